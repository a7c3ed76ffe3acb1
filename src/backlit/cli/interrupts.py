"""Ctrl-C for the program. The library leaves the process's hooks and handlers alone."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_REPEAT_S = 0.05
"""Long enough for the finalizer to have ended, and too short to notice."""


@contextmanager
def heeding_ctrl_c() -> Iterator[None]:
    """Python prints and forgets a Ctrl-C that lands in a finalizer, so send it again.

    SIGTERM counts as Ctrl-C, so that LEDs go off and a monitor gets its brightness back.
    """
    earlier = sys.unraisablehook
    repeats: list[threading.Timer] = []

    def hook(lost: Any) -> None:
        if lost.exc_type is KeyboardInterrupt:
            repeats.append(threading.Timer(_REPEAT_S, _thread.interrupt_main))
            repeats[-1].start()
        else:
            earlier(lost)

    sys.unraisablehook = hook
    is_main = threading.current_thread() is threading.main_thread()
    on_term = signal.signal(signal.SIGTERM, signal.default_int_handler) if is_main else None
    try:
        yield
    finally:
        sys.unraisablehook = earlier
        if on_term is not None:
            signal.signal(signal.SIGTERM, on_term)
        for repeat in repeats:
            repeat.cancel()
    if repeats:
        raise KeyboardInterrupt
