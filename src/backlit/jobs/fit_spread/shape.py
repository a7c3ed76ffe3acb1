"""The light of one zone as `panel.direct` models it, but with its centre and pitch set free."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from backlit.base.arrays import Floats
from backlit.panel.backlight.zone_samples import SampleAxis, SampleCells, mean_above_zero

SHARPEST = 1e-3
"""The least sigma, in pitches; it stands for a sharp edge."""


@dataclass(frozen=True, eq=False)
class ZonePsf:
    """A rectangle blurred by Gaussians, as a camera sees it. Pairs are (down, across)."""

    centre: Floats
    pitch: Floats
    sigmas: Floats
    heights: Floats
    """What each Gaussian adds at the centre. Unlike its share, this hardly moves with sigma."""
    black: float
    walls: bool
    """Whether the picture's edges are the panel's walls, which mirror the light."""

    @property
    def amounts(self) -> Floats:
        """All the light of each Gaussian, spread over one zone's area."""
        return self.heights / _at_centre(self.sigmas) ** 2

    def parts(self, cells: SampleCells) -> tuple[Floats, Floats]:
        """Each Gaussian's profile down and across the cells; it is 1 at the centre."""
        across = self._profiles(cells.across, 1)
        down = np.ones((len(self.sigmas), 1)) if cells.is_profile else self._profiles(cells.down, 0)
        return down, across

    def light(self, cells: SampleCells) -> Floats:
        """The zone's own light in each cell."""
        down, across = self.parts(cells)
        return (down.T * self.heights) @ across

    def seen(self, cells: SampleCells) -> Floats:
        """What the camera records in each cell, short of saturation."""
        light = self.light(cells) + self.black
        if cells.floor is None:
            return light
        return cells.floor + cells.noise * mean_above_zero((light - cells.floor) / cells.noise)

    def _profiles(self, axis: SampleAxis, which: int) -> Floats:
        centres = np.array([self.centre[which]])
        if self.walls:
            low, high = axis.ends
            reach = math.ceil(2.5 * self.sigmas.max() * self.pitch[which] / (high - low))
            turns = 2 * (high - low) * np.arange(-min(reach, 8), min(reach, 8) + 2)
            centres = np.concatenate([centres + turns[:-1], 2 * low - centres + turns])
        away = np.abs(axis.positions - centres[:, None]) / self.pitch[which]
        sigmas = self.sigmas[:, None, None]
        blurred = (ndtr((0.5 - away) / sigmas) - ndtr((-0.5 - away) / sigmas)).sum(axis=1)
        return axis.means(blurred) / _at_centre(self.sigmas)[:, None]


def _at_centre(sigmas: Floats) -> Floats:
    return 2 * ndtr(0.5 / sigmas) - 1
