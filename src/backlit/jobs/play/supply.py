"""Frames that are read a little ahead, by a thread that nothing has to wait for."""

import queue
import threading
from collections.abc import Iterator
from contextlib import suppress
from typing import Self

from backlit.base.jit import as_one_of
from backlit.drive import Drive
from backlit.picture.frame import Frame

Item = Frame | Drive
"""A set-up pattern gives drives, which need no controller."""

BUSY_THREADS = 2
"""The reader and the controller."""
_DEPTH = 3
"""Evens out a decoder, whose key frames take longer than the rest."""
_POLL_S = 0.05
_PARTING_S = 1.0
"""Time for the reader to finish its frame. On a pipe that has gone quiet it never will."""


class FrameSupply:
    """Unlike `pipeline.ahead`, it can be asked without blocking, and left while a read hangs.

    A `live` one never holds its source up: it keeps the newest frame, and counts the others.
    """

    def __init__(self, items: Iterator[Item], *, live: bool) -> None:
        self.overtaken = 0
        self.has_ended = False
        self._items, self._live = items, live
        self._queue: queue.Queue[Item | BaseException] = queue.Queue(1 if live else _DEPTH)
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._read, name="backlit-reader", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def take(self, timeout_s: float) -> Item | None:
        """The next frame, or None if there is none in time. A fault in reading is raised here."""
        try:
            item = self._queue.get(timeout=timeout_s)
        except queue.Empty:
            return None
        if isinstance(item, StopIteration):
            self.has_ended = True
            return None
        if isinstance(item, BaseException):
            raise item
        return item

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join(_PARTING_S)

    def _read(self) -> None:
        try:
            while not self._stop.is_set():
                with as_one_of(BUSY_THREADS):
                    item = next(self._items)
                if self._live:
                    with suppress(queue.Empty):
                        self._queue.get_nowait()
                        self.overtaken += 1
                self._put(item)
            getattr(self._items, "close", lambda: None)()
        except BaseException as ending:
            self._put(ending)

    def _put(self, item: Item | BaseException) -> None:
        while not self._stop.is_set():
            with suppress(queue.Full):
                return self._queue.put(item, timeout=_POLL_S)
