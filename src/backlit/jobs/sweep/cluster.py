"""Dask workers: local processes, or those of a scheduler."""

import asyncio
import logging
import os
import signal
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from importlib.machinery import ModuleSpec
from importlib.metadata import version
from multiprocessing import resource_tracker
from types import ModuleType
from typing import Any

from backlit import __version__
from backlit.base.errors import BacklitError, require
from backlit.jobs.sweep.tasks import SweepContent, check_files

ANSWER_S = 3
_LOOPBACK = "127.0.0.1"
_LIBRARIES = ("NUMBA", "OMP", "OPENBLAS", "MKL")


def dask() -> ModuleType:
    """The `distributed` package, which is optional."""
    return require("distributed", extra="sweep", purpose="a sweep")


@contextmanager
def local_workers(count: int | None, *, most: int) -> Iterator[Any]:
    """A client of `count` new processes, by default one for each core, but no more than `most`."""
    distributed = dask()
    from dask import config
    from dask.system import CPU_COUNT

    one_thread = {f"{library}_NUM_THREADS": 1 for library in _LIBRARIES}
    with ExitStack() as stack:
        stack.enter_context(_quiet())
        stack.enter_context(_spawning())
        stack.enter_context(config.set({"distributed.nanny.pre-spawn-environ": one_thread}))
        with _deaf_to_ctrl_c():
            cluster = distributed.LocalCluster(
                n_workers=min(count or CPU_COUNT, most),
                threads_per_worker=1,
                processes=True,
                host=_LOOPBACK,
                # Even with no dashboard, Dask serves health pages, by default to all networks.
                scheduler_kwargs={"dashboard": False, "dashboard_address": f"{_LOOPBACK}:0"},
                silence_logs=logging.CRITICAL,
                memory_limit=0,
            )
            stack.enter_context(cluster)
        yield stack.enter_context(distributed.Client(cluster, set_as_default=False))


@contextmanager
def workers_of(address: str, contents: Sequence[SweepContent]) -> Iterator[Any]:
    """A client of a scheduler whose workers have this backlit, and can read the contents."""
    distributed = dask()
    with _quiet():
        _check_answer(address)
        client = distributed.Client(address, set_as_default=False)
        try:
            _check_workers(client, address, contents)
            yield client
        finally:
            with suppress(OSError):
                client.close(timeout=ANSWER_S)


def _check_answer(address: str) -> None:
    """Dask's own client waits for ever on a port that is open but silent."""
    distributed = dask()

    async def identity() -> Any:
        security = distributed.Security().get_connection_args("client")
        async with (
            asyncio.timeout(ANSWER_S),
            distributed.rpc(address, connection_args=security) as it,
        ):
            return (await it.identity())["type"]

    try:
        with ThreadPoolExecutor(1) as thread:  # a notebook's thread has its own event loop
            kind = thread.submit(asyncio.run, identity()).result()
    except (ValueError, TypeError, AssertionError) as error:
        raise BacklitError(
            f"scheduler {address}: should be an address like tcp://host:8786 ({error})"
        ) from None
    except Exception:
        kind = None
    if kind != "Scheduler":
        raise BacklitError(f"scheduler {address}: no Dask scheduler answered within {ANSWER_S} s")


def _check_workers(client: Any, address: str, contents: Sequence[SweepContent]) -> None:
    ours = __version__
    for worker, theirs in _ask(client, version, "backlit"):
        if theirs != ours:
            has = f"backlit {theirs}" if isinstance(theirs, str) else "no backlit"
            raise BacklitError(f"scheduler {address}: worker {worker} has {has}; it needs {ours}")
    for source in contents:
        for worker, fault in _ask(client, check_files, source):
            if fault is not None:
                raise BacklitError(
                    f"scheduler {address}: worker {worker} needs the same content at the same "
                    f"path: {fault}"
                )


def _ask(client: Any, question: Callable[[Any], Any], argument: Any) -> list[tuple[str, Any]]:
    """Each worker's answer or exception. One that has just died is left to the scheduler."""
    answers = client.run(question, argument, on_error="return")
    return [(worker, said) for worker, said in answers.items() if not isinstance(said, OSError)]


@contextmanager
def _quiet() -> Iterator[None]:
    """What matters of Dask's logs and warnings reaches the user as a failure or an error."""
    logs = [logging.getLogger(name) for name in ("distributed", "distributed.client", "tornado")]
    levels = [log.level for log in logs]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="distributed")
        try:
            for log in logs:
                log.setLevel(logging.CRITICAL)
            yield
        finally:
            for log, level in zip(logs, levels, strict=True):
                log.setLevel(level)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Threads and processes started here leave Ctrl-C to the caller, and print no tracebacks."""
    if sys.platform == "win32":
        yield
        return
    resource_tracker.ensure_running()  # starting it later would clear the mask
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, earlier)


@contextmanager
def _spawning() -> Iterator[None]:
    """Keep workers from running the caller's script again, and undo Dask's changes to `environ`."""
    main, environment = sys.modules["__main__"], dict(os.environ)
    spec = getattr(main, "__spec__", None)
    main.__spec__ = ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = spec
        for name in os.environ.keys() - environment.keys():
            del os.environ[name]
        os.environ.update(environment)
