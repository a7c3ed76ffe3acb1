"""Products with a fixed float32 matrix that is mostly zeros away from a band.

BLAS would multiply the zeros too, and its idle threads spin against the pixel kernels.
"""

from functools import lru_cache

import numpy as np

from backlit.base.arrays import Floats, Indices
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands, inline, kernel
from backlit.base.simd import f32, index, vectorise

_NEGLIGIBLE = 1e-10
_THREADS_ABOVE = 2**19
"""Entries in a product from which it is worth sharing among threads."""


def _fours(size: int) -> int:
    return -(-size // 4)


def _cleaned(matrix: Floats) -> tuple[Floats, np.ndarray]:
    """The matrix without negligible entries, and where each four of its rows have any others."""
    matrix = np.ascontiguousarray(np.where(abs(matrix) < _NEGLIGIBLE, 0, matrix), np.float32)
    return matrix, np.logical_or.reduceat(matrix != 0, np.arange(0, len(matrix), 4))


class Left:
    """`Left(m)(x)` is `m @ x`."""

    def __init__(self, matrix: Floats) -> None:
        self._matrix, used = _cleaned(matrix)
        self._blocks = np.logical_or.reduceat(used, np.arange(0, used.shape[1], 4), axis=1)

    def __call__(self, other: Floats) -> Floats:
        spans = _whole_spans(self._blocks.shape[1], other.shape[1])
        return _multiply(self._matrix, other, self._blocks, spans)


class Right:
    """`Right(m)(x)` is `x @ m`."""

    def __init__(self, matrix: Floats) -> None:
        self._matrix, used = _cleaned(matrix)
        width = used.shape[1]
        first = used.argmax(axis=1) // 16 * 16
        last = np.minimum(-(-(width - used[:, ::-1].argmax(axis=1)) // 16) * 16, width)
        self._spans = np.stack([first, np.where(used.any(axis=1), last, first)], axis=1)

    def __call__(self, other: Floats) -> Floats:
        blocks = _all_blocks(_fours(len(other)), len(self._spans))
        return _multiply(other, self._matrix, blocks, self._spans)


@lru_cache(maxsize=256)
def _whole_spans(count: int, width: int) -> Indices:
    return np.tile(np.array([0, width], np.int64), (count, 1))


@lru_cache(maxsize=256)
def _all_blocks(rows: int, columns: int) -> np.ndarray:
    return np.ones((rows, columns), np.bool_)


def _multiply(a: Floats, b: Floats, blocks: np.ndarray, spans: Indices) -> Floats:
    if a.shape[1] != b.shape[0]:
        raise ValueError(f"matrices of shapes {a.shape} and {b.shape} cannot be multiplied")
    a, b = np.ascontiguousarray(a, np.float32), np.ascontiguousarray(b, np.float32)
    out = recycled((4 * len(blocks), b.shape[1]), np.float32)
    if out.size > _THREADS_ABOVE:
        in_bands(_product, len(blocks), a, b, blocks, spans, out, least=8)
    else:
        _product(0, len(blocks), a, b, blocks, spans, out)
    return out[: len(a)]


@inline
def _four(a: Floats, row: int, k: int) -> tuple[float, float, float, float]:
    """Four entries along a row, with zeros past the matrix's ends."""
    i, n = index(min(row, a.shape[0] - 1)), a.shape[1]
    return (
        a[i, index(k)],
        a[i, index(k + 1)] if k + 1 < n else f32(0),
        a[i, index(k + 2)] if k + 2 < n else f32(0),
        a[i, index(k + 3)] if k + 3 < n else f32(0),
    )


@kernel
def _product(
    first: int, last: int, a: Floats, b: Floats, blocks: np.ndarray, spans: Indices, out: Floats
) -> None:
    """Four rows by four terms at a time, so that each value loaded is used four times."""
    vectorise()
    end = b.shape[0] - 1
    for block in range(first, last):
        i = 4 * block
        i0, i1, i2, i3 = index(i), index(i + 1), index(i + 2), index(i + 3)
        for j in range(index(b.shape[1])):
            out[i0, j] = out[i1, j] = out[i2, j] = out[i3, j] = 0
        for terms in range(blocks.shape[1]):
            if not blocks[block, terms]:
                continue
            k = 4 * terms
            p, q, r, s = _four(a, i, k), _four(a, i + 1, k), _four(a, i + 2, k), _four(a, i + 3, k)
            k0, k1 = index(k), index(min(k + 1, end))
            k2, k3 = index(min(k + 2, end)), index(min(k + 3, end))
            for j in range(index(spans[terms, 0]), index(spans[terms, 1])):
                b0, b1, b2, b3 = b[k0, j], b[k1, j], b[k2, j], b[k3, j]
                out[i0, j] += p[0] * b0 + p[1] * b1 + p[2] * b2 + p[3] * b3
                out[i1, j] += q[0] * b0 + q[1] * b1 + q[2] * b2 + q[3] * b3
                out[i2, j] += r[0] * b0 + r[1] * b1 + r[2] * b2 + r[3] * b3
                out[i3, j] += s[0] * b0 + s[1] * b1 + s[2] * b2 + s[3] * b3
