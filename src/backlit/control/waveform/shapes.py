"""The shapes of light within a refresh, in one table, and how each is made longer.

Time runs from 0 to 1 over the refresh. Light is in equal steps, with a mean of 1.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats

_OVERSAMPLING = 16
"""Instants averaged in each step, so that an edge may fall within one."""


class Shape(NamedTuple):
    """One row of `SHAPES`."""

    light: Callable[[Floats, float, float], Floats]
    """From time, duty and time constant, all as shares of the refresh."""
    summary: str
    duty: float | None = None
    """The default, or None where the shape has no duty."""
    tau: float | None = None
    """Likewise for the time constant."""
    slows: bool = False
    """A longer time constant takes it all the way to a hold."""


def _plateau_decay(time: Floats, duty: float, tau: float) -> Floats:
    return np.exp(-np.maximum(time - duty, 0.0) / tau)


def _rise_plateau_decay(time: Floats, duty: float, tau: float) -> Floats:
    rise = (1 - duty) / 2
    rising = np.expm1(-time / tau) / np.expm1(-max(rise, 1e-9) / tau)
    return np.minimum(rising, _plateau_decay(time, rise + duty, tau))


SHAPES = {
    "hold": Shape(lambda t, _, __: np.ones_like(t), "steady light"),
    "pulse": Shape(lambda t, duty, _: 1.0 * (t < duty), "a square pulse", duty=0.25),
    "decay": Shape(lambda t, _, tau: np.exp(-t / tau), "an exponential decay", tau=0.3, slows=True),
    "plateau-decay": Shape(
        _plateau_decay, "a plateau, then a decay", duty=1 / 3, tau=0.15, slows=True
    ),
    "rise-plateau-decay": Shape(
        _rise_plateau_decay, "a rise, a plateau and a decay", duty=1 / 3, tau=0.09
    ),
    "ramp-up": Shape(
        lambda t, duty, _: np.maximum(1 - (1 - t) / duty, 0.0), "a linear rise", duty=1.0
    ),
    "ramp-down": Shape(lambda t, duty, _: np.maximum(1 - t / duty, 0.0), "a linear fall", duty=1.0),
}


@dataclass(frozen=True, eq=False)
class SizedShape:
    """A shape with its numbers filled in, or the user's own samples."""

    shape: Shape | None
    duty: float | None = None
    tau: float | None = None
    samples: Floats | None = None

    def sampled(self, steps: int, ease: float = 0.0) -> Floats:
        """The mean light in each step; `ease` lengthens it, from not at all to a hold at 1."""
        if ease >= 1:
            return np.ones(steps)
        if self.shape is None:
            assert self.samples is not None
            light = resample(self.samples, steps)
        else:
            moments = steps * _OVERSAMPLING
            time = (np.arange(moments) + 0.5) / moments
            # Rounded up, so that a pulse is never taller than its duty says.
            duty = max(math.ceil((self.duty or 1) * moments) / moments, 1 / steps)
            tau = max(self.eased_tau(ease) or 1, 0.1 / steps)
            light = self.shape.light(time, duty, tau).reshape(steps, -1).mean(axis=1)
        if ease and not self.slows:
            light = _held_longer(light, ease * (steps - 1))
        return light / light.mean()

    @property
    def slows(self) -> bool:
        return self.shape is not None and self.shape.slows

    def eased_tau(self, ease: float) -> float | None:
        """The time constant once lengthened; None if there is none, as in a hold."""
        if self.tau is None or ease >= 1:
            return None
        return self.tau / (1 - ease) if self.slows else self.tau

    def ease_for(self, peak: float, steps: int) -> float:
        """The least lengthening that brings the peak down to `peak` times the mean."""
        if self.sampled(steps).max() <= peak:
            return 0.0
        if peak <= 1:
            return 1.0
        low, high = 0.0, 1.0
        for _ in range(24):
            middle = (low + high) / 2
            low, high = (
                (middle, high) if self.sampled(steps, middle).max() > peak else (low, middle)
            )
        return high


def resample(light: Floats, steps: int) -> Floats:
    """Equal steps of light, averaged over another number of equal steps."""
    total = np.concatenate([[0.0], np.cumsum(light, dtype=np.float64)])
    edges = np.interp(np.linspace(0, len(light), steps + 1), np.arange(len(total)), total)
    return np.maximum(np.diff(edges), 0.0) * (steps / len(light))


def _held_longer(light: Floats, extra: float) -> Floats:
    """Keep every level for `extra` more steps, growing towards the emptier end of the refresh."""
    from scipy.ndimage import maximum_filter1d  # Slow to import, and seldom needed.

    def held(size: int) -> Floats:
        shift = -(size // 2) if late else (size - 1) // 2
        return maximum_filter1d(light, size, mode="wrap", origin=shift)

    late = np.average(np.linspace(0, 1, len(light)), weights=light) > 0.6
    whole, part = divmod(extra, 1)
    return (1 - part) * held(int(whole) + 1) + part * held(int(whole) + 2)
