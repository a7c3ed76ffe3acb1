"""Products with a fixed float32 matrix that is mostly zeros away from a band.

BLAS would multiply the zeros too, and its idle threads spin against the pixel kernels. A product
is made in tiles of four rows by 16 columns, each of which stays in registers until it is whole.
"""

import numpy as np

from backlit.base.arrays import Floats, Indices
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands
from backlit.base.tracing import Array, Variable, steps, traced
from backlit.base.vectors import Vector, constant, minimum, where

_NEGLIGIBLE = 1e-10
_THREADS_ABOVE = 2**19
"""Entries in a product from which it is worth sharing among threads."""
_ROWS, _COLUMNS = 4, 16
"""Of a tile: enough sums to keep a multiplier busy, and few enough for the registers of AVX2."""

_Terms = tuple[Indices, Indices]
"""The terms that are not zero: for group `g`, `terms[starts[g] : starts[g + 1]]`."""


def _cleaned(matrix: Floats) -> Floats:
    return np.ascontiguousarray(np.where(abs(matrix) < _NEGLIGIBLE, 0, matrix), np.float32)


def _firsts(count: int, size: int) -> Indices:
    """Of each group of `size`. The last overlaps the one before it, to be whole."""
    return np.minimum(np.arange(0, count, size), count - size)


def _terms(rows: Floats, size: int) -> _Terms:
    firsts = _firsts(len(rows), size)
    used = [np.flatnonzero(rows[first : first + size].any(axis=0)) for first in firsts]
    return np.cumsum([0, *map(len, used)]), np.concatenate(used)


class Left:
    """`Left(m)(x)` is `m @ x`."""

    def __init__(self, matrix: Floats) -> None:
        self._shape = matrix.shape
        self._matrix = _padded(_cleaned(matrix), _ROWS, 0)
        self._terms = _terms(self._matrix, _ROWS)

    def __call__(self, other: Floats) -> Floats:
        shape, given = _product_shape(self._shape, other.shape), _padded(other, 0, _COLUMNS)
        return _multiply(self._matrix, given, self._terms, True, shape)


class Right:
    """`Right(m)(x)` is `x @ m`. Only the terms that count are kept, one after another."""

    def __init__(self, matrix: Floats) -> None:
        self._shape, whole = matrix.shape, _padded(_cleaned(matrix), 0, _COLUMNS)
        starts, terms = self._terms = _terms(whole.T, _COLUMNS)
        lefts = np.repeat(_firsts(whole.shape[1], _COLUMNS), np.diff(starts))
        self._packed = whole[terms[:, None], lefts[:, None] + np.arange(_COLUMNS)]

    def __call__(self, other: Floats) -> Floats:
        shape, given = _product_shape(other.shape, self._shape), _padded(other, _ROWS, 0)
        return _multiply(given, self._packed, self._terms, False, shape)


def _product_shape(a: tuple[int, ...], b: tuple[int, ...]) -> tuple[int, int]:
    if len(a) != 2 or len(b) != 2 or a[1] != b[0]:
        raise ValueError(f"matrices of shapes {a} and {b} cannot be multiplied")
    return a[0], b[1]


def _padded(matrix: Floats, rows: int, columns: int) -> Floats:
    """Contiguous float32, with zeros added to make it at least this large."""
    if len(matrix) < rows or matrix.shape[1] < columns:
        whole = np.zeros((max(len(matrix), rows), max(matrix.shape[1], columns)), np.float32)
        whole[: len(matrix), : matrix.shape[1]] = matrix
        return whole
    return np.ascontiguousarray(matrix, np.float32)


def _multiply(a: Floats, b: Floats, terms: _Terms, by_rows: bool, shape: tuple[int, int]) -> Floats:
    whole, groups = (len(a), max(shape[1], _COLUMNS)), -(-len(a) // _ROWS)
    if whole[0] * whole[1] > _THREADS_ABOVE:
        out = recycled(whole, np.float32)
        in_bands(_product, groups, a, b, *terms, by_rows, out, least=8)
    else:
        out = np.empty(whole, np.float32)
        _product(0, groups, a, b, *terms, by_rows, out)
    return out if whole == shape else out[: shape[0], : shape[1]].copy()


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
        for across in steps(0, (columns + _COLUMNS - 1) // _COLUMNS):
            group, left = (
                where(by_rows, down, across),
                minimum(_COLUMNS * across, columns - _COLUMNS),
            )
            sums = [Variable(constant([0] * _COLUMNS, np.float32)) for _ in range(_ROWS)]
            for n in steps(starts[group], starts[group + 1]):
                right = b[where(by_rows, terms[n], n)].load(where(by_rows, left, 0), _COLUMNS)
                for row, total in zip(factors, sums, strict=True):
                    total.value += row[terms[n]] * right
            for row, total in enumerate(sums):
                out[top + row].store(left, total.value)
