"""The PQ curve for the metrics, which take it up to 20 times a pixel: quick, and within 2e-5.

PQ is the fourth power of a ratio of cubics in log2(cd/m²). With AVX-512, all but the faintest light
takes a quartic for its octave, picked from registers.
"""

from collections.abc import Sequence
from functools import cache, reduce
from operator import or_

import numpy as np
from numpy.polynomial import chebyshev

from backlit.base.pieces import picked
from backlit.base.tracing import Variable, when
from backlit.base.vectors import HAS_AVX_512, WIDTH, Vector, constant, maximum, polynomial, where
from backlit.picture.transfer import nits_to_pq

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


@cache
def _bulge() -> np.ndarray:
    """A float's bits are its log2, but for this quartic in its mantissa, 0 at both ends."""
    mantissas, ends = 1.5 + _NODES / 2, [1, -3, 2]
    rest, factor = np.log2(mantissas) + 1 - mantissas, np.polyval(ends, mantissas)
    return _STOP * np.polymul(np.polyfit(mantissas, rest / factor, 2, w=abs(factor)), ends)


@cache
def _ratio() -> tuple[float, list[float], list[float]]:
    """PQ's fourth root, as a constant plus a quadratic over a cubic whose first term is 1."""
    powers = np.vander(_NODES, 4)
    terms = np.hstack([powers, -(_PQ[:, None] ** 0.25) * powers[:, :3]])
    fitted = np.linalg.pinv(terms * _PQ[:, None] ** 0.75) @ _PQ
    scale = (_HALF_RANGE * _STOP) ** np.arange(4.0) / fitted[4]
    above, below = fitted[:4] * scale, np.append(fitted[4:], 1) * scale
    return float(above[0]), (above - above[0] * below)[1:].tolist(), below.tolist()


@cache
def _octaves() -> np.ndarray:
    """(5, 32): a quartic in cd/m² for each octave, by the last bits of its floats' exponent."""
    mantissas, terms = 1.5 + _NODES / 2, np.empty((5, _OCTAVES))
    for stop in range(_LOWEST_OCTAVE, _LOWEST_OCTAVE + _OCTAVES):
        fitted = np.polyfit(mantissas, nits_to_pq(mantissas * 2.0**stop), 4)
        terms[:, (127 + stop) % _OCTAVES] = fitted / (2.0**stop) ** np.arange(4, -1, -1)
    return terms


def _by_ratio(nits: Vector) -> Vector:
    (*bulge, last), (lowest, above, below) = _bulge().tolist(), _ratio()
    bits = maximum(nits.view(np.int32), round(_STOP * (127 + _MIDDLE - _HALF_RANGE)))
    rough = (bits - round(_STOP * (127 + _MIDDLE) - last)).astype(np.float32)
    log = polynomial([*bulge, rough], (bits & _STOP - 1 | 127 * _STOP).view(np.float32))
    root = polynomial(above, log) / polynomial([log + below[1], *below[2:]], log) + lowest
    square = root * root
    pq: Vector = square * square
    return pq


def _by_octave(nits: Vector) -> Vector:
    halves = ([constant(half, np.float32) for half in row.reshape(2, WIDTH)] for row in _octaves())
    return polynomial((picked(low, high, nits.view(np.int32) >> 23) for low, high in halves), nits)


def to_pq(lights: Sequence[Vector]) -> list[Vector]:
    """In a traced kernel: from cd/m² to PQ. Several vectors share one test for dark light."""
    if not HAS_AVX_512:
        return [_by_ratio(nits) for nits in lights]
    found = [Variable(where(nits > 0, _by_octave(nits), 0)) for nits in lights]
    span, lowest = _STOP * _OCTAVES, _STOP * (127 + _LOWEST_OCTAVE)
    raised = [where(nits > 0, nits.view(np.uint32) - lowest, 0) for nits in lights]
    with when((reduce(or_, raised) >= span).any()):
        for pq, above, nits in zip(found, raised, lights, strict=True):
            pq.value = where(above < span, pq.value, _by_ratio(nits))
    return [pq.value for pq in found]
