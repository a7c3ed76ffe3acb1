"""Each pixel's sub-frame codes, by table look-up.

Look-ups are what takes the time, so one word holds all that two sub-frames need.
"""

from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands, kernel, lean
from backlit.base.simd import f32, i32, lookup, vectorise


class PackedTable(NamedTuple):
    """A table as words: (pairs of sub-frames, 1 or 3 channels, entries)."""

    words: Indices
    side: int
    """The entries along each of the table's own axes."""
    unit: float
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
    out = recycled((scans, *places.shape), np.uint16)
    now, then = (
        np.require(a, np.uint16, ["C", "W"]).reshape(len(places), -1) for a in (places, before)
    )
    in_bands(
        _look_up, len(now), now, then, table, boosts, max_code, out.reshape(scans, len(now), -1)
    )
    return out


@kernel
def _look_up(
    first: int,
    last: int,
    places: Codes,
    before: Codes,
    table: PackedTable,
    boosts: PackedTable,
    max_code: int,
    out: Codes,
) -> None:
    each, spare = np.arange(places.shape[1]), np.empty(places.shape[1], np.uint16)
    offsets = (each % table.words.shape[1] * table.side).astype(np.int32)
    squares = (each % boosts.words.shape[1] * boosts.words.shape[2]).astype(np.int32)
    top, triangles = table.side - 1, np.empty(len(each), np.int32)
    more, less = np.empty(len(each), np.float32), np.empty(len(each), np.float32)
    corners = np.empty((2, len(each)), np.int32)
    for y in range(first, last):
        changed = boosts.side > 0 and _differ(places[y], before[y])
        for pair in range(len(table.words)):
            one = out[2 * pair, y]
            two = out[2 * pair + 1, y] if 2 * pair + 1 < len(out) else spare
            _plain(places[y], top, table.words[pair].ravel(), offsets, one, two)
            if changed:
                _locate(before[y], places[y], top, boosts.side - 1, squares, triangles, more, less)
                _fetch(boosts.words[pair].ravel(), triangles, corners[0], corners[1])
                _boost(corners[0], more, less, f32(boosts.unit), f32(max_code), one)
                _boost(corners[1], more, less, f32(boosts.unit), f32(max_code), two)


@lean
def _differ(line: Codes, other: Codes) -> bool:
    vectorise()
    found = i32(0)
    for i in range(len(line)):
        found = i32(found | i32(line[i] ^ other[i]))
    return found != 0


@lean
def _plain(
    places: Codes, top: int, words: Indices, offsets: Indices, one: Codes, two: Codes
) -> None:
    vectorise()
    for i in range(len(places)):
        word = lookup(words, i32(min(i32(places[i]), i32(top)) + offsets[i]))
        one[i], two[i] = word & 0xFFFF, (word >> 16) & 0xFFFF


@lean
def _locate(
    before: Codes,
    places: Codes,
    top: int,
    cells: int,
    offsets: Indices,
    triangles: Indices,
    more: Floats,
    less: Floats,
) -> None:
    """Each step's triangle, and the larger and the smaller of its two shares of the square."""
    vectorise()
    per_place, side = f32(cells / top), f32(cells)
    for i in range(len(places)):
        down, across = min(f32(before[i]) * per_place, side), min(f32(places[i]) * per_place, side)
        row, column = np.floor(min(down, side - f32(1))), np.floor(min(across, side - f32(1)))
        down, across = down - row, across - column
        triangle = f32(2) * (row * side + column) + (f32(1) if down > across else f32(0))
        triangles[i] = i32(triangle) + offsets[i]
        more[i], less[i] = max(down, across), min(down, across)


@lean
def _fetch(words: Indices, triangles: Indices, one: Indices, two: Indices) -> None:
    for i in range(len(triangles)):
        word = lookup(words, triangles[i])
        one[i], two[i] = word, word >> 32


@lean
def _boost(
    corners: Indices, more: Floats, less: Floats, unit: float, most: float, out: Codes
) -> None:
    vectorise()
    for i in range(len(out)):
        word = corners[i]  # Each corner is brought to the top ten bits.
        a, b = f32(i32(word & -(1 << 22))), f32(i32(i32(word << 10) & -(1 << 22)))
        c = f32(i32(i32(word << 20) & -(1 << 22)))
        boost = (a + more[i] * (b - a) + less[i] * (c - b)) * (unit * f32(2**-22))
        out[i] = i32(min(max(f32(out[i]) + boost + f32(0.5), f32(0)), most))
