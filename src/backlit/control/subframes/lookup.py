"""Each pixel's sub-frame codes, by table look-up.

Look-ups are what takes the time, so the tables hold two sub-frames in each 32-bit word.
"""

from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands, inline, kernel, lean
from backlit.base.simd import f32, i32, lookup, vectorise


class PackedTable(NamedTuple):
    """A table, (3, …, sub-frames), as words (pairs of sub-frames, 1 or 3 channels, entries)."""

    words: Indices
    side: int
    """The entries along its second axis."""
    unit: float
    """What 1 stands for."""


def packed(table: Codes | Floats) -> PackedTable:
    """Codes are kept as they are, and floats as signed numbers of 16 bits."""
    table = table[:1] if (table == table[:1]).all() else table
    unit = 1.0 if table.dtype.kind == "u" else max(float(np.abs(table).max()), 1.0) / 0x7FFF
    scans = np.rint(table / unit).astype(np.int64).reshape(len(table), -1, table.shape[-1]) & 0xFFFF
    scans = np.pad(scans, ((0, 0), (0, 0), (0, scans.shape[2] % 2)))
    words = np.moveaxis(scans[..., ::2] | scans[..., 1::2] << 16, 2, 0)
    return PackedTable(np.ascontiguousarray(words, np.uint32).view(np.int32), table.shape[1], unit)


_NO_BOOSTS = PackedTable(np.zeros((0, 1, 1), np.int32), 0, 1.0)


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
    squares = (each % boosts.words.shape[1] * boosts.side**2).astype(np.int32)
    top = table.side - 1
    for y in range(first, last):
        changed = boosts.side > 0 and _differ(places[y], before[y])
        for pair in range(len(table.words)):
            one = out[2 * pair, y]
            two = out[2 * pair + 1, y] if 2 * pair + 1 < len(out) else spare
            _plain(places[y], top, table.words[pair].ravel(), offsets, one, two)
            if changed:
                words, scales = boosts.words[pair].ravel(), (top, boosts.side, max_code)
                _boost(places[y], before[y], words, f32(boosts.unit), squares, scales, one, two)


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


@inline
def _halves(word: int) -> tuple[float, float]:
    return f32(i32(i32(word << 16) >> 16)), f32(i32(word >> 16))


@lean
def _boost(
    places: Codes,
    before: Codes,
    words: Indices,
    unit: float,
    offsets: Indices,
    scales: tuple[int, int, int],
    one: Codes,
    two: Codes,
) -> None:
    vectorise()
    top, side, most = f32(scales[0]), i32(scales[1]), f32(scales[2])
    per_place, last = f32(side - 1) / top, f32(side - 2)
    for i in range(len(places)):
        down, across = min(f32(before[i]), top) * per_place, min(f32(places[i]), top) * per_place
        row, column = i32(min(down, last)), i32(min(across, last))
        down, across = down - f32(row), across - f32(column)
        # The triangles are cut along the diagonal, so that small steps get small boosts.
        corner, more, less = i32(i32(row * side) + column), max(down, across), min(down, across)
        corner = i32(corner + offsets[i])
        a1, a2 = _halves(lookup(words, corner))
        b1, b2 = _halves(lookup(words, i32(corner + (side if down > across else i32(1)))))
        c1, c2 = _halves(lookup(words, i32(corner + side + 1)))
        a, b, c = (f32(1) - more) * unit, (more - less) * unit, less * unit
        one[i] = i32(min(max(f32(one[i]) + a * a1 + b * b1 + c * c1 + f32(0.5), f32(0)), most))
        two[i] = i32(min(max(f32(two[i]) + a * a2 + b * b2 + c * c2 + f32(0.5), f32(0)), most))
