"""The backlight field as the pixel kernels read it: a few rows, and a cubic between them.

The light model is evaluated on knots a quarter of its narrowest blur apart. That is within about
0.03% where a zone's light is strong, and errs low in its tails. Sharp edges get a knot a pixel.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats, Indices, at_least
from backlit.base.banded import Right
from backlit.base.tracing import Given, Variable, steps, when
from backlit.base.vectors import WIDTH, Vector, constant, dot, maximum, minimum
from backlit.panel.backlight.light import Light

_WIDEST_STEP = 64
"""Pixels between knots, at most: wider steps save no time that can be measured."""
_DARKEST = 1e-12
"""Stands for no light in a division."""


class FieldLines(NamedTuple):
    """A band of the field: line `y` is `weights[y]` times the four rows from `first[y]`."""

    rows: Given
    skipped: Given
    """The rows above the band, which `rows` leaves out."""
    first: Given
    weights: Given

    def line(self, y: Vector) -> Callable[[Vector], Vector]:
        """In a traced kernel: from `x` to a vector of this line's light, which is above 0."""
        first, mix = self.first[y], [self.weights[y, n] for n in range(4)]
        return lambda x: maximum(dot(mix, self._rows_at(first, x)), _DARKEST)

    def least(self, top: Vector, bottom: Vector, x: Vector) -> Vector:
        """In a traced kernel: the least light in a vector of columns, over some lines."""
        least, first = Variable(constant([np.inf] * WIDTH, np.float32)), Variable(self.first[top])
        rows = [Variable(row) for row in self._rows_at(first.value, x)]
        for y in steps(top, bottom):
            with when(self.first[y] > first.value):
                first.value = self.first[y]
                for row, later in zip(rows, self._rows_at(first.value, x), strict=True):
                    row.value = later
            light = dot([self.weights[y, n] for n in range(4)], [row.value for row in rows])
            least.value = minimum(light, least.value)
        return least.value

    def _rows_at(self, first: Vector, x: Vector) -> list[Vector]:
        return [self.rows[first - self.skipped + n].load(x) for n in range(4)]


class Field(NamedTuple):
    """The field on the knots, and how to get from there to the pixels."""

    knots: Floats
    widen: Right | None
    first: Indices
    weights: Floats

    def lines(self, top: int, bottom: int) -> FieldLines:
        """Each band of lines widens its own rows, which then stay in its core's cache."""
        rows = self.knots[self.first[top] : self.first[bottom - 1] + 4]
        rows = self.widen(rows) if self.widen else rows
        return FieldLines(at_least(WIDTH, rows), self.first[top], self.first, self.weights)


class Ceiling(NamedTuple):
    """The most light that a pixel is to show, whatever the backlight could give it.

    For a pixel that needs `light`, it is the larger of `levels` there and √(`knee` × light).
    All three are shares of the panel's peak.
    """

    knee: float
    levels: Field
    lines: np.ndarray
    """For each line of the picture, whether any of its pixels needs more."""


def _cubic(size: int, blur: float) -> tuple[Floats, Indices, Floats]:
    """Along one axis: the knots, and each pixel's first knot and four Lagrange weights."""
    step = min(blur / 4, _WIDEST_STEP)
    if step < 2 or size < 4:
        place = np.arange(size, dtype=np.float64)
        knots = np.minimum(np.arange(max(size, 4)), size - 1) + 0.5
    else:
        knots = np.linspace(0.5, size - 0.5, max(math.ceil((size - 1) / step) + 1, 4))
        place = np.linspace(0, len(knots) - 1, size)
    first = np.clip(np.floor(place).astype(np.int64) - 1, 0, len(knots) - 4)
    a, b, c, d = (place - first - k for k in range(4))
    weights = np.stack([b * c * d / -6, a * c * d / 2, a * b * d / -2, a * b * c / 6], axis=1)
    return knots, first, weights.astype(np.float32)


class FieldMaker:
    """Turns LED levels into a `Field`, and remembers the last one."""

    def __init__(self, light: Light) -> None:
        ys, self._first, self._weights = _cubic(light.height, light.blur_px[0])
        xs, first, weights = _cubic(light.width, light.blur_px[1])
        self._widen: Right | None = None
        if len(xs) < light.width:
            matrix = np.zeros((light.width, len(xs)), np.float32)
            np.put_along_axis(matrix, first[:, None] + np.arange(4), weights, axis=1)
            self._widen = Right(matrix.T)
        self._knots = light.on_grid(ys, xs if self._widen else np.arange(light.width) + 0.5)
        self._last: tuple[Floats, Field] | None = None

    def __call__(self, levels: Floats) -> Field:
        if self._last is None or not np.array_equal(levels, self._last[0]):
            knots = np.ascontiguousarray(self._knots.forward(levels))
            self._last = levels.copy(), Field(knots, self._widen, self._first, self._weights)
        return self._last[1]
