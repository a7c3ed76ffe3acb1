"""The forms of TIFF that OpenImageIO would hand over wrongly, or without a word."""

import struct
from dataclasses import replace
from pathlib import Path

import numpy as np

from backlit.base.errors import BacklitError
from backlit.formats.file_kind import CAMERA_RAW
from backlit.formats.media.decoded import Picture
from backlit.formats.media.decoders.oiio import Part
from backlit.formats.media.orientation import MOVES
from backlit.formats.media.stills.exif import directory
from backlit.formats.media.stills.samples import unassociated

_WHITE_IS_ZERO, _INKS, _YCBCR, _LAB = 0, 5, 6, (8, 9, 10)
_SUBFILE_TYPE, _MODEL, _SUB_DIRECTORIES, _DNG_VERSION = 254, 262, 330, 50706
_SENSOR_MODELS = (32803, 34892)
_REDUCED, _MASK = 1, 4


def refuse_camera_raw(path: Path) -> None:
    """Most cameras' raw files are TIFF, and their first page is a preview."""
    with path.open("rb") as file:
        head = file.read(16)
        tags = directory(file, head if b"+" in head[:4] else head[:8])
    hides_main = tags.get(_SUBFILE_TYPE) == _REDUCED and _SUB_DIRECTORIES in tags
    if _DNG_VERSION in tags or tags.get(_MODEL) in _SENSOR_MODELS or hides_main:
        raise BacklitError(CAMERA_RAW)


def main_pages(parts: list[Part], path: Path) -> list[Part]:
    """The pages that are neither previews nor masks, and have the size of the first of those."""
    if _promises_page(path, len(parts)):
        raise BacklitError(f"the TIFF file is cut short or damaged, after page {len(parts)}")
    pages = [
        p for p in parts if not p.tags.get("tiff:subfiletype", 0) & (_REDUCED | _MASK)
    ] or parts
    return [page for page in pages if page.size == pages[0].size]


def mended(picture: Picture, part: Part) -> Picture:
    """The page as it is stored, with black at 0 and straight alpha."""
    model = part.tags.get("tiff:PhotometricInterpretation", -1)
    if model in _LAB:
        raise BacklitError("is a CIELAB TIFF, which is not supported; save it as RGB")
    if model == _INKS and part.tags.get("tiff:ColorSpace") != "CMYK":
        raise BacklitError("is a TIFF with alpha or inks beside CMYK; save it as RGB or plain CMYK")
    if model == _WHITE_IS_ZERO:
        picture = replace(picture, samples=_with_black_at_zero(picture.samples))
    if model == _YCBCR or (is_jpeg(part) and len(part.channels) != 3):
        picture = _unmirrored(picture)
    return picture if part.tags.get("oiio:UnassociatedAlpha") else unassociated(picture)


def is_jpeg(part: Part) -> bool:
    """Whether the page is compressed as JPEG."""
    return "jpeg" in part.tags.get("compression", "")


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


def _promises_page(path: Path, index: int) -> bool:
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
