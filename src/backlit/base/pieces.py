"""Smooth curves as 32 polynomial pieces, which AVX-512 holds in its registers.

Many processors take longer over one table look-up than over a whole polynomial. A piece is chosen
by the leading bits of a float, so the pieces of a power law are all equally good. On other
processors no pieces are made.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats, Indices
from backlit.base.tracing import Array
from backlit.base.vectors import WIDTH, Vector, call, maximum, polynomial

LOWEST = 2.0**-31
"""Floats have a piece for each octave from this up to 1, and must be under 2."""


class _Layout(NamedTuple):
    step: float | None
    """A code stands at 1 + step × code, which is under 256; with None, at its own value."""
    shift: int
    """A float's bits above these choose the piece."""
    terms: int
    local: bool
    """Whether the argument is the remaining bits, not the float: slower, but well conditioned."""


_LAYOUTS = {
    "uint8": _Layout(None, 21, 3, False),  # code 0 falls to the piece of code 2, which has room
    "uint16": _Layout(255 / 2**16, 21, 5, True),
    "float32": _Layout(None, 23, 4, False),
}


@cache
def samples(dtype: str) -> np.ndarray:
    """Where `fitted` needs a curve's values: at every code, or at Chebyshev's nodes."""
    if dtype != "float32":
        return np.arange(np.iinfo(dtype).max + 1, dtype=dtype)
    nodes = 1.5 - np.cos(np.pi * (np.arange(16) + 0.5) / 16) / 2
    return np.append(np.outer(LOWEST * 2.0 ** np.arange(31), nodes), 1).astype(np.float32)


def fitted(values: Floats, dtype: str) -> Floats:
    """The pieces nearest to these values at `samples(dtype)`. The caller checks how near."""
    pieces = np.zeros((_LAYOUTS[dtype].terms, 32), np.float32)
    for piece, (part, solver) in enumerate(_solvers(dtype)):
        pieces[: len(solver), piece] = (solver * values[part]).sum(axis=1)
    if dtype != "float32":  # code 0 is exact
        pieces[0, _placed(samples(dtype)[:1])[0]] = values[0]
    return pieces


@cache
def _solvers(dtype: str) -> list[tuple[Indices, Floats]]:
    """Each piece's samples, and the least-squares matrix from their values to its terms."""
    terms, (owners, arguments), found = _LAYOUTS[dtype].terms, _placed(samples(dtype)), []
    for piece in range(32):
        part = np.flatnonzero(owners == piece)
        own, powers = arguments[part].astype(np.float64), np.arange(min(terms, len(part)))
        scale = own.max(initial=LOWEST)
        solver = np.linalg.pinv((own[:, None] / scale) ** powers)
        found.append((part, solver / scale ** powers[:, None]))
    return found


def _placed(values: np.ndarray) -> tuple[Indices, Floats]:
    """Each value's piece, and its argument there."""
    step, shift, _, local = _LAYOUTS[values.dtype.name]
    places = (values if step is None else 1 + step * values).astype(np.float32)
    leading, rest = np.divmod(places.view(np.int32), 2**shift)
    return leading % 32, rest.astype(np.float32) if local else places


def values_at(pieces: Floats, values: np.ndarray) -> Floats:
    """What `curve_at` gives for these codes, or for floats from `LOWEST` to 1."""
    owners, arguments = _placed(values)
    return np.polynomial.polynomial.polyval(arguments, pieces[:, owners], tensor=False)


def curve_at(pieces: Array, values: Vector) -> Vector:
    """In a traced kernel: the curve at `WIDTH` codes or floats."""
    step, shift, terms, local = _LAYOUTS[values.dtype.name]
    x = maximum(values, LOWEST) if values.dtype.kind == "f" else values.astype(np.float32)
    x = x if step is None else x * step + 1
    piece = x.view(np.int32) >> shift
    if local:
        x = (x.view(np.int32) & 2**shift - 1).astype(np.float32)
    rows = (pieces[power] for power in reversed(range(terms)))
    return polynomial((picked(row.load(0), row.load(WIDTH), piece) for row in rows), x)


def picked(low: Vector, high: Vector, piece: Vector) -> Vector:
    """In a traced kernel: for each lane, one of 32 floats, by the last five bits of `piece`."""
    return call("llvm.x86.avx512.vpermi2var.ps.512", low, piece, high)
