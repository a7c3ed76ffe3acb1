"""The programs behind meters and monitors: run without a shell, and never waited for in vain."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, NamedTuple

from backlit.base.errors import BacklitError
from backlit.base.notes import spell

MAX_OUTPUT_BYTES = 2**20
"""What a meter's or a monitor's program may print for one reading."""
POLL_S = 0.05
"""How often the window is looked after while something else is waited for."""


class Finished(NamedTuple):
    """What a program left behind."""

    status: int
    out: str
    err: str


def command_words(command: str, what: str) -> list[str]:
    """A command line as words, once its program is known to exist; `what` names its use."""
    try:
        words = shlex.split(command, posix=sys.platform != "win32")
    except ValueError as error:
        raise BacklitError(f"{what}: {error} in {command[:80]!r}") from None
    words = [word.strip('"') for word in words] if sys.platform == "win32" else words
    if not words or "\0" in command or not shutil.which(words[0]):
        raise BacklitError(f'{what}: there is no program "{"".join(words[:1])[:80]}" to run')
    return words


def start(
    words: Sequence[str], environment: Mapping[str, str] | None = None, **streams: Any
) -> "subprocess.Popen[bytes]":
    """Start a program in a process group of its own, which `end` ends."""
    try:
        env = {**os.environ, **(environment or {})}
        return subprocess.Popen(words, env=env, start_new_session=True, bufsize=0, **streams)
    except OSError as error:
        raise BacklitError(f"{words[0]}: cannot be run: {error.strerror}") from None


def end(process: "subprocess.Popen[bytes]") -> None:
    """End a program that is still running, and whatever it started."""
    if process.poll() is None:
        with suppress(ProcessLookupError):
            if sys.platform == "win32":
                process.kill()
            else:
                os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def run(words: Sequence[str], timeout_s: float, idle: Callable[[], None] | None = None) -> Finished:
    """Run a program to its end. `idle` is called meanwhile."""
    deadline = time.monotonic() + timeout_s
    with tempfile.TemporaryFile() as out, tempfile.TemporaryFile() as err:
        process = start(words, stdin=subprocess.DEVNULL, stdout=out, stderr=err)
        try:
            while process.poll() is None:
                printed = sum(os.fstat(file.fileno()).st_size for file in (out, err))
                check_patience(words[0], deadline, timeout_s, printed)
                with suppress(subprocess.TimeoutExpired):
                    process.wait(POLL_S)
                if idle:
                    idle()
        finally:
            end(process)
        return Finished(process.returncode, _text(out), _text(err))


def check_patience(program: str, deadline: float, timeout_s: float, printed: int) -> None:
    """Give up on a program that has stalled, or that prints without end."""
    if printed > MAX_OUTPUT_BYTES:
        raise BacklitError(f"{Path(program).name}: keeps printing, and gives no answer")
    if time.monotonic() > deadline:
        raise BacklitError(
            f"{Path(program).name}: gave no answer within {timeout_s:g} s "
            f"({spell('timeout_s')} allows more)"
        )


def one_line(text: str) -> str:
    """A program's own words, fit for a message."""
    return "".join(c for c in " ".join(text.split()) if c.isprintable())[:200]


def _text(file: IO[bytes]) -> str:
    file.seek(0)
    return file.read(MAX_OUTPUT_BYTES).decode("utf-8", "replace")
