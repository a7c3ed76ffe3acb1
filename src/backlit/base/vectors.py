"""The values of a traced kernel: vectors and single numbers, with NumPy's operators.

Each operator adds one LLVM instruction to the kernel that is being compiled. The vectors are
generic, so LLVM splits them to fit any processor. Types never widen by themselves.
"""

from collections.abc import Callable, Iterable, Sequence
from contextvars import ContextVar
from functools import reduce
from operator import add
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, config
from numba.core.codegen import get_host_cpu_features
from numpy.typing import DTypeLike

HAS_AVX_512 = "+avx512f" in (
    get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
)
"""Of the processor that Numba compiles for."""
WIDTH = 16 if HAS_AVX_512 else 8
"""Floats in a vector. Wider ones than a processor has would crowd its registers."""

builder: ContextVar[Any] = ContextVar("builder")
"""Where instructions go, while a kernel is traced."""


def llvm_type(dtype: DTypeLike, lanes: int = 0) -> Any:
    """Of a vector or, with no lanes, of a single number."""
    kind, bits = np.dtype(dtype).kind, 8 * np.dtype(dtype).itemsize
    if kind == "f":
        single = ir.FloatType() if bits == 32 else ir.DoubleType()
    else:
        single = ir.IntType(1 if kind == "b" else bits)
    return ir.VectorType(single, lanes) if lanes else single


def _operator(floats: str, signed: str, unsigned: str = "", *, swapped: bool = False) -> Any:
    def apply(self: "Vector", other: Any) -> "Vector":
        a, b = _alike(other, self) if swapped else _alike(self, other)
        name = {"f": floats, "u": unsigned or signed}.get(a.dtype.kind, signed)
        fused = {"flags": ("contract",)} if a.dtype.kind == "f" else {}
        return Vector(getattr(builder.get(), name)(a.llvm, b.llvm, **fused), a.dtype)

    return apply


def _comparison(sign: str) -> Any:
    def apply(self: "Vector", other: Any) -> "Vector":
        a, b = _alike(self, other)
        name = {"f": "fcmp_ordered", "i": "icmp_signed"}.get(a.dtype.kind, "icmp_unsigned")
        return Vector(getattr(builder.get(), name)(sign, a.llvm, b.llvm), bool)

    return apply


class Vector:
    """Lanes of one type. A single number has no lanes, and spreads over those that it meets."""

    __array_ufunc__ = None  # so that a NumPy number on the left leaves the operation to us

    def __init__(self, llvm: Any, dtype: DTypeLike) -> None:
        self.llvm, self.dtype = llvm, np.dtype(dtype)
        self.lanes: int = getattr(llvm.type, "count", 0)

    __add__ = __radd__ = _operator("fadd", "add")
    __mul__ = __rmul__ = _operator("fmul", "mul")
    __sub__, __rsub__ = _operator("fsub", "sub"), _operator("fsub", "sub", swapped=True)
    __truediv__, __rtruediv__ = _operator("fdiv", ""), _operator("fdiv", "", swapped=True)
    __floordiv__ = _operator("", "sdiv", "udiv")  # towards 0
    __lshift__, __rlshift__ = _operator("", "shl"), _operator("", "shl", swapped=True)
    __rshift__ = _operator("", "ashr", "lshr")
    __and__, __or__ = _operator("", "and_"), _operator("", "or_")
    __lt__, __le__, __gt__, __ge__ = map(_comparison, ("<", "<=", ">", ">="))

    def __invert__(self) -> "Vector":
        return Vector(builder.get().xor(self.llvm, _alike(self, -1)[1].llvm), self.dtype)

    def __abs__(self) -> "Vector":
        return call(f"llvm.fabs.{suffix(self)}", self)

    def __bool__(self) -> bool:
        raise TypeError("a vector has no value while its kernel is traced; use `when` or `where`")

    def __getitem__(self, lanes: int | slice | Sequence[int]) -> "Vector":
        """One lane, or a vector of some lanes in any order."""
        if isinstance(lanes, int):
            single = builder.get().extract_element(self.llvm, ir.IntType(32)(lanes))
            return Vector(single, self.dtype)
        order = range(self.lanes)[lanes] if isinstance(lanes, slice) else lanes
        return _shuffled(self, self, order)

    def astype(self, dtype: DTypeLike) -> "Vector":
        """The same values. Floats that become integers are rounded towards 0, and must fit."""
        old, new, kind = self.dtype, np.dtype(dtype), llvm_type(dtype, self.lanes)
        if old.kind == "f":
            wider = "fpext" if new.itemsize > old.itemsize else "fptrunc"
            name = wider if new.kind == "f" else "fptosi"
        elif new.kind == "f":
            name = "sitofp" if old.kind == "i" else "uitofp"
        elif new.itemsize < old.itemsize:
            name = "trunc"
        else:
            name = "sext" if old.kind == "i" else "zext"
        return Vector(getattr(builder.get(), name)(self.llvm, kind), new)

    def view(self, dtype: DTypeLike) -> "Vector":
        """The same bits."""
        lanes = self.lanes * self.dtype.itemsize // np.dtype(dtype).itemsize
        return Vector(builder.get().bitcast(self.llvm, llvm_type(dtype, lanes)), dtype)

    def any(self) -> "Vector":
        """Whether any lane of a comparison holds."""
        return self._across("or")

    def max(self) -> "Vector":
        """The highest lane, of integers."""
        return self._across("umax" if self.dtype.kind == "u" else "smax")

    def sum(self) -> "Vector":
        """The lanes' sum, in their own type."""
        if self.dtype.kind != "f":
            return self._across("add")
        return self.reduced(add)

    def reduced(self, join: Callable[["Vector", "Vector"], "Vector"]) -> "Vector":
        """All lanes joined, half against half."""
        half = self.lanes // 2
        return join(self[:half], self[half:]).reduced(join) if half else self[0]

    def _across(self, name: str) -> "Vector":
        return call(f"llvm.vector.reduce.{name}.{suffix(self)}", self, returns=self.dtype)


def constant(values: Any, dtype: DTypeLike) -> Vector:
    """A number, or a vector from a sequence of them."""
    array = np.asarray(values).astype(dtype)
    return Vector(llvm_type(dtype, array.size if array.ndim else 0)(array.tolist()), dtype)


def _spread(value: Vector, lanes: int) -> Vector:
    return joined([value])[[0] * lanes] if lanes and not value.lanes else value


def _alike(*values: Any) -> list[Vector]:
    """As vectors of one type and length. Python's numbers take the others' type."""
    traced = [each for each in values if isinstance(each, Vector)]
    dtype, lanes = traced[0].dtype, max(each.lanes for each in traced)
    if any(each.dtype != dtype for each in traced):
        raise TypeError(f"types differ: {[each.dtype.name for each in traced]}; use `astype`")
    if dtype.kind != "f" and any(isinstance(each, float) for each in values):
        raise TypeError(f"a float cannot meet {dtype.name}; use `astype`")
    shape = (lanes,) if lanes else ()
    return [
        _spread(each, lanes) if isinstance(each, Vector) else constant(np.full(shape, each), dtype)
        for each in values
    ]


def _shuffled(a: Vector, b: Vector, order: Iterable[int]) -> Vector:
    lanes = constant(list(order), np.int32).llvm
    return Vector(builder.get().shuffle_vector(a.llvm, b.llvm, lanes), a.dtype)


def suffix(value: Vector) -> str:
    """A type, as the names of LLVM's intrinsics end in it."""
    bits = 1 if value.dtype.kind == "b" else 8 * value.dtype.itemsize
    return f"{f'v{value.lanes}' * bool(value.lanes)}{'f' if value.dtype.kind == 'f' else 'i'}{bits}"


def call(name: str, *arguments: Vector, returns: DTypeLike | None = None) -> Vector:
    """One of LLVM's intrinsics. It `returns` a single number, or else the like of its first."""
    dtype = arguments[0].dtype if returns is None else returns
    result = arguments[0].llvm.type if returns is None else llvm_type(returns)
    kind = ir.FunctionType(result, [each.llvm.type for each in arguments])
    function = cgutils.get_or_insert_function(builder.get().module, kind, name)
    return Vector(builder.get().call(function, [each.llvm for each in arguments]), dtype)


def joined(parts: Sequence[Vector]) -> Vector:
    """One vector from single numbers, or from vectors of one length."""
    code, first = builder.get(), parts[0]
    if not first.lanes:
        llvm = llvm_type(first.dtype, len(parts))(ir.Undefined)
        for lane, part in enumerate(parts):
            llvm = code.insert_element(llvm, part.llvm, ir.IntType(32)(lane))
        return Vector(llvm, first.dtype)
    lanes, level = len(parts) * first.lanes, list(parts)
    while len(level) > 1:
        pairs = zip(level[::2], [*level[1::2], level[-1]], strict=False)
        level = [_shuffled(a, b, range(2 * a.lanes)) for a, b in pairs]
    return level[0][:lanes]


def where(condition: Vector, chosen: Any, otherwise: Any) -> Vector:
    """Lane by lane. One of the two choices may be a Python number."""
    a, b = (_spread(each, condition.lanes) for each in _alike(chosen, otherwise))
    return Vector(builder.get().select(condition.llvm, a.llvm, b.llvm), a.dtype)


def maximum(*values: Any) -> Vector:
    """Lane by lane. Against a NaN, the later value wins."""
    return reduce(lambda a, b: where(a > b, a, b), _alike(*values))


def minimum(*values: Any) -> Vector:
    """Lane by lane. Against a NaN, the later value wins."""
    return reduce(lambda a, b: where(a < b, a, b), _alike(*values))


def sqrt(value: Vector) -> Vector:
    """Lane by lane."""
    return call(f"llvm.sqrt.{suffix(value)}", value)


def polynomial(terms: Iterable[Any], x: Vector) -> Vector:
    """By Horner's rule, from the highest power's term down."""
    value: Vector = reduce(lambda so_far, term: so_far * x + term, terms)
    return value


def dot(weights: Iterable[Any], values: Iterable[Vector]) -> Vector:
    """The sum of their products."""
    total: Vector = reduce(add, (a * b for a, b in zip(weights, values, strict=True)))
    return total


def colours(subpixels: Sequence[Vector]) -> list[Vector]:
    """From vectors of sub-pixels in their order, a vector of red, one of green and one of blue."""
    whole = joined(subpixels)
    return [whole[colour::3] for colour in range(3)]


def per_subpixel(pixels: Vector) -> list[Vector]:
    """From a value for each pixel to three vectors with one for each sub-pixel."""
    return [pixels[part.tolist()] for part in (np.arange(3 * pixels.lanes) // 3).reshape(3, -1)]


def interleaved(*vectors: Vector) -> list[Vector]:
    """Their lanes in turns, in as many vectors: the reverse of `colours`."""
    whole, count = joined(vectors), len(vectors)
    order = np.arange(whole.lanes).reshape(count, -1).T.reshape(count, -1)
    return [whole[part.tolist()] for part in order]
