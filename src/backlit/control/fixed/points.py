"""What each of the solver's points needs, how much that matters, and what light costs there.

A point has to stand for all the pixels of the four cells around it, so it errs towards too much
light. Where an edge against black ends somewhere inside those cells it asks for less, and at the
corner of a window it insists. The constants come from the same search as the solver's.
"""

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Indices
from backlit.control.fixed.layout import Layout
from backlit.control.fixed.logarithm import PEAK
from backlit.control.fixed.portable import rounded
from backlit.control.fixed.statistics import DARKEST, CellStatistics
from backlit.panel.model import Panel

POWER_PRICE = 64
"""The price of light where it shows no blooming. It is the unit of pressure too."""
_BLOOMING = 21
"""Over black that leaks 1 cd/m² at full drive, blooming costs this many times the power."""
_HIGHEST_BLOOMING = 2**16 - 1
"""Keeps the price within 24 bits."""
WEIGHT = 187
"""The logarithm of a point's weight, in eighths of an octave, before half of its peak and 3/4 of
its sparseness are taken off: dim light is cheap to give, and few pixels lose little."""
FILLED = 11
"""Under this sparseness the weight rises by twice the difference, so flat areas never clip."""
_ALL_DARK, LIT_SHARE, MOST_RELIEF = 148, 68, 52
"""In 64ths of an octave. A point among dark pixels is let off `_ALL_DARK` times their share, less
`LIT_SHARE`: nothing until nearly half are dark, and at most `MOST_RELIEF`."""
_BORDER = 2
"""Cells beyond a wall that a point may look at."""


class Corners(NamedTuple):
    """What depends on the size of a cell. A whole zone has more room around the same window, and
    is used under a wide PSF, which falls less across it."""

    weight: int
    """In place of `WEIGHT`, at a window's corner."""
    filled: int
    """A window has a cell no more sparse than this. The weight falls by six times any excess."""
    relief_shift: int


_PART_OF_A_ZONE, _WHOLE_ZONE = Corners(222, 0, 0), Corners(236, 10, 2)


class Points(NamedTuple):
    """Arrays of shape (rows, columns) of points."""

    need: Indices
    """The logarithm of the light, in 64ths of an octave."""
    weight: Indices
    """A logarithm, in quarters of an octave."""
    price: Indices


class PointRule:
    """From the statistics of one layout's cells to its points."""

    def __init__(self, panel: Panel, layout: Layout, dark_shift: int) -> None:
        self._reaches = [axis.around[:, 0] + _BORDER for axis in layout]
        self._shape = tuple(axis.around.shape[1] for axis in layout)
        down, across = (
            axis.around[1:3] == axis.around[1:3].clip(0, axis.cells - 1) for axis in layout
        )
        self._on_panel = [np.outer(ys, xs).astype(np.int32) for xs in across for ys in down]
        self.corners = _PART_OF_A_ZONE if any(a.cells > a.zones for a in layout) else _WHOLE_ZONE
        black = 4 * DARKEST * layout.cell_pixels[0] / 2**dark_shift
        price = POWER_PRICE * _BLOOMING * panel.peak_nits * panel.lcd.leak / black
        self.blooming = min(int(rounded(price)), _HIGHEST_BLOOMING)
        self.shade = int(rounded(256 * _ALL_DARK / black))

    def __call__(self, cells: CellStatistics) -> Points:
        peaks, energies, darknesses = _bordered(np.array(cells, np.int32))
        # A window may end just short of a wall.
        a, b, c, d = map(np.multiply, self._four(peaks), self._on_panel)
        upper, lower = np.maximum(a, b), np.maximum(c, d)
        peak = np.maximum(upper, lower)
        second = _highest(map(np.minimum, (upper, a, c), (lower, b, d)))
        is_corner = peak - second > 64
        energy = _highest(self._four(energies))
        nearby = _highest(self._around(_highest(self._around(energies, 0)), 1))
        square = (peak >> 2) - (PEAK >> 5) - 1
        sparseness, darkness = np.maximum(square - energy, 0), sum(self._four(darknesses))

        relief = np.minimum(5 * sparseness >> 1, (darkness * self.shade >> 8) - LIT_SHARE)
        relief = np.maximum(np.minimum(relief, MOST_RELIEF), 0) >> self.corners.relief_shift
        weight = WEIGHT - (3 * sparseness >> 2) + 2 * np.maximum(FILLED - sparseness, 0)
        at_corner = self.corners.weight - 6 * np.maximum(square - nearby - self.corners.filled, 0)
        weight = np.where(is_corner, np.maximum(weight, at_corner), weight) - (peak >> 4)
        arrays = (
            np.where(is_corner, peak, np.maximum(peak - relief, 0)),
            np.where(peak > 0, np.maximum(np.minimum(weight >> 1, 127), 0), 0),
            POWER_PRICE + self.blooming * darkness,
        )
        return Points(*(np.ascontiguousarray(array, np.int32) for array in arrays))

    def _around(self, bordered: Indices, axis: int) -> list[Indices]:
        """Along one axis, the four cells around every point."""
        spans = (slice(first, first + self._shape[axis]) for first in self._reaches[axis])
        return [bordered[:, span] if axis else bordered[span] for span in spans]

    def _four(self, bordered: Indices) -> list[Indices]:
        """The cells that touch every point."""
        columns = self._around(bordered, 1)[1:3]
        return [cells for each in columns for cells in self._around(each, 0)[1:3]]


def _bordered(planes: Indices) -> Indices:
    """With the cells along each wall repeated beyond it."""
    rows = np.concatenate([planes[:, :1]] * _BORDER + [planes] + [planes[:, -1:]] * _BORDER, 1)
    return np.concatenate([rows[..., :1]] * _BORDER + [rows] + [rows[..., -1:]] * _BORDER, 2)


def _highest(arrays: Iterable[Indices]) -> Indices:
    return reduce(np.maximum, arrays)
