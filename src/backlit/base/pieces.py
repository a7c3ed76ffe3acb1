"""Smooth curves as 32 polynomial pieces, which AVX-512 holds in its registers.

Many processors take longer over one table look-up than over a whole polynomial. A piece is chosen
by the leading bits of a float, so the pieces of a power law are all equally good. On other
processors no pieces are made.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numba.core import registry

from backlit.base.arrays import Floats
from backlit.base.tracing import Array
from backlit.base.vectors import WIDTH, Vector, call, maximum, minimum, polynomial

LOWEST = 2.0**-31
"""Floats are held between this and 1, with a piece for each octave."""


class _Layout(NamedTuple):
    step: float | None
    """A code stands at 1 + step × code, which is under 256."""
    shift: int
    """A float's bits above these choose the piece."""
    terms: int
    local: bool
    """Whether the argument is the remaining bits, not the float: slower, but well conditioned."""


_LAYOUTS = {
    "uint16": _Layout(255 / 2**16, 21, 5, True),
    "float32": _Layout(None, 23, 4, False),
}


def available() -> bool:
    """Whether kernels are compiled for AVX-512."""
    return "+avx512f" in registry.cpu_target.target_context.codegen().magic_tuple()[2]


@cache
def samples(dtype: str) -> np.ndarray:
    """Where `fitted` needs a curve's values: at every code, or at Chebyshev's nodes."""
    if dtype != "float32":
        return np.arange(np.iinfo(dtype).max + 1, dtype=dtype)
    nodes = 1.5 - np.cos(np.pi * (np.arange(16) + 0.5) / 16) / 2
    return np.append(np.outer(LOWEST * 2.0 ** np.arange(31), nodes), 1).astype(np.float32)


def fitted(values: Floats, dtype: str) -> Floats:
    """The pieces nearest to these values at `samples(dtype)`. The caller checks how near."""
    layout = _LAYOUTS[dtype]
    pieces = np.zeros((layout.terms, 32), np.float32)
    for piece, part, solver in _solvers(dtype):
        pieces[: len(solver), piece] = (solver * values[part]).sum(axis=1)
        if layout.local and part.start == 0:  # code 0 is exact
            pieces[0, piece] = values[0]
    return pieces


@cache
def _solvers(dtype: str) -> list[tuple[int, slice, Floats]]:
    """Each piece's samples, and the least-squares matrix from their values to its terms."""
    terms, (leading, arguments) = _LAYOUTS[dtype].terms, _placed(samples(dtype))
    arguments = arguments.astype(np.float64)
    found, runs = [], np.unique(leading, return_index=True, return_counts=True)
    for piece, start, count in zip(*runs, strict=True):
        part, powers = slice(start, start + count), np.arange(min(terms, count))
        scale = arguments[part].max()
        solver = np.linalg.pinv((arguments[part, None] / scale) ** powers)
        found.append((piece % 32, part, solver / scale ** powers[:, None]))
    return found


def _placed(values: np.ndarray) -> tuple[np.ndarray, Floats]:
    """The leading bits that choose each value's piece, and the argument of that piece."""
    step, shift, _, local = _LAYOUTS[values.dtype.name]
    places = (values if step is None else 1 + step * values).astype(np.float32)
    leading, rest = np.divmod(places.view(np.int32), 2**shift)
    return leading, rest.astype(np.float32) if local else places


def values_at(pieces: Floats, values: np.ndarray) -> Floats:
    """What `curve_at` gives for these codes, or for floats from `LOWEST` to 1."""
    leading, arguments = _placed(values)
    return np.polynomial.polynomial.polyval(arguments, pieces[:, leading % 32], tensor=False)


def curve_at(pieces: Array, values: Vector) -> Vector:
    """In a traced kernel: the curve at `WIDTH` codes or floats."""
    step, shift, terms, local = _LAYOUTS[values.dtype.name]
    if step is None:
        x = minimum(maximum(values, LOWEST), 1)
    else:
        x = values.astype(np.float32) * step + 1
    piece = x.view(np.int32) >> shift
    if local:
        x = (x.view(np.int32) & 2**shift - 1).astype(np.float32)
    rows = (pieces[power] for power in reversed(range(terms)))
    return polynomial((picked(row.load(0), row.load(WIDTH), piece) for row in rows), x)


def picked(low: Vector, high: Vector, piece: Vector) -> Vector:
    """In a traced kernel: for each lane, one of 32 floats, by the last five bits of `piece`."""
    return call("llvm.x86.avx512.vpermi2var.ps.512", low, piece, high)
