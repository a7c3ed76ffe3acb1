"""The display-independent stream in `.bkl` records."""

import math
import struct
import zlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError
from backlit.formats.signal.bkl import Descriptor, Reader, Writer
from backlit.link.format import Damaged
from backlit.link.layers import Layers
from backlit.link.sections import split_arrays
from backlit.picture.primaries import PRIMARIES, Primaries, find_primaries

_HEAD = struct.Struct("<HHBB??3d8d")
_MOST_BYTES_A_PIXEL = 3 * (2 + 4 + 4)
_MOST_NITS = 1e30


def write(path: Path, frames: Iterator[Layers], still: bool, compressed: bool) -> int:
    """Stream frames to a path from `Outputs.add`, and give their count."""
    first = next(frames)
    height, width, _ = first.values.shape
    with path.open("wb") as file:
        details = struct.pack("<HH", width, height)
        writer = Writer(file, Descriptor("layers", details, still, compressed))
        for layers in chain([first], frames):
            if layers.values.shape != first.values.shape:
                raise BacklitError(f"{path.name}: layers need every frame to be {width}×{height}")
            writer.write(_pack(layers))
        return writer.finish()


def _pack(layers: Layers) -> list[Codes]:
    head = _HEAD.pack(
        *layers.unit[::-1],
        layers.bits,
        layers.coefficients.shape[2],
        layers.offsets is not None,
        layers.shared_exponent,
        layers.white_nits or 0,
        layers.duration_ms or 0,
        layers.pixel_aspect,
        *np.ravel(layers.primaries),
    )
    coefficients = layers.coefficients.astype("<f4")
    if layers.shared_exponent:
        coefficients = (np.frexp(coefficients)[1] - 1).astype("i1")
    offsets = np.empty(0) if layers.offsets is None else layers.offsets
    values = layers.values.astype("u1" if layers.bits <= 8 else "<u2")
    parts = [np.frombuffer(head, "u1"), coefficients, offsets.astype("<f4"), values]
    crc = 0
    for part in parts:
        crc = zlib.crc32(np.ascontiguousarray(part).data, crc)
    return [*parts, np.array([crc], "<u4")]


def read(reader: Reader) -> Iterator[tuple[Layers, tuple[str, ...]]]:
    """Each frame with its faults. A damaged frame is black."""
    width, height = struct.unpack_from("<HH", reader.descriptor.details)
    for record in filter(None, reader.records):
        if not 3 <= (record.raw - _HEAD.size - 4) / (width * height) <= _MOST_BYTES_A_PIXEL:
            raise BacklitError(
                f"the header's size is absurd: frame {record.number} has {record.raw:,} bytes "
                f"for {width}×{height} pixels"
            )
    return _frames(reader, width, height)


def _frames(reader: Reader, width: int, height: int) -> Iterator[tuple[Layers, tuple[str, ...]]]:
    black, due = _black(width, height), None
    for found in reader.records:
        try:
            if found is None:
                raise Damaged("it is cut or lost")
            layers = _unpack(reader.read(found), width, height)
        except Damaged as fault:
            due = None
            yield black, (f"{fault}, so it is black",)
            continue
        gap = due not in (None, found.number)
        yield layers, (f"it is number {found.number} where {due} was due",) if gap else ()
        black, due = replace(black, duration_ms=layers.duration_ms), found.number + 1


def _black(width: int, height: int) -> Layers:
    values, nothing = np.zeros((height, width, 3), np.uint16), np.zeros((1, 1, 1), np.float32)
    return Layers(values, nothing, None, (height, width), 8, False, PRIMARIES["bt709"])


def _unpack(data: Codes, width: int, height: int) -> Layers:
    body = data[:-4].tobytes()
    if len(body) < _HEAD.size or zlib.crc32(body) != int.from_bytes(data[-4:].data, "little"):
        raise Damaged("it fails its checksum")
    across, down, bits, colours, offset, floating, *numbers = _HEAD.unpack_from(body)
    white, duration, aspect, *xy = numbers
    sound = all(map(math.isfinite, numbers)) and min(white, duration) >= 0 and aspect > 0
    if not (sound and across and down and 1 <= bits <= 16 and colours in (1, 3)):
        raise Damaged("its form is impossible")
    units = (-(-height // down), -(-width // across), colours)
    coefficients, offsets, values = split_arrays(
        body[_HEAD.size :],
        (units, "i1" if floating else "<f4"),
        (units if offset else (0,), "<f4"),
        ((height, width, 3), "u1" if bits <= 8 else "<u2"),
    )
    if floating:
        coefficients = np.ldexp(np.float32(1), coefficients)
    if not all(((part >= 0) & (part < _MOST_NITS)).all() for part in (coefficients, offsets)):
        raise Damaged("its light is impossible")
    return Layers(
        values.astype(np.uint16, copy=False),
        coefficients,
        offsets if offset else None,
        (down, across),
        bits,
        floating,
        find_primaries(Primaries(*zip(xy[::2], xy[1::2], strict=True))),
        white or None,
        duration or None,
        aspect,
    )
