"""The content of a job, from wherever it comes, and how the job reports its progress."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from dataclasses import replace
from itertools import chain, islice
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.formats.media.content import ReadOptions, open_content
from backlit.formats.output import PathLike
from backlit.panel.model import Panel
from backlit.picture.frame import Frame
from backlit.picture.patterns import PREFIX, Pattern

Progress = Callable[[int, int | None], None]
"""Told how many frames are done, and how many there are if that is known."""

_FRAME_OPTIONS = ("transfer", "primaries", "white_nits", "black_nits", "pixel_aspect")
_CLIP_OPTIONS = ("start", "frames", "fps")
_PATTERN_SIZE = (1920, 1080)
"""For a job that has no panel."""


@runtime_checkable
class Clip(Protocol):
    """Frames and what is known of them: a file's content, a generated scene, or arrays."""

    is_video: bool
    count: int | None
    description: str
    notes: tuple[Note, ...]
    paths: tuple[Path, ...]

    def frames(self) -> Iterator[Frame]: ...


ContentLike = PathLike | np.ndarray | Frame | Iterable[np.ndarray | Frame] | Clip
"""A path, `pattern:NAME`, a picture, a stack of pictures, or any iterable of them."""


def clip_of(
    content: ContentLike,
    panel: Panel | None = None,
    reading: ReadOptions | None = None,
    *,
    again: bool = False,
) -> Clip:
    """Open any content; a pattern is drawn for `panel`.

    An iterator is streamed, and so can be played once. With `again` its frames are kept.
    """
    if isinstance(content, Clip):
        return content
    if _names_a_pattern(content):
        content = pattern_for(name_of(content), panel)
    if isinstance(content, str | os.PathLike):
        return open_content(content, reading)
    if isinstance(content, Frame) or (isinstance(content, np.ndarray) and content.ndim != 4):
        content = [content]
    if not isinstance(content, Iterable) or isinstance(content, bytes | dict):
        raise BacklitError(
            "content is a path, a pattern's name, an array, a Frame or an iterable of arrays or "
            f"Frames, not {type(content).__name__}"
        )
    if not isinstance(content, Sequence | np.ndarray | Pattern):
        copies = map(_copied, content)  # a generator may draw into one buffer
        content = list(copies) if again else copies
    return GivenFrames(content, reading or ReadOptions())


def pattern_for(name: str, panel: Panel | None) -> Pattern:
    """A test pattern at a panel's size, rate and peak."""
    if panel is None:
        return Pattern(name, *_PATTERN_SIZE)
    return Pattern(name, panel.width, panel.height, panel.refresh_hz, panel.peak_nits)


def name_of(content: object) -> str:
    """What to call content in results."""
    if _names_a_pattern(content):
        return str(content).removeprefix(PREFIX)
    if isinstance(content, str | os.PathLike):
        return Path(content).name or Path(content).resolve().name
    if isinstance(content, Pattern):
        return content.name
    is_picture = isinstance(content, Frame) or getattr(content, "ndim", 4) != 4
    return "picture" if is_picture else "frames"


def _names_a_pattern(content: object) -> bool:
    """The command line passes a path. A file of that name wins."""
    is_text = isinstance(content, str | os.PathLike)
    return is_text and str(content).startswith(PREFIX) and not Path(str(content)).exists()


def _copied(item: np.ndarray | Frame) -> np.ndarray | Frame:
    if isinstance(item, Frame):
        return replace(item, pixels=item.pixels.copy())
    return item.copy() if isinstance(item, np.ndarray) else item


class GivenFrames:
    """Arrays or `Frame`s that a program holds or makes, as a clip."""

    paths: tuple[Path, ...] = ()

    def __init__(self, items: Iterable[Any], options: ReadOptions) -> None:
        given = {key: value for key, value in options if value is not None}
        for key in options.model_fields_set & given.keys() - {*_FRAME_OPTIONS, *_CLIP_OPTIONS}:
            raise BacklitError(f"{spell(key)} is for files, not for arrays, Frames or patterns")
        self._changes = {key: given[key] for key in _FRAME_OPTIONS if key in given}
        if options.fps:
            self._changes["duration_ms"] = 1000 / options.fps
        self._part = slice(options.start, options.frames and options.start + options.frames)
        self._items, rest = items, self._read(items)
        ahead = list(islice(rest, 2))
        if not ahead:
            raise BacklitError("the content holds no frames")
        self._started: Iterator[Frame] | None = chain(iter(ahead), rest)
        first, self.is_video = ahead[0], len(ahead) > 1
        self.count = len(range(len(items))[self._part]) if isinstance(items, Sized) else None
        self.notes = first.notes
        kind = "test pattern" if isinstance(items, Pattern) else f"{first.pixels.dtype} array"
        primaries = first.primaries if isinstance(first.primaries, str) else "its own primaries"
        self.description = f"{first.width}×{first.height} {kind}, {first.transfer}, {primaries}"

    def frames(self) -> Iterator[Frame]:
        """The frames in order. Each call starts again."""
        started, self._started = self._started, None
        if started is None and isinstance(self._items, Iterator):
            raise BacklitError("an iterator of frames can be played once only; give a list")
        return started or self._read(self._items)

    def _read(self, items: Iterable[np.ndarray | Frame]) -> Iterator[Frame]:
        for number, item in islice(enumerate(items), self._part.start, self._part.stop):
            if not isinstance(item, Frame | np.ndarray):
                kind = type(item).__name__
                raise BacklitError(f"frame {number} should be an array or a Frame, not {kind}")
            if isinstance(item, np.ndarray):
                item = Frame(np.dstack([item] * 3) if item.ndim == 2 else item)
            yield replace(item, **self._changes) if self._changes else item
