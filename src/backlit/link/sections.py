"""The sections of a packet: each part of a `Drive`, other than its pixels, as bytes and back."""

import math
import struct
from collections.abc import Callable
from typing import Any, NamedTuple, get_args

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError
from backlit.drive import LedTiming, SubframeDrive, WaveformDrive
from backlit.link.bits import bits_to_bytes, bytes_to_bits, from_bits, to_bits
from backlit.link.format import Damaged, Format
from backlit.link.histograms import LCD_BINS, HistogramSpace, InputHistogram
from backlit.link.watermark import GUARD_BYTES

MAX_SUBFRAMES = 255
"""The most sub-frames that the link carries in one refresh."""


def _join(*parts: tuple[Any, str]) -> bytes:
    return b"".join(np.asarray(values).astype(kind).tobytes() for values, kind in parts)


def split_arrays(data: bytes, *parts: tuple[tuple[int, ...], str]) -> list[Codes]:
    """Arrays of the given shapes and types, which must use up `data` exactly."""
    sizes = [math.prod(shape) * np.dtype(kind).itemsize for shape, kind in parts]
    if sum(sizes) != len(data):
        raise Damaged("a section has the wrong length")
    arrays, start = [], 0
    for (shape, kind), size in zip(parts, sizes, strict=True):
        array = np.frombuffer(data[start : start + size], kind).reshape(shape)
        arrays.append(array.astype(array.dtype.newbyteorder("=")))
        start += size
    return arrays


def _pack_levels(leds: Codes, form: Format) -> bytes:
    return bits_to_bytes(to_bits(leds, form.led_bits))


def _unpack_levels(data: bytes, form: Format) -> Codes:
    count = form.led_count * form.led_bits
    if len(data) != -(-count // 8):
        raise Damaged("the levels have the wrong length")
    return from_bits(bytes_to_bits(data)[:count], form.led_bits).reshape(form.led_shape)


def _unpack_duration(data: bytes, _: Format) -> float:
    duration_ms = float(split_arrays(data, ((), "<f8"))[0])
    if not 0 < duration_ms < 1e12:
        raise Damaged("the duration is impossible")
    return duration_ms


def _pack_subframes(part: SubframeDrive, _: Format) -> bytes:
    counts = (len(part.shares), len(part.polarity), len(part.storage_volts))
    if max(counts) > MAX_SUBFRAMES:
        raise BacklitError(f"the link carries up to {MAX_SUBFRAMES} sub-frames, not {max(counts)}")
    return _join(
        ((*counts, part.storage_follows_polarity), "u1"),
        (part.shares, "<f8"),
        (part.polarity, "i1"),
        (part.storage_volts, "<f8"),
    )


def _unpack_subframes(data: bytes, form: Format) -> SubframeDrive:
    """Without their codes, which follow the picture."""
    count, polarities, parts, follows = split_arrays(data[:4], ((4,), "u1"))[0].tolist()
    shares, polarity, volts = split_arrays(
        data[4:], ((count,), "<f8"), ((polarities,), "i1"), ((parts,), "<f8")
    )
    if count == 0 or not np.isfinite([*shares, *volts]).all():
        raise Damaged("the sub-frames are impossible")
    return SubframeDrive(
        shares=tuple(shares.tolist()),
        codes=np.empty((0, *form.lcd_shape), np.uint16),
        polarity=tuple(polarity.tolist()),
        storage_volts=tuple(volts.tolist()),
        storage_follows_polarity=bool(follows),
    )


def pack_waveform(part: WaveformDrive, form: Format) -> bytes:
    shapes, _, steps = part.samples.shape
    if part.shape_of_zone.shape != (form.rows, form.columns) or len(part.delay_steps) != form.rows:
        raise BacklitError(f"the waveform is not for {form.columns}×{form.rows} zones")
    white = (part.samples == part.samples[:, :1]).all()
    return _join(
        ((shapes, steps), "<u4"),
        (part.samples[:, :1] if white else part.samples, "<u2"),
        (part.scale, "<f4"),
        (part.shape_of_zone, "u1"),
        (part.delay_steps, "<u2"),
    )


def unpack_waveform(data: bytes, form: Format) -> WaveformDrive:
    shapes, steps = split_arrays(data[:8], ((2,), "<u4"))[0].tolist()
    white = len(data) == 8 + shapes * (2 * steps + 12) + form.rows * (form.columns + 2)
    samples, scale, shape_of_zone, delay_steps = split_arrays(
        data[8:],
        ((shapes, 1 if white else 3, steps), "<u2"),
        ((shapes, 3), "<f4"),
        ((form.rows, form.columns), "u1"),
        ((form.rows,), "<u2"),
    )
    if steps == 0 or int(shape_of_zone.max()) >= shapes or not np.isfinite(scale).all():
        raise Damaged("the waveform is impossible")
    return WaveformDrive(
        samples.repeat(3 if white else 1, axis=1), scale, shape_of_zone, delay_steps
    )


def _pack_timing(part: LedTiming, form: Format) -> bytes:
    ticks = [np.asarray(times) for times in (part.rise, part.fall)]
    if any(times.shape != (form.rows,) for times in ticks):
        raise BacklitError(f"the LED timing is not for {form.rows} rows of zones")
    if not (np.isin(ticks, range(256)).all() and part.lead in range(2**16)):
        raise BacklitError("LED timing takes whole ticks: 0 to 255, and a lead of 0 to 65535")
    return _join((ticks, "u1"), (part.lead, "<u2"))


def _unpack_timing(data: bytes, form: Format) -> LedTiming:
    ticks, lead = split_arrays(data, ((2, form.rows), "u1"), ((), "<u2"))
    return LedTiming(ticks[0], ticks[1], int(lead))


def _pack_input_histogram(part: InputHistogram, _: Format) -> bytes:
    return _join((get_args(HistogramSpace).index(part.space), "u1"), (part.counts, "<u4"))


def _unpack_input_histogram(data: bytes, _: Format) -> InputHistogram | None:
    """None for a colour space of a later release."""
    space, counts = split_arrays(data, ((), "u1"), ((3, max(len(data) // 12, 1)), "<u4"))
    spaces = get_args(HistogramSpace)
    return InputHistogram(spaces[space], counts) if space < len(spaces) else None


class PacketSection(NamedTuple):
    field: str
    """The field of `Packet` that it carries."""
    title: str
    pack: Callable[[Any, Format], bytes]
    unpack: Callable[[bytes, Format], Any]


# In sending order. A receiver that does not know a tag may skip it only if it is lower case.
SECTIONS = {
    b"L": PacketSection("leds", "LED levels", _pack_levels, _unpack_levels),
    b"p": PacketSection(
        "picture_crc",
        "picture check",
        lambda crc, _: struct.pack("<I", crc),
        lambda data, _: int(split_arrays(data, ((), "<u4"))[0]),
    ),
    b"d": PacketSection(
        "duration_ms", "duration", lambda ms, _: struct.pack("<d", ms), _unpack_duration
    ),
    b"h": PacketSection(
        "histogram",
        "histogram",
        lambda counts, _: _join((counts, "<u4")),
        lambda data, _: split_arrays(data, ((LCD_BINS,), "<u4"))[0],
    ),
    b"i": PacketSection(
        "input_histogram", "input histogram", _pack_input_histogram, _unpack_input_histogram
    ),
    b"t": PacketSection("timing", "LED timing", _pack_timing, _unpack_timing),
    b"S": PacketSection("subframes", "sub-frames", _pack_subframes, _unpack_subframes),
    b"W": PacketSection("waveform", "waveform", pack_waveform, unpack_waveform),
    b"X": PacketSection(
        "aside",
        "waveform check",
        lambda aside, _: _join((aside, "<u4")),
        lambda data, _: tuple(split_arrays(data, ((2,), "<u4"))[0].tolist()),
    ),
    b"w": PacketSection(  # it has to be the last
        "guard",
        "watermark check",
        lambda guard, _: guard,
        lambda data, _: split_arrays(data, ((GUARD_BYTES,), "u1"))[0].tobytes(),
    ),
}
