"""Products with a fixed float32 matrix that is mostly zeros away from a band.

BLAS would multiply the zeros too, and its idle threads spin against the pixel kernels. A product
is made in tiles of four rows by one vector, each of which stays in registers until it is whole.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from backlit.base.arrays import Floats, Indices
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands, lean
from backlit.base.simd import WIDTH, repeated, vector_at, vectorise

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
    out, groups = recycled((rows, columns), np.float32), -(-rows // _ROWS)
    if out.size > _THREADS_ABOVE:
        in_bands(_product, groups, a, b, *terms, by_rows, out, least=8)
    else:
        _product(0, groups, a, b, *terms, by_rows, out)
    return out


def _padded(matrix: Floats, rows: int, columns: int) -> Floats:
    if matrix.shape == (rows, columns):
        return matrix
    whole = np.zeros((rows, columns), np.float32)
    whole[: len(matrix), : matrix.shape[1]] = matrix
    return whole


@lean
def _product(
    first: int,
    last: int,
    a: Floats,
    b: Floats,
    starts: Indices,
    terms: Indices,
    by_rows: bool,
    out: Floats,
) -> None:
    vectorise()
    rows, columns = out.shape
    for down in range(first, last):
        for across in range(-(-columns // WIDTH)):
            group = down if by_rows else across
            row, column = min(_ROWS * down, rows - _ROWS), min(WIDTH * across, columns - WIDTH)
            _tile(a, b, terms, out, row, column, starts[group], starts[group + 1])


@intrinsic
def _tile(
    _: Any, a: Any, b: Any, terms: Any, out: Any, row: Any, column: Any, first: Any, last: Any
) -> Any:
    """One tile of `a @ b`, summed over `terms[first:last]`."""

    def emit(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
        top, left, start, end = arguments[4:]
        vector, fused = ir.VectorType(ir.FloatType(), WIDTH), ("contract",)

        def at(which: int, y: Any, x: Any, count: int) -> Any:
            kind, array = signature.args[which], arguments[which]
            width = code.extract_value(context.make_array(kind)(context, code, array).shape, 1)
            return vector_at(context, code, kind, array, code.add(code.mul(y, width), x), count)

        ys = [code.add(top, top.type(n)) for n in range(_ROWS)]
        sums = [cgutils.alloca_once_value(code, vector(None)) for _ in ys]
        listed = context.make_array(signature.args[2])(context, code, arguments[2]).data
        with cgutils.for_range(code, end, start) as loop:
            term = code.load(code.gep(listed, [loop.index]))
            right = code.load(at(1, term, left, WIDTH), align=4)
            for y, total in zip(ys, sums, strict=True):
                factor = code.extract_element(code.load(at(0, y, term, 1), align=4), y.type(0))
                product = code.fmul(repeated(code, factor, WIDTH), right, flags=fused)
                code.store(code.fadd(code.load(total), product, flags=fused), total)
        for y, total in zip(ys, sums, strict=True):
            code.store(code.load(total), at(3, y, left, WIDTH), align=4)
        return context.get_dummy_value()

    return types.none(a, b, terms, out, *[types.int64] * 4), emit
