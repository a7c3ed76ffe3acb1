"""Compiled kernels, and the threads that run them on all cores.

A kernel is serial and releases the GIL; `in_bands` runs it on slices of a range at once. Unlike
Numba's own parallel loops, this is safe when several threads drive, judge and write together.
"""

import logging
import os
import threading
from _thread import LockType
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache, lru_cache, partial, wraps
from itertools import pairwise
from queue import SimpleQueue
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import overload

from backlit.base.kernel_cache import cached_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])
_Task = Callable[[], None]

# Everything in fast-math except the promise of no NaN or infinity, which input can break.
_FAST = {"nsz", "arcp", "contract", "afn", "reassoc"}
_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "fastmath": _FAST,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the result on disk where any folder can be written."""
    return compiled(function)


def lean(function: Function) -> Function:
    """A kernel that makes no array, and so counts no references: threads would fight over them."""
    return compiled(function, _nrt=False)


def inline(function: Function) -> Function:
    """A small helper that is compiled into the kernels that call it."""
    return compiled(function, forceinline=True)


def compiled(function: Function, **changes: Any) -> Function:
    """Python calls `.compiled()`. Kernels link a copy of their own, which needs no Python entry."""
    options = _OPTIONS | changes
    dispatcher = cache(partial(cached_on_disk, function, options))

    @wraps(function)
    def call(*arguments: Any, **keywords: Any) -> Any:
        return dispatcher()(*arguments, **keywords)

    call.compiled = dispatcher  # type: ignore[attr-defined]
    overload(call, jit_options=options, strict=False)(lambda *_, **__: function)
    return cast(Function, call)


def threads() -> int:
    """How many threads the kernels use: every core, or `NUMBA_NUM_THREADS`."""
    return int(numba.config.NUMBA_NUM_THREADS)


@cache
def _pool() -> SimpleQueue[_Task]:
    """The queue of the helper threads. They are daemons: a `ThreadPoolExecutor` that Ctrl-C
    catches starting a thread keeps the program from ever ending."""
    tasks: SimpleQueue[_Task] = SimpleQueue()

    def serve() -> None:
        while True:
            tasks.get()()

    for _ in range(threads() - 1):
        threading.Thread(target=serve, name="backlit", daemon=True).start()
    return tasks


_on_its_own: ContextVar[bool] = ContextVar("on_its_own", default=False)


@contextmanager
def as_one_of(stages: int) -> Iterator[None]:
    """This thread is one of so many busy ones. If they fill the cores, its kernels stay on it:
    a band on another thread would only wait for a core, and be waited for."""
    token = _on_its_own.set(threads() <= stages)
    try:
        yield
    finally:
        _on_its_own.reset(token)


def in_bands(work: Callable[..., Any], count: int, *args: Any, least: int = 16) -> None:
    """Call `work(first, last, *args)` on bands that cover `range(count)`, on all cores.

    A band holds at least `least` items, so small jobs stay on the calling thread.
    """
    if threads() == 1 or count < 2 * least or _on_its_own.get():
        work(0, count, *args)
        return
    bands = _bands(count, least, threads())
    queue = iter(bands)

    def drain() -> None:
        for band in queue:
            work(*band, *args)

    def help_out(turn: LockType) -> None:
        if turn.acquire(blocking=False):
            try:
                drain()
            except BaseException as fault:
                faults.append(fault)
            finally:
                turn.release()

    faults: list[BaseException] = []
    turns = [threading.Lock() for _ in range(min(threads(), len(bands)) - 1)]
    for turn in turns:
        _pool().put(partial(help_out, turn))
    drain()
    for turn in turns:
        turn.acquire()  # waits for a helper that is at work, and shuts out one that has not begun
    if faults:
        raise faults.pop()


@lru_cache(maxsize=64)
def _bands(count: int, least: int, workers: int) -> list[tuple[int, int]]:
    """A few for each worker. The last are smaller, so that all finish at about the same time."""
    edges, largest = [0], count // (4 * workers)
    while (left := count - edges[-1]) > 0:
        size = max(min(left // (2 * workers), largest), largest // 4, least)
        edges.append(edges[-1] + size if left >= size + least else count)
    return list(pairwise(edges))


_waiting: list[Callable[[], None]] = []


@contextmanager
def on_compiling(start: Callable[[], None]) -> Iterator[None]:
    """Call `start` once, if a kernel has to be compiled within the block."""
    _waiting.append(start)
    try:
        yield
    finally:
        with suppress(ValueError):
            _waiting.remove(start)


class _Announcer(event.Listener):
    """Says once why the first run is slow, and tells those who wait for that."""

    said = False

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        if not str(function.__module__).startswith("backlit."):
            return
        while _waiting:
            _waiting.pop()()
        if not self.said:
            self.said = True
            logging.getLogger("backlit").info(
                "Compiling kernels for this machine; later runs load them from the cache."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)
