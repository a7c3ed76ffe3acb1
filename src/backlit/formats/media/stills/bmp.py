"""32-bit BMP with bit fields, whose masks OpenImageIO ignores."""

import struct
from pathlib import Path

import numpy as np

from backlit.formats.media.decoded import Picture
from backlit.formats.media.decoders.process import damaged
from backlit.formats.media.stills.samples import full_range

_BIT_FIELDS, _WITH_ALPHA = 3, 6
_HEADER_WITH_ALPHA = 56


def read_bit_fields(path: Path) -> Picture | None:
    """The picture, with channels of any place and depth; None for other kinds of BMP."""
    with path.open("rb") as file:
        head = file.read(70).ljust(70, b"\0")
        start, header, width, height, _, bits, coding = struct.unpack_from("<IIiiHHI", head, 10)
        if header < 40 or bits != 32 or coding not in (_BIT_FIELDS, _WITH_ALPHA):
            return None
        words = np.fromfile(file, "<u4", width * abs(height), offset=start - file.tell())
    *masks, alpha = struct.unpack_from("<4I", head, 54)
    if words.size < width * abs(height) or not all(masks):
        raise damaged()
    rows = words.reshape(-1, width)[:: -1 if height > 0 else 1]
    has_alpha = alpha and (header >= _HEADER_WITH_ALPHA or coding == _WITH_ALPHA)
    colours = [_channel(rows, mask) for mask in masks]
    if len({colour.dtype for colour in colours}) > 1:
        colours = [c * np.uint16(257) if c.dtype == np.uint8 else c for c in colours]
    return Picture(np.stack(colours, axis=-1), alpha=_channel(rows, alpha) if has_alpha else None)


def _channel(words: np.ndarray, mask: int) -> np.ndarray:
    bits = min(mask.bit_count(), 16)
    codes = (words & mask) >> (mask.bit_length() - bits)
    return full_range(codes.astype(np.uint8 if bits == 8 else np.uint16), bits)
