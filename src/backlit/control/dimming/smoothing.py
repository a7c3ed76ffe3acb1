"""Steady video: LED levels rise at once and fall smoothly, and a scene cut is a cold start."""

import math
from functools import cache
from typing import Annotated

import numpy as np
from pydantic import Field

from backlit.base.arrays import Floats, Indices
from backlit.base.jit import kernel
from backlit.base.options import NO_FLAG
from backlit.base.schema import Frozen
from backlit.base.simd import f32, index
from backlit.control.dimming.inputs import DimmingInput, Grid

_SKETCH_SHAPE = (18, 32)
"""Coarse enough that ordinary motion changes it little."""
_PLAIN = 0.03
"""A difference in lightness that is barely seen. It keeps noise on a plain picture, or one small
thing moving, from being a scene cut."""
_LATELY_MS = 300.0
"""Long enough to span the repeated frames of film or animation."""


class Smoothing(Frozen):
    """How LED levels follow a moving picture."""

    fall_ms: float = Field(default=40.0, ge=0, le=60_000)
    """The time in which a level may fall to 1/e; 0 lets it drop at once."""
    cut_threshold: Annotated[float, NO_FLAG] = Field(default=0.3, ge=0)
    """The change of picture that is always a cut: 0 is none, and unrelated pictures give 0.4
    to 1."""

    def kept(self, elapsed_ms: float) -> float:
        """The least share of a level that remains after this time."""
        return math.exp(-elapsed_ms / self.fall_ms) if self.fall_ms else 0.0


def sketch(image: DimmingInput, cells: Grid) -> Floats:
    """A thumbnail of the picture's highlights and one of its general level, in lightness."""
    return _thumbnails(image.lightness(cells), *map(_edges, cells.shape, _SKETCH_SHAPE))


@cache
def _edges(size: int, parts: int) -> Indices:
    return np.unique(np.linspace(0, size, parts + 1).astype(int))


@kernel
def _thumbnails(lightness: Floats, down: Indices, across: Indices) -> Floats:
    out = np.empty((2, len(down) - 1, len(across) - 1), np.float32)
    for i in range(out.shape[1]):
        highest, total = np.zeros_like(lightness[0]), np.zeros_like(lightness[0])
        for y in range(index(down[i]), index(down[i + 1])):
            for x in range(len(total)):
                highest[x] = max(highest[x], lightness[y, x])
                total[x] += lightness[y, x]
        for j in range(out.shape[2]):
            most = whole = f32(0)
            for x in range(index(across[j]), index(across[j + 1])):
                most, whole = max(most, highest[x]), whole + total[x]
            out[0, i, j] = most
            out[1, i, j] = whole / ((down[i + 1] - down[i]) * (across[j + 1] - across[j]))
    return out


class SceneCutDetector:
    """Tells a cut from motion, a fade or noise, by each frame's sketch.

    Like scenes differ no more than two frames of a pan. So a smaller change is a cut too, if it is
    sudden, and brightens much of the picture while it darkens much else.
    """

    def __init__(self, threshold: float) -> None:
        self._threshold = threshold
        self.reset()

    def reset(self) -> None:
        """Forget the frames so far."""
        self._before: Floats | None = None
        self._lately = 0.0

    def __call__(self, after: Floats, elapsed_ms: float) -> bool:
        """Whether this is the sketch of a first frame or a cut."""
        before, self._before = self._before, after
        if before is None:
            return True
        before, after = _without_bars(before, after)
        size, lately = _change(before, after), self._lately
        self._lately = max(size, lately * math.exp(-elapsed_ms / _LATELY_MS))
        sudden = size > max(self._threshold / 3, 3 * lately)
        return size > self._threshold or (sudden and _is_rearranged(before, after))


def _without_bars(before: Floats, after: Floats) -> tuple[Floats, Floats]:
    lit = before[0] + after[0] > 0
    if lit.all():
        return before, after
    rows, columns = lit.any(axis=1), lit.any(axis=0)
    if 0.2 < rows.mean() * columns.mean() < 1:
        return before[:, rows][..., columns], after[:, rows][..., columns]
    return before, after


def _change(before: Floats, after: Floats) -> float:
    """How unlike two sketches are: their difference over their own contrast."""
    both = np.concatenate([before, after]).reshape(2 * len(before), -1)
    contrast = abs(both - both.sum(axis=1, keepdims=True) / both.shape[1]).sum()
    return float(abs(after - before).sum() / (contrast + _PLAIN * before.size))


def _is_rearranged(before: Floats, after: Floats) -> bool:
    """Whether a tenth of the picture is clearly lighter, and another tenth clearly darker."""
    step = after[1] - before[1]
    return bool(min((step > _PLAIN).mean(), (step < -_PLAIN).mean()) > 0.1)
