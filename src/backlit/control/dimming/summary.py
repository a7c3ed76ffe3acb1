"""A picture boiled down to a dozen weighted values for each cell, for `optimal` to work on.

A few evenly spread samples stand for the bulk of a cell. They miss small highlights, so whatever
is brighter than they are is counted exactly, in bands up to the cell's maximum. The brightest
sample is dropped first: it may have struck a star.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands, kernel
from backlit.base.simd import LANES, count_above, f32, first_lanes, i32, index, lookup, vectorise
from backlit.control.dimming.inputs import DimmingInput, Grid, cell_maxima

SAMPLES = 7
_TAKEN = SAMPLES + 1
BANDS = 3

_BAND_STARTS = (0.0, 0.5, 0.9)
"""Of the way from the brightest sample to the maximum."""
_BAND_VALUES = (0.22, 0.7, 0.99)

# No two samples share a column. They come in pairs on a line, so that few lines are read.
_DOWN = tuple((k // 2 * 2 + 1) / _TAKEN for k in range(_TAKEN))
_ACROSS = tuple((3 * k % _TAKEN + 0.5) / _TAKEN for k in range(_TAKEN))
_STEPS = 4096
PER_PQ = 50_000
"""Values are PQ times this, in 16 bits, which keeps a 4K summary within a core's own cache."""


class Summary(NamedTuple):
    """Values, and how many sub-pixels each stands for."""

    values: Codes
    """(rows, SAMPLES + BANDS + 1, columns): the samples, the bands, then the maximum."""
    counts: Floats
    """(rows, 1 + BANDS, columns): for every sample, then for each band. The maximum counts once."""

    def near_maximum(self, rows: Indices, columns: Indices) -> Floats:
        """How many sub-pixels of each of these cells are within a tenth of its most light."""
        values, counts = self.values[rows, :, columns], self.counts[rows, :, columns]
        counts = np.repeat(counts, [SAMPLES] + [1] * BANDS, axis=1)
        return 1 + (counts * (values[:, :-1] > values[:, -1:] - 0.01 * PER_PQ)).sum(axis=1)


class Scale(NamedTuple):
    """From codes to values, and back from `_STEPS` even steps of value."""

    values: Floats
    codes: np.ndarray

    @classmethod
    def of(cls, pq: Floats) -> "Scale":
        values = np.rint(pq * PER_PQ)
        steps = np.linspace(0, values[-1], _STEPS + 1)
        codes = np.searchsorted(values, steps, side="right") - 1
        return cls(values.astype(np.float32), np.maximum(codes, 0).astype(np.int32))


def summarise(image: DimmingInput, grid: Grid, scale: Scale, safe: Floats) -> Summary:
    """The summary of every cell. Highlights are not counted where none needs over `safe` light."""
    rows, columns = grid.shape
    out = Summary(
        recycled((rows, SAMPLES + BANDS + 1, columns), np.uint16),
        recycled((rows, 1 + BANDS, columns), np.float32),
    )
    lines, depth = image.lines, image.codes.shape[2]
    if lines.shape[1] < LANES:
        lines = np.pad(lines, ((0, 0), (0, LANES - lines.shape[1])))
    down, across = image.edges(grid)
    highest = np.empty(grid.shape, lines.dtype)
    given = (lines, image.table, down, across, _places(grid.across, depth), safe, *scale)
    in_bands(_summarise, rows, *given, highest, *out, least=8)
    image.highest_codes(grid, highest)
    return out


@lru_cache(maxsize=4)
def _places(edges: tuple[int, ...], depth: int) -> Indices:
    """Where in its line each sample of each cell lies: (samples taken, columns)."""
    pixels = edges[:-1] + (np.array(_ACROSS)[:, None] * np.diff(edges)).astype(int)
    return pixels * depth + np.indices(pixels.shape).sum(axis=0) % depth


@kernel
def _summarise(
    first: int,
    last: int,
    lines: Codes,
    table: Floats,
    down: Indices,
    across: Indices,
    places: Indices,
    safe: Floats,
    scale: Floats,
    codes_by_step: np.ndarray,
    highest: Codes,
    values: Codes,
    counts: Floats,
) -> None:
    vectorise()
    columns = highest.shape[1]
    sampled, dropped = np.empty(columns, np.int32), np.empty(columns, np.int32)
    limits, at_risk = np.empty((BANDS, columns), np.int32), np.empty(columns, np.bool_)
    per_value = f32(_STEPS) / max(scale[-1], f32(1e-9))
    for row in range(first, last):
        cell_maxima(row, row + 1, lines, down, across, highest)  # also draws the lines into cache
        top, bottom = down[row], down[row + 1]
        for k in range(_TAKEN):
            y = index(top + int(_DOWN[k] * (bottom - top)))
            for c in range(columns):
                sampled[c] = lines[y, index(places[k, c])]
            if k == 0:
                for c in range(columns):
                    dropped[c], limits[0, c] = sampled[c], 0
                continue
            for c in range(columns):
                kept, dropped[c] = min(dropped[c], sampled[c]), max(dropped[c], sampled[c])
                values[row, index(k - 1), c] = i32(lookup(scale, kept))
                limits[0, c] = max(limits[0, c], kept)
        for c in range(columns):
            low, high = lookup(scale, limits[0, c]), lookup(scale, i32(highest[row, c]))
            values[row, SAMPLES + BANDS, c] = i32(high)
            at_risk[c] = lookup(table, i32(highest[row, c])) > safe[row, c]
            for band in range(BANDS):
                values[row, SAMPLES + band, c] = i32(low + f32(_BAND_VALUES[band]) * (high - low))
            for band in range(1, BANDS):
                step = i32((low + f32(_BAND_STARTS[band]) * (high - low)) * per_value)
                limits[band, c] = max(lookup(codes_by_step, step), limits[0, c])
        _count(lines[top:bottom], across, highest[row], limits, at_risk, counts[row])


@kernel
def _count(
    lines: Codes,
    across: Indices,
    highest: Codes,
    limits: np.ndarray,
    at_risk: np.ndarray,
    out: Floats,
) -> None:
    vectorise()
    flat, stride = lines.reshape(-1), lines.shape[1]
    for c in range(len(highest)):
        left, right = across[c], across[c + 1]
        low = middle = high = 0
        x = left if highest[c] > limits[0, c] else right
        if x < right and not at_risk[c]:
            x, low = right, 2 * len(lines) * (right - left) // (_TAKEN + 1)  # as chance has it
        while x < right:
            start, taken = min(x, stride - LANES), min(right - x, LANES)
            lanes = first_lanes(taken) << index(x - start)
            for y in range(len(lines)):
                low += count_above(flat, y * stride + start, lanes, limits[0, c])
                middle += count_above(flat, y * stride + start, lanes, limits[1, c])
                high += count_above(flat, y * stride + start, lanes, limits[2, c])
            x += LANES
        low, middle, high = max(low, 1), max(middle, 1), max(high, 1)
        out[0, c] = f32(len(lines) * (right - left) - low) / f32(SAMPLES)
        out[1, c], out[2, c], out[3, c] = low - middle, middle - high, high - 1
