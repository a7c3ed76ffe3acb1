"""The first pass over the pixels: three numbers for each cell, from the largest channels."""

from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Codes, Indices
from backlit.base.jit import in_bands, kernel, lean
from backlit.base.simd import i32, lookup, vectorise
from backlit.control.fixed import portable
from backlit.control.fixed.layout import Layout
from backlit.control.fixed.logarithm import FRACTION, OCTAVES, PEAK, exp2, log2
from backlit.control.fixed.video import Video
from backlit.panel.model import Panel

DARKEST = 7
"""A pixel's darkness rises by 1 for each quarter octave below the threshold, up to this."""
_DARK_BITS = 6
"""The word length of a cell's darkness."""
_DARK_OF_LEAK = 0.5
"""Blooming shows on pixels darker than this share of what a full backlight leaks."""
_DARK_AT = 40
"""In the kernel, darkness is summed in the bits of a word from here up, above the squares."""


class CellStatistics(NamedTuple):
    """Arrays of shape (rows, columns) of cells."""

    peak: Indices
    """The logarithm of the brightest pixel, in 64ths of an octave, rounded up."""
    energy: Indices
    """The logarithm of the mean of the squares, in eighths of an octave."""
    darkness: Indices
    """How much of the cell would show blooming."""


class Statistics:
    """The statistics of one layout."""

    def __init__(self, panel: Panel, layout: Layout, fraction: int) -> None:
        self._edges, self._dropped = (layout.down.edges, layout.across.edges), fraction - FRACTION
        fewest, most = layout.cell_pixels
        dark = (portable.log2(_DARK_OF_LEAK * panel.lcd.leak) + OCTAVES) * 2**FRACTION
        self.dark_level = max(int(portable.rounded(dark)), 0)
        self.dark_shift = max((DARKEST * most).bit_length() - _DARK_BITS, 0)
        self.log_pixels = int(log2(np.array([fewest]))[0])
        self._tables: tuple[Indices, ...] = (np.empty(0),)

    def __call__(self, video: Video, colour: int | None = None) -> CellStatistics:
        """Of the whole picture, or for RGB LEDs of one colour."""
        if video.logs is not self._tables[0]:
            self._tables = video.logs, *self._of_codes(video.logs)
        _, levels, tallies = self._tables
        codes = video.codes if colour is None else video.codes[..., [colour] * 3].copy()
        sums = np.zeros((3, len(self._edges[0]) - 1, len(self._edges[1]) - 1), np.int64)
        lines = codes.reshape(len(codes), -1)
        in_bands(_gather, sums.shape[1], lines, tallies, *self._edges, sums, least=2)
        return CellStatistics(
            levels[sums[0]] + 3 >> 2,
            np.maximum(log2(sums[1]) - self.log_pixels, 0) >> 5,
            (sums[2] >> self.dark_shift).astype(np.int32),
        )

    def _of_codes(self, logs: Indices) -> tuple[Indices, Indices]:
        levels = np.minimum(-(-logs >> self._dropped), PEAK)
        squares = exp2(np.maximum(2 * levels - PEAK, 0))
        darkness = np.clip(self.dark_level - levels >> 6, 0, DARKEST).astype(np.int64)
        return levels, darkness << _DARK_AT | squares


@kernel
def _gather(
    first: int,
    last: int,
    lines: Codes,
    tallies: Indices,
    down: Indices,
    across: Indices,
    sums: Indices,
) -> None:
    """Down each column of a row of cells, and only then across: the long loops vectorise."""
    width = lines.shape[1] // 3
    largest, highest = np.empty(width, lines.dtype), np.empty(width, lines.dtype)
    totals = np.empty(width, np.int64)
    for row in range(first, last):
        highest[:], totals[:] = 0, 0
        for y in range(down[row], down[row + 1]):
            _add_line(lines[y], tallies, largest, highest, totals)
        for cell in range(len(across) - 1):
            most = squares = darkness = 0
            for x in range(np.uint64(across[cell]), np.uint64(across[cell + 1])):
                most = max(most, highest[x])
                squares += totals[x] & ((1 << _DARK_AT) - 1)
                darkness += totals[x] >> _DARK_AT
            sums[0, row, cell], sums[1, row, cell], sums[2, row, cell] = most, squares, darkness


@lean
def _add_line(
    line: Codes, tallies: Indices, largest: Codes, highest: Codes, totals: Indices
) -> None:
    vectorise()
    for x in range(len(largest)):
        largest[x] = max(line[3 * x], line[3 * x + 1], line[3 * x + 2])
        highest[x] = max(highest[x], largest[x])
    for x in range(len(largest)):
        totals[x] += lookup(tallies, i32(largest[x]))
