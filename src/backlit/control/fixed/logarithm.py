"""The two forms of light, and the integer functions between them.

Linear light is 2²⁴ at the panel's peak. Its logarithm, base 2, is 24 there and 0 at black.
"""

from functools import cache

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros

from backlit.base.arrays import Indices
from backlit.base.jit import inline, kernel
from backlit.base.tracing import Array, blocks, traced
from backlit.base.vectors import WIDTH, Vector, call, constant, maximum, suffix
from backlit.control.fixed import portable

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


def logs_of(values: Vector, table: Array) -> Vector:
    """In a traced kernel: `log_of` a vector of int32, to as many bits as `table` is for."""
    held = maximum(values, 1)
    zeros, fraction = _leading_zeros(held), 30 - _leading_zeros(table.shape[0].astype(np.int32))
    mantissas = (held << zeros << 1).view(np.uint32) >> (31 - fraction).view(np.uint32)
    logs: Vector = (31 - zeros << fraction) + table.take(mantissas)
    return logs


def _leading_zeros(values: Vector) -> Vector:
    return call(f"llvm.ctlz.{suffix(values)}", values, constant(0, bool))


def log2(values: Indices, fraction: int = FRACTION) -> Indices:
    """`log_of` each of an array, as int32."""
    line, table = np.ravel(values), log_table(fraction)
    if line.dtype == np.int32 and len(line) >= WIDTH:
        _narrow_logs(line, table, logs := np.empty_like(line))
        return logs.reshape(values.shape)
    return _wide_logs(line.astype(np.int64), table, fraction).reshape(np.shape(values))


def exp2(levels: Indices) -> Indices:
    """The linear value of each of the solver's logarithms, as int32."""
    whole, part = levels >> FRACTION, levels & ((1 << FRACTION) - 1)
    return (EXP_TABLE.take(part).astype(np.int64) << whole >> _MANTISSA_BITS).astype(np.int32)


POWERS = exp2(np.arange(PEAK + 1))
"""`exp2` of every level, for kernels."""


@traced
def _narrow_logs(values: Array, table: Array, out: Array) -> None:
    for x in blocks(values.shape[0]):
        out.store(x, logs_of(values.load(x), table))


@kernel
def _wide_logs(values: Indices, table: Indices, fraction: int) -> Indices:
    out = np.empty(len(values), np.int32)
    for i in range(len(values)):
        out[i] = log_of(values[i], table, fraction)
    return out
