"""The integer RGB codes of a lossless picture or video, with no colour tag applied."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError
from backlit.formats.file_kind import file_kind, naming
from backlit.formats.media.picture_out import BITS_KEY, CODES_VERSION, VERSION_KEY
from backlit.formats.output import PathLike


class CodedFrame(NamedTuple):
    """One frame's codes."""

    codes: Codes
    """uint16, (height, width, 3), as they are stored."""
    duration_ms: float | None
    """None for a still."""


@dataclass(frozen=True)
class RawCodes:
    """An opened file of codes."""

    frames: Callable[[], Iterator[CodedFrame]]
    """Streams the frames; each call starts again."""
    sample_bits: int
    """The depth of the file's samples."""
    metadata: Mapping[str, str]
    """The file's text tags, with keys in capitals. Other programs may have dropped them."""
    count: int | None = 1
    """How many frames the file promises, if it says."""
    is_video: bool = False

    @property
    def bits(self) -> int:
        """The depth of the codes as the file records it, or else that of its samples."""
        stated = self.metadata.get(BITS_KEY)
        return next((b for b in range(1, self.sample_bits) if str(b) == stated), self.sample_bits)


def open_codes(path: PathLike) -> RawCodes:
    """Open an RGB still or video. One that cannot hold codes exactly, such as YUV, is refused."""
    path = Path(path)
    with naming(path):
        kind = file_kind(path)
        if kind not in ("png", "still", "video"):
            raise BacklitError("codes are read from PNG, TIFF and the like, or from RGB video")
        codes = _video_codes(path) if kind == "video" else _still_codes(path, kind == "png")
        version = codes.metadata.get(VERSION_KEY, "1")
        if version not in map(str, range(1, CODES_VERSION + 1)):
            raise BacklitError(
                f"its codes are stored in version {version:.20} of the format; "
                f"this backlit reads up to version {CODES_VERSION}"
            )
    return codes


def _capitals(tags: Mapping[str, str]) -> dict[str, str]:
    return {key.upper(): value for key, value in tags.items()}


def _still_codes(path: Path, is_png: bool) -> RawCodes:
    from backlit.formats.media.stills import oiio, png

    tags = png.read_png_tags(path) if is_png else png.PngTags({}, {})
    if tags.animated:
        raise BacklitError("is an animated PNG; codes are read from a still or from RGB video")
    samples = oiio.read_samples(path)
    if samples.dtype not in (np.uint8, np.uint16):
        raise BacklitError(f"holds {samples.dtype.name} values, not codes")
    codes = np.broadcast_to(samples, (*samples.shape[:2], 3))

    def frames() -> Iterator[CodedFrame]:
        yield CodedFrame(codes.astype(np.uint16, order="C"), None)

    return RawCodes(frames, 8 * samples.itemsize, _capitals(tags.text))


def _video_codes(path: Path) -> RawCodes:
    from backlit.formats.media.video import decoder
    from backlit.formats.media.video.planes import planes_of

    with decoder.open_stream(path) as stream:
        form, count = stream.codec_context.format, decoder.count_frames(stream)
        if form is None or not form.is_rgb:
            name = form.name if form else "unknown"
            raise BacklitError(f"is {name} video, not RGB, so it cannot hold exact codes")
        bits, metadata = form.components[0].bits, _capitals(stream.container.metadata)

    def frames() -> Iterator[CodedFrame]:
        with naming(path), decoder.open_stream(path) as stream:
            for timed in decoder.with_durations(decoder.decoded_frames(stream, path), stream):
                planes = planes_of(timed.frame)
                green, blue, red = (plane[:, : planes.width] for plane in planes.arrays)
                codes = np.stack((red, green, blue), axis=-1, dtype=np.uint16)
                yield CodedFrame(codes, timed.duration_ms)

    return RawCodes(frames, bits, metadata, count, is_video=True)
