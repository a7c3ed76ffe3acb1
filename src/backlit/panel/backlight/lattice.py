"""A large stack of LEDs' pictures in a form that a solver can sum quickly: cubic B-splines.

An LED's light reaches nearly every node, but far from the LED it is smooth. So it is kept whole on
a coarse lattice, and the fine one adds only what that misses. No coefficient is negative.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from backlit.base.arrays import Floats
from backlit.panel.backlight.separable import Separable

_NODES_PER_SIGMA = 2.2
"""So many splines follow a Gaussian within 0.1% of its peak."""
_NODES_PER_LED, _FEWEST_NODES = 25, 8192
"""The most nodes for each LED, unless that leaves fewer than these: it bounds the solver's work."""
_POINTS_PER_STEP = 3
"""Samples of the light for each step of the lattice: enough to determine a cubic."""
_FITS = 5
"""Rounds in which the coarse fit fills in the core; it hardly moves after these."""
_CORES = (1.0, 0.3, 0.1, 0.03, 0.01)
"""Shares of an LED's peak, above which its light may be left to the fine lattice."""
_MISSED_SHARE, _MISSED_OF_PEAK = 0.01, 2e-6
"""The coarse lattice may miss this much of a node's light, plus this much of the LED's peak.
The second adds up over the LEDs, so it has to be tiny."""


class LatticeAxis(NamedTuple):
    """`size` pixels in equal steps, with a node at each end of a step and one beyond each wall."""

    size: int
    steps: int

    @property
    def nodes(self) -> Floats:
        return np.arange(-1, self.steps + 2) * (self.size / self.steps)

    @property
    def points(self) -> Floats:
        """Where the light that is to be fitted is sampled."""
        return np.linspace(0, self.size, _POINTS_PER_STEP * self.steps + 1)

    def taps(self, positions: Floats) -> tuple[np.ndarray, Floats]:
        """The four nodes around each position, and their weights."""
        place = np.clip(np.asarray(positions) * (self.steps / self.size), 0, self.steps)
        first = np.minimum(place.astype(np.int64), self.steps - 1)
        t = (place - first)[:, None]
        u = 1 - t
        weights = np.hstack([u**3, 4 - 3 * t * t * (1 + u), 4 - 3 * u * u * (1 + t), t**3]) / 6
        return first[:, None] + np.arange(4), weights

    def basis(self, positions: Floats) -> Floats:
        """From nodes to positions: shape (positions, nodes)."""
        matrix = np.zeros((len(positions), self.steps + 3))
        np.put_along_axis(matrix, *self.taps(positions), axis=1)
        return matrix

    def fitter(self) -> Floats:
        """From light at `points` to the nodes that give it best: shape (nodes, points)."""
        return np.linalg.pinv(self.basis(self.points))

    def coarser(self, factor: int) -> tuple[Floats, Floats]:
        """The maps from these nodes to those of a coarser axis, and back."""
        coarse = LatticeAxis(self.size, math.ceil(self.steps / factor))
        back = np.maximum(self.fitter() @ coarse.basis(self.points), 0)
        back[back < 1e-4] = 0
        back /= back.sum(axis=1, keepdims=True)
        return np.linalg.pinv(back), back


class _Splitter:
    """Parts an LED's fine nodes into coarse ones and as few fine corrections as it can."""

    def __init__(self, axes: tuple[LatticeAxis, LatticeAxis], factor: int) -> None:
        maps = (matrix.astype(np.float32) for axis in axes for matrix in axis.coarser(factor))
        self._from_down, self.down, self._from_across, self.across = maps
        self._mean_down, self._mean_across = (
            (back / back.sum(axis=0)).T for back in (self.down, self.across)
        )
        self._core, self._seen = _CORES[0], 0

    def __call__(self, nodes: Floats) -> tuple[Floats, Floats]:
        if self._seen % 16 == 0:
            self._core = min(_CORES, key=lambda c: np.count_nonzero(self._split(nodes, c)[1]))
        self._seen += 1
        return self._split(nodes, self._core)

    def _split(self, nodes: Floats, core: float) -> tuple[Floats, Floats]:
        """The fit ignores the sharp core, whose ringing would have to be corrected far and wide."""
        peak = nodes.max()
        inside, smooth = nodes > core * peak, np.minimum(nodes, core * peak)
        for _ in range(_FITS):
            coarse = self._from_down @ np.where(inside, smooth, nodes) @ self._from_across.T
            smooth = self.down @ np.maximum(coarse, 0) @ self.across.T
        # Where the LED gives no light, the fit's ringing must give none either.
        coarse = np.clip(coarse, 0, 2 * self._mean_down @ nodes @ self._mean_across.T)
        missed = nodes - self.down @ coarse @ self.across.T
        missed[abs(missed) <= _MISSED_SHARE * nodes + _MISSED_OF_PEAK * peak] = 0
        return coarse, missed


class Lattice:
    """The map from LED levels to the fine lattice's coefficients, given each LED's own."""

    def __init__(
        self, axes: tuple[LatticeAxis, LatticeAxis], leds: Iterable[Floats], shape: tuple[int, int]
    ) -> None:
        self.axes, self._shape = axes, shape
        splitter = _Splitter(axes, 4 if math.prod(shape) < 1000 else 6)
        self._refine = Separable([splitter.down], [splitter.across])
        wide, places, details = [], [], []
        for fitted in leds:
            coarse, missed = splitter(np.maximum(fitted, 0).astype(np.float32))
            wide.append(coarse)
            places.append(np.flatnonzero(missed).astype(np.int32))
            details.append(missed[missed != 0])
        self._wide = np.array(wide)
        self._wide[self._wide < 1e-12 * self._wide.max()] = 0  # subnormal floats are slow
        starts = np.cumsum([0, *map(len, places)], dtype=np.int32)
        self._details = csr_array(
            (np.concatenate(details), np.concatenate(places), starts),
            shape=(len(wide), len(splitter.down) * len(splitter.across)),
        )
        self._details_by_node = self._details.T.tocsr()

    @staticmethod
    def axes_for(
        size: tuple[int, int], sigmas: Floats, count: int
    ) -> tuple[LatticeAxis, LatticeAxis]:
        """Axes as fine as light of these sigmas needs, within what `count` LEDs can afford."""
        sides = np.array(size)
        steps = np.clip(_NODES_PER_SIGMA * sides / sigmas, 4, np.maximum(sides / 2, 4))
        steps *= min(math.sqrt(max(_NODES_PER_LED * count, _FEWEST_NODES) / steps.prod()), 1)
        down, across = (
            LatticeAxis(n, min(math.ceil(k), 1024)) for n, k in zip(size, steps, strict=True)
        )
        return down, across

    def forward(self, levels: Floats) -> Floats:
        flat = np.asarray(levels, np.float32).ravel()
        nodes = self._refine.forward(np.einsum("l,lrc->rc", flat, self._wide))
        nodes += (self._details_by_node @ flat).reshape(nodes.shape)
        return nodes

    def adjoint(self, weights: Floats) -> Floats:
        wide = np.einsum("lrc,rc->l", self._wide, self._refine.adjoint(weights))
        return (wide + self._details @ weights.ravel()).reshape(self._shape)
