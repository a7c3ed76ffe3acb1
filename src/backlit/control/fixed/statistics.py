"""The first pass over the pixels: three numbers for each cell, from the largest channels."""

from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Indices, at_least
from backlit.base.jit import in_bands
from backlit.base.tracing import Array, Variable, blocks, steps, traced
from backlit.base.vectors import WIDTH, Vector, colours, constant, maximum, minimum, where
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
_WORDS, _RUN = 5, 2 * WIDTH
"""Look-ups down a column, and columns, that the kernel takes at once."""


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
        lines = at_least(3 * _RUN, codes.reshape(len(codes), -1))
        width = lines.shape[1] // 3

        def band(first: int, last: int) -> None:
            room = np.empty((_WORDS + 1, width), np.uint16), np.empty(width, np.int64)
            _gather(first, last, lines, tallies, *self._edges, *room, sums)

        in_bands(band, sums.shape[1], least=2)
        return CellStatistics(
            levels[sums[0]] + 3 >> 2,
            np.maximum(log2(sums[1]) - self.log_pixels, 0) >> 5,
            (sums[2] >> self.dark_shift).astype(np.int32),
        )

    def _of_codes(self, logs: Indices) -> tuple[Indices, Indices]:
        levels = np.minimum(-(-logs >> self._dropped), PEAK)
        squares = exp2(np.maximum(2 * levels - PEAK, 0))
        darkness = np.clip(self.dark_level - levels >> 6, 0, DARKEST).astype(np.int64)
        tallies = darkness << _DARK_AT | squares
        return levels, np.add.outer(tallies, tallies).ravel() if len(logs) == 256 else tallies


@traced
def _gather(
    first: Vector,
    last: Vector,
    lines: Array,
    tallies: Array,
    down: Array,
    across: Array,
    largest: Array,
    totals: Array,
    sums: Array,
) -> None:
    """Down each column of a row of cells, and only then across.

    A word of `largest` holds a pixel's largest channel or, at 8 bits, those of two lines, which one
    look-up then serves. Its last row holds the highest so far.
    """
    width, highest, per_word = totals.shape[0], largest[_WORDS], 2 // lines.dtype.itemsize
    for row in steps(first, last):
        top, bottom, group = down[row], down[row + 1], _WORDS * per_word
        # Lines that fill up the last group count as black, so their tallies are taken off.
        filler = (bottom - top + (group - 1)) // group * group - (bottom - top)
        for x in blocks(width):
            highest.store(x, constant([0] * WIDTH, np.uint16))
            totals.store(x, constant([0] * WIDTH, np.int64) - filler * (tallies[0] // per_word))
        for y in steps(top, bottom, group):
            for word in steps(0, _WORDS):
                for x in blocks(width, _RUN):
                    ys = [y + per_word * word + n for n in range(per_word)]
                    pair = [_largest(lines, each, x, bottom, per_word) for each in ys]
                    highest.store(x, maximum(highest.load(x, _RUN), *pair))
                    largest[word].store(x, pair[0] if per_word == 1 else pair[0] << 8 | pair[1])
            for x in steps(0, width):
                totals[x] += sum(tallies[largest[word, x]] for word in range(_WORDS))
        for cell in steps(0, across.shape[0] - 1):
            most, squares, darkness = (Variable(constant(0, np.int64)) for _ in range(3))
            for x in steps(across[cell], across[cell + 1]):
                most.value = maximum(most.value, highest[x].astype(np.int64))
                squares.value += totals[x] & (1 << _DARK_AT) - 1
                darkness.value += totals[x] >> _DARK_AT
            for n, each in enumerate((most, squares, darkness)):
                sums[n, row, cell] = each.value


def _largest(lines: Array, y: Vector, x: Vector, bottom: Vector, ahead: int) -> Vector:
    """The largest channel of `_RUN` pixels, or 0 from the `bottom` line on."""
    line, size = lines[minimum(y, bottom - 1)], lines.dtype.itemsize
    for place in range(0, 3 * _RUN, 64 // size):
        lines[y + ahead].prefetch(3 * x + place)
    most = maximum(*colours([line.load(3 * x + n * _RUN, _RUN) for n in range(3)]))
    return where(y < bottom, most, 0).astype(np.uint16)
