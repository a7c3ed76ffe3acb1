"""A frame clock by clock, as a logic analyser on the link would see it."""

import numpy as np

from backlit.base.arrays import Codes
from backlit.link import lanes
from backlit.link.raster import syncs
from backlit.link.wire import Lines, Wire


def bus_bits(wire: Wire) -> int:
    """The width of each colour on a parallel bus, which has to hold a byte in blanking."""
    return max(wire.format.lcd_bits, 8)


def word_bits(wire: Wire) -> int:
    """The width of one channel's word."""
    if wire.carrier == "lvds":
        return 7 * wire.line_shape[1] // wire.channels
    return 3 + 3 * bus_bits(wire)


def joined(fields: Codes, bits: int) -> Codes:
    """The last axis as one uint64, its first field on top."""
    words = np.zeros(fields.shape[:-1], np.uint64)
    for field in np.moveaxis(fields, -1, 0):
        words <<= np.uint64(bits)
        words |= field
    return words


def clock_words(wire: Wire, signal: list[Lines]) -> Codes:
    """(clocks, channels): the lanes, with lane 0 lowest, or else {DE, VS, HS, R, G, B}."""
    if wire.carrier == "lvds":
        shape = (-1, wire.channels, wire.line_shape[1] // wire.channels)
        return np.concatenate([joined(words.reshape(shape)[..., ::-1], 7) for words, _ in signal])
    columns = slice(None) if wire.horizontal else wire.timing.columns(wire.format.width)
    parts, bits = [], bus_bits(wire)
    for words, active in signal:
        count = len(words) if active else wire.timing.v_blank
        enable, vertical, horizontal = syncs(wire, count, active)
        part = (4 * enable + 2 * vertical + horizontal).astype(np.uint64) << np.uint64(3 * bits)
        part[: len(words), columns] |= joined(words, bits)
        parts.append(part)
    return np.concatenate(parts, axis=None)[:, None]


def clock_hz(wire: Wire, clocks: int) -> float:
    """The link's clock for a frame of `clocks`: sub-frames raise it, and the refresh stays."""
    one_scan = wire.line_clocks * (wire.timing.v_blank + wire.format.height)
    return 1000 * wire.timing.clock_khz * clocks / one_scan


def named_signals(wire: Wire, words: Codes) -> dict[str, tuple[int, Codes]]:
    """What `clock_words` hold: each signal's width, and its value at each clock."""
    prefixes = ("odd_", "even_") if wire.channels == 2 else ("",)
    return {
        prefix + name: signal
        for prefix, channel in zip(prefixes, words.T, strict=True)
        for name, signal in _channel_signals(wire, channel).items()
    }


def _channel_signals(wire: Wire, words: Codes) -> dict[str, tuple[int, Codes]]:
    if wire.carrier != "lvds":
        bits = bus_bits(wire)
        top = {name: (1, words >> 3 * bits + at & 1) for at, name in enumerate(("hs", "vs", "de"))}
        return top | {c: (bits, (words >> at * bits) % 2**bits) for at, c in enumerate("bgr")}
    count, bits = word_bits(wire) // 7, wire.format.lcd_bits
    split = np.stack([words >> 7 * lane & 127 for lane in range(count)], -1).astype(np.uint8)
    codes = lanes.deserialise(split, wire.variant, bits)
    control = {"de": lanes.DE, "vs": lanes.VS, "hs": lanes.HS, "ctl3": lanes.SPARE}
    return (
        {name: (1, lanes.slot(split, place)) for name, place in control.items()}
        | {colour: (bits, codes[:, at]) for at, colour in enumerate("rgb")}
        | {f"lane{lane}": (7, split[:, lane]) for lane in range(count)}
    )
