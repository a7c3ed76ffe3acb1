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
from typing import Any, Self

import av
import numpy as np
from PIL import Image

from backlit.base.arrays import Codes

BITS_KEY, VERSION_KEY = "BACKLIT_BITS", "BACKLIT_VERSION"
CODES_VERSION = 1
PNG_SIGNATURE = b"\x89PNG\r\n\x1a\n"

_FFV1_DEPTHS = (8, 9, 10, 12, 14, 16)
_TICK = Fraction(1, 90_000)
_BT709, _SRGB_CURVE, _LIMITED = 1, 13, 1  # ITU-T H.273


def png_chunk(kind: bytes, body: bytes) -> bytes:
    """One PNG chunk, with its length and checksum."""
    checksum = zlib.crc32(body, zlib.crc32(kind))
    return b"".join((struct.pack(">I", len(body)), kind, body, struct.pack(">I", checksum)))


def encode_png(pixels: Codes, *, text: Mapping[str, str] | None = None) -> bytes:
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
    chunks = [png_chunk(b"IHDR", header)]
    chunks += [png_chunk(b"tEXt", f"{k}\0{v}".encode("latin-1")) for k, v in (text or {}).items()]
    chunks += [png_chunk(b"IDAT", zlib.compress(lines.data, 1)), png_chunk(b"IEND", b"")]
    return PNG_SIGNATURE + b"".join(chunks)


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


class _VideoWriter(ABC):
    """Frames in, one at a time, each with its own duration. Use it in a `with` block."""

    def __init__(self, path: Path, kind: str, refresh_hz: float, options: dict[str, str]) -> None:
        # With the prefix, FFmpeg takes no name for a network address.
        self._file = av.open(
            "file:" + os.fspath(path.absolute()), "w", kind, {"fflags": "+bitexact", **options}
        )
        self._stream: Any = None
        self._refresh_ms = 1000 / refresh_hz
        self._elapsed_ms = 0.0
        self._durations: dict[int, int] = {}

    def write(self, pixels: Codes, duration_ms: float | None = None) -> None:
        """Add a frame of shape (height, width, 3). Without a duration it lasts one refresh."""
        duration_ms = duration_ms or self._refresh_ms
        frame = self._frame(pixels)
        if self._stream is None:
            rate = Fraction(1000 / duration_ms).limit_denominator(1001) or Fraction(1)
            self._stream = self._add_stream(frame, rate)
            self._stream.width, self._stream.height = frame.width, frame.height
            self._stream.pix_fmt = frame.format.name
            self._stream.time_base = self._stream.codec_context.time_base = _TICK
        if (frame.width, frame.height) != (self._stream.width, self._stream.height):
            raise ValueError("the frames of a video have one size")
        start = round(self._elapsed_ms / 1000 / _TICK)
        self._elapsed_ms += duration_ms
        self._durations[start] = round(self._elapsed_ms / 1000 / _TICK) - start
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
        with suppress(av.FFmpegError):  # the first fault is the one to report
            self._file.close()

    @abstractmethod
    def _frame(self, pixels: Codes) -> av.VideoFrame: ...

    @abstractmethod
    def _add_stream(self, frame: av.VideoFrame, rate: Fraction) -> Any: ...


class LosslessVideoWriter(_VideoWriter):
    """Codes as FFV1 in Matroska, in the narrowest RGB format that holds them."""

    def __init__(
        self,
        path: Path,
        *,
        bits: int,
        refresh_hz: float = 60.0,
        metadata: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(path, "matroska", refresh_hz, {})
        self._file.metadata.update(_code_tags(bits, metadata))
        self._depth = next(depth for depth in _FFV1_DEPTHS if depth >= bits)

    def _frame(self, pixels: Codes) -> av.VideoFrame:
        height, width = pixels.shape[:2]
        if self._depth == 8:
            packed = av.VideoFrame.from_ndarray(np.ascontiguousarray(pixels, np.uint8), "rgb24")
            return packed.reformat(format="bgr0")
        frame = av.VideoFrame(width, height, f"gbrp{self._depth}le")
        planes: Any = frame.planes
        for plane, channel in zip(planes, (1, 2, 0), strict=True):
            rows = np.frombuffer(plane, "<u2").reshape(height, -1)
            rows[:, :width] = pixels[..., channel]
        return frame

    def _add_stream(self, frame: av.VideoFrame, rate: Fraction) -> Any:
        # Version 3 has checksums, and slices for several cores, which tiny frames cannot fill.
        sliced = min(frame.width, frame.height) >= 16
        options = {"level": "3", "slices": "4"} if sliced else {"level": "1"}
        stream = self._file.add_stream("ffv1", rate, options | {"g": "1"})
        stream.codec_context.thread_count = 0
        return stream


class ViewableVideoWriter(_VideoWriter):
    """uint8 sRGB frames as H.264 in MP4. An odd side gains a copy of its last line."""

    def __init__(self, path: Path, *, refresh_hz: float = 60.0) -> None:
        super().__init__(path, "mp4", refresh_hz, {"movflags": "+faststart"})
        self._converter = av.video.reformatter.VideoReformatter()

    def _frame(self, pixels: Codes) -> av.VideoFrame:
        height, width = pixels.shape[:2]
        if height % 2 or width % 2:
            pixels = np.pad(pixels, ((0, height % 2), (0, width % 2), (0, 0)), mode="edge")
        frame = av.VideoFrame.from_ndarray(np.ascontiguousarray(pixels), "rgb24")
        return self._converter.reformat(
            frame, format="yuv420p", dst_colorspace=_BT709, dst_color_range=_LIMITED
        )

    def _add_stream(self, frame: av.VideoFrame, rate: Fraction) -> Any:
        # Without B-frames, MP4 keeps uneven durations exactly.
        options = {"preset": "superfast", "crf": "18", "bf": "0"}
        stream = self._file.add_stream("libx264", rate, options)
        tags = stream.codec_context
        tags.colorspace, tags.color_primaries = _BT709, _BT709
        tags.color_trc, tags.color_range = _SRGB_CURVE, _LIMITED
        return stream
