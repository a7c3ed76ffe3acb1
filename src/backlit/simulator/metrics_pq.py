"""The PQ curve for the metrics, which take it up to 20 times a pixel: quick, and within 2e-5.

PQ is the fourth power of a ratio of cubics in log2(cd/m²). It is written for LLVM's generic
vectors, which suit any processor, and on several at once, so that none waits for its own steps.
With AVX-512, all but the darkest light takes a quartic for its octave, picked from registers.
"""

from functools import reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.polynomial import chebyshev

from backlit.base.pieces import available
from backlit.base.simd import WIDTH, vector_at
from backlit.picture.transfer import nits_to_pq

AT_ONCE = 64
"""The values that `to_pq` converts."""

_MIDDLE, _HALF_RANGE = -6.5, 23.5
"""Stops from 1 cd/m². Anything darker counts as the lowest, whose PQ is under 2e-5."""
_NODES = chebyshev.chebpts1(64)
_NITS = 2 ** (_MIDDLE + _HALF_RANGE * _NODES)
_PQ = nits_to_pq(_NITS)
_STOP = 2**23
"""What a doubling adds to the bits of a float32."""
_LOWEST_OCTAVE, _OCTAVES = -17, 32
"""The octaves that have a polynomial of their own: from 8e-6 to 32,768 cd/m²."""

SLOPE_SERIES = tuple(
    np.polyfit(
        _PQ, (nits_to_pq(_NITS * np.exp(1e-3)) / _PQ - 1) / 1e-3, 3, w=(_PQ > 0.12) + 1e-3
    ).astype(np.float32)
)
"""dPQ / d ln(light), over PQ, as a cubic in PQ."""


def _bulge() -> np.ndarray:
    """A float's bits are its log2, but for this quartic in its mantissa, 0 at both ends."""
    mantissas, ends = 1.5 + _NODES / 2, [1, -3, 2]
    rest, factor = np.log2(mantissas) + 1 - mantissas, np.polyval(ends, mantissas)
    return _STOP * np.polymul(np.polyfit(mantissas, rest / factor, 2, w=abs(factor)), ends)


def _ratio() -> tuple[float, list[float], list[float]]:
    """PQ's fourth root, as a constant plus a quadratic over a cubic whose first term is 1."""
    powers = np.vander(_NODES, 4)
    terms = np.hstack([powers, -(_PQ[:, None] ** 0.25) * powers[:, :3]])
    fitted = np.linalg.pinv(terms * _PQ[:, None] ** 0.75) @ _PQ
    scale = (_HALF_RANGE * _STOP) ** np.arange(4.0) / fitted[4]
    above, below = fitted[:4] * scale, np.append(fitted[4:], 1) * scale
    return float(above[0]), (above - above[0] * below)[1:].tolist(), below.tolist()


def _octaves() -> np.ndarray:
    """(5, 32): a quartic in cd/m² for each octave, by the last bits of its floats' exponent."""
    mantissas, terms = 1.5 + _NODES / 2, np.empty((5, _OCTAVES))
    for stop in range(_LOWEST_OCTAVE, _LOWEST_OCTAVE + _OCTAVES):
        fitted = np.polyfit(mantissas, nits_to_pq(mantissas * 2.0**stop), 4)
        terms[:, (127 + stop) % _OCTAVES] = fitted / (2.0**stop) ** np.arange(4, -1, -1)
    return terms


def _series(b: Any, x: Any, first: Any, *terms: Any) -> Any:
    for term in terms:
        first = b.fadd(b.fmul(first, x, flags=["contract"]), term, flags=["contract"])
    return first


def _by_ratio(b: Any, bits: Any) -> Any:
    ints, floats = bits.type, ir.VectorType(ir.FloatType(), bits.type.count)
    bulge, (constant, above, below) = _bulge().tolist(), _ratio()
    least = ints(round(_STOP * (127 + _MIDDLE - _HALF_RANGE)))
    bits = b.select(b.icmp_signed(">", bits, least), bits, least)
    mantissa = b.bitcast(b.or_(b.and_(bits, ints(_STOP - 1)), ints(127 * _STOP)), floats)
    rough = b.sitofp(b.sub(bits, ints(round(_STOP * (127 + _MIDDLE) - bulge[4]))), floats)
    log = _series(b, mantissa, *map(floats, bulge[:4]), rough)
    divisor = _series(b, log, b.fadd(log, floats(below[1])), *map(floats, below[2:]))
    root = b.fadd(b.fdiv(_series(b, log, *map(floats, above)), divisor), floats(constant))
    square = b.fmul(root, root)
    return b.fmul(square, square)


def _by_octave(b: Any, bits: Any, terms: np.ndarray) -> Any:
    floats, octave = ir.VectorType(ir.FloatType(), WIDTH), b.lshr(bits, bits.type(23))
    kind = ir.FunctionType(floats, [floats, bits.type, floats])
    pick = cgutils.get_or_insert_function(b.module, kind, "llvm.x86.avx512.vpermi2var.ps.512")
    rows = terms.tolist()
    picked = [b.call(pick, [floats(row[:WIDTH]), octave, floats(row[WIDTH:])]) for row in rows]
    return _series(b, b.bitcast(bits, floats), *picked)


@intrinsic
def to_pq(_: Any, line: Any, start: Any) -> Any:
    """Turn `AT_ONCE` values of a contiguous line from cd/m² into PQ, in place."""

    def emit(context: Any, b: Any, signature: Any, arguments: Any) -> Any:
        def place(offset: int, count: int) -> Any:
            first = b.add(arguments[1], arguments[1].type(offset))
            return vector_at(context, b, signature.args[0], arguments[0], first, count)

        count = WIDTH if available() else AT_ONCE
        ints = ir.VectorType(ir.IntType(32), count)
        places = [place(offset, count) for offset in range(0, AT_ONCE, count)]
        values = [b.bitcast(b.load(each, align=4), ints) for each in places]
        if not available():
            b.store(_by_ratio(b, values[0]), places[0], align=4)
            return context.get_dummy_value()
        low, span, terms = ints(_STOP * (127 + _LOWEST_OCTAVE)), ints(_STOP * _OCTAVES), _octaves()
        results = [_by_octave(b, bits, terms) for bits in values]
        for result, each in zip(results, places, strict=True):
            b.store(result, each, align=4)
        raised = [b.sub(bits, low) for bits in values]
        outside = b.icmp_unsigned(">=", reduce(b.or_, raised), span)
        with b.if_then(cgutils.is_not_null(b, b.bitcast(outside, ir.IntType(WIDTH)))):
            for bits, above, result, each in zip(values, raised, results, places, strict=True):
                is_inside = b.icmp_unsigned("<", above, span)
                b.store(b.select(is_inside, result, _by_ratio(b, bits)), each, align=4)
        return context.get_dummy_value()

    return types.none(line, types.int64), emit
