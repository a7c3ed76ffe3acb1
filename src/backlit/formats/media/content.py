"""Pictures and video in: one door for every kind of file."""

import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes, spell
from backlit.formats.file_kind import JPEG, JPEG_XL, file_kind, naming
from backlit.formats.media.decoded import Picture, Source, completed_colour, to_frame
from backlit.formats.media.read_options import SIZE, ReadOptions
from backlit.formats.media.stills.folder import numbered_frames
from backlit.formats.media.video.pipe import STANDARD_INPUT, is_pipe
from backlit.formats.output import PathLike
from backlit.picture.frame import Frame

__all__ = ["Content", "ReadOptions", "open_content", "read"]

_MAYBE_RAW = (".raw", ".bin")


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
        """The frames, one at a time. Each call starts again, which a pipe refuses."""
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
                later = [note for note in frame.notes if note not in known]
                known.update(later)
                log_notes(
                    (Note(n, "warning", option=n.option, remedy="") for n in later), self._path
                )
                yield frame
            if known is None:
                cause = f"ends before {spell('start', start)}" if start else "holds no frames"
                raise BacklitError(cause)


def open_content(path: PathLike, options: ReadOptions | None = None) -> Content:
    """Open a picture, a video, a pipe or a folder of numbered frames, and read its first frame."""
    path, options = Path(path), options or ReadOptions()
    name = Path("standard input") if path == STANDARD_INPUT else path
    with naming(name):
        if is_pipe(path):
            from backlit.formats.media.video.clip import open_piped

            source = open_piped(path, options)
        else:
            source = _open_folder(path, options) if path.is_dir() else _open_file(path, options)
    return Content(name, source, options)


def read(path: PathLike, **options: Any) -> Iterator[Frame]:
    """Read the frames of a picture or video, one at a time.

    Parameters
    ----------
    path : path
        A picture, a video, a folder of numbered frames, a named pipe, or `-` for standard input.
    **options
        The fields of `ReadOptions`, which override tags and guesses: `transfer`, `primaries`,
        `white_nits` and so on. `start` and `frames` take part of a clip.

    Returns
    -------
    iterator of Frame
        Frames keep the file's own transfer and primaries, and list each guess in their `notes`.
        They are upright, but not resampled: a `pixel_aspect` is applied when they are shown.

    Raises
    ------
    BacklitError
        If the input is missing, unknown or damaged.

    Examples
    --------
    >>> np.save("ramp.npy", np.tile(np.linspace(0, 4, 32), (18, 1)))
    >>> (frame,) = backlit.read("ramp.npy", white_nits=100)
    >>> frame.transfer, float(frame.nits().max())
    ('linear', 400.0)
    """
    return open_content(path, ReadOptions.parse(options)).frames()


def _open_file(path: Path, options: ReadOptions) -> Source:
    """Each reader is imported only when it is needed, because their libraries load slowly."""
    kind = file_kind(path)
    says_size = options.raw_size or re.search(SIZE, path.name)
    if kind == "raw" or (says_size and path.suffix.lower() in _MAYBE_RAW):
        from backlit.formats.media.video.clip import open_raw

        return open_raw(path, options)
    if kind == "video":
        from backlit.formats.media.video.clip import open_video

        return open_video(path, options)
    if kind == "heif":
        from backlit.formats.media.stills.heif import open_heif

        return open_heif(path, options)
    if kind == "dicom":
        from backlit.formats.media.stills.dicom import open_dicom

        return open_dicom(path, options)
    if kind == "array":
        from backlit.formats.media.stills.npy import open_array

        return open_array(path, options)
    from backlit.formats.media.stills import jpeg, jxl, jxr, oiio, pillow, png

    if kind == "jxr":
        return jxr.open_jxr(path, options)
    with path.open("rb") as file:
        head = file.read(8)
    if re.match(JPEG, head):
        return jpeg.open_jpeg(path, options)
    if re.match(JPEG_XL, head):
        return jxl.open_jxl(path, options)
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
            yield picture.untimed("a folder").noting(*notes)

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
