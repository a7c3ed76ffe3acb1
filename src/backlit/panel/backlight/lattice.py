"""Any smooth light, held as cubic B-splines on an even lattice over the panel.

An LED's light reaches nearly every node, but far from the LED it is smooth. So it is kept whole on
a coarse lattice, and the fine one adds only what that misses. No coefficient is negative.
"""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from backlit.base.arrays import Floats
from backlit.base.banded import Left, Right
from backlit.panel.backlight.light import Light

_POINTS_PER_STEP = 3
_FITS = 5
_CORES = (1.0, 0.3, 0.1, 0.03, 0.01)
"""Shares of an LED's peak, above which its light may be left to the fine lattice."""
_MISSED_SHARE, _MISSED_OF_PEAK = 0.005, 2e-4
"""The coarse lattice may miss this much of a node's light, plus this much of the LED's peak."""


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


class _Map:
    """`down @ nodes @ across.T`, and its transpose."""

    def __init__(self, down: Floats, across: Floats) -> None:
        self._matrices = down, across
        self._down, self._across = Left(down), Right(across.T)

    @cached_property
    def _back(self) -> tuple[Left, Right]:
        return Left(self._matrices[0].T), Right(self._matrices[1])

    def forward(self, nodes: Floats) -> Floats:
        return self._down(self._across(nodes))

    def adjoint(self, weights: Floats) -> Floats:
        return self._back[1](self._back[0](weights))


class _Splitter:
    """Parts an LED's fine nodes into coarse ones and as few fine corrections as it can."""

    def __init__(self, axes: tuple[LatticeAxis, LatticeAxis], factor: int) -> None:
        maps = (matrix.astype(np.float32) for axis in axes for matrix in axis.coarser(factor))
        self._from_down, self.down, self._from_across, self.across = maps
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
        missed = nodes - smooth
        missed[abs(missed) <= _MISSED_SHARE * nodes + _MISSED_OF_PEAK * peak] = 0
        return np.maximum(coarse, 0), missed


class _OnGrid:
    def __init__(self, light: "LatticeLight", ys: Floats, xs: Floats) -> None:
        self._light = light
        self._map = _Map(light.axes[0].basis(ys), light.axes[1].basis(xs))

    def forward(self, levels: Floats) -> Floats:
        return self._map.forward(self._light.to_nodes(levels))

    def adjoint(self, weights: Floats) -> Floats:
        return self._light.from_nodes(self._map.adjoint(weights))


class LatticeLight(Light):
    """From each LED's coefficients on two axes. With all LEDs on, the field's mean is 1."""

    def __init__(
        self,
        axes: tuple[LatticeAxis, LatticeAxis],
        leds: Iterable[Floats],
        *,
        shape: tuple[int, int],
        zones: tuple[int, int],
    ) -> None:
        self.axes, self.shape, self.zones = axes, shape, zones
        self.height, self.width = axes[0].size, axes[1].size
        self.blur_px = (self.height / axes[0].steps, self.width / axes[1].steps)
        factor = 4 if math.prod(shape) < 1000 else 6
        splitter = _Splitter(axes, factor)
        down, across = self._refiners = splitter.down, splitter.across
        self._refine = _Map(down, across)
        wide, places, details, peaks = [], [], [], []
        for fitted in leds:
            nodes = np.maximum(fitted, 0).astype(np.float32)
            coarse, missed = splitter(nodes)
            wide.append(coarse)
            places.append(np.flatnonzero(missed).astype(np.int32))
            details.append(missed[missed != 0])
            peaks.append(_middle_of_peak(axes, nodes))
        self._wide = np.array(wide)
        self._wide[self._wide < 1e-12 * self._wide.max()] = 0  # subnormal floats are slow
        starts = np.cumsum([0, *map(len, places)], dtype=np.int32)
        self._details = csr_array(
            (np.concatenate(details), np.concatenate(places), starts),
            shape=(len(wide), len(down) * len(across)),
        )
        self._centres = np.reshape(peaks, (*shape, 2))
        self._normalise()

    def _normalise(self) -> None:
        down, across = (a.basis(np.arange(a.size) + 0.5).mean(axis=0) for a in self.axes)
        self._details_by_node: csc_array = self._details.T
        mean = np.float32(down @ self.to_nodes(np.ones(self.shape)) @ across)
        self._wide /= mean
        self._details = self._details / mean
        self._details_by_node = self._details.T.tocsr()

    def to_nodes(self, levels: Floats) -> Floats:
        """From LED levels to the fine lattice's coefficients."""
        flat = np.asarray(levels, np.float32).ravel()
        nodes = self._refine.forward(np.einsum("l,lrc->rc", flat, self._wide))
        nodes += (self._details_by_node @ flat).reshape(nodes.shape)
        return np.maximum(nodes, 0, out=nodes)

    def from_nodes(self, weights: Floats) -> Floats:
        """The transpose of `to_nodes`."""
        wide = np.einsum("lrc,rc->l", self._wide, self._refine.adjoint(weights))
        return (wide + self._details @ weights.ravel()).reshape(self.shape)

    def on_grid(self, ys: Floats, xs: Floats) -> _OnGrid:
        return _OnGrid(self, ys, xs)

    def at_points(self, ys: Floats, xs: Floats) -> Floats:
        (rows, down), (columns, across) = self.axes[0].taps(ys), self.axes[1].taps(xs)
        nodes = rows[:, :, None] * (self.axes[1].steps + 3) + columns[:, None]
        weights = (down[:, :, None] * across[:, None]).astype(np.float32)
        spline = csr_array(
            (weights.ravel(), nodes.ravel(), np.arange(len(nodes) + 1) * 16),
            shape=(len(nodes), self._details.shape[1]),
        )
        coarse = np.einsum(
            "pr,pc->prc",
            np.einsum("pk,pkr->pr", down, self._refiners[0][rows]),
            np.einsum("pk,pkc->pc", across, self._refiners[1][columns]),
        )
        wide = self._wide.reshape(len(self._wide), -1)
        light = coarse.reshape(len(nodes), -1).astype(np.float32) @ wide.T
        return np.maximum(light + (spline @ self._details_by_node).toarray(), 0)

    def centres(self) -> Floats:
        return self._centres


def _middle_of_peak(axes: tuple[LatticeAxis, LatticeAxis], nodes: Floats) -> tuple[float, float]:
    top = np.maximum(nodes[1:-1, 1:-1] - nodes[1:-1, 1:-1].max() / 2, 0) + 1e-30
    y = np.average(axes[0].nodes[1:-1], weights=top.sum(axis=1))
    return float(y), float(np.average(axes[1].nodes[1:-1], weights=top.sum(axis=0)))
