"""LEDs at any positions that share one PSF.

The controller's field is a sum of separable terms over the LEDs' rows and columns. The simulator's
is the plain convolution. A PSF that those terms cannot follow, such as a noisy photograph, is
convolved for the controller's pixels too.
"""

import math
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from backlit.base.arrays import Floats, Indices
from backlit.panel.backlight.convolution import Convolution, WrappedAxis
from backlit.panel.backlight.light import Light, Sampling
from backlit.panel.backlight.low_rank import CLOSE, USABLE, Terms, longest_step
from backlit.panel.backlight.separable import Chain, Separable, cubic_taps, resampler, sparse_rows

_LINES_PER_SIGMA = 3
"""Scattered LEDs are shared among even lines. This many keep the error at the peak under 0.1%."""
_MOST_LINES = 256
"""Along an axis. The solver's work grows as the square of it."""


class _Scatter:
    """From LED levels to the crossings of the lines that stand for their positions."""

    def __init__(self, down: "_Lines", across: "_Lines", shape: tuple[int, int]) -> None:
        self._grid, self._shape = (len(down.places), len(across.places)), shape
        crossings = down.taps[:, :, None] * self._grid[1] + across.taps[:, None]
        weights = (down.weights[:, :, None] * across.weights[:, None]).astype(np.float32)
        flat = (each.reshape(len(each), -1) for each in (crossings, weights))
        self._back = sparse_rows(next(flat), next(flat), math.prod(self._grid))
        self._matrix = self._back.T

    def forward(self, levels: Floats) -> Floats:
        return (self._matrix @ np.ravel(levels)).reshape(self._grid)

    def adjoint(self, weights: Floats) -> Floats:
        return (self._back @ weights.ravel()).reshape(self._shape)


class _Lines:
    """Along one axis: the LEDs' own rows if they are few, or else even ones to share them among."""

    places: Floats
    taps: Indices
    weights: Floats

    def __init__(self, axis: WrappedAxis, leds: Floats, terms: Floats, sigma: float) -> None:
        self._axis, self._terms = axis, axis.wrapped(terms)
        own, line = np.unique(leds, return_inverse=True)
        self.step = max(sigma / _LINES_PER_SIGMA, np.ptp(leds) / _MOST_LINES, 1)
        if len(own) <= max(1.5 * np.ptp(leds) / self.step, _MOST_LINES / 2):
            self.step, self.places = 0, own
            self.taps, self.weights = line[:, None], np.ones((len(leds), 1))
        else:
            self.taps, self.weights = cubic_taps((leds - own[0]) / self.step + 1)
            self.places = own[0] + self.step * (np.arange(self.taps.max() + 1) - 1)

    def profiles(self, points: Floats) -> Floats:
        """Each term of each line's light at the points: shape (terms, points, lines)."""
        light = np.zeros((len(points), len(self.places), self._terms.shape[1]))
        for starts, in_reach in self._axis.starts(self.places):
            near = np.flatnonzero(in_reach)
            places = np.subtract.outer(np.asarray(points) - 0.5, starts[near])
            values = self._axis.read(places.ravel()) @ self._terms
            light[:, near] += values.reshape(*places.shape, light.shape[2])
        return np.moveaxis(light, 2, 0)

    def of_leds(self, points: Floats) -> Floats:
        """The same for each LED: shape (terms, points, LEDs)."""
        share: csr_array = sparse_rows(self.taps, self.weights, len(self.places))
        return np.array([term @ share.T for term in self.profiles(points)], np.float32)


class PlacedLight(Light):
    """With all LEDs on, the field's mean is 1."""

    def __init__(
        self,
        axes: tuple[WrappedAxis, WrappedAxis],
        positions: Floats,
        terms: Terms,
        psf: Floats | None,
        *,
        sigmas: Floats,
        shape: tuple[int, int],
        zones: tuple[int, int],
    ) -> None:
        """`terms` are sampled at pixels, as is `psf`, which is None if they are exact."""
        self.height, self.width = (axis.size for axis in axes)
        self.shape, self.zones = shape, zones
        self._axes, self._positions, self._terms, self._psf = axes, positions, terms, psf
        self._down, self._across = map(_Lines, axes, positions.T, terms[:2], sigmas)
        self._scatter = _Scatter(self._down, self._across, shape)
        row = (terms.down @ terms.across.sum(axis=0)).argmax()
        column = (terms.across @ terms.down[row]).argmax()
        self._cuts = terms.down @ terms.across[column], terms.across @ terms.down[row]
        self._follows = terms.tolerance is not None and all(
            lines.step <= longest_step(cut, USABLE)
            for lines, cut in zip((self._down, self._across), self._cuts, strict=True)
        )
        down, across = (4.0 * longest_step(cut, CLOSE) * self._follows for cut in self._cuts)
        self.blur_px = (down, across)
        means = (
            lines.profiles(np.arange(size) + 0.5).mean(axis=1)
            for lines, size in ((self._down, self.height), (self._across, self.width))
        )
        mean = np.sum(next(means) @ self._scatter.forward(np.ones(shape)) * next(means))
        self._gain = 1 / max(float(mean), 1e-30)

    def _separable(self, ys: Floats, xs: Floats) -> Sampling:
        down, across = self._gain * self._down.profiles(ys), self._across.profiles(xs)
        return Chain(self._scatter, Separable(list(down), list(across)))

    def on_grid(self, ys: Floats, xs: Floats) -> Sampling:
        every_pixel = len(ys) >= self.height and len(xs) >= self.width
        return self.exact(ys, xs) if every_pixel and not self._follows else self._separable(ys, xs)

    @cached_property
    def _convolution(self) -> Convolution:
        down, across = self._axes
        if self._psf is None:
            psf = down.wrapped(self._terms.down) @ across.wrapped(self._terms.across).T
        else:
            psf = down.wrapped(across.wrapped(self._psf.T).T)
        return Convolution(self._axes, self._positions, self._gain * psf, self.shape)

    def exact(self, ys: Floats, xs: Floats) -> Sampling:
        if self._psf is None and self._down.step == self._across.step == 0:
            return self._separable(ys, xs)
        pairs = (ys, self.height), (xs, self.width)
        if all(np.array_equal(places, np.arange(size) + 0.5) for places, size in pairs):
            return self._convolution
        down, across = ([resampler(places, size).toarray()] for places, size in pairs)
        return Chain(self._convolution, Separable(down, across))

    def at_points(self, ys: Floats, xs: Floats) -> Floats:
        (ys, row), (xs, column) = (np.unique(each, return_inverse=True) for each in (ys, xs))
        light = np.zeros((len(row), len(self._positions)), np.float32)
        for down, across in zip(self._down.of_leds(ys), self._across.of_leds(xs), strict=True):
            light += down[row] * across[column]
        return np.maximum(light * np.float32(self._gain), 0)

    def centres(self) -> Floats:
        offsets = [middle_of_peak(cut) - len(cut) / 2 for cut in self._cuts]
        centres = np.clip(self._positions + offsets, 0, (self.height, self.width))
        return centres.reshape(*self.shape, 2)


def middle_of_peak(line: Floats) -> float:
    """The centroid of what is above half of the peak, in samples from the line's start."""
    top = np.maximum(line - line.max() / 2, 0) + 1e-30
    return float(np.average(np.arange(len(line)) + 0.5, weights=top))
