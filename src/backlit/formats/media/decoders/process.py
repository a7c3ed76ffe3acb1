"""A process for native decoders, which may crash on a damaged file and print what they like.

It starts on first use and serves later calls too. Threads that read at once each get their own.
"""

import atexit
import inspect
import os
import pickle
import re
import subprocess
import sys
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from backlit.base.errors import BacklitError

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

_LACKS = re.compile(r"unsupported|not (yet ?)?(supported|implemented)|not been built", re.I)
_idle: list[subprocess.Popen[bytes]] = []


def isolated(
    function: Callable[Arguments, Value], *args: Arguments.args, **keywords: Arguments.kwargs
) -> Value:
    """Call a function of this package in the other process. Paths must be absolute."""
    (value,) = _ask(function, args, keywords)
    return value


def isolated_each(
    function: Callable[..., Iterator[Value]], *args: Any
) -> Generator[Value, None, None]:
    """The same for a generator, which runs no further ahead than one value."""
    return _ask(function, args, {})


def damaged(detail: str = "") -> BacklitError:
    """The error for a picture that cannot be decoded, with the decoder's words if they are few."""
    detail = "".join(filter(str.isprintable, detail.strip().partition("\n")[0])).rstrip(". ")
    brief = 0 < len(detail) <= 160 and os.sep not in detail
    if brief and _LACKS.search(detail):
        return BacklitError(
            f"is of a kind that its decoder does not support, or damaged ({detail})"
        )
    return BacklitError("the picture is cut short or damaged" + (f" ({detail})" if brief else ""))


def _ask(function: Callable[..., Any], args: Any, keywords: Any) -> Generator[Any, None, None]:
    if (process := _idle_process() or _start()) is None:
        yield from _values(function, args, keywords)
        return
    assert process.stdin is not None and process.stdout is not None
    try:
        pickle.dump((function, args, keywords), process.stdin, pickle.HIGHEST_PROTOCOL)
        process.stdin.flush()
        while isinstance(answer := pickle.load(process.stdout), tuple):
            yield answer[0]
    except (EOFError, OSError, pickle.UnpicklingError):
        _stop(process)
        cause = "its decoder crashed: the file is damaged, or there is too little memory for it"
        raise BacklitError(cause) from None
    except BaseException:  # Ctrl-C, or a generator that is left unfinished
        _stop(process)
        raise
    _idle.append(process)
    if answer is not None:
        raise answer


def _values(function: Callable[..., Any], args: Any, keywords: Any) -> Iterator[Any]:
    try:
        if inspect.isgeneratorfunction(function):
            yield from function(*args, **keywords)
        else:
            yield function(*args, **keywords)
    except BacklitError:
        raise
    except ImportError as error:
        raise BacklitError(f"its decoder cannot be loaded: {error}") from None
    except MemoryError:
        raise BacklitError("there is too little memory to decode it") from None
    except Exception as error:  # each library has errors of its own
        raise damaged(str(error)) from None


def _idle_process() -> subprocess.Popen[bytes] | None:
    with suppress(IndexError):
        while (process := _idle.pop()).poll() is not None:
            _stop(process)
        return process
    return None


def _start() -> subprocess.Popen[bytes] | None:
    """None where Python is embedded in another program, and cannot be started on its own."""
    if not Path(sys.executable or "").name.lower().startswith("python"):
        return None
    process = subprocess.Popen(
        [sys.executable, "-P", "-c", f"import {__name__} as process; process.serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, _search_path())))},
        start_new_session=True,  # Ctrl-C is for the caller to handle
    )
    assert process.stdout is not None
    if process.stdout.readline() and process.poll() is None:
        return process
    _stop(process)
    return None


def _search_path() -> list[str]:
    """The caller's, with the folder from which it took this package, even if that was its own."""
    return [*sys.path, os.fspath(Path(__file__).parents[__name__.count(".")])]


def _stop(process: subprocess.Popen[bytes]) -> None:
    with suppress(OSError), process:
        process.kill()


def serve() -> None:
    """The other process: answers with a tuple for each value, and then None or the error."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def send(answer: object) -> None:
        pickle.dump(answer, answers, pickle.HIGHEST_PROTOCOL)
        answers.flush()

    def answer_next() -> None:
        try:
            for value in _values(*pickle.load(sys.stdin.buffer)):
                send((value,))
        except BacklitError as error:
            send(error)
        else:
            send(None)

    answers.write(b"ready\n")
    answers.flush()
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        answer_next()


@atexit.register
def _stop_all() -> None:
    while _idle:
        _stop(_idle.pop())


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)
