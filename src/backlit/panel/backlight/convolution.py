"""The plain convolution of LEDs with their PSF at every pixel, by FFT: the simulator's field."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft
from scipy.sparse import csr_array

from backlit.base.arrays import Floats, Indices
from backlit.panel.backlight.separable import cubic_taps, sparse_rows

_Rows = Indices | slice
_ROUNDING = 1e-12
"""Light under this share of the brightest is the FFT's rounding, and is none."""
_COLUMNS_AT_ONCE = 64
"""So many columns of a spectrum stay in the processor's cache."""


@dataclass(frozen=True)
class WrappedAxis:
    """One axis of the panel as part of a ring, on which a PSF is convolved without aliasing.

    The PSF has `length` samples, a pixel apart, and its LED lies in their middle.
    """

    size: int
    length: int
    mirror: bool
    overhang: float
    """How far outside the panel an LED may lie."""

    @cached_property
    def period(self) -> int:
        beyond = self.length / 2 + 4
        needed = int(self.size + beyond + (beyond if self.mirror else self.overhang)) + 1
        # Two mirrors repeat the light every two widths, however far it spreads.
        return (
            2 * self.size
            if self.mirror and needed > 1.9 * self.size
            else fft.next_fast_len(needed, True)
        )

    def wrapped(self, values: Floats) -> Floats:
        """A PSF's samples, along the first axis, on the ring."""
        ring = np.zeros((self.period, *values.shape[1:]))
        for first in range(0, len(values), self.period):
            part = values[first : first + self.period]
            ring[: len(part)] += part
        return ring

    def starts(self, leds: Floats) -> list[tuple[Floats, Floats]]:
        """For the LEDs and each of their mirror images: where the PSF starts, and if in reach."""
        images = [leds, -leds, 2 * self.size - leds] if self.mirror else [leds]
        if self.mirror and self.period == 2 * self.size:
            return [(image - self.length / 2, np.ones(len(leds))) for image in images[:2]]
        reach = (self.size + self.length) / 2 + 2
        return [(x - self.length / 2, abs(x - self.size / 2) < reach) for x in images]

    def read(self, places: Floats, weights: Floats | float = 1.0) -> csr_array:
        """Cubic weights on the ring's samples: shape (places, period)."""
        taps, cubic = cubic_taps(places)
        return sparse_rows(taps % self.period, cubic * np.reshape(weights, (-1, 1)), self.period)

    def impulses(self, leds: Floats) -> csr_array:
        """Each LED and its images on the ring: shape (period, LEDs)."""
        first, *others = (self.read(*image) for image in self.starts(leds))
        return sum(others, first).T.tocsr()


class Convolution:
    """From LED levels to every pixel."""

    def __init__(
        self,
        axes: tuple[WrappedAxis, WrappedAxis],
        positions: Floats,
        psf: Floats,
        shape: tuple[int, int],
    ) -> None:
        """`positions` are (y, x), and `psf` is already on the two rings."""
        self._axes, self._shape = axes, shape
        down, self._across = (a.impulses(p) for a, p in zip(axes, positions.T, strict=True))
        self._rows = np.flatnonzero(np.diff(down.indptr))
        self._down = down[self._rows]
        self._spectrum = np.ascontiguousarray(fft.rfft2(psf).T)

    def _filtered(self, lines: Floats, given: _Rows, kept: _Rows, *, back: bool) -> Floats:
        """Convolve the ring's rows `given`, and return its rows `kept`; or correlate them."""
        down, across = (axis.period for axis in self._axes)
        columns = fft.rfft(lines, across).T
        parts = []
        for first in range(0, len(columns), _COLUMNS_AT_ONCE):
            some = slice(first, first + _COLUMNS_AT_ONCE)
            ring = np.zeros((len(columns[some]), down), complex)
            ring[:, given] = columns[some]
            ring = fft.fft(ring, overwrite_x=True)
            ring *= self._spectrum[some].conj() if back else self._spectrum[some]
            parts.append(fft.ifft(ring, overwrite_x=True)[:, kept].T.copy())
        return fft.irfft(np.hstack(parts), across, overwrite_x=True)

    def forward(self, levels: Floats) -> Floats:
        height, width = (axis.size for axis in self._axes)
        lit = (self._down * np.ravel(levels)).tocsr() @ self._across.T
        field = self._filtered(lit.toarray(), self._rows, slice(height), back=False)[:, :width]
        field = field.astype(np.float32)
        field[field < _ROUNDING * field.max()] = 0
        return field

    def adjoint(self, weights: Floats) -> Floats:
        lines = self._filtered(weights.astype(float), slice(len(weights)), self._rows, back=True)
        sums = self._across.T.multiply(self._down.T @ lines).sum(axis=1)
        return np.asarray(sums, np.float32).reshape(self._shape)
