"""How a kernel is compiled and kept on disk. It relies on Numba's internals.

That is the reason for the upper bound on Numba: a version that differs is refused by name.
"""

import gc
import hashlib
import pickle
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
from numba.core.runtime import rtsys

_IMPORT = re.compile(r"^from backlit\.([\w.]+) import (\([^)]*|.*)", re.M)
_PATIENCE_S = 60
"""Longer than any kernel takes to compile; after it, whoever holds the lock has been stopped."""


def cached_on_disk(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    """Numba's dispatcher for a function, with a cache wherever a folder can be written."""
    try:
        compiled = numba.njit(cache=True, **options)(function)
    except RuntimeError:
        return numba.njit(**options)(function)
    if numba.config.DISABLE_JIT:
        return compiled
    kept: Any = getattr(compiled, "_cache", None)
    file: Any = getattr(kept, "_cache_file", None)
    if not (
        {"_source_stamp", "_load_index", "_index_path"} <= set(dir(file))
        and {"_load_overload", "_guard_against_spurious_io_errors"} <= set(dir(kept))
    ):
        raise ImportError(
            f"Numba {numba.__version__} keeps its cache in a way that backlit does not know, "
            "so stale kernels could give wrong numbers; install the version that it asks for"
        )
    # Numba watches only the kernel's own file, but helpers and constants from others are
    # compiled into it too; after an upgrade, a stale kernel would give wrong numbers.
    file._source_stamp = _stamp(function.__code__.co_filename)
    file._load_index = partial(_or_empty, file._load_index)
    kept.load_overload = partial(_load, kept)
    alone = _alone(Path(file._index_path).with_suffix(".lock"))
    compiled.compile = alone(_without_collections()(compiled.compile))
    return compiled


def _load(kept: Any, signature: Any, context: Any) -> Any:
    """Numba's own would first import all that it needs to compile, which takes 0.3 s."""
    rtsys.initialize(context)
    with kept._guard_against_spurious_io_errors():
        return kept._load_overload(signature, context)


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
    for name, members in _IMPORT.findall(source.decode()):
        place = package.joinpath(*name.split("."))
        modules = (
            [place / word for word in re.findall(r"\w+", members)] if place.is_dir() else [place]
        )
        for module in filter(Path.is_file, (each.with_suffix(".py") for each in modules)):
            digest.update(_stamp(str(module)).encode())
    return digest.hexdigest()


@contextmanager
def _alone(lock: Path) -> Iterator[None]:
    """One process compiles a kernel, and the others then load it. Without this, two that save
    different versions of it at once can take the same file."""
    with ExitStack() as stack:
        if sys.platform != "win32":
            import fcntl

            with suppress(OSError):
                file, deadline = stack.enter_context(lock.open("a")), time.monotonic() + _PATIENCE_S
                while time.monotonic() < deadline:
                    with suppress(BlockingIOError):
                        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        break
                    time.sleep(0.02)
        yield


@contextmanager
def _without_collections() -> Iterator[None]:
    """Numba makes so many objects that looking for garbage takes an eighth of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()
