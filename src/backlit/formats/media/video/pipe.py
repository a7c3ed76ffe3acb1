"""Standard input or a named pipe: bytes that pass once, as they come."""

import stat
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from backlit.base.errors import BacklitError
from backlit.formats.file_kind import Y4M_SIGNATURE

STANDARD_INPUT = Path("-")


def is_pipe(path: Path) -> bool:
    """Whether this is `-` or a FIFO, which /dev/stdin and a shell's `<(…)` may be too."""
    return path == STANDARD_INPUT or stat.S_ISFIFO(path.stat().st_mode)


class Pipe:
    """A file object for FFmpeg, which hands over what has arrived without waiting for more."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._head = file, b""
        self._fault: BaseException | None = None
        self.size = 0
        """How many bytes have been handed over."""
        self.has_ended = False
        while (left := len(Y4M_SIGNATURE) - len(self._head)) and (more := file.read(left)):
            self._head += more
        if not self._head:
            raise BacklitError("the pipe is empty")
        self.is_y4m = self._head == Y4M_SIGNATURE

    def read(self, count: int) -> bytes:
        """Up to `count` bytes. A fault, or Ctrl-C, cannot pass through FFmpeg, so it is kept."""
        data, self._head = self._head[:count], self._head[count:]
        if not data and not self.has_ended:
            try:
                data = self._file.read(count)
            except BaseException as fault:
                self._fault = fault
        self.size += len(data)
        self.has_ended = not data
        return data

    def raise_fault(self) -> None:
        """Raise what ended the reading, unless that was the end of the data."""
        if self._fault is not None:
            raise self._fault


@contextmanager
def open_pipe(path: Path) -> Iterator[Pipe]:
    """Waits for a writer, and for its first bytes."""
    file: Any
    with ExitStack() as stack:
        if path != STANDARD_INPUT:
            file = stack.enter_context(path.open("rb", buffering=0))
        elif sys.stdin is None or sys.stdin.isatty():
            raise BacklitError("nothing is piped in")
        else:
            file = getattr(sys.stdin.buffer, "raw", sys.stdin.buffer)
        pipe = Pipe(file)
        try:
            yield pipe
        except BacklitError:
            pipe.raise_fault()
            raise
