"""The one pass over the pixels that `optimal` takes, when it has a tolerance.

Whatever decides a highlight's light is counted exactly, so that it stays the same as the highlight
moves. Halo is a sum over large areas, for which a few samples do.
"""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats, Indices, at_least
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands
from backlit.base.tracing import (
    Array,
    Given,
    Variable,
    lane_mask,
    spans,
    steps,
    traced,
    when,
    widest,
)
from backlit.base.vectors import Vector, constant, maximum, minimum
from backlit.control.dimming.inputs import DimmingInput, Grid, edges_of

ROOM_NITS = 0.05
"""A dim room's reflection, which hides the darkest errors."""
PQ_PER_TONE = 0.19
"""The slope of PQ by `tone`, within 8% from black to 1 cd/m²."""
SAMPLES = 3
"""Sub-pixels of each cell, one of each colour."""
_DOWN, _ACROSS = (0.17, 0.5, 0.83), (0.5, 0.83, 0.17)
"""Where they lie in the cell: no two share a row or a column."""


class Thresholds(NamedTuple):
    """A few levels of light, and a table's codes measured against them."""

    codes: Given
    """For each level, the highest code that needs no more."""
    pq: Given
    leaks: Given
    """The `tone` of what each level leaks through a closed LCD."""
    code_pq: Given
    """The PQ value of every code."""
    code_tones: Given


class Survey(NamedTuple):
    """All are (rows, n, columns) of cells."""

    peaks: Given
    """The most light that each quarter of a cell needs, in reading order."""
    samples: Given
    """The samples' `tone`."""
    lack: Given
    """For each threshold, the mean PQ that sub-pixels would lack under that much light."""
    surplus: Given
    """Likewise, the mean `tone` that they would have too much."""


def tone(nits: Floats) -> Floats:
    """The fourth root of light in a dim room. Up to a few cd/m², PQ is a straight line in it."""
    return np.sqrt(np.sqrt(nits + ROOM_NITS))


class _Cells(NamedTuple):
    """The grid, in lines and sub-pixels."""

    down: Given
    across: Given
    halves: Given
    """The width of each half of a cell. Those of an odd cell share a pixel."""
    sampled_lines: Given
    sampled_places: Given
    share: Given
    """Of a mean cell, that one sub-pixel is."""


def survey(image: DimmingInput, grid: Grid, thresholds: Thresholds) -> Survey:
    """Go over the picture. The cells' maxima are left with `image`, which saves it a pass."""
    rows, columns = grid.shape
    depths = 4, SAMPLES, len(thresholds.pq), len(thresholds.pq)
    out = Survey(*(recycled((rows, depth, columns), np.float32) for depth in depths))
    maxima, cells = np.empty(grid.shape, np.float32), _cells(grid, image.codes.shape[2])
    given = at_least(widest(image.codes.dtype), image.lines), image.table, cells, thresholds
    in_bands(_survey, rows, *given, maxima, out, least=4)
    image.maxima(grid, maxima)
    return out


@lru_cache(maxsize=4)
def _cells(grid: Grid, depth: int) -> _Cells:
    down, across = edges_of(grid)

    def within(edges: Indices, shares: tuple[float, ...]) -> Indices:
        return edges[:-1] + np.outer(shares, np.diff(edges)).astype(int)

    pixels = within(across, _ACROSS)
    places = pixels * depth + np.indices(pixels.shape).sum(axis=0) % depth
    share = np.float32(grid.shape[0] * grid.shape[1] / (down[-1] * across[-1] * depth))
    halves = (np.diff(across) + 1) // 2 * depth
    return _Cells(down, across * depth, halves, within(down, _DOWN), places, share)


@traced
def _survey(
    first: Vector,
    last: Vector,
    lines: Array,
    table: Array,
    cells: _Cells,
    thresholds: Thresholds,
    maxima: Array,
    out: Survey,
) -> None:
    for row in steps(first, last):
        top, bottom = cells.down[row], cells.down[row + 1]
        for c in steps(0, maxima.shape[1]):
            cell = _Cell(lines, top, bottom, cells.across[c], cells.across[c + 1])
            quarters = cell.quarters(cells.halves[c])
            most = maximum(*quarters)
            maxima[row, c] = table[most]
            for k, code in enumerate(quarters):
                out.peaks[row, k, c] = table[code]
            places = (
                (cells.sampled_lines[k, row], cells.sampled_places[k, c]) for k in range(SAMPLES)
            )
            tones = [thresholds.code_tones[lines[place]] for place in places]
            for k, each in enumerate(tones):
                out.samples[row, k, c] = each
            for n in steps(0, thresholds.pq.shape[0]):
                over = sum(maximum(thresholds.leaks[n] - each, 0) for each in tones)
                out.surplus[row, n, c] = over * (1 / SAMPLES)
                lack, code = Variable(constant(0, np.float32)), thresholds.codes[n]
                with when(most > code):  # PQ is taken as straight up to the cell's highest code
                    slope = (thresholds.code_pq[most] - thresholds.pq[n]) / (most - code).astype(
                        "f4"
                    )
                    lack.value = cell.sum_above(code) * cells.share * slope
                out.lack[row, n, c] = lack.value


class _Cell(NamedTuple):
    """In a traced kernel: one cell's codes."""

    lines: Array
    top: Vector
    bottom: Vector
    left: Vector
    right: Vector

    def quarters(self, half_width: Vector) -> list[Vector]:
        """The highest code of each. Meanwhile, the cell below is asked for from memory."""
        lines, lanes = self.lines, widest(self.lines.dtype)
        zeros, height = constant([0] * lanes, lines.dtype), self.bottom - self.top
        found, half = [Variable(zeros) for _ in range(4)], height + 1 >> 1
        for x, _ in spans(self.left, self.right, lines.shape[1], lines.dtype):
            upper, lower = Variable(zeros), Variable(zeros)
            for y in steps(self.top, self.top + half):
                for most, line in ((upper, y), (lower, y + height - half)):
                    most.value = maximum(most.value, lines[line].load(x, lanes))
                    lines[line + height].prefetch(x)
            starts = self.left - x, self.right - half_width - x
            sides = [lane_mask(start, start + half_width, lines.dtype) for start in starts]
            for quarter, (most, side) in zip(found, product((upper, lower), sides), strict=True):
                quarter.value = maximum(quarter.value, most.value & side)
        return [quarter.value.max() for quarter in found]

    def sum_above(self, threshold: Vector) -> Vector:
        """Of what the codes have above a threshold, as a float."""
        lines, size = self.lines, self.lines.dtype.itemsize
        lanes, bits, wide = widest(lines.dtype), 8 * size, f"u{2 * size}"
        total, most_lines = Variable(constant(0, np.float32)), 2 ** (bits - 1)
        for x, inside in spans(self.left, self.right, lines.shape[1], lines.dtype):
            least = ~inside | threshold
            for top in steps(self.top, self.bottom, most_lines):  # so that no sum overflows
                # Codes are added two to a word. The upper ones, added again alone, undo that.
                words, uppers = (Variable(constant([0] * (lanes // 2), wide)) for _ in range(2))
                for y in steps(top, minimum(top + most_lines, self.bottom)):
                    pairs = (maximum(lines[y].load(x, lanes), least) - least).view(wide)
                    words.value += pairs
                    uppers.value += pairs >> bits
                sums = words.value - (uppers.value << bits) + uppers.value
                total.value += sums.astype(f"i{4 * size}").sum().astype(np.float32)
        return total.value
