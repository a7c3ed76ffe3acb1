"""Stages that work at the same time, each a little ahead of the next."""

import queue
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from backlit.base.jit import as_one_of
from backlit.jobs.common.clip import Clip

Item = TypeVar("Item")


def can_replay(clip: Clip) -> bool:
    """Whether its frames can be read twice, as those of a pipe or a generator cannot."""
    return all(path.is_file() for path in clip.paths) if clip.paths else clip.count is not None


@contextmanager
def ahead(items: Iterable[Item], *, depth: int = 1, one_of: int = 0) -> Iterator[Iterator[Item]]:
    """The same items, made on a thread of their own; at most `depth` are waiting or being made.

    A fault in making one is raised where it would have been taken. Leaving the block ends the
    thread, so with several stages the last must be left first. `one_of` is as for `as_one_of`.
    """
    # Each item waits in a list that is emptied as it is taken, so that no variable keeps a
    # frame alive. The end is an empty list, and a fault is itself.
    waiting: queue.SimpleQueue[Any] = queue.SimpleQueue()
    room, stop = threading.Semaphore(depth), threading.Event()

    def make(source: Iterator[Item]) -> None:
        try:
            with as_one_of(one_of):
                while room.acquire() and not stop.is_set():
                    waiting.put([next(source)])
            getattr(source, "close", lambda: None)()
        except StopIteration:
            waiting.put([])
        except BaseException as fault:
            waiting.put(fault)

    def take() -> Iterator[Item]:
        while parcel := waiting.get():
            if isinstance(parcel, BaseException):
                raise parcel
            room.release()
            yield parcel.pop()

    thread = threading.Thread(target=make, args=[iter(items)], name="backlit-stage", daemon=True)
    thread.start()
    try:
        yield take()
    finally:
        stop.set()
        room.release()
        thread.join()
