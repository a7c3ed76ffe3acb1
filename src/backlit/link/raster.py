"""The `blanking` and `lvds` carriers: the packet rides in the blanking ahead of its picture.

That is vertical blanking, or the horizontal blanking of the top lines (JP 5116208, ¶121).
"""

import zlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from backlit.base.arrays import Codes, Indices
from backlit.base.buffers import recycled
from backlit.base.errors import BacklitError
from backlit.base.notes import spell
from backlit.link import lanes
from backlit.link.bits import bits_to_bytes, bytes_to_bits, from_bits, to_bits
from backlit.link.checksum import picture_crc
from backlit.link.format import Damaged
from backlit.link.packet import HEADER_BYTES, Packet, read_header, unpack
from backlit.link.sections import pack_waveform, unpack_waveform
from backlit.link.wire import Lines, Wire

_BAND = 16
# In every mapping, these lanes hold nothing but colour, and so are idle in blanking.
_IDLE_LANES, _SLOTS = 2, 7
_HELD_SHARE = 4
"""Horizontal blanking is used in the top quarter of the lines, as a receiver has to hold them."""


def _packet_lines(wire: Wire) -> int:
    return max(wire.format.height // _HELD_SHARE, 1) if wire.horizontal else wire.timing.v_blank


def _packet_clocks(wire: Wire) -> Indices:
    """The words of a line that may hold the packet."""
    clocks = np.arange(wire.line_shape[0])
    if not wire.horizontal:
        return clocks
    pixels = wire.timing.columns(wire.format.width)
    return np.append(
        clocks[: pixels.start // wire.channels], clocks[pixels.stop // wire.channels :]
    )


def room(wire: Wire) -> int:
    """The bits that one frame's blanking holds."""
    return _packet_lines(wire) * len(_packet_clocks(wire)) * (1 if wire.carrier == "lvds" else 24)


def set_aside(wire: Wire, packet: Packet) -> tuple[Packet, bytes]:
    """On `lvds`, take out a waveform that is too long for the spare bit, for the idle lanes."""
    if wire.carrier != "lvds" or packet.waveform is None or 8 * len(packet.pack()) <= room(wire):
        return packet, b""
    data, idle = pack_waveform(packet.waveform, wire.format), _IDLE_LANES * _SLOTS * room(wire)
    if 8 * len(data) > idle:
        raise BacklitError(
            f"the waveform does not fit {wire}: {8 * len(data)} bits are needed and there are "
            f"{idle}; use fewer {spell('dac_steps')}"
        )
    return replace(packet, waveform=None, aside=(len(data), zlib.crc32(data))), data


def send(wire: Wire, packet: Packet, pictures: list[Codes], aside: bytes) -> list[Lines]:
    """The blanking lines, then each picture's."""
    crc = 0
    for picture in pictures:
        crc = picture_crc(picture, crc)
    data = replace(packet, picture_crc=crc).pack()
    signal = [_blank_lines(wire, wire.timing.v_blank, False)]
    signal += [_picture_lines(wire, picture) for picture in pictures]
    words, clocks = signal[wire.horizontal], _packet_clocks(wire)
    if wire.carrier == "lvds":
        lane, bit = lanes.SPARE
        _lay(words[..., lane : lane + 1], clocks, bytes_to_bits(data) << bit)
        bits = np.pad(bytes_to_bits(aside), (0, -8 * len(aside) % _SLOTS))
        _lay(words[..., :_IDLE_LANES], clocks, from_bits(bits, _SLOTS).astype(np.uint8))
    else:
        _lay(words, clocks, np.frombuffer(data, np.uint8))
    return [Lines(words, place > 0) for place, words in enumerate(signal)]


def _lay(words: Codes, clocks: Indices, values: Codes) -> None:
    """Set the bits of `values` in `words`, line by line along these clocks."""
    shape = (len(clocks), words.shape[2])
    values = np.pad(values, (0, -len(values) % (shape[0] * shape[1]))).reshape(-1, *shape)
    words[: len(values), clocks] |= values


def syncs(wire: Wire, count: int, active: bool) -> tuple[Codes, Codes, Codes]:
    """DE, VS and HS, to broadcast over (lines, clocks): for the blanking, or `count` of picture."""
    timing = wire.timing
    lines, clocks = np.arange(count)[:, None], np.arange(wire.line_clocks)[None]
    enable = np.zeros(clocks.shape, bool)
    enable[:, timing.columns(wire.format.width)] = active
    in_sync = (lines >= timing.v_front) & (lines < timing.v_front + timing.v_sync) & (not active)
    return enable, in_sync == timing.v_positive, (clocks < timing.h_sync) == timing.h_positive


def _by_pixel(wire: Wire, words: Codes) -> Codes:
    """(lines, pixel clocks, lanes or colours). Two channels take turns, so this is a view."""
    return words.reshape(len(words), wire.line_clocks, wire.line_shape[1] // wire.channels)


def _blank_lines(wire: Wire, count: int, active: bool) -> Codes:
    words = np.zeros((count, *wire.line_shape), wire.word_type)
    if wire.carrier == "lvds":
        places = (lanes.DE, lanes.VS, lanes.HS)
        for place, values in zip(places, syncs(wire, count, active), strict=True):
            lanes.set_slot(_by_pixel(wire, words), place, values)
    return words


def _bands(lines: int) -> Iterator[slice]:
    """A few lines at a time keep the look-ups' 64-bit temporaries in the cache."""
    return (slice(first, first + _BAND) for first in range(0, lines, _BAND))


def _picture_lines(wire: Wire, picture: Codes) -> Codes:
    if wire.carrier != "lvds" and not wire.horizontal:
        return picture
    words = _blank_lines(wire, len(picture), True)
    pixels = _by_pixel(wire, words)[:, wire.timing.columns(wire.format.width)]
    if wire.carrier != "lvds":
        pixels[:] = picture
        return words
    for band in _bands(len(picture)):
        pixels[band] |= lanes.serialise(picture[band], wire.variant, wire.format.lcd_bits)
    return words


def _picture_codes(wire: Wire, words: Codes) -> Codes:
    if wire.carrier != "lvds" and not wire.horizontal:
        return words
    pixels = _by_pixel(wire, words)[:, wire.timing.columns(wire.format.width)]
    if wire.carrier != "lvds":
        return np.ascontiguousarray(pixels)
    codes = recycled((len(words), wire.format.width, 3), np.uint16)
    for band in _bands(len(words)):
        codes[band] = lanes.deserialise(pixels[band], wire.variant, wire.format.lcd_bits)
    return codes


def by_enable(wire: Wire, words: Codes) -> Iterator[Lines]:
    """Lane words in runs of blanking and of picture, by what DE mostly is along each line."""
    enable = lanes.slot(_by_pixel(wire, words)[:, wire.timing.columns(wire.format.width)], lanes.DE)
    active = 2 * np.count_nonzero(enable, axis=1) > wire.format.width
    starts = [0, *(np.flatnonzero(np.diff(active)) + 1)] if len(words) else []
    for start, end in zip(starts, [*starts[1:], len(words)], strict=False):
        yield Lines(words[start:end], bool(active[start]))


class RasterReader:
    """Takes one frame off either carrier. It keeps the blanking that may hold the packet, and of
    the picture only the lines that arrive before the packet's end."""

    def __init__(self, wire: Wire) -> None:
        self._wire, self._clocks = wire, _packet_clocks(wire)
        self._kept = [np.empty((0, len(self._clocks), wire.line_shape[1]), np.uint8)]
        self._lines_left = _packet_lines(wire)
        self._held: list[Codes] | None = [] if wire.horizontal else None
        self._crc = 0

    def blanking(self, words: Codes) -> None:
        if not self._wire.horizontal:
            self._keep(words)

    def picture(self, words: Codes) -> Codes:
        """The lines that can go out now; none until the packet has passed."""
        codes = _picture_codes(self._wire, words)
        self._crc = picture_crc(codes, self._crc)
        if self._held is None:
            return codes
        self._keep(words)
        self._held.append(codes)
        if self._lines_left and self._is_arriving():
            return codes[:0]
        held, self._held = self._held, None
        return np.concatenate(held) if len(held) > 1 else codes

    def packet(self) -> Packet:
        packet = unpack(self._packet_bytes())
        if packet.aside is None:
            return packet
        length, crc = packet.aside
        data = self._aside_bytes()[:length]
        if zlib.crc32(data) != crc:
            raise Damaged("its waveform fails its checksum")
        return replace(packet, waveform=unpack_waveform(data, packet.format))

    def matches(self, packet: Packet) -> bool:
        return packet.picture_crc in (None, self._crc)

    def _keep(self, words: Codes) -> None:
        if len(words := words[: self._lines_left]):
            self._lines_left -= len(words)
            words = words.take(self._clocks, axis=1) if self._wire.horizontal else words
            self._kept.append(words.astype(np.uint8))

    def _packet_bytes(self) -> bytes:
        words = np.concatenate(self._kept)
        if self._wire.carrier != "lvds":
            return words.tobytes()
        return _whole_bytes(lanes.slot(words, lanes.SPARE))

    def _aside_bytes(self) -> bytes:
        return _whole_bytes(to_bits(np.concatenate(self._kept)[..., :_IDLE_LANES], _SLOTS))

    def _is_arriving(self) -> bool:
        data = self._packet_bytes()
        try:
            if len(data) < HEADER_BYTES or len(data) < read_header(data)[2]:
                return True
            aside = unpack(data).aside
        except Damaged:
            return False
        return aside is not None and len(self._aside_bytes()) < aside[0]


def _whole_bytes(bits: Codes) -> bytes:
    return bits_to_bytes(bits)[: bits.size // 8]
