"""Colour temperatures and chromaticities of white."""

import numpy as np
from numpy.polynomial.polynomial import polyval
from numpy.typing import ArrayLike

from backlit.base.arrays import Floats
from backlit.picture.primaries import Chromaticity

COLDEST_K, HOTTEST_K = 1000, 25_000
_OFF_LOCUS = 0.05
"""Further than this from the black bodies, in CIE 1960 uv, CIE 15 gives no temperature."""


def white_point(temperature_k: float) -> Chromaticity:
    """CIE 15 daylight from 4000 K up; below that a black body."""
    if temperature_k < 4000:
        u, v = _black_body_uv(temperature_k)
        return float(3 * u / (2 * u - 8 * v + 4)), float(2 * v / (2 * u - 8 * v + 4))
    warm, cool = (0.244063, 0.09911, 2.9678, -4.6070), (0.237040, 0.24748, 1.9018, -2.0064)
    x = float(polyval(1000 / temperature_k, warm if temperature_k <= 7000 else cool))
    return x, -3 * x**2 + 2.87 * x - 0.275


def correlated_temperature(xyz: Floats) -> float | None:
    """The CCT in K: that of the nearest black body, if any is near."""
    kelvins = np.geomspace(COLDEST_K, HOTTEST_K, 4000)
    u, v = uv(xyz) * (1, 2 / 3)
    locus = _black_body_uv(kelvins)
    distances = np.hypot(locus[0] - u, locus[1] - v)
    nearest = int(distances.argmin())
    found = distances[nearest] <= _OFF_LOCUS and 0 < nearest < len(kelvins) - 1
    return float(kelvins[nearest]) if found else None


def chromaticity(xyz: Floats) -> Chromaticity:
    """CIE 1931 xy."""
    return float(xyz[0] / xyz.sum()), float(xyz[1] / xyz.sum())


def uv(xyz: Floats) -> Floats:
    """CIE 1976 u′v′, on the last axis."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return xyz[..., :2] * (4, 9) / (xyz @ (1, 15, 3))[..., None]


def _black_body_uv(kelvin: ArrayLike) -> tuple[Floats, Floats]:
    """CIE 1960 uv, by Krystek's formula (1985)."""
    t = np.asarray(kelvin, dtype=np.float64)
    u = polyval(t, (0.860117757, 1.54118254e-4, 1.28641212e-7))
    v = polyval(t, (0.317398726, 4.22806245e-5, 4.20481691e-8))
    return (
        u / polyval(t, (1, 8.42420235e-4, 7.08145163e-7)),
        v / polyval(t, (1, -2.89741816e-5, 1.61456053e-7)),
    )
