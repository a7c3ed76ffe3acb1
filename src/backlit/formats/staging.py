"""The hidden folders in which outputs are written, and the clearing of those of killed runs."""

import os
import re
import shutil
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

PREFIX = ".backlit-"
_ABANDONED_S = 24 * 3600
"""Where folders cannot be locked, one whose files have not changed for this long is abandoned."""


class StagingFolder:
    """A new hidden folder. It is locked for as long as its process lives, however that ends."""

    def __init__(self, parent: Path) -> None:
        while True:
            self.path, self._lock = Path(tempfile.mkdtemp(prefix=PREFIX, dir=parent)), None
            # Until it is locked, another run may take it for an abandoned one.
            with suppress(BlockingIOError, FileNotFoundError):
                self._lock = _locked(self.path)
                if self.path.exists():
                    return
            self.remove()

    def remove(self) -> None:
        """Delete it with all that it holds. This can be repeated."""
        shutil.rmtree(self.path, ignore_errors=True)
        lock, self._lock = self._lock, None
        if lock is not None:
            os.close(lock)


def clear_abandoned(parent: Path) -> None:
    """Delete the staging folders that no living run holds."""
    for folder in parent.glob(f"{PREFIX}*"):
        if re.fullmatch(r"[a-z0-9_]{8}", folder.name.removeprefix(PREFIX)) and folder.is_dir():
            with suppress(OSError):
                lock = _locked(folder)
                if lock is not None or time.time() - _last_change(folder) > _ABANDONED_S:
                    shutil.rmtree(folder, ignore_errors=True)
                if lock is not None:
                    os.close(lock)


def _locked(folder: Path) -> int | None:
    """A descriptor that holds the lock; None where the system has no locks on folders."""
    if sys.platform == "win32":
        return None
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        os.close(descriptor)
        if isinstance(error, BlockingIOError):
            raise
        return None
    return descriptor


def _last_change(folder: Path) -> float:
    return max(path.stat().st_mtime for path in (folder, *folder.iterdir()))
