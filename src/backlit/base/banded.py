"""Products with a fixed float32 matrix that is mostly zeros away from a band.

BLAS would multiply the zeros too, and its idle threads spin against the pixel kernels. A product
is made in tiles of four rows by one vector, each of which stays in registers until it is whole.
"""

import numpy as np

from backlit.base.arrays import Floats, Indices
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands
from backlit.base.tracing import Array, Variable, steps, traced
from backlit.base.vectors import WIDTH, Vector, constant, minimum, where

_NEGLIGIBLE = 1e-10
_THREADS_ABOVE = 2**19
"""Entries in a product from which it is worth sharing among threads."""
_ROWS = 4
"""Of a tile: enough sums to keep a multiplier busy, and few enough for the registers of AVX2."""

_Terms = tuple[Indices, Indices]
"""The terms that are not zero: for group `g`, `terms[starts[g] : starts[g + 1]]`."""


def _cleaned(matrix: Floats) -> Floats:
    return np.ascontiguousarray(np.where(abs(matrix) < _NEGLIGIBLE, 0, matrix), np.float32)


def _terms(rows: Floats, size: int) -> _Terms:
    """For each group of `size` rows. The last group overlaps the one before it, to be whole."""
    firsts = np.minimum(np.arange(0, len(rows), size), max(len(rows) - size, 0))
    used = [np.flatnonzero(rows[first : first + size].any(axis=0)) for first in firsts]
    return np.cumsum([0, *map(len, used)]), np.concatenate(used)


class Left:
    """`Left(m)(x)` is `m @ x`."""

    def __init__(self, matrix: Floats) -> None:
        self._matrix = _cleaned(matrix)
        self._terms = _terms(self._matrix, _ROWS)

    def __call__(self, other: Floats) -> Floats:
        return _multiply(self._matrix, np.ascontiguousarray(other, np.float32), self._terms, True)


class Right:
    """`Right(m)(x)` is `x @ m`."""

    def __init__(self, matrix: Floats) -> None:
        self._matrix = _cleaned(matrix)
        self._terms = _terms(self._matrix.T, WIDTH)

    def __call__(self, other: Floats) -> Floats:
        return _multiply(np.ascontiguousarray(other, np.float32), self._matrix, self._terms, False)


def _multiply(a: Floats, b: Floats, terms: _Terms, by_rows: bool) -> Floats:
    (rows, inner), (others, columns) = a.shape, b.shape
    if inner != others:
        raise ValueError(f"matrices of shapes {a.shape} and {b.shape} cannot be multiplied")
    if rows < _ROWS or columns < WIDTH:
        whole = _padded(a, max(rows, _ROWS), inner), _padded(b, inner, max(columns, WIDTH))
        return _multiply(*whole, terms, by_rows)[:rows, :columns].copy()
    groups = -(-rows // _ROWS)
    if rows * columns > _THREADS_ABOVE:
        out = recycled((rows, columns), np.float32)
        in_bands(_product, groups, a, b, *terms, by_rows, out, least=8)
    else:
        out = np.empty((rows, columns), np.float32)
        _product(0, groups, a, b, *terms, by_rows, out)
    return out


def _padded(matrix: Floats, rows: int, columns: int) -> Floats:
    if matrix.shape == (rows, columns):
        return matrix
    whole = np.zeros((rows, columns), np.float32)
    whole[: len(matrix), : matrix.shape[1]] = matrix
    return whole


@traced
def _product(
    first: Vector,
    last: Vector,
    a: Array,
    b: Array,
    starts: Array,
    terms: Array,
    by_rows: Vector,
    out: Array,
) -> None:
    rows, columns = out.shape
    for down in steps(first, last):
        top = minimum(_ROWS * down, rows - _ROWS)
        factors = [a[top + row] for row in range(_ROWS)]
        for across in steps(0, (columns + WIDTH - 1) // WIDTH):
            group, left = where(by_rows, down, across), minimum(WIDTH * across, columns - WIDTH)
            sums = [Variable(constant([0] * WIDTH, np.float32)) for _ in range(_ROWS)]
            for n in steps(starts[group], starts[group + 1]):
                right = b[terms[n]].load(left)
                for row, total in zip(factors, sums, strict=True):
                    total.value += row[terms[n]] * right
            for row, total in enumerate(sums):
                out[top + row].store(left, total.value)
