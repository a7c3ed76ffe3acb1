"""The simulated light as files: in sRGB for any screen, and in absolute units."""

from collections.abc import Callable
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import numpy as np

from backlit.formats.media.picture_out import ViewableVideoWriter, write_png
from backlit.formats.output import Outputs
from backlit.jobs.common.evaluation import FrameResult
from backlit.jobs.common.preview import viewable, viewable_yuv
from backlit.jobs.common.simulation import Setup
from backlit.jobs.run.selection import OutputSelection
from backlit.picture.primaries import Primaries

Pictures = dict[str, np.ndarray]
"""A frame for each file, by the file's stem."""
_Write = Callable[[np.ndarray, float | None], object]
_STEMS = ("seen", "seen_hdr", "reference_hdr")


def pictures_of(
    result: FrameResult, setup: Setup, selection: OutputSelection, *, is_video: bool
) -> Pictures:
    """What is to be written of a frame."""
    pictures = {}
    if selection.seen:
        white = result.target.white_nits
        top, primaries = setup.panel.peak_nits if result.hdr else white, setup.shown_on.primaries
        pictures["seen"] = (viewable_yuv if is_video else viewable)(
            result.light, white_nits=white, top_nits=top, primaries=primaries
        )
    for stem in selection.absolute:
        pictures[stem] = result.light if stem == "seen_hdr" else result.target.nits()
    return pictures


def outdate_pictures(files: Outputs, folder: Path) -> None:
    """Have an earlier run's removed, if this one succeeds."""
    for stem in _STEMS:
        for suffix in (".png", ".mp4") if stem == "seen" else (".png", ".mp4", ".exr"):
            files.outdate(folder / (stem + suffix))
        for path in folder.glob(f"{stem}/{'[0-9]' * 6}.exr"):
            files.outdate(path)


class PictureWriter:
    """Streams `Pictures` into a folder. The files are finished when `stack` ends."""

    def __init__(
        self,
        stack: ExitStack,
        files: Outputs,
        folder: Path,
        setup: Setup,
        selection: OutputSelection,
        *,
        is_video: bool,
    ) -> None:
        self.paths: list[Path] = []
        self._stack, self._files, self._folder = stack, files, folder
        self._is_video, self._refresh_hz = is_video, setup.panel.refresh_hz
        self._writers = {"seen": self._viewable()} if selection.seen else {}
        for stem, panel in zip(selection.absolute, (setup.shown_on, setup.panel), strict=False):
            self._writers[stem] = self._absolute(stem, selection.hdr_format, panel.primaries)

    def write(self, pictures: Pictures, duration_ms: float | None) -> None:
        """Add one frame to each file."""
        for stem, picture in pictures.items():
            self._writers[stem](picture, duration_ms)

    def _add(self, name: str) -> Path:
        self.paths.append(self._folder / name)
        return self._files.add(self.paths[-1])

    def _viewable(self) -> _Write:
        path = self._add("seen.mp4" if self._is_video else "seen.png")
        if not self._is_video:
            return lambda pixels, _: write_png(path, pixels)
        video = ViewableVideoWriter(path, refresh_hz=self._refresh_hz)
        return self._stack.enter_context(video).write

    def _absolute(self, stem: str, form: str | None, primaries: str | Primaries) -> _Write:
        from backlit.formats.media.frames_out import PqVideoWriter, write_exr, write_pq_png

        if not self._is_video:
            write, suffix = (write_exr, "exr") if form == "exr" else (write_pq_png, "png")
            path = self._add(f"{stem}.{suffix}")
            return lambda nits, _: write(path, nits, primaries)
        if form == "exr":
            self.paths.append(self._folder / stem)
            paths = (self._files.add(self._folder / stem / f"{n:06}.exr") for n in count())
            return lambda nits, _: write_exr(next(paths), nits, primaries)
        path = self._add(f"{stem}.mp4")
        video = PqVideoWriter(path, primaries=primaries, refresh_hz=self._refresh_hz)
        return self._stack.enter_context(video).write
