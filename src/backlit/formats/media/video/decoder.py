"""Decoded frames with their durations, or an error: never a damaged frame or a silent end."""

import os
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import av

from backlit.base.errors import BacklitError
from backlit.base.jit import threads
from backlit.base.limits import MAX_PIXELS, check_picture_size
from backlit.formats.media.decoded import GUESSED_FPS, warn
from backlit.formats.media.video.whole import is_cut_short, passes_crc

# No playlists or scripts, which would open other files or the network.
_CONTAINERS = "mov,matroska,avi,mpegts,mpeg,mxf,flv,asf,ogg,nut,ivf,dv,yuv4mpegpipe,apng"
_BARE_STREAMS = ("h264", "hevc", "vvc", "obu", "av1", "m4v", "mpegvideo")
_BROADCAST = ("mpegts", "mpeg")
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}
_SMALL_BYTES = 2**26
_LONGEST_GAP_MS = 10_000
_UNKNOWN = "is not a picture or video of a known format, or is cut short or damaged"


class Timed(NamedTuple):
    """A frame and how long it is shown."""

    frame: av.VideoFrame
    duration_ms: float
    guess: str = ""
    """Why the duration is not from timestamps, if it is not."""


@contextmanager
def open_stream(
    path: Path, *, whole: bool = True, unknown: str = _UNKNOWN
) -> Iterator[av.VideoStream]:
    """The file's largest video stream, ready to decode. Unless `whole`, it may be cut short.

    `unknown` is what to say of a file that is no video at all.
    """
    if whole and is_cut_short(path):
        raise BacklitError("the video is cut short: the file ends before its own structure does")
    formats = ",".join((_CONTAINERS, *_BARE_STREAMS))
    try:
        container = av.open(
            "file:" + os.fspath(path.absolute()),
            container_options={"protocol_whitelist": "file", "format_whitelist": formats},
            options={"max_pixels": str(MAX_PIXELS)},
            metadata_errors="replace",
        )
    except av.FFmpegError:
        raise BacklitError(unknown) from None
    with container:
        cover = av.stream.Disposition.attached_pic
        streams = [s for s in container.streams.video if not s.disposition & cover]
        if not streams:
            raise BacklitError("holds no video")
        if not (streams := [s for s in streams if s.codec_context is not None]):
            raise BacklitError("its video is in a format that FFmpeg cannot decode")
        stream = max(streams, key=lambda s: (s.width * s.height, s.frames))
        if not stream.width:
            raise BacklitError(unknown)
        check_picture_size(stream.width, stream.height, str(path))
        decoder = stream.codec_context
        # Without the flag, FFmpeg leaves out a crop at the left, to keep its rows aligned.
        decoder.options = {"max_pixels": str(MAX_PIXELS), "flags": "+unaligned"}
        # Only the decoder can find a bare stream's lost end, and it misses some between threads.
        decoder.thread_type = "SLICE" if container.format.name in _BARE_STREAMS else "AUTO"
        decoder.thread_count = min(threads() + 1, 16)
        yield stream


def _container(stream: av.VideoStream) -> av.container.InputContainer:
    assert isinstance(stream.container, av.container.InputContainer)
    return stream.container


def count_frames(stream: av.VideoStream) -> int | None:
    """How many frames to expect: counted in a small file, which uses the stream up."""
    container = _container(stream)
    if (container.size or 0) <= _SMALL_BYTES:
        with suppress(av.FFmpegError):
            return sum(p.size > 0 and not p.is_discard for p in container.demux(stream)) or None
    seconds = (container.duration or 0) / av.time_base
    return stream.frames or round(seconds * (stream.guessed_rate or 0)) or None


def decoded_frames(stream: av.VideoStream, path: Path) -> Iterator[av.VideoFrame]:
    """Every frame, in the order of showing."""
    tally = _Tally()
    yield from _decode(stream, tally)
    _check_end(stream, path, tally)
    # PyAV drops an error that follows a good frame in one call, as it can when frames are
    # decoded in parallel. A missing frame may also be innocent, so a plain second pass decides.
    if tally.frames < tally.packets:
        with open_stream(path) as again:
            again.codec_context.thread_type = "SLICE"
            deque(_decode(again, _Tally()), maxlen=0)


@dataclass
class _Tally:
    packets: int = 0
    frames: int = 0
    end_byte: int = 0
    end_time: int = 0

    def add(self, packet: av.Packet) -> None:
        self.packets += not packet.is_discard
        self.end_byte = (packet.pos or 0) + packet.size
        self.end_time = max(self.end_time, (packet.pts or packet.dts or 0) + (packet.duration or 0))

    def damaged(self) -> BacklitError:
        return BacklitError(f"the video is cut short or damaged, after {self.frames} good frames")


def _decode(stream: av.VideoStream, tally: _Tally) -> Iterator[av.VideoFrame]:
    # A recording of a broadcast starts wherever it starts, before any frame that stands alone.
    started = stream.container.format.name not in _BROADCAST
    is_ffv1, checks = stream.codec_context.name == "ffv1", set()
    decoder = _decoder_for(stream)
    try:
        for packet in _container(stream).demux(stream):
            if not (started := started or packet.is_keyframe):
                continue
            if packet.size:
                tally.add(packet)
                # FFmpeg hides a wrong checksum with the frame before. All frames have one, or none.
                checks.add(is_ffv1 and passes_crc(bytes(packet)))
            if packet.is_corrupt or len(checks) > 1:
                raise tally.damaged()
            for frame in decoder.decode(packet):
                if frame.is_corrupt:
                    raise tally.damaged()
                yield frame
                tally.frames += 1
    except av.FFmpegError:
        raise tally.damaged() from None


def _decoder_for(stream: av.VideoStream) -> av.VideoCodecContext:
    """WebM keeps alpha beside its frames, where only libvpx looks for it."""
    metadata = {key.lower(): value for key, value in stream.metadata.items()}
    name = _ALPHA_DECODERS.get(stream.codec_context.name)
    if name is None or metadata.get("alpha_mode") != "1":
        return stream.codec_context
    if name not in av.codecs_available:
        raise BacklitError("its alpha needs libvpx, which this build of PyAV lacks")
    decoder = av.CodecContext.create(name, "r")
    assert isinstance(decoder, av.VideoCodecContext)
    decoder.options = {"max_pixels": str(MAX_PIXELS)}
    return decoder


def _check_end(stream: av.VideoStream, path: Path, tally: _Tally) -> None:
    form, size, index = stream.container.format.name, path.stat().st_size, stream.index_entries
    last = index[len(index) - 1] if len(index) else None
    if (
        not tally.frames
        or (form == "yuv4mpegpipe" and tally.end_byte != size)
        or (last is not None and last.pos + last.size > size)
    ):
        raise tally.damaged()
    # ASF gives every stream the length of the longest.
    shares_length = form == "asf" and len(stream.container.streams) > 1
    if stream.time_base is None or form in _BARE_STREAMS or shares_length:
        return
    found = float((tally.end_time - (stream.start_time or 0)) * stream.time_base)
    promised = float((stream.duration or 0) * stream.time_base)
    spare_frames = 0.5 if form in ("mxf", "ivf") else 1.5
    if promised > found * (1 + spare_frames / tally.frames):
        warn(f"{path}: may be cut short: it promises {promised:.2f} s and holds {found:.2f} s")


def with_durations(frames: Iterator[av.VideoFrame], stream: av.VideoStream) -> Iterator[Timed]:
    """Each frame lasts until the next one's timestamp, so this looks one frame ahead."""
    form = stream.container.format.name
    rate = stream.guessed_rate or stream.average_rate or GUESSED_FPS
    nominal = float(1000 / rate)
    tick = float(1000 * (stream.time_base or 0))
    longest = _LONGEST_GAP_MS if form in _BROADCAST else float("inf")
    frame, duration = next(frames, None), nominal
    while frame is not None:
        following = next(frames, None)
        start, end = frame.time, following.time if following is not None else None
        guess = ""
        if form in _BARE_STREAMS:
            guess = (
                "a bare stream has no timestamps, nor a length to show that it is whole; "
                f"taken as {float(rate):.5g} frames a second"
            )
        elif form == "avi" and stream.codec_context.has_b_frames:
            duration = nominal  # AVI times only the order of decoding
        elif following is None:
            duration = float(1000 * frame.duration * (frame.time_base or 0)) or duration
        elif start is not None and end is not None and 0 < 1000 * (end - start) < longest:
            duration = round(1000 * (end - start), 9)
        else:
            guess = "timestamps are missing or jump; frames there last as long as the one before"
        # Matroska counts in whole milliseconds, which would make 60 Hz jitter from 16 to 17.
        if tick <= 1 and abs(duration - nominal) < 0.999 * tick:
            duration = nominal
        yield Timed(frame, duration, guess)
        frame = following
