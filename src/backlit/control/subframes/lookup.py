"""Each pixel's sub-frame codes, by table look-up.

Look-ups are what takes the time, so one word holds all that two sub-frames need.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Codes, Floats, at_least, trimmed
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands
from backlit.base.tracing import Array, Given, Variable, blocks, steps, traced, when
from backlit.base.vectors import WIDTH, Vector, constant, joined, maximum, minimum, where


class PackedTable(NamedTuple):
    """A table as words: (pairs of sub-frames, 1 or 3 channels, entries)."""

    words: Given
    side: Given
    """The entries along each of the table's own axes."""
    unit: Given
    """What 1 stands for."""


def packed(table: Codes) -> PackedTable:
    """Codes (3, places, sub-frames), two to a 32-bit word."""
    words = _in_pairs(table.astype(np.uint32), 16)
    return PackedTable(words.view(np.int32), table.shape[1], 1.0)


def packed_boosts(boosts: Floats) -> PackedTable:
    """Boosts (3, from, to, sub-frames). Each square of the grid is cut along the diagonal, so that
    small steps get small boosts. A 64-bit word has a triangle's corners, in ten bits each."""
    unit = max(float(np.abs(boosts).max()), 1.0) / 511
    grid = np.rint(boosts / unit).astype(np.int64) & 0x3FF
    middles = np.stack([grid[:, :-1, 1:], grid[:, 1:, :-1]], axis=3)
    corners = grid[:, :-1, :-1, None] << 22 | middles << 12 | grid[:, 1:, 1:, None] << 2
    words = _in_pairs(corners.reshape(3, -1, boosts.shape[-1]).astype(np.uint64), 32)
    return PackedTable(words.view(np.int64), boosts.shape[1], unit)


def _in_pairs(table: Codes, bits: int) -> Codes:
    table = table[:1] if (table == table[:1]).all() else table
    table = np.pad(table, ((0, 0), (0, 0), (0, table.shape[2] % 2)))
    return np.moveaxis(table[..., ::2] | table[..., 1::2] << table.dtype.type(bits), 2, 0).copy()


_NO_BOOSTS = PackedTable(np.zeros((0, 1, 1), np.int64), 0, 1.0)


def look_up(
    places: Codes,
    table: PackedTable,
    before: Codes | None,
    boosts: PackedTable | None,
    *,
    scans: int,
    max_code: int,
) -> Codes:
    """Codes (scans, height, width, 3) for places in `table`, which was (3, places, scans).

    `boosts`, which were (3, from, to, scans), are added for overdrive from the places `before`.
    """
    if before is None or boosts is None:
        before, boosts = places, _NO_BOOSTS
    now, then = (
        at_least(3 * WIDTH, np.require(a, np.uint16, ["C", "W"]).reshape(len(places), -1))
        for a in (places, before)
    )
    out = recycled((scans, *now.shape), np.uint16)

    def band(first: int, last: int) -> None:
        room = np.empty(now.shape[1], np.uint32), np.empty((2, now.shape[1]), np.float32)
        _look_up(first, last, now, then, table, boosts, max_code, *room, out)

    in_bands(band, len(now))
    return trimmed(out, (scans, *places.shape))


@traced
def _look_up(
    first: Vector,
    last: Vector,
    places: Array,
    before: Array,
    table: PackedTable,
    boosts: PackedTable,
    max_code: Vector,
    triangles: Array,
    room: Array,
    out: Array,
) -> None:
    """Overdrive's `triangles`, and its shares in `room`, are found for a whole line first: in one
    long loop, the look-ups would wait for them."""
    top, width = (table.side - 1).astype(np.int32), places.shape[1] // 3
    most, scale = max_code.astype(np.float32), (boosts.unit * 2**-22).astype(np.float32)
    for y in steps(first, last):
        differs = Variable(constant([0] * WIDTH, np.uint16))
        with when(boosts.side > 0):
            for x in blocks(places.shape[1]):
                differs.value |= places[y].load(x) - before[y].load(x)
        with when(has_changed := (differs.value > 0).any()):
            for at, colours in _vectors(width):
                now, then = places[y].load(at), before[y].load(at)
                triangle, *shares = _triangle(boosts.side - 1, top, then, now)
                triangles.store(at, triangle + _offsets(boosts, colours))
                for n, share in enumerate(shares):
                    room[n].store(at, share)
        for pair in steps(0, table.words.shape[0]):
            # With an odd count, the last pair's second is written over by its first.
            lines = out[minimum(2 * pair + 1, out.shape[0] - 1), y], out[2 * pair, y]
            for at, colours in _vectors(width):
                entries = minimum(places[y].load(at).astype(np.int32), top)
                word = (
                    table.words[pair].ravel().take((entries + _offsets(table, colours)).view("u4"))
                )
                codes = [Variable(word >> 16 & 0xFFFF), Variable(word & 0xFFFF)]
                with when(has_changed):
                    words = boosts.words[pair].ravel()
                    both = joined([words[triangles[at + n]] for n in range(WIDTH)]).view(np.int32)
                    for code, corners in zip(codes, (both[1::2], both[::2]), strict=True):
                        boost = _on_plane(corners, room[0].load(at), room[1].load(at)) * scale
                        raised = code.value.astype(np.float32) + boost + 0.5
                        code.value = minimum(maximum(raised, 0), most).astype(np.int32)
                for line, code in zip(lines, codes, strict=True):
                    line.store(at, code.value)


def _vectors(width: Vector) -> Iterator[tuple[Vector, np.ndarray]]:
    """Along a line of pixels: where each vector of sub-pixels starts, and its lanes' colours."""
    for x in blocks(width):
        for start in range(0, 3 * WIDTH, WIDTH):
            yield 3 * x + start, (start + np.arange(WIDTH)) % 3


def _offsets(table: PackedTable, colours: np.ndarray) -> Vector:
    _, channels, size = table.words.shape
    offsets: Vector = constant(colours, np.int32) * where(channels > 1, size, 0).astype(np.int32)
    return offsets


def _triangle(cells: Vector, top: Vector, then: Vector, now: Vector) -> list[Vector]:
    """Each step's triangle, and the larger and the smaller of its two shares of the square."""
    side = cells.astype(np.float32)
    per_place = side / top.astype(np.float32)
    places = [minimum(each.astype(np.float32) * per_place, side) for each in (then, now)]
    row, column = (minimum(each, side - 1).astype(np.int32) for each in places)
    down, across = places[0] - row.astype(np.float32), places[1] - column.astype(np.float32)
    triangle = 2 * (row * cells.astype(np.int32) + column) + (down > across).astype(np.int32)
    return [triangle, maximum(down, across), minimum(down, across)]


def _on_plane(corners: Vector, more: Vector, less: Vector) -> Vector:
    """Each corner is brought to the top ten bits."""
    a, b, c = ((corners << shift & -(1 << 22)).astype(np.float32) for shift in (0, 10, 20))
    boost: Vector = a + more * (b - a) + less * (c - b)
    return boost
