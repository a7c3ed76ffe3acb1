"""The `pixels` carrier as ordinary files: codes fill their samples, and no tag is relied on.

Video is read here more leniently than content is: a receiver goes on after damage.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, cast

import av
import numpy as np

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.formats.file_kind import file_kind
from backlit.formats.media.content import open_content
from backlit.formats.media.picture_out import LosslessVideoWriter, write_png
from backlit.formats.media.raw_codes import open_codes
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.media.video.decoder import open_stream
from backlit.formats.media.video.planes import planes_of, to_rgb
from backlit.formats.media.video.tags import Tags, plan_reading
from backlit.formats.media.video.whole import is_cut_short, passes_crc
from backlit.link.cells import rescale


@contextmanager
def picture_writer(
    path: Path, *, bits: int, refresh_hz: float = 60.0
) -> Iterator[Callable[[Codes, float | None], None]]:
    """Yields `write(codes, duration_ms)`, to a PNG of one frame or to FFV1 in Matroska."""
    if path.suffix.lower() == ".png":
        depth, kind = (8, np.uint8) if bits <= 8 else (16, np.uint16)
        yield lambda codes, _: write_png(path, rescale(codes, bits, depth).astype(kind, copy=False))
        return
    depth = next(usual for usual in (8, 10, 12, 16) if usual >= bits)
    with LosslessVideoWriter(path, bits=depth, refresh_hz=refresh_hz) as video:
        yield lambda codes, duration_ms: video.write(rescale(codes, bits, depth), duration_ms)


class Samples(NamedTuple):
    """One picture, over the full range of its depth."""

    codes: Codes
    depth: int


class Pictures:
    """A still, a video or a folder of frames that may hold a signal."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._kind = "folder" if path.is_dir() else file_kind(path)
        self.is_video = self._kind == "video"
        self.count: int | None = None
        """Like `is_video`, it is known once the first picture has been read."""
        self.warnings: list[Note] = []

    def __iter__(self) -> Iterator[Samples | None]:
        """None stands for a frame that cannot be decoded."""
        if self._kind == "video":
            yield from self._video()
        elif self._kind in ("png", "still"):
            still = open_codes(self._path)
            yield Samples(next(still.frames()).codes, still.sample_bits)
        else:
            yield from self._others()

    def _others(self) -> Iterator[Samples]:
        """Folders of frames, WebP and arrays. Naming the colours keeps the samples as stored."""
        content = open_content(self._path, ReadOptions(transfer="srgb", primaries="bt709"))
        self.is_video, self.count = content.is_video, content.count
        for frame in content.frames():
            if frame.pixels.dtype.kind != "u":
                raise BacklitError("holds floating-point values, not codes")
            yield Samples(frame.pixels.astype(np.uint16), 8 * frame.pixels.itemsize)

    def _video(self) -> Iterator[Samples | None]:
        unknown = "is not a .bkl stream, picture or video that can be read"
        with open_stream(self._path, whole=False, unknown=unknown) as stream:
            file = cast(av.container.InputContainer, stream.container)
            stream.codec_context.thread_type = "SLICE"  # so that a fault shows at its own packet
            seconds = (file.duration or 0) / av.time_base
            self.count = stream.frames or round(seconds * (stream.guessed_rate or 0)) or None
            if cut := is_cut_short(self._path):
                self.warnings.append(Note("is cut short; its whole frames were read", "warning"))
            for frame in self._decoded(stream, file.demux(stream), cut):
                yield None if frame is None or frame.is_corrupt else _samples(frame, stream)

    def _decoded(
        self, stream: av.VideoStream, packets: Iterator[av.Packet], cut: bool
    ) -> Iterator[av.VideoFrame | None]:
        checked = False
        try:
            for packet in packets:
                if packet.is_corrupt and cut:
                    continue
                frames: list[av.VideoFrame | None] = [None]
                with suppress(av.FFmpegError):
                    frames = list(stream.decode(packet))
                # FFmpeg would patch a damaged FFV1 frame with the one before, levels and all.
                if stream.codec_context.name == "ffv1" and packet.size:
                    sound = passes_crc(bytes(packet))
                    frames, checked = frames if sound or not checked else [None], checked or sound
                yield from frames
        except av.FFmpegError:
            self.warnings.append(
                Note("is damaged; the frames before the damage were read", "warning")
            )


def _samples(frame: av.VideoFrame, stream: av.VideoStream) -> Samples:
    planes = planes_of(frame)
    if planes.model == "gbr":
        green, blue, red = (plane[:, : planes.width] for plane in planes.arrays)
        return Samples(np.stack((red, green, blue), axis=-1, dtype=np.uint16), planes.bits)
    tags = Tags.of(frame).completed(Tags.of(stream.codec_context))
    reading = plan_reading(frame, planes, tags, ReadOptions(), still=False)
    rgb = to_rgb(planes, reading.matrix, reading.siting)
    return Samples(rgb.astype(np.uint16, copy=False), 8 * rgb.itemsize)
