"""The `blanking` and `lvds` carriers: the packet rides in the blanking ahead of its picture."""

import zlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.buffers import recycled
from backlit.base.errors import BacklitError
from backlit.link import lanes
from backlit.link.bits import bits_to_bytes, bytes_to_bits, from_bits, to_bits
from backlit.link.checksum import picture_crc
from backlit.link.format import Damaged
from backlit.link.packet import Packet, unpack
from backlit.link.sections import pack_waveform, unpack_waveform
from backlit.link.wire import Lines, Wire

_BAND = 16
# In every mapping, these lanes hold nothing but colour, and so are idle in blanking.
_IDLE_LANES, _SLOTS = 2, 7


def room(wire: Wire) -> int:
    """The bits that one vertical blanking holds."""
    per_line = wire.line_clocks if wire.carrier == "lvds" else 24 * wire.format.width
    return wire.timing.v_blank * per_line


def set_aside(wire: Wire, packet: Packet) -> tuple[Packet, bytes]:
    """On `lvds`, take out a waveform that is too long for the spare bit, for the idle lanes."""
    if wire.carrier != "lvds" or packet.waveform is None or 8 * len(packet.pack()) <= room(wire):
        return packet, b""
    data, idle = pack_waveform(packet.waveform, wire.format), _IDLE_LANES * _SLOTS * room(wire)
    if 8 * len(data) > idle:
        raise BacklitError(
            f"the waveform does not fit {wire}: {8 * len(data)} bits are needed and there are "
            f"{idle}; use fewer --dac-steps"
        )
    return replace(packet, waveform=None, aside=(len(data), zlib.crc32(data))), data


def send(wire: Wire, packet: Packet, pictures: list[Codes], aside: bytes) -> list[Lines]:
    """The blanking lines, then each picture's."""
    crc = 0
    for picture in pictures:
        crc = picture_crc(picture, crc)
    data = replace(packet, picture_crc=crc).pack()
    if wire.carrier == "lvds":
        return [_lvds_blanking(wire, data, aside), *(_lvds_picture(wire, p) for p in pictures)]
    blanking = np.zeros((wire.timing.v_blank, *wire.line_shape), np.uint16)
    blanking.reshape(-1)[: len(data)] = np.frombuffer(data, np.uint8)
    return [Lines(blanking, False), *(Lines(picture, True) for picture in pictures)]


def syncs(wire: Wire, count: int, active: bool) -> tuple[Codes, Codes, Codes]:
    """DE, VS and HS, to broadcast over (lines, clocks): for the blanking, or `count` of picture."""
    timing = wire.timing
    lines, clocks = np.arange(count)[:, None], np.arange(wire.line_clocks)[None]
    enable = np.zeros(clocks.shape, bool)
    enable[:, timing.columns(wire.format.width)] = active
    in_sync = (lines >= timing.v_front) & (lines < timing.v_front + timing.v_sync) & (not active)
    return enable, in_sync == timing.v_positive, (clocks < timing.h_sync) == timing.h_positive


def _lvds_lines(wire: Wire, count: int, active: bool) -> Codes:
    words = np.zeros((count, *wire.line_shape), np.uint8)
    for place, values in zip(
        (lanes.DE, lanes.VS, lanes.HS), syncs(wire, count, active), strict=True
    ):
        lanes.set_slot(words, place, values)
    return words


def _lvds_blanking(wire: Wire, data: bytes, aside: bytes) -> Lines:
    words, bits = _lvds_lines(wire, wire.timing.v_blank, False), bytes_to_bits(data)
    clocks = words.reshape(-1, words.shape[2])
    lanes.set_slot(clocks[: len(bits)], lanes.SPARE, bits)
    bits = np.pad(bytes_to_bits(aside), (0, -8 * len(aside) % (_IDLE_LANES * _SLOTS)))
    idle = from_bits(bits, _SLOTS).reshape(-1, _IDLE_LANES)
    clocks[: len(idle), :_IDLE_LANES] = idle
    return Lines(words, False)


def _bands(lines: int) -> Iterator[slice]:
    """A few lines at a time keep the look-ups' 64-bit temporaries in the cache."""
    return (slice(first, first + _BAND) for first in range(0, lines, _BAND))


def _lvds_codes(wire: Wire, words: Codes) -> Codes:
    codes = recycled((len(words), wire.format.width, 3), np.uint16)
    columns = wire.timing.columns(wire.format.width)
    for band in _bands(len(words)):
        codes[band] = lanes.deserialise(words[band, columns], wire.variant, wire.format.lcd_bits)
    return codes


def _lvds_picture(wire: Wire, picture: Codes) -> Lines:
    words = _lvds_lines(wire, len(picture), True)
    columns = wire.timing.columns(wire.format.width)
    for band in _bands(len(picture)):
        words[band, columns] |= lanes.serialise(picture[band], wire.variant, wire.format.lcd_bits)
    return Lines(words, True)


def by_enable(wire: Wire, words: Codes) -> Iterator[Lines]:
    """Lane words in runs of blanking and of picture, by what DE mostly is along each line."""
    enable = lanes.slot(words[:, wire.timing.columns(wire.format.width)], lanes.DE)
    active = 2 * np.count_nonzero(enable, axis=1) > wire.format.width
    starts = [0, *(np.flatnonzero(np.diff(active)) + 1)] if len(words) else []
    for start, end in zip(starts, [*starts[1:], len(words)], strict=False):
        yield Lines(words[start:end], bool(active[start]))


class RasterReader:
    """Takes one frame off either carrier. It keeps the blanking, and no line of the picture."""

    def __init__(self, wire: Wire) -> None:
        self._wire = wire
        self._blanking: list[Codes] = []
        self._lines_left = wire.timing.v_blank
        self._crc = 0

    def blanking(self, words: Codes) -> None:
        words = words[: self._lines_left]
        if len(words):
            self._lines_left -= len(words)
            self._blanking.append(words.astype(np.uint8))

    def picture(self, words: Codes) -> Codes:
        codes = _lvds_codes(self._wire, words) if self._wire.carrier == "lvds" else words
        self._crc = picture_crc(codes, self._crc)
        return codes

    def packet(self) -> Packet:
        words = np.concatenate([np.empty((0, *self._wire.line_shape), np.uint8), *self._blanking])
        lvds = self._wire.carrier == "lvds"
        packet = unpack(bits_to_bytes(lanes.slot(words, lanes.SPARE)) if lvds else words.tobytes())
        if packet.aside is None:
            return packet
        length, crc = packet.aside
        data = bits_to_bytes(to_bits(words[..., :_IDLE_LANES], _SLOTS))[:length]
        if zlib.crc32(data) != crc:
            raise Damaged("its waveform fails its checksum")
        return replace(packet, waveform=unpack_waveform(data, packet.format))

    def matches(self, packet: Packet) -> bool:
        return packet.picture_crc in (None, self._crc)
