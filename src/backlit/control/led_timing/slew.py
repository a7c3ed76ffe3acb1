"""Shorter steps for the LEDs, where no timing keeps the background steady."""

from typing import Literal

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.control.led_timing.probes import Probes
from backlit.panel.backlight.model import Backlight

Slew = Literal["both", "falls", "none"]
"""Which steps of the LEDs may be spread over frames."""

_LEAST_RISE = 1.1
"""A field may always rise by this factor, so that it arrives whatever the forecast says."""
_POWERS = (0.5, 0.85)
"""A rise is cut to a power of itself: the larger one, for a probe that only just strays."""
_FALLS = (1.5, 1.25, 1.15, 1.05)
"""The factors to which falls are limited, in turn. A slow fall costs only a little power."""
_ROUNDING = 1.02
"""Fields that differ by less than this factor count as equal."""
_FULL_BLAME = 0.01
"""An LED that makes this share of one probe's change is slowed in full."""


class SlewLimiter:
    """For one step, from the LED codes `start` to those `asked`: (rows, columns, 1 or 3)."""

    def __init__(self, backlight: Backlight, probes: Probes, start: Codes, asked: Codes) -> None:
        self._probes, self._start = probes, start.astype(np.float32)
        self._allowed = backlight.power_limit * backlight.max_code * start.size
        self._needed = np.minimum(probes.field(self._start), probes.field(asked.astype("f4")))

    def __call__(self, codes: Codes, steps: Floats, stray: Floats, slew: Slew) -> Codes:
        """Codes nearer the start. With `codes`, each probe's field rises and falls by the factors
        `steps`, (2, probes), and its light strays by `stray`, where 1 is allowed."""
        rising = steps[0] >= np.maximum(steps[1], _LEAST_RISE)
        if slew == "both" and (stray[rising] > 1).any():
            codes = self._still_lit(self._slower_rises(codes, steps[0], stray * rising))
        if (falls := steps[1, ~rising & (stray > 1)]).size:
            factor = next((f for f in _FALLS if f * _ROUNDING < falls.max()), _FALLS[-1])
            codes = self._raised(codes, np.maximum(np.floor(self._start / factor) - codes, 0))
        return codes

    def _slower_rises(self, codes: Codes, ratios: Floats, stray: Floats) -> Codes:
        rise, ratios = np.maximum(codes - self._start, 0), np.maximum(ratios, _LEAST_RISE)
        power = np.clip(_POWERS[1] - np.log(np.maximum(stray, 1)) / 2, *_POWERS)
        blame = np.maximum(self._blame(rise, stray > 1), 1e-30)
        keep = self._blame(rise, (stray > 1) * (ratios**power - 1) / (ratios - 1)) / blame
        shorter = rise * np.clip(keep, 0, 1) ** np.minimum(blame / _FULL_BLAME, 1)
        slower = self._start + np.maximum(np.rint(shorter), 1)
        return np.where(rise > 0, slower, codes).astype(np.uint16)

    def _still_lit(self, codes: Codes) -> Codes:
        """A method may dim LEDs because bright ones spill onto their zones. They wait for those."""
        short = self._probes.field(codes.astype("f4")) * _ROUNDING < self._needed
        fall = np.maximum(self._start - codes, 0)
        return self._raised(
            codes, np.rint(fall * np.minimum(self._blame(fall, short) / _FULL_BLAME, 1))
        )

    def _blame(self, change: Floats, weights: Floats) -> Floats:
        """Each LED's shares of the probes' change of field, summed with these weights."""
        shares = weights / np.maximum(self._probes.field(change), 1e-6)
        return change * self._probes.adjoint(shares, change.shape[2])

    def _raised(self, codes: Codes, added: Floats) -> Codes:
        """As far as the power limit allows."""
        room = max(self._allowed - codes.sum(), 0)
        return (codes + added * min(room / max(added.sum(), 1), 1)).astype(np.uint16)
