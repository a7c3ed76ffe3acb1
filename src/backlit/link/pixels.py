"""The `pixels` carrier: the packet rides in the top edge of an ordinary picture."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from backlit.base.arrays import Codes, Indices
from backlit.base.buffers import recycled
from backlit.link import watermark
from backlit.link.bits import bits_to_bytes, bytes_to_bits
from backlit.link.cells import TAIL_BITS, Cells, rescale
from backlit.link.checksum import picture_crc
from backlit.link.format import Damaged, Format
from backlit.link.packet import HEADER_BYTES, MAGIC, Packet, read_header, unpack
from backlit.link.wire import VARIANTS, Lines, Wire

EDGE_SHARE = 0.005
"""The share of the pixels that the default form aims to stay under."""

_WATERMARK_SHARE = 16
"""A watermark spreads over the top sixteenth of the lines, which a receiver has to hold."""
_GOLDEN = 40503
"""2¹⁶ over the golden ratio: successive frames start far apart, and cover the line evenly."""
_MAGIC_BITS = bytes_to_bits(MAGIC)


def _cells(wire: Wire) -> Cells:
    form = wire.format
    return Cells(form.width, form.height, form.lcd_bits, wire.variant)


def room(wire: Wire, *, move: bool = False) -> int:
    """The bits that the top of the picture can hold."""
    cells = _cells(wire)
    return max(cells.within(cells.most_lines) - move * cells.across, 0) * cells.bits


def pixel_share(wire: Wire, bits: int) -> float:
    """The share of the pixels that a packet of `bits` and the tail replace, or at most touch."""
    return _share(_layout(wire, bits, move=False), bits)


def _share(cells: Cells, bits: int) -> float:
    each = 4 if cells.variant == "robust" else 1
    return (cells.count(bits) + cells.count(TAIL_BITS)) * each / (cells.width * cells.height)


def _layout(wire: Wire, bits: int, *, move: bool) -> Cells:
    """The first layout that is small enough, or else the plainest."""
    plain = _cells(wire)
    top = min(plain.height // _WATERMARK_SHARE, plain.most_lines)

    def is_small(cells: Cells) -> bool:
        if cells.variant == "edge":
            return _share(cells, bits) < EDGE_SHARE
        return cells.count(bits) + move * cells.across <= cells.within(top)

    return next(filter(is_small, plain.layouts()), plain)


def _crc_without(lines: Codes, places: Indices, crc: int = 0) -> int:
    """Continue the picture check, with zeros for those of `places` that lie within `lines`."""
    flat = lines.reshape(-1)
    places = places[(places >= 0) & (places < flat.size)]
    kept, flat[places] = flat[places], 0
    crc, flat[places] = picture_crc(lines, crc), kept
    return crc


def _tail_bits(data: bytes) -> Codes:
    return bytes_to_bits(data[-4:])[:TAIL_BITS]


def send(wire: Wire, packet: Packet, picture: Codes, *, move: bool) -> list[Lines]:
    """Vertical sync, then a copy of the picture with the packet in it."""
    bits = 8 * len(packet.pack())
    cells = _layout(wire, bits, move=move)
    first = move * ((packet.number * _GOLDEN % 2**16) * cells.across >> 16)
    places, marked = cells.places(first, cells.count(bits)), recycled(picture.shape, np.uint16)
    np.copyto(marked, picture)
    if packet.picture_crc is not None:
        packet = replace(packet, picture_crc=_crc_without(marked, np.append(places, cells.tail())))
    data = packet.pack()
    cells.write(marked, places, bytes_to_bits(data))
    _cells(wire).write(marked, cells.tail(), _tail_bits(data))
    if packet.guard is not None:
        _guard(packet, picture, marked, cells, places)
    return [Lines(marked[:0], False), Lines(marked, True)]


def _guard(packet: Packet, picture: Codes, marked: Codes, cells: Cells, places: Indices) -> None:
    """Write a watermark again with its guard: first the guard's bits, and then its CRC."""
    flat, every = marked.reshape(-1), np.append(places, cells.tail())
    last = every[-watermark.OPEN_CELLS :]
    lower = watermark.lower_values(picture.reshape(-1)[last], cells.depth)
    for _ in range(2):
        guard = watermark.guard_of(flat[every], lower & 1, cells.depth)
        data = replace(packet, guard=guard).pack()
        flat[every] = picture.reshape(-1)[every]
        cells.write(marked, places, bytes_to_bits(data))
        bits = np.append(bytes_to_bits(data), _tail_bits(data))
        flat[last] = watermark.marked(lower, bits[-len(last) :], cells.depth)


class _Found(NamedTuple):
    cells: Cells
    first: int
    format: Format
    length: int
    """The packet's, in bytes."""


def _header_cells(cells: Cells) -> int:
    """The cells within which a header lies, wherever on the top line it starts."""
    reach = cells.across - 1 + cells.count(8 * HEADER_BYTES)
    return min(reach, cells.within(cells.most_lines))


def _hunt(lines: Codes, cells: Cells) -> _Found | None:
    """The first sound header that starts on the top line and ends within `lines`."""
    count = min(_header_cells(cells), cells.within(len(lines)))
    if count * cells.bits < 8 * HEADER_BYTES:
        return None
    bits = cells.read(lines, cells.places(0, count))
    windows = sliding_window_view(bits, 8 * HEADER_BYTES)[:: cells.bits]
    for first in np.flatnonzero((windows[:, : len(_MAGIC_BITS)] == _MAGIC_BITS).all(axis=1)):
        try:
            form, _, length = read_header(bits_to_bytes(windows[first]))
        except Damaged:
            continue
        return _Found(cells, int(first), form, length)
    return None


def detect(picture: Codes, depth: int) -> tuple[Format, str] | None:
    """The format and variant of the signal in a picture of any depth, if it has one."""
    height, width, _ = picture.shape
    # A watermark's step is a shallow LCD's own, whatever the depth of the file.
    tries = [
        *((variant, depth) for variant in VARIANTS["pixels"]),
        ("watermark", 6),
        ("watermark", 7),
    ]
    for variant, bits in tries:
        top = rescale(picture[: height // 2], depth, bits)
        for cells in Cells(width, height, bits, variant).layouts():
            if found := _hunt(top, cells):
                return found.format, variant
    return None


class PixelsReader:
    """Takes one frame off the carrier. It holds back only the lines that have cells in them."""

    def __init__(self, wire: Wire, *, exact: bool = True) -> None:
        self._cells, self._exact = _cells(wire), exact
        self._tail_line = max(self._cells.tail_line, 0)
        self._held = np.empty((0, *wire.line_shape), np.uint16)
        self._line = 0
        self._found: _Found | None = None
        self._data: bytes | None = None
        self._taken: Indices = np.empty(0, np.intp)
        self._crc = 0
        self._torn = False
        self._marks = np.empty(0, np.uint16)
        self._top: tuple[Codes, Indices] | None = None

    def blanking(self, words: Codes) -> None:
        pass

    def picture(self, words: Codes) -> Codes:
        """The lines that can go out now; none until the packet has passed."""
        held = recycled((len(self._held) + len(words), *words.shape[1:]), np.uint16)
        self._held = np.concatenate([self._held, words], out=held, casting="unsafe")
        if self._data is None and not self._take_packet(held):
            return held[:0]
        first, tail = self._line, max(self._tail_line - self._line, 0)
        if first + len(held) < self._cells.height:
            self._held, held = held[tail:].copy(), held[:tail]
        elif self._data:
            self._take_tail(held, self._cells.tail() - first * held[0].size)
        self._line += len(held)
        if self._exact and self._cells.variant != "robust":
            taken = self._taken - first * 3 * self._cells.width
            self._crc = _crc_without(held, taken, self._crc)
        return held

    def _take_packet(self, lines: Codes) -> bool:
        layouts = self._cells.layouts()
        self._found = self._found or next(filter(None, (_hunt(lines, c) for c in layouts)), None)
        if self._found is None:
            if all(c.within(len(lines)) >= _header_cells(c) for c in layouts):
                self._data = b""
            return self._data is not None
        cells, first, _, length = self._found
        count = cells.count(8 * length)
        if first + count > cells.within(cells.most_lines):
            self._data = b""
        elif len(lines) > cells.lines(first + count):
            places = cells.places(first, count)
            self._data = bits_to_bytes(cells.read(lines, places))[:length]
            self._taken = np.append(places, cells.tail())
            if cells.variant == "watermark":
                self._marks = lines.reshape(-1)[places[:, 0]]
                self._top = lines[: cells.lines(first + count) + 1].copy(), places
            cells.fill(lines, places, step=1)
        return self._data is not None

    def _take_tail(self, lines: Codes, places: Indices) -> None:
        bits = self._cells.read(lines, places)
        self._torn = not np.array_equal(bits, _tail_bits(self._data or b""))
        self._marks = np.append(self._marks, lines.reshape(-1)[places])
        self._cells.fill(lines, places, step=-1)

    def packet(self) -> Packet:
        return unpack(self._data or b"")

    def matches(self, packet: Packet) -> bool:
        if self._torn or not self._exact:
            return not self._torn
        if packet.picture_crc not in (None, self._crc):
            return False
        if self._top is None:
            return True
        if packet.guard is None:
            return not watermark.stands_out(*self._top, self._cells.depth)
        return watermark.is_guarded(self._marks, packet.guard, self._cells.depth)
