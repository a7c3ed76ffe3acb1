"""The two forms of light, and the integer functions between them.

Linear light is 2²⁴ at the panel's peak. Its logarithm, base 2, is 24 there and 0 at black.
"""

from functools import cache
from typing import Any

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from backlit.base.arrays import Indices
from backlit.base.jit import inline, kernel
from backlit.control.fixed import portable

i64: Any = np.int64

OCTAVES = 24
"""From black to the peak: at 1000 cd/m², black is about one 10-bit PQ code."""
HEADROOM_OCTAVES = 8
"""Light may lie this far above the peak and keep its hue: all of PQ, on a panel of 40 cd/m²."""
FRACTION = 8
"""Fraction bits of a logarithm in the statistics and the solver: steps of 0.27%."""
PEAK = OCTAVES << FRACTION
"""The panel's peak, or an LED at full drive, as such a logarithm."""
_MANTISSA_BITS = 14
"""Fraction bits in the table of powers: far finer than the step from one entry to the next."""


@cache
def log_table(fraction: int) -> Indices:
    """The logarithm's fraction for each value of the `fraction + 1` bits after the leading one."""
    mantissas = 1 + np.arange(2 << fraction) / (2 << fraction)
    return portable.rounded(portable.log2(mantissas) * 2**fraction).astype(np.int32)


EXP_TABLE = portable.rounded(
    portable.exp2(_MANTISSA_BITS + np.arange(1 << FRACTION) / (1 << FRACTION))
).astype(np.int32)
"""The power of 2 for each fraction of the solver's logarithm."""


@inline
def log_of(value: int, table: Indices, fraction: int) -> int:
    """In a kernel: the logarithm of a linear value under 2⁶³. That of 0 is 0."""
    held = np.uint64(max(value, 1))
    zeros = np.uint64(leading_zeros(held))
    mantissa = (held << zeros << np.uint64(1)) >> np.uint64(63 - fraction)
    return ((63 - np.int64(zeros)) << fraction) + table[mantissa]


@inline
def exp_of(level: int) -> int:
    """In a kernel: the linear value of one of the solver's logarithms."""
    mantissa = i64(EXP_TABLE[level & ((1 << FRACTION) - 1)])
    return mantissa << (level >> FRACTION) >> _MANTISSA_BITS


def log2(values: Indices, fraction: int = FRACTION) -> Indices:
    """`log_of` each of an array, as int32."""
    return _logs(np.ravel(values), log_table(fraction), fraction).reshape(np.shape(values))


def exp2(levels: Indices) -> Indices:
    """`exp_of` each of an array, as int32."""
    whole, part = levels >> FRACTION, levels & ((1 << FRACTION) - 1)
    return (EXP_TABLE[part].astype(np.int64) << whole >> _MANTISSA_BITS).astype(np.int32)


@kernel
def _logs(values: Indices, table: Indices, fraction: int) -> Indices:
    out = np.empty(len(values), np.int32)
    for i in range(len(values)):
        out[i] = log_of(values[i], table, fraction)
    return out
