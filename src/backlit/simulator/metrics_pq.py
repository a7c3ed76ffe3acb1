"""The PQ curve for the metrics, which take it up to 20 times a pixel: quick, and within 2e-5.

PQ is the fourth power of a ratio of cubics in log2(cd/m²). It is written for LLVM's generic
vectors, which suit any processor, and on several at once, so that none waits for its own steps.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.polynomial import chebyshev

from backlit.base.simd import vector_at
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


def _ratio() -> tuple[float, np.ndarray, np.ndarray]:
    """PQ's fourth root, as a constant plus a quadratic over a cubic whose first term is 1."""
    powers = np.vander(_NODES, 4)
    terms = np.hstack([powers, -(_PQ[:, None] ** 0.25) * powers[:, :3]])
    fitted = np.linalg.pinv(terms * _PQ[:, None] ** 0.75) @ _PQ
    scale = (_HALF_RANGE * _STOP) ** np.arange(4.0) / fitted[4]
    above, below = fitted[:4] * scale, np.append(fitted[4:], 1) * scale
    return above[0], (above - above[0] * below)[1:], below


@intrinsic
def to_pq(_: Any, line: Any, start: Any) -> Any:
    """Turn `AT_ONCE` values of a contiguous line from cd/m² into PQ, in place."""
    floats, ints = (ir.VectorType(kind, AT_ONCE) for kind in (ir.FloatType(), ir.IntType(32)))
    bulge, (constant, above, below) = _bulge(), _ratio()

    def emit(context: Any, b: Any, signature: Any, arguments: Any) -> Any:
        def series(x: Any, first: Any, *terms: Any) -> Any:
            for term in terms:
                first = b.fadd(b.fmul(first, x, flags=["contract"]), term, flags=["contract"])
            return first

        def each(values: np.ndarray) -> list[Any]:
            return [floats(value) for value in values.tolist()]

        place = vector_at(context, b, signature.args[0], arguments[0], arguments[1], AT_ONCE)
        bits = b.bitcast(b.load(place, align=4), ints)
        least = ints(round(_STOP * (127 + _MIDDLE - _HALF_RANGE)))
        bits = b.select(b.icmp_signed(">", bits, least), bits, least)
        mantissa = b.bitcast(b.or_(b.and_(bits, ints(_STOP - 1)), ints(127 * _STOP)), floats)
        rough = b.sitofp(b.sub(bits, ints(round(_STOP * (127 + _MIDDLE) - bulge[4]))), floats)
        log = series(mantissa, *each(bulge[:4]), rough)
        divisor = series(log, b.fadd(log, floats(float(below[1]))), *each(below[2:]))
        root = b.fadd(b.fdiv(series(log, *each(above)), divisor), floats(float(constant)))
        square = b.fmul(root, root)
        b.store(b.fmul(square, square), place, align=4)
        return context.get_dummy_value()

    return types.none(line, types.int64), emit
