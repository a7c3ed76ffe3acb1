"""The light of a direct backlight: rectangles blurred by Gaussians, mirrored at the walls."""

import math
from functools import cached_property, reduce

import numpy as np
from scipy.special import ndtr

from backlit.base.arrays import Floats
from backlit.base.banded import Left, Right
from backlit.panel.backlight.light import Light
from backlit.panel.backlight.model import Backlight


def zone_profiles(positions: Floats, zones: int, sigma: float) -> Floats:
    """Along one axis, each zone's light at `positions`, in pitches: shape (positions, zones)."""
    if sigma == 0:
        return np.eye(zones)[np.clip(np.floor(positions).astype(int), 0, zones - 1)]
    if sigma > 3 * zones:
        return np.full((len(positions), zones), 1 / zones)
    # The walls repeat each zone, alternately mirrored, without end: sum the images in reach.
    edges = np.arange(zones + 1.0)
    light = np.zeros((len(positions), zones))
    reach = math.ceil(8 * sigma / (2 * zones))
    for turn in range(-reach - 1, reach + 1):
        for image in (positions + 2 * zones * turn, -positions - 2 * zones * turn):
            near = (image > -8 * sigma) & (image < zones + 8 * sigma)
            light[near] += np.diff(ndtr((edges - image[near, None]) / sigma))
    return light


class Separable:
    """The sum over the spread's Gaussians of `down @ levels @ across.T`."""

    def __init__(self, down: list[Floats], across: list[Floats]) -> None:
        self._down, self._across = np.hstack(down), across
        self._blur_down = Left(self._down)
        self._blur_across = [Right(part.T) for part in across]

    @cached_property
    def _transposed(self) -> tuple[Left, list[Right]]:
        return Left(self._down.T), [Right(part) for part in self._across]

    def forward(self, levels: Floats) -> Floats:
        return self._blur_down(np.concatenate([blur(levels) for blur in self._blur_across]))

    def adjoint(self, weights: Floats) -> Floats:
        down, across = self._transposed
        parts = down(weights).reshape(len(across), -1, weights.shape[1])
        return reduce(np.add, (gather(part) for gather, part in zip(across, parts, strict=True)))


class DirectLight(Light):
    """A grid of equal zones; a global backlight is a grid of one."""

    def __init__(self, backlight: Backlight, width: int, height: int) -> None:
        self.width, self.height = width, height
        self.shape = self.zones = backlight.shape
        total = sum(part.share for part in backlight.spread)
        self._spread = [(part.share / total, part.sigma) for part in backlight.spread]
        self._pitch = (height / self.shape[0], width / self.shape[1])
        narrowest = min(sigma for _, sigma in self._spread)
        down, across = (
            narrowest * pitch if zones > 1 else math.inf
            for pitch, zones in zip(self._pitch, self.shape, strict=True)
        )
        self.blur_px = (down, across)

    def _profiles(self, ys: Floats, xs: Floats) -> tuple[list[Floats], list[Floats]]:
        rows, columns = self.shape
        ys, xs = np.asarray(ys) * rows / self.height, np.asarray(xs) * columns / self.width
        down = [share * zone_profiles(ys, rows, sigma) for share, sigma in self._spread]
        return down, [zone_profiles(xs, columns, sigma) for _, sigma in self._spread]

    def on_grid(self, ys: Floats, xs: Floats) -> Separable:
        return Separable(*self._profiles(ys, xs))

    def at_points(self, ys: Floats, xs: Floats) -> Floats:
        down, across = self._profiles(ys, xs)
        return np.einsum("kpr,kpc->prc", down, across).reshape(len(ys), -1)

    def centres(self) -> Floats:
        return (np.moveaxis(np.indices(self.shape), 0, -1) + 0.5) * self._pitch
