"""What a kernel needs for LLVM to vectorise it: table look-ups, float bits, quick logarithms.

Numba widens integer arithmetic to 64 bits, which halves the lanes; `i32` and `f32` keep it narrow.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from backlit.base.jit import inline

f32: Any = np.float32
i32: Any = np.int32
index: Any = np.uint64
"""An unsigned index spares the test for negative ones, which stops vectorisation."""


def promise_no_overlap(builder: Any) -> None:
    """In an intrinsic: what `vectorise` does."""
    # llvmlite knows no string attributes, so this one is added past its check.
    set.add(builder.function.attributes, '"prefer-vector-width"="512"')
    for argument in builder.function.args:
        if isinstance(argument.type, ir.PointerType):
            argument.add_attribute("noalias")


@intrinsic
def vectorise(_: Any) -> Any:
    """A kernel's first statement: asks for the widest vectors, and promises that no array which
    it writes overlaps another argument. Without the promise, look-ups stay scalar."""

    def emit(context: Any, builder: Any, *_: Any) -> Any:
        promise_no_overlap(builder)
        return context.get_dummy_value()

    return types.none(), emit


@intrinsic
def lookup(_: Any, table: Any, position: Any) -> Any:
    """`table[position]` of a contiguous table, with a 32-bit position that is in range."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        array = context.make_array(signature.args[0])(context, builder, arguments[0])
        return builder.load(builder.gep(array.data, [arguments[1]], inbounds=True))

    return table.dtype(table, types.int32), emit


@intrinsic
def bits_of(_: Any, value: Any) -> Any:
    """The bits of a float32 as an int32. For positive floats they rise with the value."""
    return types.int32(types.float32), lambda _, b, __, args: b.bitcast(args[0], ir.IntType(32))


@intrinsic
def float_of(_: Any, bits: Any) -> Any:
    """The float32 with these bits."""
    return types.float32(types.int32), lambda _, b, __, args: b.bitcast(args[0], ir.FloatType())


def _vector_at(context: Any, builder: Any, kind: Any, array: Any, start: Any, count: int) -> Any:
    """In an intrinsic: the address of `count` values of a contiguous array."""
    data = context.make_array(kind)(context, builder, array).data
    vector = ir.VectorType(data.type.pointee, count)
    return builder.bitcast(builder.gep(data, [start]), vector.as_pointer())


def _repeated(builder: Any, value: Any, count: int) -> Any:
    """In an intrinsic: a vector of one value."""
    one = ir.VectorType(value.type, count)(ir.Undefined)
    one = builder.insert_element(one, value, ir.IntType(32)(0))
    return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), count)(None))


LANES = 64


@intrinsic
def count_above(_: Any, line: Any, start: Any, lanes: Any, threshold: Any) -> Any:
    """How many of the `LANES` codes from `line[start]` exceed `threshold`.

    Only the codes whose bit is set in `lanes` count, but all must lie within the line.
    """

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = _vector_at(context, builder, signature.args[0], arguments[0], arguments[1], LANES)
        limit = _repeated(builder, arguments[3], LANES)
        above = builder.icmp_unsigned(">", builder.load(address, align=1), limit)
        return builder.ctpop(builder.and_(builder.bitcast(above, ir.IntType(LANES)), arguments[2]))

    return types.int64(line, types.int64, types.uint64, line.dtype), emit


@inline
def first_lanes(count: int) -> int:
    """The `lanes` of the first 1 to `LANES` codes."""
    return index(0xFFFFFFFFFFFFFFFF) >> index(LANES - count)


@inline
def log2(value: float) -> float:
    """Base-2 logarithm of a positive, normal float32, to about 1e-6."""
    exponent = i32(i32(bits_of(value) - 0x3F3504F3) >> 23)  # leaves a mantissa in √½ to √2
    mantissa = float_of(i32(bits_of(value) - i32(exponent << 23)))
    z = (mantissa - f32(1)) / (mantissa + f32(1))
    s = z * z
    series = f32(2.88539008) + s * (f32(0.96179669) + s * (f32(0.57707802) + s * f32(0.4322)))
    return f32(exponent) + z * series


@inline
def exp2(power: float) -> float:
    """2 to a float32 power, which is held between -126 and 126; relative error under 1e-6."""
    power = min(max(power, f32(-126)), f32(126))
    whole = np.floor(power + f32(0.5))
    f = power - whole
    tail = f32(0.05550411) + f * (f32(0.00961813) + f * (f32(0.00133989) + f * f32(0.000154)))
    series = f32(1) + f * (f32(0.69314718) + f * (f32(0.24022651) + f * tail))
    return series * float_of(i32(i32(i32(whole) + 127) << 23))
