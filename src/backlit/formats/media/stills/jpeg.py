"""JPEG: the pictures in a file, one of which may be a gain map, and depths other than 8 bits."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from backlit.base.errors import BacklitError
from backlit.base.limits import check_picture_size
from backlit.formats.media.decoded import Picture, Source
from backlit.formats.media.decoders import codecs
from backlit.formats.media.decoders.process import damaged, isolated
from backlit.formats.media.gain_map import AppleGain, GainMap, IsoGain
from backlit.formats.media.icc import primaries_of, with_profile
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.media.stills import gain_tags, oiio
from backlit.formats.media.stills.exif import exif_orientation
from backlit.formats.media.stills.samples import full_range, with_alpha_apart
from backlit.formats.media.stills.window import with_known_white

_MARKER = re.compile(rb"\xff[\xc0-\xcf\xd9-\xfe]")
_NEXT_PICTURE = re.compile(rb"\xff\xd8\xff[\xc0-\xc4\xdb\xe0-\xef\xfe]")
_END, _LOSSLESS = 0xD9, 0xC3
_FRAME_HEADERS = {*range(0xC0, 0xD0)} - {0xC4, 0xC8, 0xCC}
_EXIF, _ICC = b"Exif\0\0", b"ICC_PROFILE\0"
_XMP, _ISO = b"http://ns.adobe.com/xap/1.0/\0", b"urn:iso:std:iso:ts:21496:-1\0"
_MOST_PICTURES = 16
"""A phone appends a few: a gain map, depth and mattes. More are chance, in an appended video."""


@dataclass
class _Jpeg:
    """One picture of a file. If it is cut short, it runs to the file's end."""

    data: bytes = b""
    segments: list[tuple[int, bytes]] = field(default_factory=list)

    def bodies(self, label: bytes) -> list[bytes]:
        return [body.removeprefix(label) for _, body in self.segments if body.startswith(label)]

    def first(self, label: bytes, holding: bytes = b"") -> bytes:
        return next((body for body in self.bodies(label) if holding in body), b"")

    @property
    def profile(self) -> bytes:
        return b"".join(piece[2:] for piece in sorted(self.bodies(_ICC)))


def open_jpeg(path: Path, options: ReadOptions) -> Source:
    """The first picture of a JPEG file, with its gain map if it has one."""
    main, *others = _pictures(path.read_bytes())
    marker, frame = next((s for s in main.segments if s[0] in _FRAME_HEADERS), (0, b""))
    if len(frame) >= 6 and (frame[0] != 8 or marker == _LOSSLESS):
        source = _open_deep(main, frame, path, options)
    else:
        # Given the rest, OpenImageIO would apply some gain maps itself, and not say so.
        source = oiio.open_still(path, options, data=main.data if others else None)

    def pictures(start: int) -> Iterator[Picture]:
        for picture in source.pictures(start):
            yield gain_tags.with_gain_map(picture, *_gain_maps(main, others, path))

    return replace(source, pictures=pictures)


def _pictures(data: bytes) -> Iterator[_Jpeg]:
    """Found by their own markers, since editors leave the index of them (MPF) out of date."""
    start = 0
    for _ in range(_MOST_PICTURES):
        picture, at = _Jpeg(), start + 2
        while (found := _MARKER.search(data, at)) and found[0][1] != _END:
            at = found.end() + int.from_bytes(data[found.end() : found.end() + 2])
            picture.segments.append((found[0][1], data[found.end() + 2 : at]))
        end = found.end() if found else len(data)
        picture.data = data[start:end]
        yield picture
        if (following := _NEXT_PICTURE.search(data, end)) is None:
            return
        start = following.start()


def _open_deep(jpeg: _Jpeg, frame: bytes, path: Path, options: ReadOptions) -> Source:
    bits, height, width = frame[0], int.from_bytes(frame[1:3]), int.from_bytes(frame[3:5])
    check_picture_size(width, height, str(path))
    if not (2 <= bits <= 16 and frame[5] in (1, 3) and jpeg.data.endswith(b"\xff\xd9")):
        raise damaged()
    kind = f"{bits}-bit JPEG"
    codecs.require_stills(f"lossless {kind}" if bits == 8 else kind)

    def pictures(start: int) -> Iterator[Picture]:
        if start == 0:
            samples = full_range(isolated(codecs.with_imagecodecs, "jpeg8", jpeg.data), bits)
            picture = with_known_white(with_alpha_apart(samples), options.window)
            picture = replace(picture, orientation=exif_orientation(jpeg.first(_EXIF)))
            yield with_profile(picture, jpeg.profile, options)

    return Source(kind, pictures)


def _gain_maps(main: _Jpeg, others: list[_Jpeg], path: Path) -> list[Callable[[], GainMap]]:
    """A reader for each account that the file gives of a gain map, the standard's first."""

    def reader(
        other: _Jpeg, standard: str, parse: Callable[..., IsoGain | AppleGain], *tags: bytes
    ) -> Callable[[], GainMap]:
        def read() -> GainMap:
            gain, samples = parse(*tags), oiio.read_samples(path, other.data)
            return GainMap(standard, samples, gain, primaries_of(other.profile))

        return read

    readers = []
    for other in others:
        if iso := other.first(_ISO):
            readers.append(reader(other, gain_tags.ISO_NAME, gain_tags.iso_gain, iso))
        if xmp := other.first(_XMP, gain_tags.ADOBE_SPACE):
            readers.append(reader(other, "Ultra HDR", gain_tags.xmp_gain, xmp))
        if xmp := other.first(_XMP, gain_tags.APPLE_SPACE) or other.first(
            _XMP, gain_tags.APPLE_URN
        ):
            readers.append(reader(other, "Apple", gain_tags.apple_gain, xmp, main.first(_EXIF)))
    promised = main.bodies(_ISO) or main.first(_XMP, gain_tags.ADOBE_SPACE)
    return readers or [_missing] * bool(promised)


def _missing() -> GainMap:
    raise BacklitError("the file announces one, but no longer holds it or its metadata")
