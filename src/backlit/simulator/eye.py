"""Moving pictures on the retina: blur for an eye that tracks, judder for one that is still.

`light` is the backlight at one line through one refresh, in equal steps that start as that line
is written. `light_at_lines` gives it for any line, with scan-out and the spread of the zones.
"""

import math
from dataclasses import dataclass

import numpy as np

from backlit.base.arrays import Floats
from backlit.panel.crystal.response import Response, response_of
from backlit.panel.model import Panel
from backlit.simulator.flicker import flicker_sensitivity

_MOST_REFRESHES = 200
"""The slowest crystal is followed no longer than this."""


def edge_on_retina(trace: Floats, steps: int) -> Floats:
    """A moving edge as a tracking eye sees it, from 0 to 1, at intervals of one step.

    `trace` is one pixel's luminance as the edge passes, `steps` to a refresh, with a settled
    refresh at each end. The eye sweeps over pixels that switch one refresh apart, so it sums
    exactly one refresh of the trace.
    """
    total = np.concatenate([[0.0], np.cumsum(trace)])
    seen = total[steps:] - total[:-steps]
    return (seen - seen[0]) / (seen[-1] - seen[0])


def edge_width(edge: Floats) -> float:
    """The steps from where an edge first reaches 10% to where it first reaches 90%."""

    def crossing(level: float) -> float:
        after = int(np.argmax(edge >= level))
        return after - float((edge[after] - level) / (edge[after] - edge[after - 1]))

    return crossing(0.9) - crossing(0.1)


@dataclass(frozen=True, eq=False)
class Eye:
    """A viewer of one panel."""

    response: Response
    frame_ms: float

    @classmethod
    def watching(cls, panel: Panel, temperature_c: float | None = None) -> "Eye":
        return cls(response_of(panel, temperature_c), panel.frame_ms)

    @property
    def refreshes(self) -> int:
        """How many it takes for the crystal to come to rest."""
        return min(math.ceil(self.response.slowest_ms(1e-3) / self.frame_ms) + 1, _MOST_REFRESHES)

    def times_ms(self, steps: int, refreshes: int = 1) -> Floats:
        """The middle of each step."""
        return (np.arange(steps * refreshes) + 0.5) * (self.frame_ms / steps)

    def edges(self, light: Floats) -> tuple[Floats, Floats]:
        """`edge_on_retina` for black to white and for white to black."""
        steps, refreshes = len(light), self.refreshes
        times, lit = self.times_ms(steps, refreshes), np.tile(light, refreshes + 1)
        rising, falling = (
            np.concatenate([np.full(steps, start), self.response.after(start, 1 - start, times)])
            for start in (0.0, 1.0)
        )
        return edge_on_retina(rising * lit, steps), edge_on_retina(falling * lit, steps)

    def blur_edge_ms(self, light: Floats) -> float:
        """The 10-90% width of an edge over its speed: the mean of a rising and a falling one."""
        widths = [edge_width(edge) for edge in self.edges(light)]
        return float(np.mean(widths)) * self.frame_ms / len(light)

    def flash(self, light: Floats, refreshes: int) -> Floats:
        """The light of a black pixel that is sent white for the first of these refreshes."""
        reached = self.response.after(0.0, 1.0, self.frame_ms)
        rising = self.response.after(0.0, 1.0, self.times_ms(len(light)))
        falling = self.response.after(reached, 0.0, self.times_ms(len(light), refreshes - 1))
        return np.concatenate([rising, falling]) * np.tile(light, refreshes)

    def jerkiness(self, light: Floats, mean_nits: float) -> float:
        """False motion over true motion on a still retina, in percent of r.m.s. contrast.

        A moving line is a row of flashes, one for each frame. What a flash holds below half the
        refresh rate makes up smooth motion, and what it holds above makes the jumps. Both are
        weighted by the eye's sensitivity to flicker.
        """
        refreshes = 2 * max(self.refreshes, 32)
        spectrum = np.abs(np.fft.rfft(self.flash(light, self.refreshes), refreshes * len(light)))
        hertz = np.arange(len(spectrum)) * (1000 / self.frame_ms / refreshes)
        count = max(int(np.searchsorted(hertz, 300.0)), refreshes)
        power = (spectrum[:count] * flicker_sensitivity(hertz[:count], mean_nits)) ** 2
        half = refreshes // 2
        return 100 * math.sqrt(np.trapezoid(power[half:]) / np.trapezoid(power[: half + 1]))
