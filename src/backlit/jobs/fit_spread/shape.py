"""The light of one zone as a camera sees it, with its centre and pitch set free."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from backlit.base.arrays import Floats
from backlit.jobs.fit_spread.forms import Form, Lobe
from backlit.panel.backlight.zone_samples import SampleAxis, SampleCells, mean_above_zero

_POINTS_IN_CELL = 4
"""Along each axis. Cells are small where the light is steep, so a few points give their mean."""
_MOST_BOUNCES = 8
"""Between the walls. The widest lobe that is fitted has no light left by then."""

Pair = tuple[float, float]


class Camera:
    """Where the cells of a measurement lie, and what each lobe gives in them."""

    def __init__(self, cells: SampleCells) -> None:
        self.cells = cells
        self._points = [_points_in_cells(axis) for axis in (cells.down, cells.across)]
        # A fit changes one unknown at a time, which leaves most lobes as they were.
        self.light = lru_cache(maxsize=64)(self._light)

    def _light(self, lobe: Lobe, centre: Pair, pitch: Pair, reflectance: float) -> Floats:
        down, across = (self._profiles(lobe, a, centre[a], pitch[a], reflectance) for a in (0, 1))
        return (down.T * lobe.terms()[0]) @ across

    def _profiles(
        self, lobe: Lobe, which: int, centre: float, pitch: float, reflectance: float
    ) -> Floats:
        if which == 0 and self.cells.is_profile:
            return lobe.profiles(0, np.zeros(1))
        points, starts, sizes = self._points[which]
        light = lobe.profiles(which, (points - centre) / pitch)
        if reflectance > 0:
            low, high = (self.cells.down, self.cells.across)[which].ends
            reach = (0.5 + 6.5 * lobe.sigma * (1 if which else lobe.stretch)) * pitch
            most = min(math.ceil(reach / (high - low)), _MOST_BOUNCES)
            for bounces in (*range(-most, 0), *range(1, most + 1)):
                image = bounces * (high - low) + (low + high - centre if bounces % 2 else centre)
                if low - reach < image < high + reach:
                    light += reflectance ** abs(bounces) * lobe.profiles(
                        which, (points - image) / pitch
                    )
        return np.add.reduceat(light, starts, axis=1) / sizes


def _points_in_cells(axis: SampleAxis) -> tuple[Floats, Floats, Floats]:
    """Positions whose mean light is each cell's, where each cell's start, and how many it has."""
    samples = np.diff(axis.starts, append=len(axis.positions))
    sizes = np.minimum(samples, _POINTS_IN_CELL)
    places = []
    for start, count, size in zip(axis.starts, samples, sizes, strict=True):
        # They have the variance of the cell's own samples, so that a parabola's mean is exact.
        step = math.sqrt((count**2 - 1) / max(size**2 - 1, 1))
        places.append(start + (count - 1) / 2 + step * (np.arange(size) - (size - 1) / 2))
    points = np.interp(np.concatenate(places), np.arange(len(axis.positions)), axis.positions)
    return points, np.cumsum(sizes) - sizes, sizes


@dataclass(frozen=True, eq=False)
class ZonePsf:
    """A PSF in a measurement. Pairs are (down, across)."""

    camera: Camera
    centre: Floats
    pitch: Floats
    form: Form
    is_round: bool
    widths: Floats
    heights: Floats
    """What each lobe adds at the centre. Unlike its share, this hardly moves with its width."""
    black: float
    reflectance: float
    """Of the picture's edges, which may be the panel's walls."""

    @property
    def lobes(self) -> list[Lobe]:
        return self.form.lobes(self.widths, self.pitch[1] / self.pitch[0] if self.is_round else 1)

    @property
    def amounts(self) -> Floats:
        """All the light of each lobe, spread over one zone's area."""
        return self.heights / [_at_centre(lobe) for lobe in self.lobes]

    def of_lobe(self, lobe: Lobe) -> Floats:
        """A unit amount of any lobe, in each cell."""
        return self.camera.light(lobe, tuple(self.centre), tuple(self.pitch), self.reflectance)

    def parts(self) -> Floats:
        """Each lobe's light in each cell."""
        return np.array(
            [a * self.of_lobe(lobe) for a, lobe in zip(self.amounts, self.lobes, strict=True)]
        )

    def light(self) -> Floats:
        """The zone's own light in each cell."""
        return self.parts().sum(axis=0)

    def seen(self) -> Floats:
        """What the camera records in each cell, short of saturation."""
        cells, light = self.camera.cells, self.light() + self.black
        if cells.floor is None:
            return light
        return cells.floor + cells.noise * mean_above_zero((light - cells.floor) / cells.noise)


@lru_cache(maxsize=64)
def _at_centre(lobe: Lobe) -> float:
    return float(lobe.light(np.zeros(1), np.zeros(1))[0, 0])
