"""The content of a job, and how the job reports its progress."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Protocol

from backlit.formats.output import PathLike
from backlit.picture.frame import Frame

Progress = Callable[[int, int | None], None]
"""Told how many frames are done, and how many there are if that is known."""


class Clip(Protocol):
    """Frames and what is known of them: a file's content, or a generated scene."""

    is_video: bool
    count: int | None
    description: str
    notes: tuple[str, ...]
    paths: tuple[Path, ...]

    def frames(self) -> Iterator[Frame]: ...


def name_of(content: PathLike) -> str:
    """What to call a file or folder in results."""
    return Path(content).name or Path(content).resolve().name
