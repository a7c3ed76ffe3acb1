"""What is needed from TIFF's directories of tags, which EXIF and JPEG XR use too."""

import io
import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from PIL import ExifTags, Image, TiffImagePlugin

_APPLE = b"Apple iOS\0"
_APPLE_HEADER_BYTES = 14


def exif_orientation(block: bytes) -> int:
    """1 to 8; 1 where the block is absent or cannot be read."""
    exif, orientation = Image.Exif(), None
    with _leniently():
        exif.load(block)
        orientation = exif.get(ExifTags.Base.Orientation)
    return orientation if isinstance(orientation, int) else 1


def apple_maker_note(block: bytes) -> dict[int, float]:
    """The numbers in an iPhone's maker note, by their tags; empty if there is none."""
    exif, note = Image.Exif(), None
    with _leniently():
        exif.load(block)
        note = exif.get_ifd(ExifTags.IFD.Exif).get(ExifTags.Base.MakerNote)
    if not (isinstance(note, bytes) and note.startswith(_APPLE)):
        return {}
    tags = directory(io.BytesIO(note), b"MM\0*" + _APPLE_HEADER_BYTES.to_bytes(4))
    kinds = (int, float, TiffImagePlugin.IFDRational)
    return {tag: float(v) for tag, v in tags.items() if isinstance(v, kinds) and v == v}


def directory(file: BinaryIO, header: bytes) -> dict[int, Any]:
    """The tags of the directory that a TIFF header points to, as far as they can be read."""
    found = {}
    with _leniently():
        tags = TiffImagePlugin.ImageFileDirectory_v2(header)
        file.seek(tags.next)
        tags.load(file)
        for tag in tags:
            found[tag] = tags[tag]
    return found


@contextmanager
def _leniently() -> Iterator[None]:
    faults = SyntaxError, ValueError, TypeError, OSError, OverflowError, struct.error
    with warnings.catch_warnings(action="ignore"), suppress(*faults):
        yield
