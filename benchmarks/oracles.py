"""Independent answers for the two solvers, worked out over every pixel with SciPy.

Nothing here uses backlit's light model or kernels. Tests share these with the benchmarks.
"""

import numba
import numpy as np
from scipy.optimize import linprog, minimize
from scipy.special import erf

SPREADS = {
    "narrow": [{"share": 0.85, "sigma": 0.55}, {"share": 0.15, "sigma": 1.8}],
    "wide": [
        {"share": 0.2, "sigma": 1.05},
        {"share": 0.33, "sigma": 2.15},
        {"share": 0.47, "sigma": 5.0},
    ],
}


def _profiles(pixels, zones, sigma, moved=0):
    x = ((np.arange(pixels) + 0.5) * zones / pixels - moved)[:, None]
    left = np.arange(zones)
    if sigma == 0:
        return ((left <= x) & (x < left + 1)).astype(float)
    turns = int(4 * sigma / zones) + 2
    light = 0
    for shift in 2 * zones * np.arange(-turns, turns + 1):
        for start in (shift + left, shift - left - 1):
            scale = sigma * np.sqrt(2)
            light += (erf((x - start) / scale) - erf((x - start - 1) / scale)) / 2
    return light


class ExactLight:
    """A direct backlight, straight from its definition, in float64, `moved` by some zones."""

    def __init__(self, panel, moved=(0, 0)):
        self.shape = rows, columns = panel.backlight.shape
        self.parts = [
            (
                part.share * _profiles(panel.height, rows, part.sigma, moved[0]),
                _profiles(panel.width, columns, part.sigma, moved[1]),
            )
            for part in panel.backlight.spread
        ]

    def field(self, levels):
        return sum(down @ (levels @ across.T) for down, across in self.parts)

    def adjoint(self, weights):
        return sum(down.T @ weights @ across for down, across in self.parts)

    def rows(self, ys, xs):
        light = sum(down[ys, :, None] * across[xs, None, :] for down, across in self.parts)
        return light.reshape(len(ys), -1)


def best_under(limit, nits, leak):
    """The nearest that an LCD comes to a picture under a white backlight, keeping its hue."""
    over = nits.max(axis=2, keepdims=True) / np.maximum(limit, 1e-20)
    return np.maximum(nits / np.maximum(over, 1), leak * limit)


def least_power(panel, nits):
    """The linear programme of `lossless`, by HiGHS with constraint generation: the mean level."""
    light = ExactLight(panel)
    need = nits.max(axis=2).astype(float) / panel.peak_nits * (1 - 1e-6)  # feasible at the peak
    rows, columns = light.shape
    ys, xs = np.indices(need.shape)
    cells = (ys * 2 * rows // panel.height) * 2 * columns + xs * 2 * columns // panel.width
    levels, chosen = np.zeros(light.shape), np.zeros(0, int)
    while True:
        missing = (need - 1.0001 * light.field(levels)).ravel()
        short = np.flatnonzero(missing > 1e-6)
        if not len(short):
            return levels.mean()
        short = short[np.argsort(-missing[short])]
        worst_in_cell = np.unique(cells.ravel()[short], return_index=True)[1]
        chosen = np.concatenate([chosen, short[worst_in_cell]])
        matrix = light.rows(*np.unravel_index(chosen, need.shape))
        answer = linprog(np.ones(rows * columns), -matrix, -need.ravel()[chosen], bounds=(0, 1))
        levels = answer.x.reshape(light.shape)


def _pq(nits):
    y = ((nits + 0.05) / 10_000) ** (2610 / 16384)
    return ((3424 / 4096 + 2413 / 128 * y) / (1 + 2392 / 128 * y)) ** (2523 / 32)


@numba.njit(cache=True)
def _errors(wanted, limit, leak, highlight_weight, curve, slope, step):
    """The summed error and its derivative by each pixel's limit; PQ is a table over √cd/m²."""
    total, derivative = 0.0, np.zeros(limit.shape)
    for y in range(limit.shape[0]):
        for x in range(limit.shape[1]):
            root = np.sqrt(limit[y, x]) / step
            for side, share, weight in ((-1.0, 1.0, highlight_weight), (1.0, leak, 1.0)):
                place = root * np.sqrt(share)
                i, f = int(place), place - int(place)
                shown = curve[i] + f * (curve[i + 1] - curve[i])
                for channel in range(3):
                    error = shown - wanted[y, x, channel]
                    if side * error > 0:
                        total += weight * error * error
                        rate = slope[i] + f * (slope[i + 1] - slope[i])
                        derivative[y, x] += 2 * weight * error * rate * share
    return total, derivative


class ExactCost:
    """The cost that `optimal` minimises with no tolerance, over every sub-pixel."""

    def __init__(self, panel, nits, highlight_weight=30.0, power_weight=3e-5):
        self._light, self._panel = ExactLight(panel), panel
        self._wanted = _pq(nits.astype(float))
        self._weights = float(highlight_weight), power_weight
        step = np.sqrt(1.01 * panel.peak_nits) / 20_000
        grid = (step * np.arange(20_002)) ** 2
        self._table = _pq(grid), (_pq(grid + 1e-6) - _pq(grid - 1e-6)) / 2e-6, step

    def with_gradient(self, levels):
        peak, (highlight_weight, power_weight) = self._panel.peak_nits, self._weights
        limit = peak * np.maximum(self._light.field(levels), 0)
        leak = 1 / self._panel.lcd.contrast
        total, derivative = _errors(self._wanted, limit, leak, highlight_weight, *self._table)
        size = self._wanted.size
        gradient = self._light.adjoint(derivative) * peak / size + power_weight / levels.size
        return total / size + power_weight * levels.mean(), gradient

    def __call__(self, levels):
        return self.with_gradient(levels)[0]

    def least(self, start, steps=600):
        """What L-BFGS-B reaches from `start`, working in the square root of the levels."""
        unit = self(start)

        def in_roots(roots):
            cost, gradient = self.with_gradient((roots**2).reshape(start.shape))
            return cost / unit, 2 * roots * gradient.ravel() / unit

        answer = minimize(
            in_roots,
            np.sqrt(np.clip(start, 1e-4, 1)).ravel(),
            jac=True,
            method="L-BFGS-B",
            bounds=[(0, 1)] * start.size,
            options={"maxiter": steps, "ftol": 1e-9, "gtol": 1e-12},
        )
        return answer.fun * unit
