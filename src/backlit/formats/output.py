"""Outputs that appear whole or not at all, and never replace an input."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from backlit.base.errors import BacklitError
from backlit.formats.staging import PREFIX, StagingFolder, clear_abandoned

PathLike = str | os.PathLike[str]


class Outputs:
    """Files that are written aside and put in place together; see `outputs`."""

    def __init__(self, inputs: Iterable[PathLike], tidy: bool) -> None:
        self._tidy = tidy
        self._inputs = [Path(path) for path in inputs]
        self._aside: dict[Path, StagingFolder] = {}
        self._created: list[Path] = []
        self._files: dict[Path, Path] = {}
        self._outdated: list[Path] = []

    def add(self, path: PathLike) -> Path:
        """Where to write the file that is to become `path`. It has the same name."""
        path = Path(path)
        if self._is_input(path):
            raise BacklitError(f"{path}: is an input, and will not be replaced")
        if path.is_dir():
            raise BacklitError(f"{path}: is a folder, so it cannot be written as a file")
        if path.exists() and not path.is_file():
            raise BacklitError(f"{path}: is not an ordinary file, and will not be replaced")
        if path.parent not in self._aside:
            self._aside[path.parent] = self._folder_aside(path.parent)
        self._files[path] = self._aside[path.parent].path / path.name
        return self._files[path]

    def outdate(self, path: PathLike) -> None:
        """Remove an earlier result along with the new ones' arrival, unless it is an input."""
        self._outdated.append(Path(path))

    def _is_input(self, path: Path) -> bool:
        return path.exists() and any(p.exists() and path.samefile(p) for p in self._inputs)

    def _folder_aside(self, folder: Path) -> StagingFolder:
        try:
            self._created += [p for p in (folder, *folder.parents) if not p.exists()]
            folder.mkdir(parents=True, exist_ok=True)
            if self._tidy:
                clear_abandoned(folder)
            return StagingFolder(folder)
        except FileExistsError:
            raise BacklitError(f"{folder}: is a file, so it cannot hold the results") from None
        except OSError as error:
            raise BacklitError(f"{folder}: cannot be written: {error.strerror}") from None

    def _put_in_place(self, written: list[Path]) -> None:
        for path in written:
            if self._files[path].exists():
                self._files[path].replace(path)
        for path in self._outdated:
            if path not in written and path.is_file() and not self._is_input(path):
                path.unlink()

    def _clear(self) -> None:
        for aside in self._aside.values():
            aside.remove()
        for folder in self._created:
            with suppress(OSError):
                folder.rmdir()


@contextmanager
def outputs(*, inputs: Iterable[PathLike] = (), tidy: bool = True) -> Iterator[Outputs]:
    """Collect files; they replace earlier ones only when the block ends without an error.

    With `tidy`, their folders are searched for what a killed run left behind.
    """
    files = Outputs(inputs, tidy)
    try:
        yield files
        written = [path for path, aside in files._files.items() if aside.exists()]
        _to_the_end(lambda: files._put_in_place(written))
    except OSError as error:
        if not files._aside or (error.filename and PREFIX not in str(error.filename)):
            raise
        folder = next(iter(files._aside))
        raise BacklitError(f"{folder}: cannot be written: {error.strerror or error}") from None
    finally:
        _to_the_end(files._clear)


def _to_the_end(step: Callable[[], None]) -> None:
    """Ctrl-C must not leave old and new results mixed, so it waits. `step` can be repeated."""
    try:
        step()
    except KeyboardInterrupt:
        _to_the_end(step)
        raise
