"""What the link's jobs share."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.formats.output import PathLike
from backlit.jobs.common.clip import Progress

Item = TypeVar("Item")

LOSSLESS = (".png", ".mkv")
PICTURES = (*LOSSLESS, ".jpg", ".jpeg", ".mp4", ".mov", ".webm", ".avi", ".webp")

_SHOWN_FAULTS = 10


def check_bkl_name(output: PathLike, carrier: str) -> None:
    """Refuse to store a `.bkl` stream under a picture's name."""
    if (suffix := Path(output).suffix.lower()) in PICTURES:
        raise BacklitError(f"{output}: the {carrier} carrier is stored as .bkl, not {suffix}")


def counted(items: Iterable[Item], total: int | None, progress: Progress | None) -> Iterator[Item]:
    for done, item in enumerate(items, 1):
        yield item
        if progress:
            progress(done, total)


def noted(*notes: Note) -> tuple[Note, ...]:
    """Log a job's own notes. Those of its content and its controller are logged as they arise."""
    log_notes(notes)
    return notes


@dataclass(frozen=True)
class Fault:
    """Something wrong with a frame, which is counted from 0 in the order of arrival."""

    frame: int
    cause: str


class FaultLog:
    """Collects a stream's faults, and warns of the first few."""

    def __init__(self, source: PathLike) -> None:
        self._source = source
        self.found: list[Fault] = []

    def add(self, frame: int, causes: Iterable[str]) -> None:
        for cause in causes:
            self.found.append(Fault(frame, cause))
            if len(self.found) <= _SHOWN_FAULTS:
                self._warn(f"frame {frame}: {cause}")

    def finish(self, warnings: Iterable[Note]) -> None:
        if len(self.found) > _SHOWN_FAULTS:
            self._warn(f"and {len(self.found) - _SHOWN_FAULTS} more faults")
        log_notes(warnings, self._source)

    def _warn(self, fact: str) -> None:
        log_notes([Note(fact, "warning")], self._source)
