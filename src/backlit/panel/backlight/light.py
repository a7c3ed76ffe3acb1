"""How LED levels become a backlight field: what every kind of backlight offers.

Positions are in pixels from the top left corner, so the centre of pixel `i` lies at `i + 0.5`.
"""

from abc import ABC, abstractmethod
from typing import Protocol

import numpy as np

from backlit.base.arrays import Floats


class Sampling(Protocol):
    """The linear map from LED levels to the field on one grid of points."""

    def forward(self, levels: Floats) -> Floats:
        """Levels (rows, columns) to the field (len(ys), len(xs)), as a new float32 array."""

    def adjoint(self, weights: Floats) -> Floats:
        """The transpose: weights (len(ys), len(xs)) to a sum for each LED, as float32."""


class Light(ABC):
    """The light of every LED at every point. It is never negative."""

    width: int
    height: int
    shape: tuple[int, int]
    """The rows and columns of the LED levels."""
    zones: tuple[int, int]
    """Rows and columns of an even grid over the panel that is as fine as the LEDs' light."""
    blur_px: tuple[float, float]
    """Down and across, the sigma of the narrowest detail in the field; 0 if every pixel counts."""

    @abstractmethod
    def on_grid(self, ys: Floats, xs: Floats) -> Sampling:
        """The map to all points (y, x) of two rising lists. Build it once and keep it."""

    @abstractmethod
    def at_points(self, ys: Floats, xs: Floats) -> Floats:
        """Each LED's light at the points (ys[i], xs[i]): shape (len(ys), rows * columns)."""

    @abstractmethod
    def centres(self) -> Floats:
        """The (y, x) that each LED lights most: shape (rows, columns, 2)."""

    def exact(self, ys: Floats, xs: Floats) -> Sampling:
        """Like `on_grid`, but never an approximation, however long it takes: for the simulator."""
        return self.on_grid(ys, xs)

    def on_pixels(self) -> Sampling:
        """The exact map to every pixel's centre."""
        return self.exact(np.arange(self.height) + 0.5, np.arange(self.width) + 0.5)
