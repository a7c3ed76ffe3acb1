"""JPEG XR (ITU-T T.832), in which Windows and NVIDIA save the HDR screenshots of games."""

import io
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.limits import check_picture_size
from backlit.formats.media.decoded import Colour, Picture, Source
from backlit.formats.media.decoders import codecs
from backlit.formats.media.decoders.process import damaged, isolated
from backlit.formats.media.icc import with_profile
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.media.stills.exif import directory
from backlit.formats.media.stills.samples import unassociated, with_alpha_apart, without_empty_alpha
from backlit.formats.media.stills.window import with_known_white

SCRGB_WHITE_NITS = 80.0
"""What a value of 1 stands for in scRGB (IEC 61966-2-2), as Windows shows it."""

_PIXEL_FORMAT, _WIDTH, _HEIGHT, _ICC = 0xBC01, 0xBC80, 0xBC81, 0x8773
_TURN, _IMAGE_OFFSET, _IMAGE_BYTES, _ALPHA_OFFSET = 0xBC02, 0xBCC0, 0xBCC1, 0xBCC2
_ORIENTATIONS = dict(enumerate((1, 4, 2, 3, 6, 7, 5, 8)))
"""EXIF's for each of the format's, whose bits are a turn and then two mirrors."""
_FAMILY = bytes.fromhex("24c3dd6f034efe4bb1853d77768dc9")
"""The standard's pixel formats are this GUID with one more byte. Windows adds others, all RGB."""
_PREMULTIPLIED = {_FAMILY + bytes([last]) for last in (0x10, 0x17, 0x1A)}
_INKS_AND_OTHERS = {_FAMILY + bytes([last]) for last in (0x1C, *range(0x1F, 0x3A))}


def open_jxr(path: Path, options: ReadOptions) -> Source:
    """A still. Floating and fixed point are scRGB; integers are read as any other picture's."""
    data = path.read_bytes()
    tags = directory(io.BytesIO(data), b"II*\0" + data[4:8])
    numbers = [tags.get(tag) for tag in (_WIDTH, _HEIGHT, _IMAGE_OFFSET, _IMAGE_BYTES)]
    form = tags.get(_PIXEL_FORMAT)
    if not (isinstance(form, bytes) and form and all(isinstance(n, int) for n in numbers)):
        raise damaged()
    width, height, start, size = map(int, numbers)  # type: ignore[arg-type]
    check_picture_size(width, height, str(path))
    if max(start + size, tags.get(_ALPHA_OFFSET, 0)) > len(data):
        raise damaged()
    if form in _INKS_AND_OTHERS:
        raise BacklitError("is JPEG XR with inks or other channels than RGB; save it as RGB")
    codecs.require_stills("JPEG XR")

    def pictures(start: int) -> Iterator[Picture]:
        if start == 0:
            values = isolated(codecs.with_imagecodecs, "jpegxr", _unturned(data))
            picture = with_alpha_apart(values * np.uint8(255) if values.dtype == bool else values)
            picture = replace(
                without_empty_alpha(picture), orientation=_ORIENTATIONS.get(tags.get(_TURN, 0), 1)
            )
            picture = unassociated(picture) if form in _PREMULTIPLIED else picture
            picture = with_known_white(picture, options.window)
            if values.dtype.kind == "f":
                yield replace(
                    picture, colour=Colour("linear", "bt709"), white_nits=SCRGB_WHITE_NITS
                )
            else:
                yield with_profile(picture, tags.get(_ICC), options)

    return Source("JPEG XR", pictures)


def _unturned(data: bytes) -> bytes:
    """The file without its orientation, since jxrlib fails on a quarter turn."""
    at = int.from_bytes(data[4:8], "little")
    return data[:at] + re.sub(rb"(\x02\xbc.\0\x01\0\0\0)[\x01-\x07]", b"\\1\0", data[at:], count=1)
