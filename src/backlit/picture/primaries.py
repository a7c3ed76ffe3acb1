"""RGB primaries, and the matrices between them."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.schema import suggest

Chromaticity = tuple[float, float]
D65: Chromaticity = (0.3127, 0.3290)


class Primaries(NamedTuple):
    """CIE 1931 xy of the three primaries and of white."""

    red: Chromaticity
    green: Chromaticity
    blue: Chromaticity
    white: Chromaticity = D65


PRIMARIES = {
    "bt709": Primaries((0.64, 0.33), (0.30, 0.60), (0.15, 0.06)),
    "bt2020": Primaries((0.708, 0.292), (0.170, 0.797), (0.131, 0.046)),
    "display-p3": Primaries((0.680, 0.320), (0.265, 0.690), (0.150, 0.060)),
    "dci-p3": Primaries((0.680, 0.320), (0.265, 0.690), (0.150, 0.060), (0.314, 0.351)),
    "adobe-rgb": Primaries((0.64, 0.33), (0.21, 0.71), (0.15, 0.06)),
    "bt601-525": Primaries((0.630, 0.340), (0.310, 0.595), (0.155, 0.070)),
    "bt601-625": Primaries((0.64, 0.33), (0.29, 0.60), (0.15, 0.06)),
}

_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)


def find_primaries(primaries: str | Primaries) -> Primaries:
    """The chromaticities that a name stands for; chromaticities are checked and pass through."""
    if isinstance(primaries, str):
        if primaries not in PRIMARIES:
            raise BacklitError(f'unknown primaries "{primaries}"; {suggest(primaries, PRIMARIES)}')
        return PRIMARIES[primaries]
    found = Primaries(*((float(x), float(y)) for x, y in primaries))
    corners = np.array([[x, y, 1.0] for x, y in found[:3]])
    if not (np.isfinite(found).all() and abs(np.linalg.det(corners)) > 1e-6 and found.white[1] > 0):
        raise BacklitError("the primaries and white do not span a colour space")
    return found


def xy_to_xyz(chromaticity: Chromaticity) -> Floats:
    """XYZ at a luminance of 1."""
    x, y = chromaticity
    return np.array([x / y, 1.0, (1 - x - y) / y])


def rgb_to_xyz(primaries: str | Primaries) -> Floats:
    """The 3×3 matrix of SMPTE RP 177; its middle row gives luminance."""
    return _to_xyz(find_primaries(primaries)).copy()


@lru_cache(maxsize=16)
def _to_xyz(found: Primaries) -> Floats:
    columns = np.array([[x, y, 1 - x - y] for x, y in found[:3]]).T
    return columns * np.linalg.solve(columns, xy_to_xyz(found.white))


def adaptation(source: Chromaticity, target: Chromaticity) -> Floats:
    """The Bradford matrix that takes XYZ under one white to XYZ under another."""
    gains = (_BRADFORD @ xy_to_xyz(target)) / (_BRADFORD @ xy_to_xyz(source))
    return np.linalg.solve(_BRADFORD, gains[:, None] * _BRADFORD)


def conversion(source: str | Primaries, target: str | Primaries) -> Floats:
    """The matrix from one linear RGB to another. White stays white."""
    return _between(find_primaries(source), find_primaries(target)).copy()


@lru_cache(maxsize=16)
def _between(source: Primaries, target: Primaries) -> Floats:
    if source == target:
        return np.eye(3)
    adapted = adaptation(source.white, target.white) @ rgb_to_xyz(source)
    return np.linalg.solve(rgb_to_xyz(target), adapted)
