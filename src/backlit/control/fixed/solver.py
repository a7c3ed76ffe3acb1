"""From the points' needs to LED levels: a multiplicative descent on the cost of `optimal`.

Each point presses for light, the harder the more it lacks. Each LED compares the mean pressure
under its light with the price of that light, in power and blooming, and moves by a power of the
ratio. The constants come from a search on photographs, windows and flat fields, under both spreads.
"""

from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Indices
from backlit.base.jit import kernel
from backlit.control.fixed import portable
from backlit.control.fixed.logarithm import FRACTION, PEAK, exp2, exp_of, log2, log_of, log_table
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

        levels = np.empty((len(self.steps) + 1, *ceiling.shape), np.int32)
        levels[0] = np.minimum(log2(backward(exp2(need << 2))) + START, ceiling)
        light, velocity, table = exp2(levels[0]), np.zeros_like(ceiling), log_table(FRACTION)
        for n, (slope, step) in enumerate(zip(self.slopes, self.steps, strict=True)):
            pressure = backward(_pressure(forward(light), need, weight, slope, table))
            _move(pressure, led_price, step, table, ceiling, velocity, levels[n : n + 2], light)
        return Solution(led_price, levels)


def _geometric(first: int, last: int, count: int) -> Indices:
    return portable.rounded(first * portable.power(last / first, np.arange(count) / (count - 1)))


@kernel
def _pressure(
    field: Indices, need: Indices, weight: Indices, slope: int, table: Indices
) -> Indices:
    out = np.empty_like(field)
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            short = (need[y, x] << 2) - MARGIN - log_of(field[y, x], table, FRACTION)
            rise = short * (slope if short < 0 else SHORT_SLOPE) >> 8
            out[y, x] = exp_of(min(max((weight[y, x] << 6) + rise, 0), PEAK))
    return out


@kernel
def _move(
    pressure: Indices,
    price: Indices,
    step: int,
    table: Indices,
    ceiling: Indices,
    velocity: Indices,
    levels: Indices,
    light: Indices,
) -> None:
    """From `levels[0]` to `levels[1]`, with half of the last step as momentum."""
    for y in range(light.shape[0]):
        for x in range(light.shape[1]):
            ratio = log_of(pressure[y, x], table, FRACTION) - price[y, x]
            ratio = min(max(ratio, LOWEST_RATIO), HIGHEST_RATIO)
            velocity[y, x] = (velocity[y, x] >> 1) + (ratio * step >> 8)
            levels[1, y, x] = min(max(levels[0, y, x] + velocity[y, x], 0), ceiling[y, x])
            light[y, x] = exp_of(levels[1, y, x])
