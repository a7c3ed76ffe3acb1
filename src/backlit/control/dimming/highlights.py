"""Keeping a small highlight equally bright as it moves.

`optimal` gives a small highlight on black less light than it wants, and how much less depends on
whether it sits on an LED, between two, or by a wall. Left alone it would pulse as it crossed the
zones. So while the picture's highlights stay alike in size and level, the share of their light that
they get is tied to the share that they had.
"""

import math
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats, Indices
from backlit.control.dimming.summary import Summary

_SMALL = 0.05
"""Highlights that fill more of the cells than this are lit in full anyway."""
_STIFFNESS = 100.0
"""The tie's strength, as a multiple of the highlights' own pull."""
_SLIP_MS = 3000.0
"""How fast the tie gives way; the share itself follows `_STIFFNESS` times more slowly."""
_PQ_PER_LOG = 0.1
"""About how much PQ rises when bright light is multiplied by e."""


class Highlights(NamedTuple):
    """The cells that hold the brightest things in a picture."""

    cells: Indices
    needs: Floats
    weights: Floats
    subpixels: float

    @classmethod
    def find(cls, summary: Summary, maxima: Floats) -> "Highlights | None":
        """None where the highlights are not small."""
        bright = maxima > maxima.max() / 2
        if not 0 < np.count_nonzero(bright) <= _SMALL * bright.size:
            return None
        counts = summary.near_maximum(*np.nonzero(bright))
        return cls(np.flatnonzero(bright), maxima[bright], counts / counts.sum(), counts.sum())

    @property
    def level(self) -> float:
        return float((self.weights * self.needs).sum())

    def log_share(self, field: Floats) -> tuple[float, Floats]:
        """The log of the share of their light that they get, and its slope by the field."""
        shares = field.take(self.cells) / self.needs
        share = float((self.weights * np.minimum(shares, 1)).sum()) + 1e-6
        return math.log(share), np.where(shares < 1, self.weights / self.needs / share, 0)

    def resemble(self, other: "Highlights") -> bool:
        sizes, levels = self.subpixels / other.subpixels, self.level / other.level
        return 2 / 3 < sizes < 3 / 2 and 0.9 < levels < 1.1


class HighlightConstraint(NamedTuple):
    """Highlights as they were first seen, and the log of the share that they are held to."""

    first: Highlights
    target: float

    def add_cost(self, now: Highlights, field: Floats, weight: float, slope: Floats) -> float:
        """The cost of leaving the target. Its slope by the field is added to `slope`."""
        log_share, rates = now.log_share(field)
        stiffness = _STIFFNESS * weight * now.subpixels * _PQ_PER_LOG**2
        slope.ravel()[now.cells] += 2 * stiffness * (log_share - self.target) * rates
        return stiffness * (log_share - self.target) ** 2

    def slipped(self, log_share: float, elapsed_ms: float) -> "HighlightConstraint":
        kept = math.exp(-elapsed_ms / _SLIP_MS)
        return HighlightConstraint(self.first, log_share + kept * (self.target - log_share))
