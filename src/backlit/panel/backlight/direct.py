"""The light of a direct backlight: zones blurred by Gaussians, and reflected by the walls."""

import math

import numpy as np

from backlit.base.arrays import Floats
from backlit.panel.backlight.light import Light
from backlit.panel.backlight.model import Backlight
from backlit.panel.backlight.separable import Separable
from backlit.panel.backlight.spread import Gaussian, blurred, gaussians

_REACH = 8
"""In sigmas: beyond it a Gaussian is under 1e-14 of its peak."""
_WIDEST = 20
"""In widths of the panel. A wider sigma is as even, and only takes more bounces to sum."""
_WIDE = 1.4
"""A Gaussian of this many coarse steps can be split into two, with the coarse grid between them,
at an error of 0.01%."""
_COARSER = 3
"""From one coarse grid to the next."""
_DROWNED = 1e-6
"""Under this share of its peak, a Gaussian of an exponential is drowned by the next wider."""
_MARGIN = 5
"""Coarse steps beyond the last point, from where the second Gaussian still gathers light."""


def zone_profiles(
    positions: Floats, zones: int, sigma: float, *, point: bool = False, reflectance: float = 1.0
) -> Floats:
    """Along one axis, each zone's light at `positions`, in pitches: shape (positions, zones)."""
    if sigma == 0:
        return np.eye(zones)[np.clip(np.floor(positions).astype(int), 0, zones - 1)]
    if sigma > 3 * zones and reflectance == 1:
        return np.full((len(positions), zones), 1 / zones)
    # The walls repeat each zone, alternately mirrored, without end: sum the images in reach.
    centres, reach = np.arange(zones) + 0.5, _REACH * sigma
    light = np.zeros((len(positions), zones))
    most = math.ceil((reach + np.abs(positions).max(initial=0)) / zones) + 1
    for bounces in range(-most, most + 1):
        if (left := reflectance ** abs(bounces)) > 1e-12:
            image = (
                (bounces + 1) * zones - positions if bounces % 2 else bounces * zones + positions
            )
            near = (image > -reach) & (image < zones + reach)
            light[near] += left * blurred(centres - image[near, None], sigma, point=point)
    return light


class DirectLight(Light):
    """A grid of equal zones; a global backlight is a grid of one.

    With all LEDs on, the field's mean over one zone's area in the middle of the panel is 1.
    """

    def __init__(
        self, backlight: Backlight, width: int, height: int, pixel_mm: float | None = None
    ) -> None:
        self.width, self.height = width, height
        self.shape = self.zones = backlight.shape
        self._pitch = (height / self.shape[0], width / self.shape[1])
        self._reflectance = backlight.wall_reflectance
        self._terms = gaussians(backlight.spread, self._pitch, pixel_mm)
        self._is_mixture = any(lobe.key.startswith("decay") for lobe in backlight.spread)
        if backlight.kind == "global":
            self._terms = [Gaussian(1.0, (0.0, 0.0), False)]
        if not backlight.is_even:
            widest = _WIDEST * np.array(self.shape)
            self._terms = [
                t._replace(sigmas=tuple(np.minimum(t.sigmas, widest))) for t in self._terms
            ]
            middle = self._middle()
            self._terms = [term._replace(share=term.share / middle) for term in self._terms]
        down, across = (
            self._detail(axis) * self._pitch[axis]
            if self.shape[axis] > 1 or not backlight.is_even
            else math.inf
            for axis in (0, 1)
        )
        self.blur_px = (down, across)

    def _middle(self) -> float:
        steps = (np.arange(64) + 0.5) / 64 - 0.5
        ys, xs = (
            size / 2 + steps * (pitch if zones > 1 else min(self._pitch))
            for size, pitch, zones in zip(
                (self.height, self.width), self._pitch, self.shape, strict=True
            )
        )
        parts = zip(*self.profiles(ys, xs), strict=True)
        return float(
            sum(down.sum(axis=1).mean() * across.sum(axis=1).mean() for down, across in parts)
        )

    def _detail(self, axis: int) -> float:
        """A cubic's error goes as the fourth power of its step, so a faint tip allows a longer."""
        sigmas = np.array([term.sigmas[axis] for term in self._terms])
        if not self._is_mixture or sigmas.min() == 0:
            return float(sigmas.min())
        centre = np.zeros(1)
        heights = np.hstack(
            [t.share * t.profile(0, centre) * t.profile(1, centre) for t in self._terms]
        )
        return float(np.min(sigmas * (heights / heights.sum() + 1e-30) ** -0.25))

    def profiles(
        self, ys: Floats, xs: Floats, terms: list[Gaussian] | None = None
    ) -> tuple[list[Floats], list[Floats]]:
        """For each term, each row's light at `ys` and each column's at `xs`."""
        terms = self._terms if terms is None else terms
        down, across = (
            [
                zone_profiles(
                    np.asarray(places) / self._pitch[axis],
                    self.shape[axis],
                    term.sigmas[axis],
                    point=term.point,
                    reflectance=self._reflectance,
                )
                for term in terms
            ]
            for axis, places in enumerate((ys, xs))
        )
        return [term.share * part for term, part in zip(terms, down, strict=True)], across

    def on_grid(self, ys: Floats, xs: Floats) -> Separable:
        step = max(min(self._pitch), math.sqrt(math.prod(self._pitch)) / 2)
        return self._layered(ys, xs, self._terms, step)

    def _layered(self, ys: Floats, xs: Floats, terms: list[Gaussian], step: float) -> Separable:
        """Where there are many wide Gaussians, they are summed on a coarse grid first."""
        coarse = step / np.array(self._pitch)
        wide = [term for term in terms if (term.sigmas >= _WIDE * coarse).all()]
        if len(wide) < 3:
            return Separable(*self.profiles(ys, xs, terms))
        down, across = self.profiles(ys, xs, [term for term in terms if term not in wide])
        rows, columns = (
            step * np.arange(np.min(at) // step - _MARGIN, np.max(at) / step + _MARGIN + 1)
            for at in (ys, xs)
        )
        rest = [t._replace(sigmas=tuple(np.sqrt(np.square(t.sigmas) - coarse**2))) for t in wide]
        down.append(blurred(np.subtract.outer(ys, rows) / step, 1.0, point=True))
        across.append(blurred(np.subtract.outer(xs, columns) / step, 1.0, point=True))
        if self._is_mixture:
            for part in (*down, *across):
                part[part < _DROWNED * part.max()] = 0
        return Separable(down, across, self._layered(rows, columns, rest, _COARSER * step))

    def at_points(self, ys: Floats, xs: Floats) -> Floats:
        (ys, row), (xs, column) = (np.unique(each, return_inverse=True) for each in (ys, xs))
        down, across = self.profiles(ys, xs)
        light = np.stack(down, axis=2)[row] @ np.stack(across, axis=1)[column]
        return light.reshape(len(row), -1)

    def centres(self) -> Floats:
        return (np.moveaxis(np.indices(self.shape), 0, -1) + 0.5) * self._pitch
