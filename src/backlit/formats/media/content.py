"""Pictures and video in: one door for every kind of file."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from backlit.base.errors import BacklitError
from backlit.formats.file_kind import file_kind, naming
from backlit.formats.media.decoded import Picture, Source, completed_colour, to_frame, warn
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.media.stills.folder import numbered_frames
from backlit.formats.output import PathLike
from backlit.picture.frame import Frame

__all__ = ["Content", "ReadOptions", "open_content", "read"]


class Content:
    """A picture or clip whose first frame has been read."""

    def __init__(self, path: Path, source: Source, options: ReadOptions) -> None:
        self._path, self._source, self._options = path, source, options
        self.untagged: dict[str, str] = {}
        """The value that stood in for each missing tag, such as `{"transfer": "srgb"}`."""
        rest = self._read()
        first = next(rest)
        self._started: tuple[Frame, Iterator[Frame]] | None = first, rest
        self.is_video = source.is_video
        self.count = _count(source.count, options)
        """How many frames to expect, if known. It is for progress: video's may be an estimate."""
        self.paths = source.paths or (path,)
        """The files that are read, and so must not be replaced."""
        self.notes = first.notes
        """Each guess made about the first frame. Later ones are logged as warnings."""
        self.description = _description(source, first)
        """Such as "1920×1080 10-bit HEVC (yuv420p10le), pq, bt2020"."""

    def frames(self) -> Iterator[Frame]:
        """The frames, one at a time. Each call starts again."""
        if self._started is None:
            yield from self._read()
            return
        (first, rest), self._started = self._started, None
        yield first
        del first
        yield from rest

    def _read(self) -> Iterator[Frame]:
        start, known = self._options.start, None
        with naming(self._path):
            for picture in islice(self._source.pictures(start), self._options.frames):
                frame = to_frame(picture, self._options)
                if known is None:
                    known = set(frame.notes)
                    self.untagged = dict(completed_colour(picture, self._options).untagged)
                for note in frame.notes:
                    if note not in known:
                        known.add(note)
                        warn(f"{self._path}: {note}")
                yield frame
            if known is None:
                raise BacklitError(f"ends before --start {start}" if start else "holds no frames")


def open_content(path: PathLike, options: ReadOptions | None = None) -> Content:
    """Open a picture, a video or a folder of numbered frames, and read its first frame."""
    path, options = Path(path), options or ReadOptions()
    with naming(path):
        source = _open_folder(path, options) if path.is_dir() else _open_file(path, options)
    return Content(path, source, options)


def read(path: PathLike, **options: Any) -> Iterator[Frame]:
    """The frames of a picture, a video or a folder of numbered frames, one at a time.

    Frames keep the file's own transfer and primaries, and list each guess in their `notes`.
    They are upright, but not resampled: a `pixel_aspect` is applied when they are shown.
    Keywords override tags and guesses: `transfer`, `primaries`, `white_nits`, `black_nits`,
    `range`, `matrix`, `chroma_siting`, `field_order`, `fps`, `rotate`, `pixel_aspect` and
    `window`; `start` and `frames` take part of a clip. Bad input raises `BacklitError`.
    """
    return open_content(path, ReadOptions.parse(options)).frames()


def _open_file(path: Path, options: ReadOptions) -> Source:
    """Each reader is imported only when it is needed, because their libraries load slowly."""
    kind = file_kind(path)
    if kind in ("video", "heif"):
        from backlit.formats.media.video.clip import open_video

        return open_video(path, options, still=kind == "heif")
    if kind == "dicom":
        from backlit.formats.media.stills.dicom import open_dicom

        return open_dicom(path, options)
    if kind == "array":
        from backlit.formats.media.stills.npy import open_array

        return open_array(path, options)
    from backlit.formats.media.stills import oiio, pillow, png

    tags = png.read_png_tags(path) if kind == "png" else None
    if tags is not None and tags.animated and tags.bits > 8:
        from backlit.formats.media.video.clip import open_deep_animation

        return open_deep_animation(path, options, tags)
    if kind == "animation" or (tags is not None and tags.animated):
        return pillow.open_animation(path, options, tags)
    return oiio.open_still(path, options, tags)


def _open_folder(folder: Path, options: ReadOptions) -> Source:
    paths, notes = numbered_frames(folder)

    def pictures(start: int) -> Iterator[Picture]:
        for path in paths[start:]:
            with naming(path):
                source = _open_file(path, options)
                if source.is_video:
                    raise BacklitError("holds several frames, so it cannot be one of a folder's")
                picture = next(source.pictures(0))
            yield replace(picture.untimed("a folder"), notes=picture.notes + notes)

    kind = f"folder of {paths[0].suffix.lower()} files"
    return Source(kind, pictures, len(paths), is_video=True, paths=tuple(paths))


def _count(whole: int | None, options: ReadOptions) -> int | None:
    if whole is None:
        return None
    left = max(whole - options.start, 1)
    return min(left, options.frames or left)


def _description(source: Source, first: Frame) -> str:
    primaries = first.primaries if isinstance(first.primaries, str) else "its own primaries"
    return f"{first.width}×{first.height} {source.kind}, {first.transfer}, {primaries}"
