"""The orientation in a block of EXIF data."""

import struct
import warnings

from PIL import ExifTags, Image


def exif_orientation(block: bytes) -> int:
    """1 to 8; 1 where the block is absent or cannot be read."""
    exif = Image.Exif()
    with warnings.catch_warnings(action="ignore"):
        try:
            exif.load(block)
            orientation = exif.get(ExifTags.Base.Orientation)
        except (SyntaxError, ValueError, OSError, struct.error):
            return 1
    return orientation if isinstance(orientation, int) else 1
