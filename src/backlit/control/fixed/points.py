"""What each of the solver's points needs, how much that matters, and what light costs there.

A point has to stand for all the pixels of the four cells around it, so it errs towards too much
light. Where an edge against black ends somewhere inside those cells it asks for less, and at the
corner of a window it insists. The constants come from the same search as the solver's.
"""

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
        self._down, self._across = (axis.around.clip(0, axis.cells - 1) for axis in layout)
        down, across = (
            axis.around[1:3] == axis.around[1:3].clip(0, axis.cells - 1) for axis in layout
        )
        self._on_panel = np.array([np.outer(rows, columns) for columns in across for rows in down])
        self.corners = _PART_OF_A_ZONE if any(a.cells > a.zones for a in layout) else _WHOLE_ZONE
        black = 4 * DARKEST * layout.cell_pixels[0] / 2**dark_shift
        price = POWER_PRICE * _BLOOMING * panel.peak_nits * panel.lcd.leak / black
        self.blooming = min(int(rounded(price)), _HIGHEST_BLOOMING)
        self.shade = int(rounded(256 * _ALL_DARK / black))

    def __call__(self, cells: CellStatistics) -> Points:
        a, b, c, d = (
            self._four(cells.peak) * self._on_panel
        )  # a window may end just short of a wall
        upper, lower = np.maximum(a, b), np.maximum(c, d)
        peak = np.maximum(upper, lower)
        second = np.max([np.minimum(upper, lower), np.minimum(a, b), np.minimum(c, d)], axis=0)
        is_corner = peak - second > 64
        energy = self._four(cells.energy).max(axis=0)
        nearby = cells.energy[self._down].max(axis=0).T[self._across].max(axis=0).T
        square = (peak >> 2) - (PEAK >> 5) - 1
        sparseness, darkness = np.maximum(square - energy, 0), sum(self._four(cells.darkness))

        relief = np.minimum(5 * sparseness >> 1, (darkness * self.shade >> 8) - LIT_SHARE)
        relief = relief.clip(0, MOST_RELIEF) >> self.corners.relief_shift
        weight = WEIGHT - (3 * sparseness >> 2) + 2 * np.maximum(FILLED - sparseness, 0)
        at_corner = self.corners.weight - 6 * np.maximum(square - nearby - self.corners.filled, 0)
        weight = np.where(is_corner, np.maximum(weight, at_corner), weight) - (peak >> 4)
        arrays = (
            np.where(is_corner, peak, np.maximum(peak - relief, 0)),
            np.where(peak > 0, (weight >> 1).clip(0, 127), 0),
            POWER_PRICE + self.blooming * darkness,
        )
        return Points(*(np.ascontiguousarray(array, np.int32) for array in arrays))

    def _four(self, cells: Indices) -> Indices:
        rows = cells[self._down[1:3]]
        return np.concatenate([rows.take(columns, axis=2) for columns in self._across[1:3]])
