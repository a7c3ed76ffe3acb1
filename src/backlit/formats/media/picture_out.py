"""Writing pictures and video: lossless for codes, and sRGB for people to look at.

The paths come from `Outputs.add`. Code files hold the codes themselves, not scaled to fill
their samples, and say how many bits the codes have.
"""

import io
import os
import struct
import zlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from pathlib import Path
from typing import Any, Generic, Self, TypeVar

import av
import numpy as np
from PIL import Image

from backlit.base.arrays import Codes
from backlit.base.jit import threads
from backlit.formats.media.matroska import MatroskaFile

BITS_KEY, VERSION_KEY = "BACKLIT_BITS", "BACKLIT_VERSION"
CODES_VERSION = 1
PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"

Shown = TypeVar("Shown")

_RGB_DEPTHS = (8, 9, 10, 12, 14, 16)
_TICK = Fraction(1, 90_000)
_LEAST_TICKS = {"matroska": 90, "mp4": 1}
"""The shortest frame that a container can time: Matroska counts in milliseconds."""
_FASTEST_HZ = 1000
_FFV1_PIXELS = 2**17
"""Up to this size FFV1 takes some 15 ms a frame, which is less than the rest of a run."""
_BT709, _SRGB_CURVE, _LIMITED = 1, 13, 1  # ITU-T H.273


def png_chunk(kind: bytes, body: bytes) -> bytes:
    """One PNG chunk, with its length and checksum."""
    checksum = zlib.crc32(body, zlib.crc32(kind))
    return b"".join((struct.pack(">I", len(body)), kind, body, struct.pack(">I", checksum)))


def encode_png(
    pixels: Codes,
    *,
    text: Mapping[str, str] | None = None,
    chunks: Mapping[bytes, bytes] | None = None,
) -> bytes:
    """A PNG of uint8 or uint16 pixels: (height, width) for grey, or with 3 or 4 channels.

    Pillow cannot write 16-bit colour, and OpenImageIO cannot write to memory.
    """
    if pixels.dtype not in (np.uint8, np.uint16):
        raise TypeError(f"a PNG holds uint8 or uint16 samples, not {pixels.dtype}")
    height, width, channels = np.atleast_3d(pixels).shape
    samples = np.ascontiguousarray(pixels, pixels.dtype.newbyteorder(">"))
    rows = samples.reshape(height, -1).view(np.uint8)
    lines = np.full((height, 1 + rows.shape[1]), 2, np.uint8)  # filter 2: less the row above
    lines[0, 1:] = rows[0]
    np.subtract(rows[1:], rows[:-1], out=lines[1:, 1:])
    colour = {1: 0, 3: 2, 4: 6}[channels]
    header = struct.pack(">IIBBBBB", width, height, 8 * pixels.itemsize, colour, 0, 0, 0)
    parts = [(b"IHDR", header), *(chunks or {}).items()]
    parts += [(b"tEXt", f"{k}\0{v}".encode("latin-1")) for k, v in (text or {}).items()]
    parts += [(b"IDAT", zlib.compress(lines.data, 1)), (b"IEND", b"")]
    return PNG_SIGNATURE + b"".join(png_chunk(*part) for part in parts)


def encode_jpeg(pixels: Codes, *, quality: int = 88) -> bytes:
    """A JPEG of uint8 sRGB or grey pixels, with colour at full resolution."""
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "JPEG", quality=quality, subsampling=0)
    return file.getvalue()


def write_png(path: Path, pixels: Codes) -> None:
    """Write a picture to look at."""
    path.write_bytes(encode_png(pixels))


def write_codes_png(
    path: Path, codes: Codes, *, bits: int, metadata: Mapping[str, str] | None = None
) -> None:
    """Write (height, width, 3) codes as 8-bit samples if they fit, and else as 16-bit ones."""
    samples = codes.astype(np.uint8 if bits <= 8 else np.uint16, copy=False)
    path.write_bytes(encode_png(samples, text=_code_tags(bits, metadata)))


def _code_tags(bits: int, metadata: Mapping[str, str] | None) -> dict[str, str]:
    return {VERSION_KEY: str(CODES_VERSION), BITS_KEY: str(bits), **(metadata or {})}


class VideoWriter(ABC, Generic[Shown]):
    """Frames in, one at a time, each with its own duration. Use it in a `with` block."""

    def __init__(self, path: Path, kind: str, refresh_hz: float, options: dict[str, str]) -> None:
        # With the prefix, FFmpeg takes no name for a network address.
        self._file: Any = av.open(
            "file:" + os.fspath(path.absolute()), "w", kind, {"fflags": "+bitexact", **options}
        )
        self._stream: Any = None
        self._refresh_ms = 1000 / refresh_hz
        self._elapsed_ms, self._ticks, self._least_ticks = 0.0, 0, _LEAST_TICKS[kind]
        self._durations: dict[int, int] = {}

    def write(self, picture: Shown, duration_ms: float | None = None) -> None:
        """Add a frame of shape (height, width, 3). Without a duration it lasts one refresh."""
        duration_ms = duration_ms or self._refresh_ms
        frame = self._frame(picture)
        if self._stream is None:
            rate = Fraction(min(1000 / duration_ms, _FASTEST_HZ)).limit_denominator(1001)
            self._stream = self._add_stream(frame, rate or Fraction(1))
            encoder = getattr(self._stream, "codec_context", self._stream)
            if not encoder.is_open:
                encoder.width, encoder.height = frame.width, frame.height
                encoder.pix_fmt = frame.format.name
                self._stream.time_base = encoder.time_base = _TICK
        if (frame.width, frame.height) != (self._stream.width, self._stream.height):
            raise ValueError("the frames of a video have one size")
        start = self._ticks
        self._elapsed_ms += duration_ms
        self._ticks = max(round(self._elapsed_ms / 1000 / _TICK), start + self._least_ticks)
        self._durations[start] = self._ticks - start
        frame.pts, frame.time_base = start, _TICK
        self._encode(frame)

    def _encode(self, frame: av.VideoFrame | None) -> None:
        for packet in self._stream.encode(frame):
            packet.duration = self._durations.pop(packet.pts)
            self._file.mux(packet)

    def close(self) -> None:
        """Finish the file."""
        if self._stream is not None:
            self._encode(None)
            self._stream = None
        self._file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None:
            self.close()
            return
        with suppress(av.FFmpegError, OSError):  # the first fault is the one to report
            self._file.close()

    @abstractmethod
    def _frame(self, picture: Shown) -> av.VideoFrame: ...

    @abstractmethod
    def _add_stream(self, frame: av.VideoFrame, rate: Fraction) -> Any: ...


def rgb_frame(pixels: Codes, depth: int) -> av.VideoFrame:
    """Codes as a new frame for FFV1, which takes 8 bits packed and more in planes."""
    frame = _filled(_planar_frame(pixels, depth), pixels)
    return frame.reformat(format="bgr0") if depth == 8 else frame


def _planar_frame(pixels: Codes, depth: int) -> av.VideoFrame:
    form = "gbrp" if depth == 8 else f"gbrp{depth}le"
    return av.VideoFrame(pixels.shape[1], pixels.shape[0], form)


def _filled(frame: av.VideoFrame, pixels: Codes) -> av.VideoFrame:
    planes: Any = frame.planes
    kind = "u1" if frame.format.name == "gbrp" else "<u2"
    for plane, channel in zip(planes, (1, 2, 0), strict=True):
        np.frombuffer(plane, kind).reshape(frame.height, -1)[:, : frame.width] = pixels[
            ..., channel
        ]
    return frame


def ffv1_stream(file: av.container.OutputContainer, frame: av.VideoFrame, rate: Fraction) -> Any:
    """An FFV1 stream in which each frame stands alone."""
    # Version 3 has checksums, and slices for several cores, which tiny frames cannot fill.
    sliced = min(frame.width, frame.height) >= 16
    options = {"level": "3", "slices": "4"} if sliced else {"level": "1"}
    stream = file.add_stream("ffv1", rate, options | {"g": "1"})
    stream.codec_context.thread_count = 0
    return stream


class Huffman:
    """An encoder for frames that each stand alone: Ut Video at 8 bits, and FFVHuff above.

    It holds 18 bytes a pixel, so videos of one size and depth that are written in turn share it.
    """

    def __init__(self) -> None:
        self._frame: av.VideoFrame | None = None
        self._encoder: Any = None

    def frame(self, pixels: Codes, depth: int) -> av.VideoFrame:
        """The encoder is done with the last frame, and fresh memory would add half to the time."""
        self._frame = self._frame or _planar_frame(pixels, depth)
        return _filled(self._frame, pixels)

    def encoder(self, depth: int) -> Any:
        """It keeps no frame back, so it needs no flushing."""
        if self._encoder is None:
            self._encoder = av.CodecContext.create("utvideo" if depth == 8 else "ffvhuff", "w")
            options = {"pred": "median"} if depth == 8 else {"pred": "plane", "context": "1"}
            self._encoder.options, self._encoder.thread_count = options, 1
        return self._encoder


class LosslessVideoWriter(VideoWriter[Codes]):
    """Codes in Matroska, in the narrowest RGB format that holds them.

    FFV1 is the smaller, and has a checksum for each frame. Frames that are large enough for it
    to matter go to `fast`, if that is given, which takes a tenth of the time.
    """

    def __init__(
        self,
        path: Path,
        *,
        bits: int,
        refresh_hz: float = 60.0,
        metadata: Mapping[str, str] | None = None,
        fast: Huffman | None = None,
    ) -> None:
        super().__init__(path, "matroska", refresh_hz, {})
        self._path, self._tags = path, _code_tags(bits, metadata)
        self._file.metadata.update(self._tags)
        self._depth, self._fast = next(depth for depth in _RGB_DEPTHS if depth >= bits), fast

    def _frame(self, picture: Codes) -> av.VideoFrame:
        if picture.shape[0] * picture.shape[1] <= _FFV1_PIXELS:
            self._fast = None
        return (self._fast.frame if self._fast else rgb_frame)(picture, self._depth)

    def _add_stream(self, frame: av.VideoFrame, rate: Fraction) -> Any:
        if not self._fast:
            return ffv1_stream(self._file, frame, rate)
        encoder = self._fast.encoder(self._depth)
        self._file.close()
        self._file = MatroskaFile(self._path, encoder, rate, self._tags)
        return encoder

    def _encode(self, frame: av.VideoFrame | None) -> None:
        if frame or not self._fast:
            super()._encode(frame)


class ViewableVideoWriter(VideoWriter[Codes]):
    """uint8 sRGB frames as H.264 in MP4. An odd side gains a copy of its last line.

    A frame may also be the planes of limited-range BT.709 4:2:0, one under the other.
    """

    def __init__(self, path: Path, *, refresh_hz: float = 60.0) -> None:
        super().__init__(path, "mp4", refresh_hz, {"movflags": "+faststart"})
        self._converter = av.video.reformatter.VideoReformatter()

    def _frame(self, picture: Codes) -> av.VideoFrame:
        if picture.ndim == 2:
            return av.VideoFrame.from_numpy_buffer(picture, "yuv420p")
        height, width = picture.shape[:2]
        if height % 2 or width % 2:
            picture = np.pad(picture, ((0, height % 2), (0, width % 2), (0, 0)), mode="edge")
        frame = av.VideoFrame.from_numpy_buffer(np.ascontiguousarray(picture), "rgb24")
        return self._converter.reformat(
            frame, format="yuv420p", dst_colorspace=_BT709, dst_color_range=_LIMITED
        )

    def _add_stream(self, frame: av.VideoFrame, rate: Fraction) -> Any:
        # Without B-frames, MP4 keeps uneven durations exactly. A fixed quantiser needs no analysis.
        options = {"preset": "ultrafast", "qp": "20", "bf": "0"}
        stream = self._file.add_stream("libx264", rate, options)
        tags = stream.codec_context
        tags.thread_count = max(threads() // 2, 1)  # its maker needs the other cores
        tags.colorspace, tags.color_primaries = _BT709, _BT709
        tags.color_trc, tags.color_range = _SRGB_CURVE, _LIMITED
        return stream
