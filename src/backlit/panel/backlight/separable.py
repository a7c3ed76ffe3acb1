"""Fields that are sums of products: a matrix down, times a grid of values, times one across."""

from functools import cached_property, reduce

import numpy as np
from scipy.sparse import csr_array

from backlit.base.arrays import Floats, Indices
from backlit.base.banded import Left, Right
from backlit.panel.backlight.light import Sampling


class Separable:
    """The sum over terms of `down @ levels @ across.T`.

    With `inner`, the last term takes that map's result in place of the levels.
    """

    def __init__(
        self, down: list[Floats], across: list[Floats], inner: Sampling | None = None
    ) -> None:
        self._inner, plain = inner, len(down) - (inner is not None)
        # The plain terms go across in one product. Its rows, cut up, hold one term after another.
        turns = [np.stack(down[:plain], axis=2).reshape(len(down[0]), -1)] if plain else []
        self._down = np.hstack(turns + down[plain:])
        self._across = ([np.vstack(across[:plain])] if plain else []) + across[plain:]
        self._plain_rows = sum(part.shape[1] for part in turns)
        self._blur_down = Left(self._down)
        self._blur_across = [Right(part.T) for part in self._across]
        self._columns = len(across[0])

    @cached_property
    def _transposed(self) -> tuple[Left, list[Right]]:
        return Left(self._down.T), [Right(part) for part in self._across]

    def forward(self, levels: Floats) -> Floats:
        parts = []
        if self._plain_rows:
            parts.append(self._blur_across[0](levels).reshape(-1, self._columns))
        if self._inner:
            parts.append(self._blur_across[-1](self._inner.forward(levels)))
        return self._blur_down(np.concatenate(parts) if len(parts) > 1 else parts[0])

    def adjoint(self, weights: Floats) -> Floats:
        down, across = self._transposed
        whole, parts = down(weights), []
        if self._plain_rows:
            parts.append(across[0](whole[: self._plain_rows].reshape(-1, len(self._across[0]))))
        if self._inner:
            parts.append(self._inner.adjoint(across[-1](whole[self._plain_rows :])))
        return reduce(np.add, parts)


class Chain:
    """Two maps in turn. Light that interpolation took below zero is none."""

    def __init__(self, first: Sampling, second: Sampling) -> None:
        self._first, self._second = first, second

    def forward(self, levels: Floats) -> Floats:
        field = self._second.forward(self._first.forward(levels))
        return np.maximum(field, 0, out=field)

    def adjoint(self, weights: Floats) -> Floats:
        return self._first.adjoint(self._second.adjoint(weights))


def cubic_taps(places: Floats) -> tuple[Indices, Floats]:
    """The four samples around each place, and their Lagrange weights. Sample `i` lies at `i`."""
    first = np.floor(places).astype(np.int64)
    t = places - first
    a, c, d = t + 1, t - 1, t - 2
    weights = np.stack([t * c * d / -6, a * c * d / 2, a * t * d / -2, a * t * c / 6], axis=-1)
    return first[..., None] + np.arange(-1, 3), weights


def sparse_rows(columns: Indices, weights: Floats, width: int) -> csr_array:
    """The matrix whose row `i` holds `weights[i]` at `columns[i]`."""
    starts = np.arange(len(columns) + 1) * columns.shape[1]
    matrix = csr_array((weights.ravel(), columns.ravel(), starts), shape=(len(columns), width))
    matrix = matrix.copy()
    matrix.eliminate_zeros()
    return matrix


def resampler(places: Floats, samples: int, block: float = 1.0) -> csr_array:
    """From a picture's samples to places, which count samples from its edge: (places, samples).

    Samples are first averaged in blocks of about `block`. Past the ends, the last one goes on.
    """
    blocks = -(-samples // max(int(block), 1))
    taps, weights = cubic_taps(np.asarray(places) * (blocks / samples) - 0.5)
    cubic = sparse_rows(np.clip(taps, 0, blocks - 1), weights, blocks)
    if blocks == samples:
        return cubic
    edges = np.linspace(0, samples, blocks + 1)[:, None]
    inside = np.diff(np.clip(edges - np.arange(samples), 0, 1), axis=0)
    return cubic @ csr_array(inside / inside.sum(axis=1, keepdims=True))
