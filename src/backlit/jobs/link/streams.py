"""Any file of the link, through a receiver: `.bkl`, or the pictures of the `pixels` carrier."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.formats.file_kind import naming
from backlit.formats.output import PathLike
from backlit.formats.signal import bkl, bkl_layers, bkl_signal
from backlit.formats.text import read_text
from backlit.link import pixels
from backlit.link.cells import rescale
from backlit.link.layers import Layers
from backlit.link.negotiation import Description
from backlit.link.receiver import Fallback, Received, Receiver
from backlit.link.timing import find_timing
from backlit.link.wire import Lines, Wire

LOCK_FRAMES = 8
"""A video with no signal in this many frames is refused."""


@dataclass(frozen=True)
class Stream:
    """An opened file. One of `frames` and `layers` streams it; the other is empty."""

    wire: Wire | None
    """None for the display-independent stream."""
    frames: Iterator[Received]
    layers: Iterator[tuple[Layers, tuple[str, ...]]]
    is_video: bool
    count: int | None
    warnings: list[Note]
    """About the whole file; complete once it has been read."""
    notes: tuple[Note, ...] = ()


@contextmanager
def open_stream(path: PathLike, fallback: Fallback = "even") -> Iterator[Stream]:
    """A file that has no signal, is too new or claims an absurd size is refused here."""
    path = Path(path)
    if bkl.is_bkl(path):
        with path.open("rb") as file:
            with naming(path):
                stream = bkl_stream(bkl.Reader(file), fallback)
            yield _named(stream, path)
    else:
        with naming(path):
            stream = _open_pictures(path, fallback)
        yield _named(stream, path)


def _named(stream: Stream, path: Path) -> Stream:
    def frames() -> Iterator[Received]:
        with naming(path):
            yield from stream.frames

    def layers() -> Iterator[tuple[Layers, tuple[str, ...]]]:
        with naming(path):
            yield from stream.layers

    return replace(stream, frames=frames(), layers=layers())


def bkl_stream(reader: bkl.Reader, fallback: Fallback) -> Stream:
    """The stream that an opened container holds."""
    facts = (reader.is_video, len(reader.records), reader.warnings)
    if reader.descriptor.kind == "layers":
        return Stream(None, iter(()), bkl_layers.read(reader), *facts)
    wire = bkl_signal.wire_of(reader.descriptor)
    receiver = Receiver(wire, fallback=fallback)
    frames = (receiver.receive(signal) for signal in bkl_signal.signals(reader, wire))
    return Stream(wire, frames, iter(()), *facts)


def _open_pictures(path: Path, fallback: Fallback) -> Stream:
    from backlit.formats.signal.pixels_carrier import Pictures

    source = Pictures(path)
    pictures, seen, found = iter(source), [], None
    for picture in pictures:
        seen.append(picture)
        found = pixels.detect(*picture) if picture else None
        if found or len(seen) == LOCK_FRAMES:
            break
    if found is None or picture is None:
        raise BacklitError(
            "has no signal in its pixels; none survives scaling or cropping, and only one made "
            f"with {spell('robust', True)} survives lossy compression"
            if any(seen)
            else "is cut short or damaged, and holds no whole frame"
        )
    form, variant = found
    if picture.codes.shape != form.lcd_shape:
        raise BacklitError(
            f"its header claims a size of {form.width}×{form.height}, but the picture is "
            f"{picture.codes.shape[1]}×{picture.codes.shape[0]}"
        )
    wire = Wire(form, "pixels", variant, find_timing(form.width, form.height, form.refresh_hz))
    exact = picture.depth >= form.lcd_bits
    receiver = Receiver(wire, fallback=fallback, exact=exact)

    def frames() -> Iterator[Received]:
        for one in chain(seen, pictures):
            if one is None or one.codes.shape != form.lcd_shape:
                yield receiver.receive([])
            else:
                yield receiver.receive([Lines(rescale(one.codes, one.depth, form.lcd_bits), True)])

    shallow = (
        f"the picture has {picture.depth} bits, so its {form.lcd_bits}-bit LCD codes are rounded"
    )
    notes = () if exact else (Note(shallow),)
    return Stream(wire, frames(), iter(()), source.is_video, source.count, source.warnings, notes)


def read_description(path: PathLike) -> Description:
    """A display's message, as `backlit link describe` writes it."""
    text = read_text(path).text
    try:
        message = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise BacklitError(f"{path}: is not a display's description in JSON: {error}") from None
    return Description.from_message(message, source=str(path))
