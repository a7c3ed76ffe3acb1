"""Traced kernels: loops over explicit vectors, for the passes that touch every pixel.

The function runs once, while it is compiled, on stand-ins for its arguments, and what it does to
them becomes the kernel. So Python's own `if`, `for`, calls and methods shape the code and cost
nothing later, while `when` and `steps` happen at run time. Nothing is left for LLVM to guess, so
such a kernel is always vectorised, and compiles in a fraction of an ordinary one's time.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from functools import reduce
from operator import mul
from types import FunctionType
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils, config
from numba.core.registry import cpu_target
from numba.extending import intrinsic
from numba.np.numpy_support import as_dtype
from numpy.typing import DTypeLike

from backlit.base.jit import compiled
from backlit.base.simd import promise_no_overlap
from backlit.base.vectors import (
    WIDTH,
    Vector,
    builder,
    constant,
    joined,
    llvm_type,
    maximum,
    minimum,
)

Given = Any
"""An array or a number from Python, which within the kernel is an `Array` or a `Vector`."""


def traced(function: Callable[..., None]) -> Callable[..., None]:
    """Make a kernel of a function. It takes numbers, contiguous arrays, None and tuples of these,
    and is compiled again for other types. An array that it writes may overlap no other."""

    def typed(_: Any, given: Any) -> Any:
        def emit(context: Any, code: Any, signature: Any, arguments: Any) -> Any:
            promise_no_overlap(code)
            token = builder.set(code)
            try:
                function(*_stand_in(context, given, arguments[0]))
            finally:
                builder.reset(token)
            return context.get_dummy_value()

        return types.none(given), emit

    # Numba's cache knows a kernel by its name and its file, so the entry takes the function's.
    source = function.__code__
    place = {key: getattr(source, key) for key in ("co_name", "co_filename", "co_firstlineno")}
    names = {"__name__": function.__module__, "_body": intrinsic(typed)}
    entry = FunctionType(_entry.__code__.replace(**place), names)
    entry.__qualname__, entry.__doc__ = function.__qualname__, function.__doc__
    return compiled(entry, fastmath=False, _nrt=False)


_body: Any = None


def _entry(*arguments: Any) -> None:
    _body(arguments)


def _stand_in(context: Any, kind: Any, llvm: Any) -> Any:
    code = builder.get()
    if isinstance(kind, types.BaseTuple):
        members = zip(kind, cgutils.unpack_tuple(code, llvm, len(kind)), strict=True)
        parts = [_stand_in(context, *member) for member in members]
        return kind.instance_class(*parts) if hasattr(kind, "instance_class") else tuple(parts)
    if isinstance(kind, types.Array):
        if kind.layout != "C":
            raise TypeError("a traced kernel takes only contiguous arrays")
        array = context.make_array(kind)(context, code, llvm)
        shape = tuple(Vector(side, np.int64) for side in cgutils.unpack_tuple(code, array.shape))
        return Array(array.data, as_dtype(kind.dtype), shape)
    return None if kind == types.none else Vector(llvm, as_dtype(kind))


def _place(value: Vector | int) -> Vector:
    return value.astype(np.int64) if isinstance(value, Vector) else constant(value, np.int64)


class Array:
    """A contiguous array. Indices are never negative, and unless `NUMBA_BOUNDSCHECK` is set,
    nothing checks them."""

    def __init__(
        self, data: Any, dtype: DTypeLike, shape: tuple[Vector, ...], strayed: Vector | None = None
    ) -> None:
        self._data, self.dtype, self.shape = data, np.dtype(dtype), shape
        self._strayed = strayed
        """Whether it is a part that lies outside its whole, as one that is only prefetched may."""

    def __getitem__(self, place: Any) -> Any:
        """A row or a single number, as in NumPy; `line[x:]` is the rest of a line."""
        if isinstance(place, tuple):
            return self[place[0]][place[1:]] if len(place) > 1 else self[place[0]]
        if isinstance(place, slice):
            rest, strayed = self.shape[0] - _place(place.start), self._is_outside(place.start, 0)
            return Array(self._address(place.start), self.dtype, (rest,), strayed)
        if len(self.shape) > 1:
            strayed = self._is_outside(place, 1)
            return Array(self._address(place), self.dtype, self.shape[1:], strayed)
        if self.dtype.kind == "b":
            return Vector(builder.get().load(self._checked(place, 1)), np.uint8) > 0
        return Vector(builder.get().load(self._checked(place, 1), align=1), self.dtype)

    def __setitem__(self, place: Any, value: Vector) -> None:
        *rows, x = place if isinstance(place, tuple) else (place,)
        (self[tuple(rows)] if rows else self).store(x, value)

    def load(self, x: Any, lanes: int = WIDTH) -> Vector:
        """A vector from a line."""
        code, kind = builder.get(), llvm_type(self.dtype, lanes)
        address = code.bitcast(self._checked(x, lanes), kind.as_pointer())
        return Vector(code.load(address, align=1), self.dtype)

    def store(self, x: Any, value: Vector) -> None:
        """A vector or a single number into a line, as the line's type."""
        code = builder.get()
        llvm = value.astype(np.uint8 if self.dtype.kind == "b" else self.dtype).llvm
        address = self._checked(x, value.lanes or 1)
        code.store(llvm, code.bitcast(address, llvm.type.as_pointer()), align=1)

    def take(self, places: Vector) -> Vector:
        """A table's entries. They are read one by one, which few processors' gathers beat."""
        return joined([self[places[lane]] for lane in range(places.lanes)])

    def ravel(self) -> "Array":
        """As one line."""
        return Array(self._data, self.dtype, (reduce(mul, self.shape),), self._strayed)

    def view(self, dtype: DTypeLike) -> "Array":
        """A line's bytes as a type that is no narrower."""
        ratio = np.dtype(dtype).itemsize // self.dtype.itemsize
        data = builder.get().bitcast(self._data, llvm_type(dtype).as_pointer())
        return Array(data, dtype, (self.shape[0] // ratio,), self._strayed)

    def prefetch(self, x: Any) -> None:
        """Start to bring a place from memory. It does no harm past the array's end."""
        code, word = builder.get(), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
        hint = cgutils.get_or_insert_function(code.module, kind, "llvm.prefetch.p0")
        address = code.bitcast(self._address(x), cgutils.voidptr_t)
        code.call(hint, [address, word(0), word(2), word(1)])  # to read; to the second cache; data

    def _is_outside(self, place: Any, count: int) -> Vector | None:
        if not config.BOUNDSCHECK:
            return None
        outside: Vector = (_place(place) < 0) | (_place(place) + count > self.shape[0])
        return outside if self._strayed is None else outside | self._strayed

    def _checked(self, place: Any, count: int) -> Any:
        if (outside := self._is_outside(place, count)) is not None:
            with when(outside):
                fault = IndexError, ("a traced kernel reached outside an array",)
                cpu_target.target_context.call_conv.return_user_exc(builder.get(), *fault)
        return self._address(place)

    def _address(self, place: Any) -> Any:
        offset = _place(place)
        for side in self.shape[1:]:
            offset = offset * side
        return builder.get().gep(self._data, [offset.llvm])


class Variable:
    """A `value` that is carried round a loop, or out of a branch."""

    def __init__(self, first: Vector) -> None:
        self._slot, self._dtype = cgutils.alloca_once_value(builder.get(), first.llvm), first.dtype

    @property
    def value(self) -> Vector:
        return Vector(builder.get().load(self._slot), self._dtype)

    @value.setter
    def value(self, new: Vector) -> None:
        builder.get().store(new.llvm, self._slot)


def when(condition: Vector) -> AbstractContextManager[Any]:
    """`with when(condition):` is the kernel's `if`."""
    block: AbstractContextManager[Any] = builder.get().if_then(condition.llvm)
    return block


def steps(start: Any, stop: Any, step: Any = 1) -> Iterator[Vector]:
    """`for x in steps(…):` is the kernel's loop, upwards. LLVM leaves it as it is written."""
    code, counter, stop = builder.get(), Variable(_place(start)), _place(stop)
    test, body, end = (code.append_basic_block(name) for name in ("test", "body", "end"))
    code.branch(test)
    code.position_at_end(test)
    code.cbranch((counter.value < stop).llvm, body, end)
    code.position_at_end(body)
    yield counter.value
    counter.value += _place(step)
    hints = code.module.add_metadata(
        [ir.MetaDataString(code.module, "llvm.loop.disable_nonforced")]
    )
    loop = ir.MDValue(code.module, [], name=str(len(code.module.metadata)))
    loop.operands = loop, hints  # LLVM wants a loop's node to name itself first
    code.branch(test).set_metadata("llvm.loop", loop)
    code.position_at_end(end)


def blocks(size: Vector, lanes: int = WIDTH) -> Iterator[Vector]:
    """The starts of whole vectors that cover a line of at least one. The last two may overlap."""
    for x in steps(0, size, lanes):
        yield minimum(x, size - lanes)


def spans(
    left: Vector, right: Vector, size: Vector, dtype: DTypeLike
) -> Iterator[tuple[Vector, Vector]]:
    """The widest vectors, within a line of `size`, that cover it from `left` to `right`: each
    one's start, and the `lane_mask` of the places that it adds."""
    lanes = widest(dtype)
    for x in steps(left, right, lanes):
        start = minimum(x, size - lanes)
        yield start, lane_mask(x - start, right - start, dtype)


def widest(dtype: DTypeLike) -> int:
    """How many of a type the widest vector holds."""
    return 4 * WIDTH // np.dtype(dtype).itemsize


def lane_mask(first: Vector, end: Vector, dtype: DTypeLike) -> Vector:
    """The widest vector of integers, with all bits set from lane `first` up to `end`."""
    # A comparison would do, but without AVX-512 LLVM may take its result apart lane by lane.
    lanes, module = widest(dtype), builder.get().module
    signs = ir.ArrayType(llvm_type(dtype), 3 * lanes)([0] * lanes + [-1] * lanes + [0] * lanes)
    stored = cgutils.global_constant(module, module.get_unique_name("masks"), signs)
    window = Array(stored.bitcast(llvm_type(dtype).as_pointer()), dtype, (_place(3 * lanes),))
    first, end = (minimum(maximum(each, 0), lanes) for each in (first, end))
    mask: Vector = window.load(lanes - first, lanes) & window.load(2 * lanes - end, lanes)
    return mask
