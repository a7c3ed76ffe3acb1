"""Ctrl-C for the program. The library leaves the process's hooks and handlers alone."""

import _thread
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_REPEAT_S = 0.05
"""Long enough for the finalizer to have ended, and too short to notice."""


@contextmanager
def heeding_ctrl_c() -> Iterator[None]:
    """Python prints and forgets a Ctrl-C that lands in a finalizer, so send it again."""
    earlier = sys.unraisablehook
    repeats: list[threading.Timer] = []

    def hook(lost: Any) -> None:
        if lost.exc_type is KeyboardInterrupt:
            repeats.append(threading.Timer(_REPEAT_S, _thread.interrupt_main))
            repeats[-1].start()
        else:
            earlier(lost)

    sys.unraisablehook = hook
    try:
        yield
    finally:
        sys.unraisablehook = earlier
        for repeat in repeats:
            repeat.cancel()
    if repeats:
        raise KeyboardInterrupt
