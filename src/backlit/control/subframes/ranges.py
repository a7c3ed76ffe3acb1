"""Temperature ranges: each has one set of tables, solved at its centre."""

import math
from dataclasses import dataclass

import numpy as np

from backlit.control.subframes.settings import Subframes
from backlit.panel.crystal.model import Crystal


@dataclass(frozen=True)
class Ranges:
    """Even ranges whose first and last centres are the ends of the crystal's data."""

    centres_c: tuple[float, ...]
    reach_c: float
    """How far from its centre a set stays in use: half a range, and the hysteresis."""
    known_c: tuple[float, float]
    """The ends of the crystal's data."""

    def served_by(self, centre_c: float) -> tuple[float, float]:
        """The temperatures between which this set stays in use."""
        low, high = self.known_c
        return max(centre_c - self.reach_c, low), min(centre_c + self.reach_c, high)

    def choose(self, temperature_c: float, in_use: float | None = None) -> float:
        """The centre of the set for this temperature, given that of the set now in use."""
        if in_use is not None and abs(temperature_c - in_use) <= self.reach_c:
            return in_use
        return min(self.centres_c, key=lambda centre: abs(centre - temperature_c))


def ranges_for(crystal: Crystal, settings: Subframes) -> Ranges:
    """Instant crystal is the same at every temperature, so it has one range."""
    low, high = crystal.range_c
    if crystal.instant or low == high:
        return Ranges((crystal.temperature(None),), math.inf, (low, high))
    gaps = max(math.ceil((high - low) / settings.range_c - 1e-9), 1)
    centres = np.linspace(low, high, gaps + 1).round(6).clip(low, high)
    reach = (high - low) / gaps / 2 + settings.hysteresis_c
    return Ranges(tuple(centres.tolist()), reach, (low, high))
