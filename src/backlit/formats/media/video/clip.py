"""A video file as a source of pictures."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import av
import numpy as np

from backlit.base.errors import BacklitError
from backlit.formats.media.decoded import Colour, Picture, Source
from backlit.formats.media.icc import with_profile
from backlit.formats.media.picture_out import BITS_KEY
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.media.stills.png import PngTags
from backlit.formats.media.video import decoder, fields
from backlit.formats.media.video.logged import tagged_crop
from backlit.formats.media.video.planes import planes_of, to_rgb
from backlit.formats.media.video.tags import Reading, Tags, plan_reading

_FIELD_GUESS = "interlaced; each field is shown as a frame, in the tagged order"
_ALPHA_MARKS = (b"systems:auxiliary:alpha", b"urn:mpeg:hevc:2015:auxid:1")


def open_video(path: Path, options: ReadOptions, *, still: bool = False) -> Source:
    """A clip; or with `still`, an AVIF or HEIF picture, which is one frame of video."""
    with decoder.open_stream(path) as stream:
        if still:
            _check_plain_still(stream, path)
        count, form = decoder.count_frames(stream), stream.codec_context.format
        order = options.field_order or fields.container_order(stream)
        kind = stream.codec_context.codec.canonical_name.upper()
        if form is not None:
            kind = f"{form.components[0].bits}-bit {kind} ({form.name})"
    if count and order in ("top", "bottom"):
        count *= 2

    def pictures(start: int) -> Iterator[Picture]:
        with decoder.open_stream(path) as stream:
            yield from _pictures(stream, path, options, start, still)

    return Source(kind, pictures, 1 if still else count, is_video=not still)


def open_deep_animation(path: Path, options: ReadOptions, png: PngTags) -> Source:
    """An animated PNG of 16 bits, which Pillow would cut to 8."""
    source = open_video(path, options.replace({"range": "full"}))

    def pictures(start: int) -> Iterator[Picture]:
        for picture in source.pictures(start):
            yield png.describe(replace(picture, colour=Colour(), limited=False), options)

    return replace(source, kind="16-bit animated PNG", pictures=pictures)


def _check_plain_still(stream: av.VideoStream, path: Path) -> None:
    with path.open("rb") as file:
        head = file.read(2**16)
    tiled = any(s.disposition & av.stream.Disposition.dependent for s in stream.container.streams)
    if tiled or any(mark in head for mark in _ALPHA_MARKS):
        what = "tiles" if tiled else "alpha"
        raise BacklitError(f"an AVIF or HEIF picture with {what} is not supported; save it as PNG")


def _pictures(
    stream: av.VideoStream, path: Path, options: ReadOptions, start: int, still: bool
) -> Iterator[Picture]:
    container, notes = Tags.of(stream.codec_context), _notes(stream)
    if any(crop := tagged_crop(stream)) and not still:
        notes += ("its edges are cropped, as its container asks",)
    aspect = float(stream.sample_aspect_ratio or stream.codec_context.sample_aspect_ratio or 1)
    order = options.field_order
    if order is None and stream.codec_context.codec.intra_only:
        order = fields.container_order(stream)  # type: ignore[assignment]
    frames = decoder.with_durations(decoder.decoded_frames(stream, path), stream)
    readings: dict[object, Reading] = {}
    for (frame, duration_ms, rate_guess), is_field in islice(
        fields.deinterlaced(frames, order), start, None
    ):
        planes, tags = planes_of(frame), Tags.of(frame).completed(container)
        key = frame.format.name, frame.width, frame.height, tags
        if key not in readings:
            readings[key] = plan_reading(frame, planes, tags, options, still=still)
        reading = readings[key]
        guesses = {"fps": "" if still else rate_guess, "field_order": _FIELD_GUESS * is_field}
        alpha = None if planes.alpha is None else planes.alpha / np.float32(2**planes.bits - 1)
        picture = Picture(
            crop.of(to_rgb(planes, reading.matrix, reading.siting)),
            reading.colour,
            alpha=None if alpha is None else crop.of(alpha),
            limited=None,
            orientation=reading.orientation,
            pixel_aspect=aspect,
            duration_ms=None if still else duration_ms,
            guesses={option: guess for option, guess in guesses.items() if guess},
            notes=notes,
        )
        yield with_profile(picture, reading.profile, options)


def _notes(stream: av.VideoStream) -> tuple[str, ...]:
    notes, metadata = [], stream.container.metadata
    if (streams := len(stream.container.streams.video)) > 1:
        notes.append(f"of its {streams} video streams, only the largest is read")
    if BITS_KEY in metadata:
        notes.append(f"holds {metadata[BITS_KEY]}-bit drive codes, which are read as a picture")
    return tuple(notes)
