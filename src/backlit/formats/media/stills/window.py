"""Windows: which part of a wide range of measured values is shown."""

from dataclasses import replace

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import spell
from backlit.formats.media.decoded import Picture


def windowed(values: np.ndarray, centre: float, width: float) -> Floats:
    """0 below the window, 1 above it, and a straight line within it."""
    return np.clip((values - np.float64(centre)) / max(width, 1e-30) + 0.5, 0, 1)


def with_known_white(picture: Picture, window: tuple[float, float] | None) -> Picture:
    """A picture of any real numbers as uint8, uint16 or float, through the user's window if any."""
    values, alpha = picture.samples, picture.alpha
    if alpha is not None and not _has_white(alpha):
        picture = replace(picture, alpha=_small_integers(alpha))
    if window is not None:
        unit = windowed(values, *window)
        return replace(picture, samples=unit if values.dtype.kind == "f" else as_codes(unit))
    if not _has_white(values):
        picture = replace(picture, samples=_small_integers(values))
        return picture.noting(window=f"its {values.dtype.name} values are taken as 8-bit codes")
    return picture


def _has_white(values: np.ndarray) -> bool:
    return values.dtype.kind == "f" or values.dtype in (np.uint8, np.uint16)


def _small_integers(values: np.ndarray) -> Codes:
    low, high = int(values.min()), int(values.max())
    if low < 0 or high > 255:
        raise BacklitError(
            f"its {values.dtype.name} values run from {low} to {high}, with no known white; "
            f"save them as uint8, uint16 or float, or give {spell('window')}"
        )
    return values.astype(np.uint8)


def as_codes(unit: Floats) -> Codes:
    """Values from 0 to 1 as uint16."""
    return np.rint(np.nan_to_num(unit) * 65535).astype(np.uint16)
