"""LEDs that each have their own picture of the whole panel."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from backlit.base.arrays import Floats
from backlit.panel.backlight.lattice import Lattice
from backlit.panel.backlight.light import Light, Sampling
from backlit.panel.backlight.placed import middle_of_peak
from backlit.panel.backlight.separable import Chain, Separable, cubic_taps, resampler, sparse_rows

_QUICK_SAMPLES = 2**21
"""A stack of up to this many samples is summed in about a millisecond, as a solver needs."""


class _Sum:
    """From LED levels to the sum of their pictures."""

    def __init__(self, stack: Floats, shape: tuple[int, int]) -> None:
        self._stack, self._shape = stack, shape

    def forward(self, levels: Floats) -> Floats:
        return np.einsum("l,lrc->rc", np.asarray(levels, np.float32).ravel(), self._stack)

    def adjoint(self, weights: Floats) -> Floats:
        return np.einsum("lrc,rc->l", self._stack, weights).reshape(self._shape)


class StackedLight(Light):
    """With all LEDs on, the field's mean is 1. Pixels always get the plain sum of the pictures."""

    blur_px = (0.0, 0.0)

    def __init__(
        self,
        stack: Floats,
        size: tuple[int, int],
        *,
        sigmas: Floats,
        shape: tuple[int, int],
        zones: tuple[int, int],
    ) -> None:
        self.height, self.width = size
        self.shape, self.zones, self._sigmas = shape, zones, sigmas
        self._stack = stack = np.asarray(stack, np.float32)
        down, across = (
            self._reader(a, np.arange(n) + 0.5).mean(axis=0) for a, n in enumerate(size)
        )
        self._gain = 1 / float(down @ stack.sum(axis=0, dtype=float) @ across)

    def _reader(self, axis: int, places: Floats, step_px: float = 1.0) -> csr_array:
        samples = self._stack.shape[1 + axis]
        per_pixel = samples / (self.height, self.width)[axis]
        return resampler(np.asarray(places) * per_pixel, samples, step_px * per_pixel)

    def exact(self, ys: Floats, xs: Floats) -> Sampling:
        down, across = self._reader(0, ys).toarray(), self._reader(1, xs).toarray()
        return Chain(_Sum(self._stack, self.shape), Separable([self._gain * down], [across]))

    @cached_property
    def _lattice(self) -> Lattice:
        axes = Lattice.axes_for((self.height, self.width), self._sigmas, len(self._stack))
        down, across = (
            (axis.fitter() @ self._reader(which, axis.points, axis.points[1])).astype(np.float32)
            for which, axis in enumerate(axes)
        )
        down *= self._gain
        return Lattice(axes, (down @ picture @ across.T for picture in self._stack), self.shape)

    def on_grid(self, ys: Floats, xs: Floats) -> Sampling:
        every_pixel = len(ys) >= self.height and len(xs) >= self.width
        if every_pixel or self._stack.size <= _QUICK_SAMPLES:
            return self.exact(ys, xs)
        down, across = self._lattice.axes
        return Chain(self._lattice, Separable([down.basis(ys)], [across.basis(xs)]))

    def at_points(self, ys: Floats, xs: Floats) -> Floats:
        count, rows, columns = self._stack.shape
        row, down = cubic_taps(np.asarray(ys) * (rows / self.height) - 0.5)
        column, across = cubic_taps(np.asarray(xs) * (columns / self.width) - 0.5)
        taps = row.clip(0, rows - 1)[:, :, None] * columns + column.clip(0, columns - 1)[:, None]
        used, place = np.unique(taps, return_inverse=True)
        weights = (self._gain * down[:, :, None] * across[:, None]).astype(np.float32)
        cubic = sparse_rows(place.reshape(-1, 16), weights.reshape(-1, 16), len(used))
        return np.maximum(cubic @ self._stack.reshape(count, -1)[:, used].T, 0)

    @cached_property
    def _centres(self) -> Floats:
        peaks = [[middle_of_peak(each.max(axis=axis)) for axis in (1, 0)] for each in self._stack]
        sample = np.divide((self.height, self.width), self._stack.shape[1:])
        return np.multiply(peaks, sample).reshape(*self.shape, 2)

    def centres(self) -> Floats:
        return self._centres
