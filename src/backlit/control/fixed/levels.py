"""From solved levels to LED codes: scene cuts, smoothing, rounding and the power limit."""

import math
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Indices
from backlit.control.dimming.smoothing import Smoothing
from backlit.control.fixed import portable
from backlit.control.fixed.logarithm import FRACTION, OCTAVES, PEAK, exp2
from backlit.panel.model import Panel

CHANGED = 12
"""A cell has changed if its energy moved by more eighths of an octave: its RMS light by 68%."""
_BAND = 12
"""An LED ignores a fall of up to this many 256ths of an octave, 3%, so noise leaves it still."""
OFF = 4 << FRACTION
"""Up to this level, a millionth of full drive, an LED is off. Any higher is rounded up."""
GAIN_BITS = 12
"""Fraction bits of an LED's sensed gain."""
_SCALE_BITS = 16
"""Fraction bits of the factor that holds the LEDs to the power limit."""


class Fall(NamedTuple):
    """How a level may fall in one frame. All three are the solver's logarithms."""

    band: int
    step: int
    faint: int
    """Half an LED code. Rounding up would keep a level under it lit, so it falls at once."""


def fall_of(panel: Panel, smoothing: Smoothing, elapsed_ms: float) -> Fall:
    """The fall in a frame of this length."""
    faint = OCTAVES - 1 - panel.backlight.bits << FRACTION
    if not smoothing.fall_ms:
        return Fall(0, PEAK, faint)
    octaves = min(elapsed_ms / smoothing.fall_ms / portable.LN_2, OCTAVES)
    return Fall(_BAND, max(int(portable.rounded(octaves * 2**FRACTION)), 1), faint)


def most_changed(smoothing: Smoothing, cells: int) -> int:
    """How many cells may change without a scene cut."""
    return int(min(smoothing.cut_threshold, 1) * cells)


def smoothed(held: Indices, solved: Indices, fall: Fall) -> Indices:
    """Levels rise at once, and fall by a step a frame."""
    fallen = held - fall.step
    falling = np.where(fallen < fall.faint, solved, np.maximum(fallen, solved))
    return np.where((held >= solved) & (held - solved <= fall.band), held, falling)


def led_codes(levels: Indices, max_code: int, gains: Indices) -> Indices:
    """The lowest codes that reach these levels."""
    unit = np.maximum(gains, 1).astype(np.int64) << OCTAVES - GAIN_BITS
    codes = -(-exp2(levels).astype(np.int64) * max_code // unit)
    return np.where((levels > OFF) & (gains > 0), np.minimum(codes, max_code), 0)


def power_budget(panel: Panel) -> int:
    """The highest sum of all LED codes."""
    backlight = panel.backlight
    count = math.prod(backlight.shape) * (3 if backlight.rgb else 1)
    return int(backlight.power_limit * backlight.max_code * count)


def limited(codes: Indices, budget: int) -> Indices:
    """Codes scaled alike to within the budget. What one loses by rounding passes to the next."""
    total = int(codes.sum())
    if total <= budget:
        return codes
    running = np.cumsum(codes) * ((budget << _SCALE_BITS) // total) >> _SCALE_BITS
    return np.diff(running, prepend=0).reshape(codes.shape)
