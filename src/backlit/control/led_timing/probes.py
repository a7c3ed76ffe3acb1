"""A grid of sub-pixels that stand for the picture while the LEDs' timing is planned."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.banded import Left, Right
from backlit.panel.backlight.lighting import light_of
from backlit.panel.model import Panel
from backlit.picture.target_image import TargetImage

_DOWN, _ACROSS = (4, 48, 72), (4, 24, 96)
"""Probes to a zone, and the fewest and the most. Time varies down the screen, so more lie there."""


class Probes:
    """Red, green and blue take turns over the grid. Values at the probes are flat arrays."""

    def __init__(self, panel: Panel) -> None:
        light, self._sides = light_of(panel), (panel.height, panel.width)
        self._ys, self._xs = (
            np.unique(np.linspace(0, side - 1, np.clip(each * zones, few, many)).astype(np.int64))
            for side, zones, (each, few, many) in zip(
                self._sides, light.zones, (_DOWN, _ACROSS), strict=True
            )
        )
        self.shape = len(self._ys), len(self._xs)
        self.lines: Floats = np.repeat(self._ys / panel.height, len(self._xs))
        """When each is written, in refreshes after vertical sync."""
        self._colours = np.indices(self.shape).sum(axis=0) % 3
        self._sampling = light.on_grid(self._ys + 0.5, self._xs + 0.5)
        self._peak_nits = panel.peak_nits
        self._widen: tuple[Left, Right] | None = None

    def light(self, target: TargetImage) -> Floats:
        """The picture's light over the panel's peak."""
        codes = target.codes[self._ys[:, None], self._xs, self._colours]
        return target.table[codes].ravel() / np.float32(self._peak_nits)

    def grids(self, levels: Floats) -> Floats:
        """The field of each colour of LED levels (rows, columns, colours): (colours, *shape)."""
        return np.array([self._sampling.forward(part) for part in np.moveaxis(levels, -1, 0)])

    def pick(self, grids: Floats) -> Floats:
        """Each probe's value in the grid of its own colour."""
        return (grids[0] if len(grids) == 1 else np.choose(self._colours, grids)).ravel()

    def field(self, levels: Floats) -> Floats:
        """The backlight field."""
        return self.pick(self.grids(levels))

    def adjoint(self, weights: Floats, colours: int) -> Floats:
        """The transpose of `field`."""
        grid = weights.reshape(self.shape).astype(np.float32)
        parts = [grid] if colours == 1 else [grid * (self._colours == c) for c in range(3)]
        return np.stack([self._sampling.adjoint(part) for part in parts], axis=-1)

    def around(self, chosen: np.ndarray) -> np.ndarray:
        """The chosen probes and their eight neighbours."""
        grid = np.pad(chosen.reshape(self.shape), 1)
        grid = grid[:-2] | grid[1:-1] | grid[2:]
        return (grid[:, :-2] | grid[:, 1:-1] | grid[:, 2:]).ravel()

    def on_pixels(self, grids: Floats) -> Floats:
        """Grids blended in straight lines: float32, (colours, height, width)."""
        if self._widen is None:
            down, across = (
                np.array([np.interp(np.arange(side), at, unit) for unit in np.eye(len(at))])
                for side, at in zip(self._sides, (self._ys, self._xs), strict=True)
            )
            self._widen = Left(down.T), Right(across)
        planes = [self._widen[0](self._widen[1](grid)) for grid in grids]
        return planes[0][None] if len(planes) == 1 else np.array(planes)
