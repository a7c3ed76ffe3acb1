"""One design on one content: the unit that a worker runs, and that is saved."""

import logging
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

from backlit import __version__
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spelt
from backlit.formats.file_kind import naming
from backlit.formats.media.content import ReadOptions, open_content
from backlit.formats.media.video.pipe import is_pipe
from backlit.jobs.common.clip import clip_of
from backlit.jobs.common.conditions import out_of_reach
from backlit.jobs.common.evaluation import score_frames
from backlit.jobs.common.scene import FRAMES, NightScene
from backlit.jobs.common.simulation import Setup
from backlit.jobs.sweep.store import Saved, digest, files_digest, processor
from backlit.jobs.sweep.study_file import Study
from backlit.picture.frame import Frame
from backlit.picture.patterns import PREFIX


@dataclass(frozen=True)
class SweepContent:
    """A content, as workers find it: by its path, which is None for the demo and for patterns."""

    name: str
    path: Path | None
    reading: ReadOptions
    description: str
    is_video: bool
    files: tuple[Path, ...] = ()
    files_digest: str = ""

    @property
    def digest(self) -> str:
        pattern = self.name if self.is_pattern else ""
        return digest(self.files_digest, pattern, self.reading.model_dump_json())

    @property
    def is_pattern(self) -> bool:
        return self.path is None and self.name.startswith(PREFIX)


def sources(study: Study) -> list[SweepContent]:
    """Open each content, so that a bad one is found before the work."""
    with spelt(as_key):
        return [_source(name, path, study.given.reading) for name, path in study.contents.items()]


def _source(name: str, path: Path | None, reading: ReadOptions) -> SweepContent:
    if path is None and name.startswith(PREFIX):
        clip = clip_of(name, None, reading)
        return SweepContent(name, None, reading, "a test pattern", clip.is_video)
    if path is None:
        count = reading.frames or FRAMES
        frames = "one frame" if count == 1 else f"{count} frames"
        return SweepContent(name, None, reading, f"a generated night scene, {frames}", count > 1)
    if is_pipe(path):
        raise BacklitError(f"{path}: is a pipe, and a sweep reads its content for each design")
    found = open_content(path, reading)
    files = tuple(file.absolute() for file in found.paths)
    about = found.description, found.is_video
    return SweepContent(name, path.absolute(), reading, *about, files, files_digest(files))


@dataclass(frozen=True)
class Job:
    """Called on a worker, it gives the result, or the cause of its failure."""

    setup: Setup
    source: SweepContent
    version: str = __version__

    def __call__(self) -> Saved | str:
        try:
            with spelt(as_key):
                return self._scored()
        except BacklitError as error:
            return str(error)
        except Exception as error:
            return f"{type(error).__name__}: {error}"

    def _frames(self) -> Iterable[Frame]:
        if self.source.is_pattern:
            return clip_of(self.source.name, self.setup.panel, self.source.reading).frames()
        return _opened(self.source)()

    def _scored(self) -> Saved:
        # A worker may have joined after the cluster was checked.
        if self.version != Job.version:
            raise BacklitError(f"a worker has backlit {Job.version}, not {self.version}")
        check_files(self.source)
        notes: dict[Note, None] = {}

        def frames() -> Iterator[Frame]:
            for frame in self._frames():
                notes.update(dict.fromkeys(map(_as_note, frame.notes)))
                yield frame

        with _warnings_kept(self.source, notes):
            scores = score_frames(self.setup, frames())
        return Saved(
            scores.clip(), (*notes, *map(_as_note, out_of_reach(self.setup, scores))), processor()
        )


def _as_note(note: str) -> Note:
    return note if isinstance(note, Note) else Note(note)


@contextmanager
def _warnings_kept(source: SweepContent, notes: dict[Note, None]) -> Iterator[None]:
    """Add this thread's warnings to `notes`, since no one reads a worker's log."""
    thread = threading.get_ident()

    def keep(record: logging.LogRecord) -> bool:
        ours = record.thread == thread and record.levelno >= logging.WARNING
        if ours:
            notes[Note(record.getMessage().removeprefix(f"{source.path}: "), "warning")] = None
        return not ours

    log = logging.getLogger("backlit")
    log.addFilter(keep)
    try:
        yield
    finally:
        log.removeFilter(keep)


def as_key(name: str, value: object) -> str:
    """An option as a study file gives it."""
    key = f"{'reading' if name in ReadOptions.model_fields else 'settings'}.{name}"
    return key if value is None else f"{key} {value}"


def check_files(source: SweepContent) -> None:
    """Refuse content that this machine lacks, or has with other bytes than the study was given."""
    if source.path is not None:
        with naming(source.path):
            if files_digest(source.files) != source.files_digest:
                raise BacklitError("is not the same as when the sweep began")


@lru_cache(maxsize=2)
def _opened(source: SweepContent) -> Callable[[], Iterable[Frame]]:
    """Jobs come content by content, so a worker reads each still once."""
    if source.path is None:
        return _demo(source.reading)
    if source.is_video:
        path = source.path
        return lambda: open_content(path, source.reading).frames()
    still = list(open_content(source.path, source.reading).frames())
    return lambda: still


def _demo(reading: ReadOptions) -> Callable[[], Iterable[Frame]]:
    scene = NightScene()
    numbers = range(reading.start, reading.start + (reading.frames or FRAMES))
    return lambda: (replace(scene.frame(n), white_nits=reading.white_nits) for n in numbers)
