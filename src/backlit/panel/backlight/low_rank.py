"""A picture of a PSF as a few separable terms, and how finely its field has to be sampled."""

from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats

_MOST_TERMS = 12
"""Each term costs the solver as much as one Gaussian of a direct backlight."""
_CHECKED = 400
"""Samples along each axis at which the terms are compared with the picture."""


class Tolerance(NamedTuple):
    """An error that is allowed: a share of the light there, plus a share of the PSF's peak."""

    of_light: float
    of_peak: float


CLOSE = Tolerance(1e-3, 1e-5)
"""What is aimed for: well under one code of the LCD."""
USABLE = Tolerance(0.02, 4e-5)
"""Two such errors stay within the promised 5% plus 0.01% of the peak."""


class Terms(NamedTuple):
    """`down @ across.T` is the picture, within `tolerance` if there is one."""

    down: Floats
    across: Floats
    tolerance: Tolerance | None


def separate(picture: Floats, leds_per_sample: float) -> Terms:
    """The fewest terms of a weighted SVD whose errors, added up over all LEDs, are small."""
    picture = picture / picture.max()
    # Scaling rows and columns keeps the product form, and makes the faint tails count.
    rows, columns = (np.sqrt(picture.max(axis=axis) + 1e-4) for axis in (1, 0))
    scaled = picture / rows[:, None] / columns
    # A random sketch finds the few strong terms of a large picture quickly (Halko et al., 2011).
    basis = np.random.RandomState(0).standard_normal((len(columns), 2 * _MOST_TERMS))
    for matrix in (scaled, scaled.T, scaled):
        basis = np.linalg.qr(matrix @ basis)[0]
    left, strengths, right = np.linalg.svd(basis.T @ scaled, full_matrices=False)
    down, across = rows[:, None] * (basis @ left), columns[:, None] * right.T * strengths

    peak = np.unravel_index(picture.argmax(), picture.shape)
    strides = [-(-side // _CHECKED) for side in picture.shape]
    ys, xs = (slice(at % stride, None, stride) for at, stride in zip(peak, strides, strict=True))
    true = picture[ys, xs]

    def within(count: int, tolerance: Tolerance) -> bool:
        error = np.abs(down[ys, :count] @ across[xs, :count].T - true)
        excess = np.maximum(error - tolerance.of_light * true, 0)
        added_up = excess.sum() * np.prod(strides) * leds_per_sample
        return bool(excess.max() + added_up <= tolerance.of_peak)

    counts = range(1, min(_MOST_TERMS, len(strengths)) + 1)
    count = next((count for count in counts if within(count, CLOSE)), counts[-1])
    met = next((tolerance for tolerance in (CLOSE, USABLE) if within(count, tolerance)), None)
    return Terms(down[:, :count], across[:, :count], met)


def longest_step(cut: Floats, tolerance: Tolerance) -> int:
    """The most samples of a cut through a PSF that one piece of a cubic can span."""
    best = 1
    for step in np.unique(np.geomspace(2, 128, 25).astype(int)).tolist():
        a, b, c, d, e = (np.pad(cut, (k * step, (4 - k) * step)) for k in range(5))
        # On a smooth curve the error is 3/128 of the fourth difference, and at a jump 7 times that.
        error = 3 / 128 * np.abs(a - 4 * b + 6 * c - 4 * d + e)
        if (error > tolerance.of_light * np.abs(c) + tolerance.of_peak / 7 * cut.max()).any():
            break
        best = step
    return best
