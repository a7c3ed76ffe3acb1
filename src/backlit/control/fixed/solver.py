"""From the cells' statistics to LED levels: a multiplicative descent on the cost of `optimal`.

Each point presses for light, the harder the more it lacks. Each LED compares the mean pressure
under its light with the price of that light, in power and blooming, and moves by a power of the
ratio. The constants come from a search on photographs, windows and flat fields, under both spreads.
"""

from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Indices
from backlit.base.jit import kernel
from backlit.control.fixed import portable
from backlit.control.fixed.layout import Layout
from backlit.control.fixed.logarithm import FRACTION, PEAK, exp2, exp_of, log2, log_of, log_table
from backlit.control.fixed.spread import Blurs
from backlit.control.fixed.statistics import DARKEST, CellStatistics
from backlit.panel.model import Panel

POWER_PRICE = 64
"""The price of light where it shows no blooming. It is the unit of pressure too."""
_BLOOMING = 16
"""Over black that leaks 1 cd/m² at full drive, blooming costs this many times the power."""
_HIGHEST_BLOOMING = 2**16 - 1
"""Keeps the price within 24 bits."""
WEIGHT = 171
"""The logarithm of a point's weight, in eighths of an octave, before 7/16 of its peak and half of
its sparseness are taken off: dim light is cheap to give, and few pixels lose little."""
_FILLED_PART, _FILLED_ZONE = 15, 24
"""A cell less sparse than this, in eighths of an octave, is part of a window; a whole zone has more
room around the same window. The weight rises by four times the difference."""
HIGHEST_BONUS = 56
"""That rise keeps a window's corners lit. More than this would only light flat areas too well."""
MARGIN = 64
"""Pressure equals the weight where the field is this far under the peak, in 256ths of an octave.
Most weights are far above the price, so the field settles at the peak or just above it."""
START = 384
"""LEDs start this far above the mean peak under their light, as a lone one gives little."""
SHORT_SLOPE = 432
"""The power of the shortfall by which pressure rises, in 256ths."""
_SLOPES = (2176, 9344)
"""And that by which it falls under surplus light, from the first iteration to the last: a soft
limit finds the shape, and a hard one leaves little surplus."""
_STEPS = (102, 12)
"""The power of the ratio by which an LED moves, in 256ths. It falls as the slope rises, for
stability."""
LOWEST_RATIO, HIGHEST_RATIO = -832, 2304
"""Bounds on the logarithm of pressure over price, so that no step overshoots far."""


class Solution(NamedTuple):
    """The solver's values: at its points, then at the LEDs."""

    point_peak: Indices
    point_weight: Indices
    point_price: Indices
    led_price: Indices
    levels: Indices
    """(iterations + 1, rows, columns): the start, and the levels after each step."""


class Solver:
    """The solver for one backlight. It keeps nothing from frame to frame."""

    def __init__(
        self, panel: Panel, layout: Layout, blurs: Blurs, iterations: int, dark_shift: int
    ) -> None:
        self._blurs, self._beside = blurs, (layout.down.beside, layout.across.beside)
        self.filled = _FILLED_PART if any(a.cells > a.zones for a in layout) else _FILLED_ZONE
        black = 4 * DARKEST * layout.cell_pixels[0] / 2**dark_shift
        price = POWER_PRICE * _BLOOMING * panel.peak_nits * panel.lcd.leak / black
        self.blooming = min(int(portable.rounded(price)), _HIGHEST_BLOOMING)
        self.slopes, self.steps = (_geometric(*ends, iterations) for ends in (_SLOPES, _STEPS))

    def __call__(self, cells: CellStatistics, ceiling: Indices) -> Solution:
        """`ceiling` is the highest level of each LED."""
        forward, backward, _ = self._blurs
        peak, energy = (self._around(values, np.maximum) for values in cells[:2])
        sparseness = np.maximum((peak >> 2) - (PEAK >> 5) - energy - 1, 0)
        weight = WEIGHT - (7 * (peak >> 3) + 8 * sparseness >> 4)
        weight += np.clip(4 * (self.filled - sparseness), 0, HIGHEST_BONUS)
        weight = np.where(peak > 0, np.clip(weight >> 1, 0, 127), 0)
        price = POWER_PRICE + self.blooming * self._around(cells.darkness, np.add)
        led_price = np.minimum(log2(backward(price)), PEAK)

        levels = np.empty((len(self.steps) + 1, *ceiling.shape), np.int32)
        levels[0] = np.minimum(log2(backward(exp2(peak << 2))) + START, ceiling)
        light, velocity, table = exp2(levels[0]), np.zeros_like(ceiling), log_table(FRACTION)
        for n, (slope, step) in enumerate(zip(self.slopes, self.steps, strict=True)):
            pressure = backward(_pressure(forward(light), peak, weight, slope, table))
            _move(pressure, led_price, step, table, ceiling, velocity, levels[n : n + 2], light)
        return Solution(peak, weight, price, led_price, levels)

    def _around(self, cells: Indices, join: np.ufunc) -> Indices:
        """The four cells around each point, joined."""
        (above, below), (left, right) = self._beside
        rows = join(cells[above], cells[below])
        return join(rows.take(left, axis=1), rows.take(right, axis=1))


def _geometric(first: int, last: int, count: int) -> Indices:
    return portable.rounded(first * portable.power(last / first, np.arange(count) / (count - 1)))


@kernel
def _pressure(
    field: Indices, peak: Indices, weight: Indices, slope: int, table: Indices
) -> Indices:
    out = np.empty_like(field)
    for y in range(out.shape[0]):
        for x in range(out.shape[1]):
            short = (peak[y, x] << 2) - MARGIN - log_of(field[y, x], table, FRACTION)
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
