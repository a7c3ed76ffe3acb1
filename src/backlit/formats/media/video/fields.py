"""Interlaced video, shown as a television shows it: each field as a whole frame."""

from collections.abc import Iterator
from itertools import chain

import av

from backlit.base.errors import BacklitError
from backlit.base.notes import spell
from backlit.formats.media.video.decoder import Timed

_TAGGED_ORDERS = {2: "top", 3: "bottom", 4: "top", 5: "bottom"}  # FFmpeg's AVFieldOrder
_PARITIES = {"top": "tff", "bottom": "bff", None: "auto"}


def container_order(stream: av.VideoStream) -> str | None:
    """Which field comes first, if the container says that the video is interlaced."""
    return _TAGGED_ORDERS.get(stream.codec_context.field_order)


def deinterlaced(frames: Iterator[Timed], order: str | None) -> Iterator[tuple[Timed, bool]]:
    """Frames, and whether each is a field. With no `order`, the frames' own flags decide."""
    for timed in frames:
        if order != "progressive" and (order or timed.frame.interlaced_frame):
            yield from _fields(chain([timed], frames), timed.frame, order)
            return
        yield timed, False


def _fields(
    frames: Iterator[Timed], first: av.VideoFrame, order: str | None
) -> Iterator[tuple[Timed, bool]]:
    """FFmpeg's bwdif keeps what stands still at full resolution, and interpolates the rest."""
    waiting: list[tuple[Timed, bool]] = []
    which = "all" if order else "interlaced"
    try:
        graph = av.filter.Graph()
        source = graph.add(
            "buffer",
            f"video_size={first.width}x{first.height}:pix_fmt={first.format.name}:time_base=1/1:"
            f"colorspace={int(first.colorspace)}:range={int(first.color_range)}",
        )
        bwdif = graph.add("bwdif", f"mode=send_field:parity={_PARITIES[order]}:deint={which}")
        graph.link_nodes(source, bwdif, graph.add("buffersink")).configure()
        for index, timed in enumerate(frames):
            if (timed.frame.width, timed.frame.height) != (first.width, first.height):
                raise BacklitError("the size of its interlaced frames changes")
            if order or timed.frame.interlaced_frame:
                waiting += [(timed._replace(duration_ms=timed.duration_ms / 2), True)] * 2
            else:
                waiting.append((timed, False))
            timed.frame.pts = index
            graph.push(timed.frame)
            yield from _finished(graph, waiting)
        graph.push(None)
        yield from _finished(graph, waiting)
    except av.FFmpegError:
        raise BacklitError(
            f"cannot be deinterlaced; {spell('field_order', 'progressive')} reads its frames whole"
        ) from None


def _finished(
    graph: av.filter.Graph, waiting: list[tuple[Timed, bool]]
) -> Iterator[tuple[Timed, bool]]:
    while waiting:
        try:
            frame = graph.pull()
        except (av.BlockingIOError, av.EOFError):
            return
        assert isinstance(frame, av.VideoFrame)
        timed, is_field = waiting.pop(0)
        yield timed._replace(frame=frame), is_field
