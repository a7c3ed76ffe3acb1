"""Where the fixed controller looks: cells of statistics, the solver's points, the field's knots."""

from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats, Indices
from backlit.control.fixed.settings import FixedPoint
from backlit.panel.backlight.lighting import light_of
from backlit.panel.model import Panel

_NARROW_PITCHES = 0.8
"""Under a narrower PSF it matters where in its zone a highlight lies: halving the zones lowers the
cost by a fifth at a sigma of 0.55, and by nothing at 1.05."""
_SMALLEST_CELL_PX = 2
"""Zones are not halved into less."""
_KNOTS_PER_SIGMA = 2.5
"""At least. Interpolating the field's logarithm then errs by under one 10-bit PQ code."""
_WIDEST_KNOT_SHIFT = 7
"""Knots lie at most 128 pixels apart."""


class Axis(NamedTuple):
    """The layout down the panel, or across it."""

    pixels: int
    zones: int
    cells: int
    corners: bool
    """Whether the solver's points lie on the cells' edges. Where the light is sharp or even, the
    middle of a cell stands for all of it."""
    knot_shift: int
    """Knots lie 2 to this power pixels apart."""

    @property
    def edges(self) -> Indices:
        """Each cell's first pixel, then the end. A pixel belongs where its centre lies."""
        return (2 * np.arange(self.cells + 1) * self.pixels + self.cells - 1) // (2 * self.cells)

    @property
    def points(self) -> Floats:
        """The solver's points, in pixels from the wall."""
        halves = 2 * np.arange(self.cells + self.corners) + (not self.corners)
        return halves * self.pixels / (2 * self.cells)

    @property
    def areas(self) -> Floats:
        """The share of a zone that each point stands for; one on a wall has half a cell."""
        cells = np.ones(self.cells + self.corners)
        cells[[0, -1]] = 0.5 if self.corners else 1
        return cells * self.zones / self.cells

    @property
    def around(self) -> Indices:
        """(4, points): cells around each point, even beyond a wall. The middle two touch it."""
        offsets = np.array([-2, -1, 0, 1] if self.corners else [-1, 0, 0, 1])[:, None]
        return offsets + np.arange(self.cells + self.corners)

    @property
    def knots(self) -> Floats:
        """In pixels from the wall: from the first pixel's centre until past the last's."""
        return (np.arange((self.pixels - 1 >> self.knot_shift) + 2) << self.knot_shift) + 0.5


class Layout(NamedTuple):
    """Both axes."""

    down: Axis
    across: Axis

    @property
    def cells(self) -> tuple[int, int]:
        """The rows and columns of cells."""
        return self.down.cells, self.across.cells

    @property
    def cell_pixels(self) -> tuple[int, int]:
        """How many pixels the smallest cell holds, and the largest."""
        down, across = (np.diff(axis.edges) for axis in self)
        return int(down.min() * across.min()), int(down.max() * across.max())


def layout_of(panel: Panel, fixed: FixedPoint) -> Layout:
    """As fine as the narrowest detail of the panel's light needs, unless the settings say."""
    light = light_of(panel)
    sizes = zip((panel.height, panel.width), light.zones, light.blur_px, strict=True)
    return Layout(*(_axis(*size, fixed) for size in sizes))


def _axis(pixels: int, zones: int, sigma_px: float, fixed: FixedPoint) -> Axis:
    sigma_px = round(sigma_px, 6)  # so that its last bit never decides
    narrow = 0 < sigma_px < round(_NARROW_PITCHES * pixels / zones, 6)
    halved = narrow and pixels >= 2 * _SMALLEST_CELL_PX * zones
    cells = min(zones * (fixed.cells or 1 + halved), pixels)
    spacing = fixed.knot_px or int(min(sigma_px / _KNOTS_PER_SIGMA, 1 << _WIDEST_KNOT_SHIFT))
    return Axis(pixels, zones, cells, 0 < sigma_px < np.inf, max(spacing.bit_length() - 1, 0))
