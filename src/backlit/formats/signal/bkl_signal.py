"""A carrier's lines in `.bkl` records."""

import struct
from collections.abc import Iterator

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError
from backlit.formats.signal.bkl import Descriptor, Reader
from backlit.link.format import FORMAT, Format
from backlit.link.sections import MAX_SUBFRAMES
from backlit.link.timing import VideoTiming
from backlit.link.wire import VARIANTS, Lines, Wire

_DETAILS = struct.Struct(f"<{FORMAT.size}sBQ3H3I2?")
_DUAL, _HORIZONTAL = 16, 32
"""Added to the variant's number, since version 2."""


def describe(wire: Wire, *, still: bool, compressed: bool) -> Descriptor:
    variant = VARIANTS[wire.carrier].index(wire.variant)
    extras = _DUAL * (wire.channels == 2) | _HORIZONTAL * wire.horizontal
    details = _DETAILS.pack(wire.format.pack(), variant | extras, *wire.timing)
    return Descriptor(wire.carrier, details, still, compressed, 2 if extras else 1)


def wire_of(descriptor: Descriptor) -> Wire:
    form, number, *timing = _DETAILS.unpack(descriptor.details)
    kind, variants = descriptor.kind, VARIANTS[descriptor.kind]
    extras = number & {"lvds": _DUAL | _HORIZONTAL, "blanking": _HORIZONTAL}.get(kind, 0)
    if number - extras >= len(variants):
        raise BacklitError(f"variant {number} of {kind} needs a newer backlit")
    shape = (2 if extras & _DUAL else 1, bool(extras & _HORIZONTAL))
    return Wire(Format.unpack(form), kind, variants[number - extras], VideoTiming(*timing), *shape)


def to_arrays(wire: Wire, signal: list[Lines]) -> list[Codes]:
    return [lines.words.astype(wire.word_type, copy=False) for lines in signal]


def line_bytes(wire: Wire) -> int:
    return wire.line_shape[0] * wire.line_shape[1] * np.dtype(wire.word_type).itemsize


def blank_lines(wire: Wire) -> int:
    return 0 if wire.carrier == "pixels" else wire.timing.v_blank


def signals(reader: Reader, wire: Wire) -> Iterator[list[Lines]]:
    """Each frame's lines; a frame that is lost has none. The sizes are checked first."""
    line, blank = line_bytes(wire), blank_lines(wire)
    most = 1 if wire.carrier == "pixels" else 1 + MAX_SUBFRAMES
    for record in filter(None, reader.records):
        scans, rest = divmod(record.raw - blank * line, wire.format.height * line)
        if rest or not 1 <= scans <= most:
            raise BacklitError(
                f"the header's size is absurd: frame {record.number} has {record.raw:,} bytes, "
                f"which is no whole number of {wire.format.width}×{wire.format.height} pictures"
            )

    def lines(data: Codes) -> list[Lines]:
        whole = data[: len(data) - len(data) % line]
        words = whole.view(wire.word_type).reshape(-1, *wire.line_shape)
        return [Lines(words[:blank], False), Lines(words[blank:], True)]

    return (lines(reader.read(record)) if record else [] for record in reader.records)
