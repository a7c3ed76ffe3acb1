"""A measurement of one lit zone, and the few thousand cells that stand for it in a fit."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter
from scipy.special import ndtr, ndtri

from backlit.base.arrays import Floats, Indices
from backlit.base.errors import BacklitError
from backlit.base.notes import Note

_RUN = 40
"""Samples in a row over which the light is taken as even, to judge the noise."""
_CELLS = 72
"""Along each axis of a picture; a profile gets four times as many."""


@dataclass(frozen=True, eq=False)
class ZoneLight:
    """Linear light, in any unit, on a grid. One row is a profile through the zone's centre."""

    light: Floats
    """Shape (len(ys), len(xs)); NaN where there is no sample."""
    ys: Floats
    xs: Floats
    """Rising positions, in the unit that the pitch is given in."""
    unit: str = "px"
    at_limit: np.ndarray | None = None
    """Where a colour camera's channel is full. By default, where the light is at its highest."""
    notes: tuple[Note, ...] = ()

    @property
    def is_profile(self) -> bool:
        return len(self.ys) == 1


class SampleAxis(NamedTuple):
    """Positions along one axis, in runs that are short near the zone and long far from it."""

    positions: Floats
    starts: Indices
    centre: float
    """A first estimate, as is `width`: the full width at half of the peak."""
    width: float

    @property
    def ends(self) -> tuple[float, float]:
        """The outer edges of the first and the last sample."""
        x = self.positions
        return (x[0] - (x[1] - x[0]) / 2, x[-1] + (x[-1] - x[-2]) / 2)

    def means(self, values: Floats) -> Floats:
        """The mean of each run, along the last axis."""
        sizes = np.diff(self.starts, append=len(self.positions))
        return np.add.reduceat(values, self.starts, axis=-1) / sizes


class SampleCells(NamedTuple):
    """Mean light in each cell, as a share of `scale`."""

    down: SampleAxis
    across: SampleAxis
    light: Floats
    counts: Floats
    saturated: np.ndarray
    """These cells hold a lower bound."""
    scale: float
    floor: float | None
    """The value at which the camera cut off its noise, if it did."""
    noise: float
    """One sample's noise at that floor."""
    step: float
    """The step between the darkest codes, where no noise hides it; averaging cannot either."""

    @property
    def is_profile(self) -> bool:
        return len(self.down.positions) == 1


def summarise(zone: ZoneLight) -> SampleCells:
    """Find the zone, mark what the camera cut off, and average the samples into cells."""
    known = np.isfinite(zone.light)
    if known.sum() < 5 or len(zone.xs) < 3:
        raise BacklitError(f"has too few samples to fit: {known.sum()}")
    values = zone.light[known]
    lowest, highest = values.min(), values.max()
    if lowest < min(-2 * highest, 0):
        raise BacklitError(f"is mostly negative, down to {lowest:g}; it should hold linear light")
    if highest == lowest:
        raise BacklitError("shows no lit zone: every sample is the same")
    light = np.where(known, zone.light, lowest) / max(abs(highest), abs(lowest))
    lit = _lit_area(light)
    full = zone.light == highest if zone.at_limit is None else zone.at_limit
    known &= lit | ~full  # A full sample far from the zone is a hot pixel.
    # A symmetric peak ties in up to two samples on each axis; more are a plateau.
    full = full & lit if (full & lit).sum() > (2 if zone.is_profile else 4) else full & False
    down, across = _axes(zone, lit)

    def total(samples: Floats) -> Floats:
        by_row = np.add.reduceat(samples, across.starts, axis=1, dtype=np.float64)
        return np.add.reduceat(by_row, down.starts, axis=0)

    counts, scale = total(known), float(max(abs(highest), abs(lowest)))
    means = total(light * known) / np.maximum(counts, 1)
    is_cut = (values == lowest).sum() > max(0.02 * len(values), 8)
    floor = float(lowest / scale) if is_cut else None
    noise = _noise_at_floor(light[known] - light.min()) if is_cut else 0.0
    return SampleCells(
        down, across, means, counts, total(full) > 0, scale, floor, noise, _step(light)
    )


def mean_above_zero(z: Floats) -> Floats:
    """The mean of max(z + n, 0), where n is normal noise of standard deviation 1."""
    return z * ndtr(z) + np.exp(-z * z / 2) / np.sqrt(2 * np.pi)


def _noise_at_floor(light: Floats) -> float:
    """Where the floor cuts noise, the share of samples above it and their mean give its size."""
    runs = light[: len(light) // _RUN * _RUN].reshape(-1, _RUN)
    above = runs > 0
    speckled = (above[:, 1:] != above[:, :-1]).sum(axis=1) > _RUN / 4
    if not speckled.any():
        return 1e-9
    shares = above[speckled].mean(axis=1)
    # Rounding to codes puts the cut half a step above the floor.
    excess = runs[speckled].mean(axis=1) - shares * runs[above].min() / 2
    sizes = excess / mean_above_zero(ndtri(shares))
    return max(float(np.mean(sizes)), 1e-9)


def _step(light: Floats) -> float:
    """The least step between neighbours, in a picture that is quantised but free of noise."""
    jumps = np.abs(np.diff(light[:: max(len(light) // 100, 1)], axis=1))
    moved = jumps[jumps > 0]
    # Noise makes values turn back as often as they go on; a clean slope turns once.
    signs = np.sign(np.diff(light[light.max(axis=1).argmax()]))
    turns = np.mean(np.diff(signs[signs != 0]) != 0) if np.count_nonzero(signs) > 1 else 0
    is_bare = len(moved) > 0 and len(moved) < 0.7 * jumps.size and turns < 0.3
    return float(moved.min()) if is_bare else 0.0


def _lit_area(light: Floats) -> np.ndarray:
    """Where the light, smoothed against noise, is above half of its range."""
    size = [1 if side < 40 else 3 + 2 * (side // 400) for side in light.shape]
    smooth = uniform_filter(light, size, mode="nearest")
    dark = np.quantile(smooth[:: size[0], :: size[1]], 0.1)
    return smooth >= (smooth.max() + dark) / 2


def _axes(zone: ZoneLight, lit: np.ndarray) -> tuple[SampleAxis, SampleAxis]:
    count = 4 * _CELLS if zone.is_profile else _CELLS
    return _axis(zone.ys, lit.sum(axis=1), count), _axis(zone.xs, lit.sum(axis=0), count)


def _axis(positions: Floats, lit: Floats, count: int) -> SampleAxis:
    if len(positions) == 1:
        return SampleAxis(positions, np.zeros(1, int), float(positions[0]), 1.0)
    inside = np.flatnonzero(lit >= lit.max() / 4)
    middle = float(np.median(inside))
    width = float(np.gradient(positions)[inside].sum())
    starts = np.arange(len(positions))
    if len(positions) > count:
        low, high = np.arcsinh((np.array([0, len(positions)]) - middle) / len(inside) * 2)
        edges = middle + np.sinh(np.linspace(low, high, count + 1)) * len(inside) / 2
        starts = np.unique(np.clip(np.rint(edges[:-1]), 0, len(positions) - 1).astype(int))
    centre = float(np.interp(middle, np.arange(len(positions)), positions))
    return SampleAxis(positions, starts, centre, width)
