"""Decoded frames with their durations, or an error: never a damaged frame or a silent end."""

import os
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import av

from backlit.base.errors import BacklitError
from backlit.base.jit import threads
from backlit.base.limits import MAX_PIXELS, check_picture_size
from backlit.base.notes import Note, log_notes
from backlit.formats.media.decoded import GUESSED_FPS
from backlit.formats.media.video.pipe import Pipe
from backlit.formats.media.video.raw import RawFormat
from backlit.formats.media.video.whole import is_cut_short, is_recording, passes_crc

# No playlists or scripts, which would open other files or the network.
_CONTAINERS = "mov,matroska,avi,mpegts,mpeg,mxf,flv,asf,ogg,nut,ivf,dv,yuv4mpegpipe,apng"
_BARE_STREAMS = ("h264", "hevc", "vvc", "obu", "av1", "m4v", "mpegvideo")
_BROADCAST = ("mpegts", "mpeg")
_UNCODED = ("yuv4mpegpipe", "rawvideo")
_OPEN_ENDED = (*_BROADCAST, *_BARE_STREAMS, *_UNCODED, "flv", "nut")
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}
_SMALL_BYTES = 2**26
"""The frames of a file up to this size are counted, which takes a few milliseconds."""
_LARGE_PIXELS = 3_000_000
"""Larger frames get fewer threads, since each thread holds some."""
_LONGEST_GAP_MS = 10_000
"""A longer step in a broadcast's clock is a splice, not a frame that stays."""
_SHORTEST_MS = 0.1
"""No camera's or display's frame is this brief: a muxer has nudged a repeated timestamp."""
_UNKNOWN = "is not a picture or video of a known format, or is cut short or damaged"


STOPPED = Note(
    "the recording is cut short; what it holds is read, and its last frame may be incomplete",
    "warning",
)


class Timed(NamedTuple):
    """A frame and how long it is shown."""

    frame: av.VideoFrame
    duration_ms: float
    guess: str = ""
    """Why the duration is not from timestamps, if it is not."""


@contextmanager
def open_stream(
    path: Path,
    *,
    whole: bool = True,
    unknown: str = _UNKNOWN,
    pipe: Pipe | None = None,
    raw: RawFormat | None = None,
    primary: bool = False,
) -> Iterator[av.VideoStream]:
    """The largest video stream of a file, or of its `pipe`, ready to decode.

    Unless `whole`, or a recording, it may not be cut short. `unknown` is what to say of a file
    that is no video at all. With `primary`, the stream that the file names wins over a larger one.
    """
    if whole and not (pipe or raw) and is_cut_short(path) and not is_recording(path):
        raise BacklitError("the video is cut short: the file ends before its own structure does")
    form = "rawvideo" if raw else "yuv4mpegpipe" if pipe and pipe.is_y4m else None
    allowed = form or ",".join((_CONTAINERS, *_BARE_STREAMS))
    options = {"protocol_whitelist": "file", "format_whitelist": allowed}
    options |= raw.demuxer_options if raw else {}
    options |= {"probesize": "32"} if form else {}  # so that no later frame is waited for
    try:
        container = av.open(
            pipe or "file:" + os.fspath(path.absolute()),
            "r",
            form,
            container_options=options,
            options={"max_pixels": str(MAX_PIXELS)},
            metadata_errors="replace",
        )
    except av.FFmpegError:
        raise BacklitError(unknown) from None
    with container:
        cover, main = av.stream.Disposition.attached_pic, av.stream.Disposition.default
        streams = [s for s in container.streams.video if not s.disposition & cover]
        if not streams:
            raise BacklitError("holds no video")
        if not (streams := [s for s in streams if s.codec_context is not None]):
            raise BacklitError("its video is in a format that FFmpeg cannot decode")
        named = [s for s in streams if primary and s.disposition & main]
        stream = max(named or streams, key=lambda s: (s.width * s.height, s.frames))
        if not stream.width:
            raise BacklitError(unknown)
        check_picture_size(stream.width, stream.height, str(path))
        decoder = stream.codec_context
        # Without the flag, FFmpeg leaves out a crop at the left, to keep its rows aligned.
        decoder.options = {"max_pixels": str(MAX_PIXELS), "flags": "+unaligned"}
        # Only the decoder can find a bare stream's lost end, and it misses some between threads.
        decoder.thread_type = "SLICE" if container.format.name in _BARE_STREAMS else "AUTO"
        is_large = stream.width * stream.height > _LARGE_PIXELS
        decoder.thread_count = min(threads(), 4) if is_large else min(threads() + 1, 16)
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


def decoded_frames(
    stream: av.VideoStream, path: Path, pipe: Pipe | None = None
) -> Iterator[av.VideoFrame]:
    """Every frame, in the order of showing. A recording whose end is found missing is warned of."""
    form = stream.container.format.name
    is_cut = pipe is None and form != "rawvideo" and is_cut_short(path)
    tally = _Tally(may_stop=is_cut or pipe is not None or form in _OPEN_ENDED)
    yield from _decode(stream, tally, lambda: pipe.has_ended if pipe else is_cut)
    if pipe:
        pipe.raise_fault()
    _check_end(stream, pipe.size if pipe else path.stat().st_size, tally)
    # PyAV drops an error that follows a good frame in one call, as it can when frames are
    # decoded in parallel. A missing frame may also be innocent, so a plain second pass decides.
    if tally.frames < tally.packets and not pipe and form not in _UNCODED:
        with open_stream(path) as again:
            again.codec_context.thread_type = "SLICE"
            second = _Tally(tally.may_stop)
            deque(_decode(again, second, lambda: is_cut), maxlen=0)
        tally.stopped |= second.stopped
    if not is_cut and (note := STOPPED if tally.stopped else _on_length(stream, tally)):
        log_notes([note], path)


@dataclass
class _Tally:
    may_stop: bool
    """Whether the container promises no length, so that a broken end is a stopped recording."""
    stopped: bool = False
    packets: int = 0
    frames: int = 0
    end_byte: int = 0
    end_time: int = 0

    def add(self, packet: av.Packet) -> None:
        self.packets += not packet.is_discard
        self.end_byte = (packet.pos or 0) + packet.size
        self.end_time = max(self.end_time, (packet.pts or packet.dts or 0) + (packet.duration or 0))

    def fault(self, *, at_end: bool) -> None:
        """Raise the error for damage, unless it is where a recording stopped."""
        if not (at_end and self.may_stop):
            cause = f"the video is cut short or damaged, after {self.frames} good frames"
            raise BacklitError(cause) from None
        self.stopped = True


def _packets(
    stream: av.VideoStream, tally: _Tally, is_cut: Callable[[], bool]
) -> Iterator[tuple[av.Packet, bool]]:
    """Packets, down to the empty one that drains the decoder, and whether each is of the end.

    The end is the last packet, with the damaged ones just before it.
    """
    held: list[av.Packet] = []
    try:
        for packet in _container(stream).demux(stream):
            if stream.container.format.name in _UNCODED:  # only its last can be short
                yield packet, True
                continue
            if packet.size and not any(each.is_corrupt for each in (packet, *held[-1:])):
                yield from ((earlier, False) for earlier in held)
                held.clear()
            held.append(packet)
    except av.FFmpegError:
        tally.fault(at_end=is_cut())
        held.append(av.Packet())
        held[-1].time_base = stream.time_base or Fraction(1)
    yield from ((packet, True) for packet in held)


def _decode(
    stream: av.VideoStream, tally: _Tally, is_cut: Callable[[], bool]
) -> Iterator[av.VideoFrame]:
    # A recording of a broadcast starts wherever it starts, before any frame that stands alone.
    is_broadcast = stream.container.format.name in _BROADCAST
    started = not is_broadcast
    is_ffv1, checks = stream.codec_context.name == "ffv1", set()
    decoder = _decoder_for(stream)
    for packet, at_end in _packets(stream, tally, is_cut):
        if not (started := started or packet.is_keyframe):
            continue
        if packet.size:
            tally.add(packet)
            # FFmpeg hides a wrong checksum with the frame before. All frames have one, or none.
            checks.add(is_ffv1 and passes_crc(bytes(packet)))
            if packet.is_corrupt or len(checks) > 1:
                tally.fault(at_end=at_end)
                if not is_broadcast:  # whose packets run across frames, some of them whole
                    continue
        try:
            frames = decoder.decode(packet)
        except av.FFmpegError:
            tally.fault(at_end=at_end)
            continue
        for frame in frames:
            if frame.is_corrupt:
                tally.fault(at_end=at_end)
            yield frame
            tally.frames += 1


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


def _check_end(stream: av.VideoStream, size: int, tally: _Tally) -> None:
    form, index = stream.container.format.name, stream.index_entries
    last = index[len(index) - 1] if len(index) else None
    if (
        not tally.frames
        or (form in _UNCODED and tally.end_byte != size)
        or (last is not None and last.pos + last.size > size)
    ):
        tally.fault(at_end=tally.frames > 0)


def _on_length(stream: av.VideoStream, tally: _Tally) -> Note | None:
    form = stream.container.format.name
    # ASF gives every stream the length of the longest.
    shares_length = form == "asf" and len(stream.container.streams) > 1
    if stream.time_base is None or form in _BARE_STREAMS or shares_length:
        return None
    found = float((tally.end_time - (stream.start_time or 0)) * stream.time_base)
    promised = float((stream.duration or 0) * stream.time_base)
    spare_frames = 0.5 if form in ("mxf", "ivf") else 1.5
    if promised <= found * (1 + spare_frames / tally.frames):
        return None
    fact = f"may be cut short: it promises {promised:.2f} s and holds {found:.2f} s"
    return Note(fact, "warning")


def with_durations(frames: Iterator[av.VideoFrame], stream: av.VideoStream) -> Iterator[Timed]:
    """Each frame lasts until the next one's timestamp, so this looks one frame ahead."""
    form = stream.container.format.name
    rate = stream.guessed_rate or stream.average_rate or GUESSED_FPS
    nominal = float(1000 / rate)
    if form in _UNCODED:  # the rate is fixed, and a live source should not wait
        yield from (Timed(frame, nominal) for frame in frames)
        return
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
            if duration < _SHORTEST_MS:
                guess = "some timestamps nearly coincide; frames there last next to no time"
        else:
            guess = "timestamps are missing or jump; frames there last as long as the one before"
        # Matroska counts in whole milliseconds, which would make 60 Hz jitter from 16 to 17.
        if tick <= 1 and abs(duration - nominal) < 0.999 * tick:
            duration = nominal
        yield Timed(frame, duration, guess)
        frame = following
