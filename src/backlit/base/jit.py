"""Compiled kernels, and the threads that run them on all cores.

A kernel is serial and releases the GIL; `in_bands` runs it on slices of a range at once. Unlike
Numba's own parallel loops, this is safe when several threads drive, judge and write together.
"""

import hashlib
import logging
import os
import pickle
import re
import threading
from collections.abc import Callable
from concurrent.futures import Future
from functools import cache, partial
from pathlib import Path
from queue import SimpleQueue
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])
_Task = tuple[Future[None], Callable[[], None]]

# Everything in fast-math except the promise of no NaN or infinity, which input can break.
_FAST = {"nsz", "arcp", "contract", "afn", "reassoc"}
_OPTIONS: dict[str, Any] = {"nogil": True, "fastmath": _FAST, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile on first use, and keep the result on disk where any folder can be written."""
    return _compiled(function, _OPTIONS)


def lean(function: Function) -> Function:
    """A kernel that makes no array, and so counts no references: threads would fight over them."""
    return _compiled(function, _OPTIONS | {"_nrt": False})


def _compiled(function: Function, options: dict[str, Any]) -> Function:
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))
    # Numba watches only the kernel's own file, but helpers and constants from others are
    # compiled into it too; after an upgrade, a stale kernel would give wrong numbers.
    if not numba.config.DISABLE_JIT:
        file = getattr(getattr(compiled, "_cache", None), "_cache_file", None)
        if file is None or not {"_source_stamp", "_load_index"} <= set(dir(file)):
            raise ImportError(
                f"Numba {numba.__version__} keeps its cache in a way that backlit does not know, "
                "so stale kernels could give wrong numbers; install the version that it asks for"
            )
        file._source_stamp = _stamp(function.__code__.co_filename)
        file._load_index = partial(_or_empty, file._load_index)
    return cast(Function, compiled)


def _or_empty(load_index: Callable[[], dict[Any, str]]) -> dict[Any, str]:
    """An index is unpickled before its stamp is compared, and may name a class that has moved."""
    try:
        return load_index()
    except (ImportError, AttributeError, EOFError, pickle.UnpicklingError):
        return {}


@cache
def _stamp(file: str) -> str:
    """A digest of a source file, and of the modules whose kernels or constants it may take in."""
    source, package = Path(file).read_bytes(), Path(__file__).parents[1]
    digest = hashlib.sha256(source)
    for name in re.findall(rb"^from backlit\.([\w.]+) import", source, re.M):
        module = package.joinpath(*name.decode().split(".")).with_suffix(".py")
        if module.exists():
            digest.update(_stamp(str(module)).encode())
    return digest.hexdigest()


def inline(function: Function) -> Function:
    """A small helper that is compiled into the kernels that call it."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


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
            _perform(*tasks.get())

    for _ in range(threads() - 1):
        threading.Thread(target=serve, name="backlit", daemon=True).start()
    return tasks


def _perform(outcome: Future[None], work: Callable[[], None]) -> None:
    if outcome.set_running_or_notify_cancel():
        try:
            work()
        except BaseException as fault:
            outcome.set_exception(fault)
        else:
            outcome.set_result(None)


def in_bands(work: Callable[..., Any], count: int, *args: Any, least: int = 16) -> None:
    """Call `work(first, last, *args)` on bands that cover `range(count)`, on all cores.

    A band holds at least `least` items, so small jobs stay on the calling thread.
    """
    bands = min(count // least, 4 * threads())
    if threads() == 1 or bands < 2:
        work(0, count, *args)
        return
    queue = iter(range(bands))

    def drain() -> None:
        for band in queue:
            work(band * count // bands, (band + 1) * count // bands, *args)

    helpers: list[Future[None]] = [Future() for _ in range(min(threads(), bands) - 1)]
    for helper in helpers:
        _pool().put((helper, drain))
    drain()
    for helper in helpers:
        if not helper.cancel():
            helper.result()


class _Announcer(event.Listener):
    """Says once why the first run is slow."""

    said = False

    def on_start(self, started: Any) -> None:
        function = started.data["dispatcher"].py_func
        if not self.said and str(function.__module__).startswith("backlit."):
            self.said = True
            logging.getLogger("backlit").info(
                "Compiling kernels for this machine; later runs load them from the cache."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)
