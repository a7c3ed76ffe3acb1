"""The forms of TIFF that OpenImageIO would hand over wrongly, or without a word."""

import struct
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from backlit.base.errors import BacklitError
from backlit.formats.media.decoded import Picture, unit_values
from backlit.formats.media.orientation import MOVES

_WHITE_IS_ZERO, _INKS, _YCBCR, _LAB = 0, 5, 6, (8, 9, 10)


def mended(picture: Picture, spec: Any) -> Picture:
    """The page as it is stored, with black at 0 and straight alpha."""
    model = spec.get_int_attribute("tiff:PhotometricInterpretation", -1)
    if model in _LAB:
        raise BacklitError("is a CIELAB TIFF, which is not supported; save it as RGB")
    if model == _INKS and spec.getattribute("tiff:ColorSpace") != "CMYK":
        raise BacklitError("is a TIFF with alpha or inks beside CMYK; save it as RGB or plain CMYK")
    if model == _WHITE_IS_ZERO:
        picture = replace(picture, samples=_with_black_at_zero(picture.samples))
    if model == _YCBCR or (is_jpeg(spec) and spec.nchannels != 3):
        picture = _unmirrored(picture)
    return picture if spec.get_int_attribute("oiio:UnassociatedAlpha") else _unassociated(picture)


def is_jpeg(spec: Any) -> bool:
    """Whether the page is compressed as JPEG."""
    return "jpeg" in spec.get_string_attribute("compression")


def _with_black_at_zero(samples: np.ndarray) -> np.ndarray:
    """OpenImageIO has done this already where there are up to 8 bits."""
    if samples.dtype == np.uint8:
        return samples
    if samples.dtype != np.uint16:
        raise BacklitError("is a TIFF with white at 0, which is read only up to 16 bits")
    return ~samples


def _unmirrored(picture: Picture) -> Picture:
    """Where libtiff converts to RGB, it also mirrors as the orientation says, but never turns."""
    if picture.orientation not in MOVES:
        return picture
    back = MOVES[picture.orientation]._replace(transpose=False)
    alpha = None if picture.alpha is None else back.view(picture.alpha)
    return replace(picture, samples=back.view(picture.samples), alpha=alpha)


def _unassociated(picture: Picture) -> Picture:
    """TIFF multiplies the coded values by alpha, where light should be."""
    if picture.alpha is None or picture.samples.dtype.kind == "f":
        return replace(picture, alpha=None)
    top = np.iinfo(picture.samples.dtype).max
    straight = picture.samples / np.maximum(unit_values(picture.alpha), 1e-9)[..., None]
    samples = np.rint(np.minimum(straight, top)).astype(picture.samples.dtype)
    return replace(picture, samples=samples)


def promises_page(path: Path, index: int) -> bool:
    """Whether a TIFF points to this page. To OpenImageIO, a lost page looks like the end."""
    with path.open("rb") as file:
        head = file.read(4)
        order, big = "<" if head.startswith(b"II") else ">", b"+" in head
        pointer, count, entry_size = ("Q", "Q", 20) if big else ("I", "H", 12)

        def number(code: str) -> int:
            return int(struct.unpack(order + code, file.read(struct.calcsize(order + code)))[0])

        try:
            file.seek(8 if big else 4)
            for _ in range(index):
                file.seek(number(pointer))
                file.seek(number(count) * entry_size, 1)
            return number(pointer) != 0
        except struct.error:
            return True
