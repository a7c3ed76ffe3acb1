"""A smooth curve through noisy readings: a penalised spline (Eilers and Marx, 1996)."""

import numpy as np
from scipy.interpolate import BSpline
from scipy.ndimage import median_filter
from scipy.optimize import isotonic_regression

from backlit.base.arrays import Floats

_SEGMENTS = 40
"""Enough pieces to follow any kink that a real response has shown, and few enough to be quick."""
_STIFFNESSES = np.logspace(-6, 8, 43)
_ROUNDS = 6
"""Of reweighting; the weights have stopped moving by then."""
_GAMMA = 2.2
_FLOOR = 0.002
"""A meter's noise is a share of its reading, down to about this share of white."""
_OUTLIER_SIGMAS = 4.685
"""Tukey's constant, for 95% efficiency on normal noise."""
_GCV_INFLATION = 1.4
"""Plain cross-validation tends to follow the noise (Kim and Gu, 2004)."""


def smooth(drives: Floats, light: Floats) -> Floats:
    """`light` with its noise and stray readings taken out. The result never falls."""
    # A display's curve is nearly straight in this root, so a stiff fit bends it least.
    values = (np.maximum(light, 0) / light.max() + _FLOOR) ** (1 / _GAMMA)
    basis, sizes = _basis(drives), median_filter(values, 5, mode="nearest")
    trust = np.ones(len(values))
    for _ in range(_ROUNDS if len(values) > _SEGMENTS else 1):
        fitted = _best_fit(basis / sizes[:, None], values / sizes, trust) * sizes
        trust = _trust(_GAMMA * (values - fitted) / sizes)
    # Many displays really do jump at their first or last code.
    if trust[0] < 0.5 and values[0] < fitted[0]:
        fitted[0] = values[0]
    if trust[-1] < 0.5 and values[-1] > fitted[-1]:
        fitted[-1] = values[-1]
    rising = np.maximum(isotonic_regression(fitted).x, 0)
    return np.maximum(rising**_GAMMA - _FLOOR, 0) * light.max()


def _basis(drives: Floats) -> Floats:
    """Cubic B-splines whose knots crowd towards black, where the curve bends most."""
    if len(drives) <= _SEGMENTS:
        inner = drives
    else:
        inner = drives[0] + np.ptp(drives) * np.linspace(0, 1, _SEGMENTS + 1) ** 1.5
    below = inner[0] - (inner[1] - inner[0]) * np.arange(3, 0, -1)
    above = inner[-1] + (inner[-1] - inner[-2]) * np.arange(1, 4)
    knots = np.concatenate([below, inner, above])
    return BSpline.design_matrix(drives, knots, 3, extrapolate=True).toarray()


def _best_fit(basis: Floats, values: Floats, weights: Floats) -> Floats:
    """The fit at the stiffness that generalised cross-validation prefers."""
    bends = np.diff(np.eye(basis.shape[1]), 3, axis=0)
    gram, moments = basis.T @ (weights[:, None] * basis), basis.T @ (weights * values)
    best, best_score = values, np.inf
    for stiffness in _STIFFNESSES:
        inverse = np.linalg.inv(gram + stiffness * bends.T @ bends)
        fitted = basis @ (inverse @ moments)
        spare = weights.sum() - _GCV_INFLATION * np.trace(inverse @ gram)
        score = weights @ (values - fitted) ** 2 / spare**2 if spare > 0 else np.inf
        if score < best_score:
            best, best_score = fitted, score
    return best


def _trust(misses: Floats) -> Floats:
    """Tukey's biweight. A miss of a percent or so is never taken for a stray reading."""
    sigma = max(1.4826 * float(np.median(np.abs(misses))), 0.005)
    return np.maximum(1 - (misses / (_OUTLIER_SIGMAS * sigma)) ** 2, 1e-3) ** 2
