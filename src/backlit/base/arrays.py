"""Names for the kinds of array that the layers exchange."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[Any]
"""float32 where it is the size of a frame, otherwise float32 or float64."""

Codes: TypeAlias = NDArray[Any]
"""Unsigned integer codes."""

Indices: TypeAlias = NDArray[Any]
"""Signed integer positions."""


def at_least(width: int, lines: np.ndarray) -> np.ndarray:
    """These lines or, if they are too narrow for a kernel's vectors, a copy padded with zeros."""
    missing = width - lines.shape[-1]
    return np.pad(lines, [(0, 0)] * (lines.ndim - 1) + [(0, missing)]) if missing > 0 else lines


def trimmed(lines: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """A kernel's lines as pixels of this shape, which ends in their width and depth. Only lines
    that `at_least` padded are copied."""
    return np.ascontiguousarray(lines[..., : shape[-2] * shape[-1]]).reshape(shape)


def read_only(array: np.ndarray) -> np.ndarray:
    """Numba would compile once for arrays that can be written and once for those that cannot."""
    view = array.view()
    view.flags.writeable = False
    return view
