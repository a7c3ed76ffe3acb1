"""The one pass over the pixels that `optimal` takes, when it has a tolerance.

Whatever decides a highlight's light is counted exactly, so that it stays the same as the highlight
moves. Halo is a sum over large areas, for which a few samples do.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands, inline, lean
from backlit.base.simd import f32, i32, index, lookup, vectorise
from backlit.control.dimming.inputs import DimmingInput, Grid, span_maxima

ROOM_NITS = 0.05
"""A dim room's reflection, which hides the darkest errors."""
PQ_PER_TONE = 0.19
"""The slope of PQ by `tone`, within 8% from black to 1 cd/m²."""
SAMPLES = 3
"""Sub-pixels of each cell, one of each colour."""
_DOWN, _ACROSS = (0.17, 0.5, 0.83), (0.5, 0.83, 0.17)
"""Where they lie in the cell: no two share a row or a column."""
_RUN = 32
"""Columns that are added up in one vector."""


class Thresholds(NamedTuple):
    """A few levels of light, and a table's codes measured against them."""

    codes: Codes
    """For each level, the highest code that needs no more."""
    pq: Floats
    leaks: Floats
    """The `tone` of what each level leaks through a closed LCD."""
    code_pq: Floats
    """The PQ value of every code."""


class Survey(NamedTuple):
    """All are (rows, n, columns) of cells."""

    peaks: Floats
    """The most light that each quarter of a cell needs, in reading order."""
    samples: Floats
    """The samples' `tone`."""
    lack: Floats
    """For each threshold, the mean PQ that sub-pixels would lack under that much light."""
    surplus: Floats
    """Likewise, the mean `tone` that they would have too much."""


@inline
def tone(nits: float) -> float:
    """The fourth root of light in a dim room. Up to a few cd/m², PQ is a straight line in it."""
    return np.sqrt(np.sqrt(nits + f32(ROOM_NITS)))


def survey(image: DimmingInput, grid: Grid, thresholds: Thresholds, peak_nits: float) -> Survey:
    """Go over the picture. The cells' maxima are left with `image`, which saves it a pass."""
    rows, columns = grid.shape
    depths = 4, SAMPLES, len(thresholds.pq), len(thresholds.pq)
    out = Survey(*(recycled((rows, depth, columns), np.float32) for depth in depths))
    highest = np.empty(grid.shape, image.codes.dtype)
    (down, starts, ends), places, most_lines = _layout(grid, image.codes.shape[2])
    # 16-bit sums go twice as fast, where they cannot overflow.
    sum_type = np.uint16 if most_lines * len(image.table) <= 2**16 else np.uint32
    given = image.lines, image.table, f32(peak_nits), down, starts, ends, places, thresholds
    size = image.lines.shape[1]

    def band(first: int, last: int) -> None:
        scratch, halves = (np.empty((2, n), highest.dtype) for n in (size, 2 * columns))
        sums = np.empty(size + _RUN, sum_type)
        _survey(first, last, *given, scratch, halves, sums, highest, *out)

    in_bands(band, rows, least=8)
    image.highest_codes(grid, highest)
    return out


@lru_cache(maxsize=4)
def _layout(grid: Grid, depth: int) -> tuple[tuple[Indices, ...], Indices, int]:
    """The rows' edges; where in a line the cells' left halves and then their right halves start,
    and where they end; the samples' places; and the tallest cell's lines."""
    down, across = np.array(grid.down), np.array(grid.across)
    lefts, rights = across[:-1], across[1:]
    half = (rights - lefts + 1) // 2  # the halves of an odd cell share a pixel
    starts, ends = np.append(lefts, rights - half), np.append(lefts + half, rights)
    pixels = lefts + np.outer(_ACROSS, rights - lefts).astype(int)
    places = pixels * depth + np.indices(pixels.shape).sum(axis=0) % depth
    return (down, starts * depth, ends * depth), places, int(np.diff(down).max())


@lean
def _survey(
    first: int,
    last: int,
    lines: Codes,
    table: Floats,
    peak_nits: float,
    down: Indices,
    starts: Indices,
    ends: Indices,
    places: Indices,
    thresholds: Thresholds,
    scratch: Codes,
    halves: Codes,
    sums: Codes,
    highest: Codes,
    peaks: Floats,
    samples: Floats,
    lack: Floats,
    surplus: Floats,
) -> None:
    vectorise()
    columns = highest.shape[1]
    per_subpixel = f32(len(highest) * columns / lines.size)
    for row in range(first, last):
        top, bottom = down[row], down[row + 1]
        half = (bottom - top + 1) // 2
        for k in range(len(halves)):
            y = bottom - half if k else top
            span_maxima(lines, y, y + half, starts, ends, scratch, halves[k])
        most = 0
        for c in range(columns):
            right = index(columns + c)
            highest[row, c] = max(halves[0, c], halves[0, right], halves[1, c], halves[1, right])
            most = max(most, i32(highest[row, c]))
        for k in range(peaks.shape[1]):  # a constant count would be compiled that many times
            for c in range(columns):
                peaks[row, k, c] = lookup(
                    table, i32(halves[index(k // 2), index(k % 2 * columns + c)])
                )
        for k in range(samples.shape[1]):
            line = index(top + int(_DOWN[k] * (bottom - top)))
            for c in range(columns):
                samples[row, k, c] = lookup(table, i32(lines[line, index(places[k, c])]))
            for c in range(columns):
                samples[row, k, c] = tone(peak_nits * samples[row, k, c])
        for n in range(len(thresholds.pq)):
            for c in range(columns):
                over = f32(0)
                for k in range(SAMPLES):
                    over += max(thresholds.leaks[n] - samples[row, k, c], f32(0))
                lack[row, n, c], surplus[row, n, c] = 0, over / f32(SAMPLES)
            if most > thresholds.codes[n]:
                _codes_above(lines, top, bottom, thresholds.codes[n], sums)
                _lack(sums, starts, ends, highest[row], thresholds, n, per_subpixel, lack[row, n])


@lean
def _codes_above(lines: Codes, top: int, bottom: int, threshold: int, sums: Codes) -> None:
    """For each column of sub-pixels, the sum of what its codes have above the threshold."""
    vectorise()
    for x in range(len(sums)):
        sums[x] = 0
    t, fives = threshold, top + (bottom - top) // 5 * 5
    for y in range(top, fives, 5):
        a, b, c, d, e = index(y), index(y + 1), index(y + 2), index(y + 3), index(y + 4)
        for x in range(lines.shape[1]):
            three = max(lines[a, x], t) + max(lines[b, x], t) + max(lines[c, x], t)
            sums[x] += three + max(lines[d, x], t) + max(lines[e, x], t) - index(5) * t
    for y in range(index(fives), index(bottom)):
        for x in range(lines.shape[1]):
            sums[x] += max(lines[y, x], t) - t


@lean
def _lack(
    sums: Codes,
    starts: Indices,
    ends: Indices,
    highest: Codes,
    thresholds: Thresholds,
    n: int,
    per_subpixel: float,
    out: Floats,
) -> None:
    """Those sums by cell, in PQ, which is taken as straight up to the cell's highest code."""
    vectorise()
    for c in range(len(out)):
        codes = i32(highest[c]) - i32(thresholds.codes[n])
        if codes > 0:
            total, right = f32(0), ends[len(out) + c]
            for x in range(starts[c], right, _RUN):
                left_over, run = i32(right - x), i32(0)
                for k in range(_RUN):
                    run = i32(run + (i32(sums[index(x + k)]) & -i32(i32(k) < left_over)))
                total += f32(run)
            pq = thresholds.code_pq[highest[c]] - thresholds.pq[n]
            out[c] = total * per_subpixel * pq / f32(codes)
