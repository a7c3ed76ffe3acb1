"""A video file or a pipe as a source of pictures."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice
from pathlib import Path

import av
import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.formats.file_kind import RAW_SUFFIXES
from backlit.formats.media.decoded import Colour, Picture, Source
from backlit.formats.media.icc import with_profile
from backlit.formats.media.picture_out import BITS_KEY
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.media.stills.png import PngTags
from backlit.formats.media.video import decoder, fields
from backlit.formats.media.video.logged import tagged_crop
from backlit.formats.media.video.pipe import open_pipe
from backlit.formats.media.video.planes import planes_of, to_rgb
from backlit.formats.media.video.raw import RawFormat, checked_against_file, raw_format
from backlit.formats.media.video.tags import Reading, Tags, plan_reading
from backlit.formats.media.video.whole import is_cut_short

_FIELD_GUESS = "interlaced; each field is shown as a frame, in the tagged order"
_NOT_A_STREAM = "holds no Y4M or other video that can be streamed; for raw frames, give {} and {}"


def open_video(
    path: Path, options: ReadOptions, *, still: bool = False, raw: RawFormat | None = None
) -> Source:
    """A clip; or with `still`, an AVIF or HEIF picture, which is one frame of video."""
    with decoder.open_stream(path, raw=raw, primary=still) as stream:
        count = path.stat().st_size // raw.frame_bytes if raw else decoder.count_frames(stream)
        kind, order = _kind(stream), options.field_order or fields.container_order(stream)
    if count and order in ("top", "bottom"):
        count *= 2
    notes = (decoder.STOPPED,) if raw is None and is_cut_short(path) else ()

    def pictures(start: int) -> Iterator[Picture]:
        with decoder.open_stream(path, raw=raw, primary=still) as stream:
            frames = decoder.decoded_frames(stream, path)
            for picture in _pictures(stream, frames, options, start, still=still, raw=raw):
                yield replace(picture, notes=notes + picture.notes)

    return Source(kind, pictures, 1 if still else count, is_video=not still)


def open_raw(path: Path, options: ReadOptions) -> Source:
    """A file of raw frames."""
    raw = checked_against_file(raw_format(path.name, options), path, options)
    return open_video(path, options, raw=raw)


def open_piped(path: Path, options: ReadOptions) -> Source:
    """Y4M, raw frames or a container that can be streamed, on a pipe. It can be read once."""
    with ExitStack() as stack:
        pipe = stack.enter_context(open_pipe(path))
        is_raw = options.raw_size or options.raw_format or path.suffix.lower() in RAW_SUFFIXES
        raw = raw_format(path.name, options) if is_raw and not pipe.is_y4m else None
        unknown = _NOT_A_STREAM.format(spell("raw_size"), spell("raw_format"))
        stream = stack.enter_context(decoder.open_stream(path, unknown=unknown, pipe=pipe, raw=raw))
        unread = [stack.pop_all()]

    def pictures(start: int) -> Iterator[Picture]:
        if not unread:
            raise BacklitError("a pipe can be read only once, and this job needs more; save it")
        with unread.pop():
            frames = decoder.decoded_frames(stream, path, pipe)
            yield from _pictures(stream, frames, options, start, raw=raw)

    return Source(_kind(stream), pictures, None, is_video=True)


def open_deep_animation(path: Path, options: ReadOptions, png: PngTags) -> Source:
    """An animated PNG of 16 bits, which Pillow would cut to 8."""
    source = open_video(path, options.replace({"range": "full"}))

    def pictures(start: int) -> Iterator[Picture]:
        for picture in source.pictures(start):
            yield png.describe(replace(picture, colour=Colour(), limited=False), options)

    return replace(source, kind="16-bit animated PNG", pictures=pictures)


def _kind(stream: av.VideoStream) -> str:
    codec, form = stream.codec_context.codec.canonical_name.upper(), stream.codec_context.format
    return codec if form is None else f"{form.components[0].bits}-bit {codec} ({form.name})"


def _pictures(
    stream: av.VideoStream,
    frames: Iterator[av.VideoFrame],
    options: ReadOptions,
    start: int,
    *,
    still: bool = False,
    raw: RawFormat | None = None,
) -> Iterator[Picture]:
    container, notes = Tags.of(stream.codec_context), () if still else _notes(stream)
    if any(crop := tagged_crop(stream)) and not still:
        notes += (Note("its edges are cropped, as its container asks"),)
    aspect = float(stream.sample_aspect_ratio or stream.codec_context.sample_aspect_ratio or 1)
    order = options.field_order
    if order is None and stream.codec_context.codec.intra_only:
        order = fields.container_order(stream)  # type: ignore[assignment]
    readings: dict[object, Reading] = {}
    for (frame, duration_ms, rate_guess), is_field in islice(
        fields.deinterlaced(decoder.with_durations(frames, stream), order), start, None
    ):
        planes, own = planes_of(frame), Tags.of(frame)
        key = frame.format.name, frame.width, frame.height, own
        if key not in readings:
            tags = own.completed(container)
            readings[key] = plan_reading(frame, planes, tags, options, still=still)
        reading = readings[key]
        guesses = {"fps": "" if still else rate_guess, "field_order": _FIELD_GUESS * is_field}
        guesses |= own.disputes(container) | (raw.guesses if raw else {})
        alpha = None if planes.alpha is None else planes.alpha / np.float32(2**planes.bits - 1)
        picture = Picture(
            crop.of(to_rgb(planes, reading.matrix, reading.siting)),
            reading.colour,
            alpha=None if alpha is None else crop.of(alpha),
            limited=None,
            orientation=reading.orientation,
            pixel_aspect=aspect,
            duration_ms=None if still else duration_ms,
            levels=reading.levels,
            guesses={option: guess for option, guess in guesses.items() if guess},
            notes=notes,
        )
        yield with_profile(picture, reading.profile, options)


def _notes(stream: av.VideoStream) -> tuple[Note, ...]:
    facts, metadata = [], stream.container.metadata
    if (streams := len(stream.container.streams.video)) > 1:
        facts.append(f"of its {streams} video streams, only the largest is read")
    if BITS_KEY in metadata:
        facts.append(f"holds {metadata[BITS_KEY]}-bit drive codes, which are read as a picture")
    return tuple(map(Note, facts))
