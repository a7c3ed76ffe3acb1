"""From the points' needs to LED levels: a multiplicative descent on the cost of `optimal`.

Each point presses for light, the harder the more it lacks. Each LED compares the mean pressure
under its light with the price of that light, in power and blooming, and moves by a power of the
ratio. The constants come from a search on photographs, windows and flat fields, under both spreads.
"""

from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Indices, at_least
from backlit.base.tracing import Array, blocks, traced
from backlit.base.vectors import WIDTH, Vector, maximum, minimum, where
from backlit.control.fixed import portable
from backlit.control.fixed.logarithm import FRACTION, PEAK, POWERS, log2, log_table, logs_of
from backlit.control.fixed.points import Points
from backlit.control.fixed.spread import Blurs

MARGIN = 46
"""Pressure equals the weight where the field is this far under the need, in 256ths of an octave.
Most weights are far above the price, so the field settles at the need or just above it."""
START = 320
"""LEDs start this far above the mean need under their light, as a lone one gives little."""
SHORT_SLOPE = 608
"""The power of the shortfall by which pressure rises, in 256ths."""
_SLOPES = (1968, 8192)
"""And that by which it falls under surplus light, from the first iteration to the last: a soft
limit finds the shape, and a hard one leaves little surplus."""
_STEPS = (96, 14)
"""The power of the ratio by which an LED moves, in 256ths. It falls as the slope rises, for
stability."""
LOWEST_RATIO, HIGHEST_RATIO = -1024, 2304
"""Bounds on the logarithm of pressure over price, so that no step overshoots far."""


class Solution(NamedTuple):
    """The solver's values for each LED."""

    led_price: Indices
    levels: Indices
    """(iterations + 1, rows, columns): the start, and the levels after each step."""


class Solver:
    """The solver for one backlight. It keeps nothing from frame to frame."""

    def __init__(self, blurs: Blurs, iterations: int) -> None:
        self._blurs = blurs
        self.slopes, self.steps = (_geometric(*ends, iterations) for ends in (_SLOPES, _STEPS))

    def __call__(self, points: Points, ceiling: Indices) -> Solution:
        """`ceiling` is the highest level of each LED."""
        forward, backward, _ = self._blurs
        need, weight, price = points
        led_price = np.minimum(log2(backward(price)), PEAK)

        start = np.minimum(log2(backward(POWERS.take(need << 2))) + START, ceiling)
        levels = np.tile(_line(start), (len(self.steps) + 1, 1))
        light, velocities = POWERS.take(levels[0]), np.zeros_like(levels)
        wishes, limits = (_line(need), _line(weight)), (_line(led_price), _line(ceiling))
        pressure, tables = np.empty_like(wishes[0]), (log_table(FRACTION), POWERS)
        for n, (slope, step) in enumerate(zip(self.slopes, self.steps, strict=True)):
            field = _line(forward(_grid(light, ceiling)))
            _pressure(field, *wishes, slope, *tables, pressure)
            felt = _line(backward(_grid(pressure, need)))
            _move(felt, *limits, step, *tables, n, velocities, levels, light)
        return Solution(led_price, levels[:, : ceiling.size].reshape(-1, *ceiling.shape))


def _geometric(first: int, last: int, count: int) -> Indices:
    return portable.rounded(first * portable.power(last / first, np.arange(count) / (count - 1)))


def _line(grid: Indices) -> Indices:
    """As the kernels take it."""
    return at_least(WIDTH, grid.astype(np.int32, copy=False).ravel())


def _grid(line: Indices, like: Indices) -> Indices:
    return line[: like.size].reshape(like.shape)


@traced
def _pressure(
    field: Array, need: Array, weight: Array, slope: Vector, logs: Array, powers: Array, out: Array
) -> None:
    for x in blocks(out.shape[0]):
        short = (need.load(x) << 2) - MARGIN - logs_of(field.load(x), logs)
        rise = short * where(short < 0, slope.astype(np.int32), SHORT_SLOPE) >> 8
        out.store(x, powers.take(minimum(maximum((weight.load(x) << 6) + rise, 0), PEAK)))


@traced
def _move(
    pressure: Array,
    price: Array,
    ceiling: Array,
    step: Vector,
    logs: Array,
    powers: Array,
    n: Vector,
    velocities: Array,
    levels: Array,
    light: Array,
) -> None:
    """From `levels[n]` to the next, with half of the last step as momentum."""
    for x in blocks(light.shape[0]):
        ratio = logs_of(pressure.load(x), logs) - price.load(x)
        ratio = minimum(maximum(ratio, LOWEST_RATIO), HIGHEST_RATIO)
        velocity = (velocities[n].load(x) >> 1) + (ratio * step.astype(np.int32) >> 8)
        level = minimum(maximum(levels[n].load(x) + velocity, 0), ceiling.load(x))
        for array, values in ((velocities[n + 1], velocity), (levels[n + 1], level)):
            array.store(x, values)
        light.store(x, powers.take(level))
