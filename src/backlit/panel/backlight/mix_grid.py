"""Where to sample the mix of zones that lights each pixel: evenly, and closer at sharp edges."""

from functools import lru_cache

import numpy as np

from backlit.base.arrays import Floats, Indices
from backlit.panel.backlight.lighting import light_of
from backlit.panel.model import Panel

_CHANGE = 0.1
"""The share of the light that may pass from one zone to another within a cell."""
_PROBES = (np.arange(7) + 0.5) / 7


def cells_along(panel: Panel, axis: int, count: int, stride: int = 1) -> Indices:
    """The cell of every `stride`th row (axis 0) or column: `count` cells, or up to twice that."""
    gone = np.cumsum(np.minimum(_steps(panel, axis, count, stride), 1))
    return np.concatenate([[0], gone + 1e-9]).astype(np.int64)


def nodes_along(panel: Panel, axis: int, count: int) -> Indices:
    """The rows or columns between which the mix can be blended in straight lines."""
    cells = cells_along(panel, axis, count)
    starts = np.flatnonzero(np.diff(cells, prepend=-1))
    before_edges = np.flatnonzero(_steps(panel, axis, count, 1) >= 1)
    return np.unique([*starts, *before_edges, max(len(cells) - 1, 1)])


@lru_cache(maxsize=16)
def _steps(panel: Panel, axis: int, count: int, stride: int) -> Floats:
    """How much of a cell each step to the next pixel uses up."""
    sides = panel.height, panel.width
    along, across = np.arange(0, sides[axis], stride) + 0.5, _PROBES * sides[1 - axis]
    light = light_of(panel)
    forward = (light.on_grid(across, along) if axis else light.on_grid(along, across)).forward
    whole = np.maximum(forward(np.ones(panel.backlight.shape, np.float32)), 1e-30)
    # With every other row or column lit, each edge between zones shows as a step.
    stripes = (np.indices(panel.backlight.shape) % 2).astype(np.float32)
    shares = np.array([forward(lit) / whole for lit in stripes], float)
    change = np.abs(np.diff(shares, axis=1 + axis)).max(axis=(0, 2 - axis))
    return np.maximum(change / max(_CHANGE, change.sum() / count), count / len(along))
