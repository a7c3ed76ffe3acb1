"""A PNG file's chunks: whether they are whole, and what they say about its samples."""

import struct
import zlib
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.limits import MAX_TABLE_BYTES, check_picture_size
from backlit.formats.media.cicp import power_curves, stated_primaries, tagged_colour
from backlit.formats.media.decoded import Colour, LightLevels, Picture
from backlit.formats.media.icc import with_profile
from backlit.formats.media.picture_out import BITS_KEY, PNG_SIGNATURE
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.media.stills.exif import exif_orientation

_SIZES = {b"IHDR": 13, b"cICP": 4, b"gAMA": 4, b"cHRM": 32, b"pHYs": 9, b"sRGB": 1, b"acTL": 8}
_KEPT = (*_SIZES, b"iCCP", b"eXIf", b"cLLI", b"cLLi", b"mDCV", b"mDCv", b"gmAP")
_TEXT = (b"tEXt", b"zTXt", b"iTXt")


@dataclass(frozen=True)
class PngTags:
    """The chunks that matter here, and the text."""

    chunks: dict[bytes, bytes]
    text: dict[str, str]

    @property
    def bits(self) -> int:
        return self.chunks[b"IHDR"][8]

    @property
    def animated(self) -> bool:
        return int.from_bytes(self.chunks.get(b"acTL", b"")[:4]) > 1

    def describe(self, picture: Picture, options: ReadOptions) -> Picture:
        """The picture with this file's colour, orientation and pixel shape."""
        across, down, _ = struct.unpack(">IIB", self.chunks.get(b"pHYs", bytes(9)))
        aspect = down / across if across and down else 1.0
        picture = replace(
            self._scaled(picture),
            orientation=exif_orientation(self.chunks.get(b"eXIf", b"")),
            pixel_aspect=1.0 if abs(aspect - 1) < 0.002 else aspect,
            levels=LightLevels(self._nits(b"cLLI", 0), self._nits(b"mDCV", 16)),
        )
        if b"gmAP" in self.chunks:
            picture = picture.warning("its gain map is not applied: PNG's form of them is a draft")
        # In the order of precedence of the PNG specification, third edition, 4.3.
        if b"cICP" in self.chunks:
            primaries, transfer, _, full = self.chunks[b"cICP"]
            colour = tagged_colour(primaries, transfer, options)
            return replace(picture, colour=colour, limited=not full)
        if b"iCCP" in self.chunks:
            return with_profile(picture, self._profile(), options)
        if b"sRGB" in self.chunks:
            return replace(picture, colour=Colour("srgb", "bt709"))
        return replace(picture, colour=self._gamma_and_primaries())

    def _nits(self, kind: bytes, at: int) -> float:
        """A luminance from a chunk, whose name ended in a small letter in the drafts."""
        body = self.chunks.get(kind) or self.chunks.get(kind[:3] + kind[3:].lower(), b"")
        return int.from_bytes(body[at : at + 4]) / 10_000

    def _scaled(self, picture: Picture) -> Picture:
        """Files of LCD codes do not fill their samples."""
        bits, samples = self.text.get(BITS_KEY, ""), picture.samples
        if bits not in map(str, range(1, 8 * samples.itemsize)):
            return picture
        unit = np.minimum(samples / (2 ** int(bits) - 1), 1)
        return replace(picture, samples=np.rint(unit * 65535).astype(np.uint16)).noting(
            f"holds {bits}-bit drive codes, which are read as a picture"
        )

    def _profile(self) -> bytes:
        packed = self.chunks[b"iCCP"].partition(b"\0")[2][1:]
        try:
            return zlib.decompressobj().decompress(packed, MAX_TABLE_BYTES)
        except zlib.error:
            return b"damaged"

    def _gamma_and_primaries(self) -> Colour:
        colour = Colour()
        if b"cHRM" in self.chunks:
            white_first = np.frombuffer(self.chunks[b"cHRM"], ">u4") / 100_000
            colour = stated_primaries(np.roll(white_first, -2))
        stored = int.from_bytes(self.chunks.get(b"gAMA", b""))
        if not 5_000 <= stored <= 2_000_000:
            return colour
        if abs(100_000 / stored - 2.2) < 0.01 and colour.primaries in (None, "bt709"):
            guess = "a gamma of 2.2, which is how many programs mark sRGB; taken as sRGB"
            return replace(colour, transfer="srgb", guesses={"transfer": guess})
        return replace(colour, transfer=power_curves(100_000 / stored))


def read_png_tags(path: Path) -> PngTags:
    """Walk the whole file, checking each chunk against its checksum."""
    tags, left = PngTags({}, {}), path.stat().st_size - len(PNG_SIGNATURE)
    with path.open("rb") as file:
        file.seek(len(PNG_SIGNATURE))
        kind = b""
        while kind != b"IEND":
            size, kind = struct.unpack(">I4s", file.read(8).ljust(8))
            left -= size + 12
            if left < 0:
                raise BacklitError("the PNG file is cut short")
            body, checksum = file.read(size), int.from_bytes(file.read(4))
            whole = zlib.crc32(body, zlib.crc32(kind)) == checksum
            if _SIZES.get(kind, size) != size or not (whole or kind in _TEXT):
                raise BacklitError(f"the PNG file is damaged, in its {ascii(kind)[2:-1]} chunk")
            if kind in _KEPT:
                tags.chunks.setdefault(kind, body)
            elif kind == b"tEXt" and whole:
                key, _, value = body.decode("latin-1").partition("\0")
                tags.text[key] = value
    if b"IHDR" not in tags.chunks:
        raise BacklitError("the PNG file is damaged: it has no header")
    width, height = struct.unpack_from(">II", tags.chunks[b"IHDR"])
    check_picture_size(width, height, str(path))
    return tags
