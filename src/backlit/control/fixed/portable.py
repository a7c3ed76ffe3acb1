"""Real functions that give the same bits on every processor, for making tables.

A library's `exp`, `log` and `pow` differ in their last bit with the instruction set. These use only
what IEEE 754 fixes exactly: single additions, products and quotients, and powers of two.
"""

import numpy as np
from numpy.typing import ArrayLike

from backlit.base.arrays import Floats, Indices

LN_2 = 0.6931471805599453
NORMAL_REACH = 8.0
"""In sigmas: beyond it the normal distribution is within 1e-15 of its ends."""
_ROOT_2_PI = 2.5066282746310002
_TIE = 2.0**-20
"""Takes an exact half upwards, whichever way the last bit of its evaluation fell."""


def rounded(values: ArrayLike) -> Indices:
    """The nearest integers, as int64; halves go up."""
    return np.floor(np.asarray(values, np.float64) + (0.5 + _TIE)).astype(np.int64)


def log2(values: ArrayLike) -> Floats:
    """Base-2 logarithms, by the series of artanh. Nothing counts as less than 2⁻¹⁰⁰⁰."""
    half, exponent = np.frexp(np.maximum(np.asarray(values, np.float64), 2.0**-1000))
    low = half < 0.75
    mantissa = np.where(low, 2 * half, half)
    z = (mantissa - 1) / (mantissa + 1)
    square, series = z * z, np.zeros_like(z)
    for n in range(23, 0, -2):
        series = series * square + 1 / n
    return (exponent - low) + z * series * (2 / LN_2)


def exp2(powers: ArrayLike) -> Floats:
    """Powers of 2, by Taylor's series."""
    powers = np.asarray(powers, np.float64)
    whole = np.rint(powers)
    rest, series = (powers - whole) * LN_2, np.ones_like(powers)
    for n in range(14, 0, -1):
        series = 1 + series * rest / n
    return np.ldexp(series, whole.astype(np.int32))


def power(bases: ArrayLike, exponent: ArrayLike) -> Floats:
    """Bases of 0 or more to a positive exponent."""
    return np.where(np.asarray(bases) > 0, exp2(np.asarray(exponent) * log2(bases)), 0.0)


def normal_cdf(sigmas: Floats) -> Floats:
    """The normal distribution function, by Abramowitz and Stegun's series 26.2.11."""
    near = abs(sigmas) < NORMAL_REACH
    z, result = sigmas[near], (sigmas > 0).astype(np.float64)
    square, series = z * z, np.ones_like(z)
    for n in range(241, 1, -2):
        series = 1 + series * square / n
    result[near] = 0.5 + z * series * exp2(square / (-2 * LN_2)) / _ROOT_2_PI
    return result
