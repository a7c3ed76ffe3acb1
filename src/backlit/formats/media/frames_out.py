"""Writing light, with the tags that let any reader, and `read`, give the same light back."""

import errno
import os
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

import av
import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.formats.media.cicp import code_points
from backlit.formats.media.picture_out import VideoWriter, encode_png, ffv1_stream, rgb_frame
from backlit.formats.media.video.planes import rgb_matrix
from backlit.picture.frame import Frame
from backlit.picture.primaries import Primaries, conversion, find_primaries
from backlit.picture.transfer import PQ_PEAK_NITS, nits_to_pq

_RGB, _BT2020_MATRIX, _LIMITED, _FULL = 0, 9, 1, 2  # ITU-T H.273, and FFmpeg's ranges
_DROPPED_BITS = 11
"""Of a float32, for an index into the table of PQ: its steps are then under one 16-bit code."""
_X265 = "log-level=none:chromaloc=1:bframes=0:ctu=16:aq-mode=3"
"""Centred chroma, exact durations, any size from 16 pixels, and bits spent near black."""


def write_frame_png(path: Path, frame: Frame) -> None:
    """Write a uint8 or uint16 frame as it is, with its transfer and primaries in a cICP chunk."""
    cicp = bytes((*code_points(frame.transfer, frame.primaries), _RGB, 1))
    path.write_bytes(encode_png(frame.pixels, chunks={b"cICP": cicp}))


def write_pq_png(path: Path, nits: Floats, primaries: str | Primaries) -> None:
    """Write cd/m² as a 16-bit PNG in PQ and BT.2020."""
    write_frame_png(path, Frame(_pq_codes(nits, primaries), "pq", primaries="bt2020"))


def write_exr(path: Path, nits: Floats, primaries: str | Primaries) -> None:
    """Write cd/m² as 32-bit OpenEXR, with its chromaticities and a white luminance of 1."""
    import OpenImageIO

    from backlit.formats.media.decoders.oiio import unicode_name

    spec = OpenImageIO.ImageSpec(nits.shape[1], nits.shape[0], 3, "float")
    spec.attribute("whiteLuminance", 1.0)
    spec.attribute("chromaticities", "float[8]", np.ravel(find_primaries(primaries)).tolist())
    file = OpenImageIO.ImageOutput.create("exr")
    with unicode_name(path) as name:
        pixels = np.ascontiguousarray(nits, np.float32)
        if not (file.open(name, spec) and file.write_image(pixels) and file.close()):
            raise OSError(errno.EIO, file.geterror().partition("\n")[0], os.fspath(path))


class FrameVideoWriter(VideoWriter[Frame]):
    """uint8 or uint16 frames, all of one kind, as FFV1 in Matroska with their tags."""

    def __init__(self, path: Path, *, refresh_hz: float = 60.0) -> None:
        super().__init__(path, "matroska", refresh_hz, {})

    def write(self, picture: Frame, duration_ms: float | None = None) -> None:
        """Add a frame, which lasts its own duration unless it is given another."""
        super().write(picture, duration_ms or picture.duration_ms)

    def _frame(self, picture: Frame) -> av.VideoFrame:
        frame = rgb_frame(picture.pixels, 8 * picture.pixels.itemsize)
        frame.color_primaries, frame.color_trc = code_points(picture.transfer, picture.primaries)
        return frame

    def _add_stream(self, frame: av.VideoFrame, rate: Fraction) -> Any:
        stream = ffv1_stream(self._file, frame, rate)
        tags = stream.codec_context
        tags.color_primaries, tags.color_trc = frame.color_primaries, frame.color_trc
        tags.colorspace, tags.color_range = _RGB, _FULL
        return stream


class PqVideoWriter(VideoWriter[Floats]):
    """cd/m² as HDR10: 10-bit HEVC in MP4. A side that is odd or under 16 repeats its last line."""

    def __init__(self, path: Path, *, primaries: str | Primaries, refresh_hz: float = 60.0) -> None:
        super().__init__(path, "mp4", refresh_hz, {"movflags": "+faststart"})
        self._primaries = primaries
        to_rgb = rgb_matrix("yuv", 10, matrix="bt2020", full=False)
        to_yuv = np.linalg.inv(to_rgb[:, :3])
        self._weights = (to_yuv / 65535).astype(np.float32)
        self._offsets = (0.5 - to_yuv @ to_rgb[:, 3]).astype(np.float32)

    def _frame(self, picture: Floats) -> av.VideoFrame:
        more = [(0, max(side % 2, 16 - side)) for side in picture.shape[:2]]
        codes = np.pad(_pq_codes(picture, self._primaries), (*more, (0, 0)), mode="edge")
        rgb = codes.astype(np.float32)
        coarse = (rgb[::2, ::2] + rgb[::2, 1::2] + rgb[1::2, ::2] + rgb[1::2, 1::2]) / 4
        frame = av.VideoFrame(rgb.shape[1], rgb.shape[0], "yuv420p10le")
        planes: Any = frame.planes
        for index, (plane, source) in enumerate(zip(planes, (rgb, coarse, coarse), strict=True)):
            rows = np.frombuffer(plane, "<u2").reshape(plane.height, -1)
            rows[:, : plane.width] = source @ self._weights[index] + self._offsets[index]
        return frame

    def _add_stream(self, frame: av.VideoFrame, rate: Fraction) -> Any:
        options = {"preset": "ultrafast", "crf": "8", "x265-params": _X265}
        stream = self._file.add_stream("libx265", rate, options)
        tags = stream.codec_context
        tags.codec_tag = "hvc1"  # the only form that Apple's players take
        tags.color_primaries, tags.color_trc = code_points("pq", "bt2020")
        tags.colorspace, tags.color_range = _BT2020_MATRIX, _LIMITED
        return stream


def _pq_codes(nits: Floats, primaries: str | Primaries) -> Codes:
    wide = np.asarray(nits, np.float32) @ conversion(primaries, "bt2020").T.astype(np.float32)
    bits = np.clip(wide, 0, PQ_PEAK_NITS, out=wide).view(np.int32)
    return _pq_table().take((bits + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS, mode="clip")


@cache
def _pq_table() -> Codes:
    steps = np.arange(
        (np.float32(PQ_PEAK_NITS).view(np.int32) >> _DROPPED_BITS) + 1, dtype=np.int32
    )
    return np.rint(65535 * nits_to_pq((steps << _DROPPED_BITS).view(np.float32))).astype(np.uint16)
