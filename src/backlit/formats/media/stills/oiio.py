"""Stills through OpenImageIO, which keeps their full depth."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.limits import check_picture_size
from backlit.base.notes import spell
from backlit.formats.media.cicp import tagged_colour
from backlit.formats.media.decoded import Colour, Picture, Source
from backlit.formats.media.decoders import oiio
from backlit.formats.media.decoders.oiio import Part, Stored
from backlit.formats.media.decoders.process import isolated
from backlit.formats.media.icc import with_profile
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.media.stills import bmp, hdr, pillow, tiff
from backlit.formats.media.stills.png import PngTags
from backlit.formats.media.stills.samples import without_empty_alpha
from backlit.formats.media.stills.window import with_known_white

_NAMES = {"openexr": "OpenEXR", "hdr": "Radiance HDR", "jpeg2000": "JPEG 2000", "jpegxl": "JPEG XL"}
_MOST_CHANNELS = 1024


def open_still(
    path: Path, options: ReadOptions, png: PngTags | None = None, *, data: bytes | None = None
) -> Source:
    """A still; or, for a TIFF with several pages of one size, a clip.

    With `data`, the decoder sees that in place of the file.
    """
    stored = data or path.absolute()
    tiff.refuse_camera_raw(path)
    parts = isolated(oiio.parts, stored)
    pages, choice = _main_parts(parts, path)

    def pictures(start: int) -> Iterator[Picture]:
        for page in pages[start:]:
            picture = with_known_white(_read(path, stored, page), options.window)
            if png is not None:
                picture = png.describe(picture, options)
            else:
                picture = _describe(picture, path, page, options)
            picture = picture.noting(*choice)
            yield picture.untimed("a file of pages") if len(pages) > 1 else picture

    form = pages[0].form
    kind = f"{png.bits if png else pages[0].bits}-bit {_NAMES.get(form, form.upper())}"
    return Source(kind, pictures, count=len(pages), is_video=len(pages) > 1)


def read_samples(path: Path, data: bytes | None = None) -> np.ndarray:
    """The colour samples of a file's main picture, or of `data` from it, as they are stored."""
    stored = data or path.absolute()
    pages, _ = _main_parts(isolated(oiio.parts, stored), path)
    return _read(path, stored, pages[0]).samples


def _main_parts(parts: list[Part], path: Path) -> tuple[list[Part], tuple[str, ...]]:
    """The pictures that the file is about, not its previews, masks or depth; and a word on that."""
    form, pages = parts[0].form, parts[:1]
    if form == "tiff":
        pages = tiff.main_pages(parts, path)
    elif form == "openexr" and len(parts) > 1:
        part = hdr.exr_part(parts)
        return [part], (f'of its {len(parts)} parts, "{part.tags.get("name")}" is shown',)
    if len(pages) == len(parts) or form == "psd":
        return pages, ()
    return pages, (f"holds {len(parts)} pictures; only {len(pages)} read",)


def _read(path: Path, stored: Stored, part: Part) -> Picture:
    check_picture_size(*part.size, str(path))
    count = len(part.channels)
    if not part.is_flat or count > _MOST_CHANNELS:
        raise BacklitError("holds deep or volume data, not a flat picture")
    if part.form == "bmp" and (masked := bmp.read_bit_fields(path)):
        return masked
    notes: tuple[str, ...] = ()
    if part.form == "openexr":
        # EXR's colours are already multiplied by their alpha, which is to say laid over black.
        (colours, notes), alpha = hdr.exr_channels(part.channels), -1
    else:
        alpha = 1 if part.form in ("png", "targa") and count == 2 else part.alpha
        colours = [c for c in range(count) if c != alpha]
        used = 3 if len(colours) >= 3 else 1
        if len(colours) > used:
            notes = (f"of its {len(colours)} channels, only the first {used} are shown",)
        colours = colours[:used]
    span = range(min(colours), max(*colours, alpha) + 1)
    samples, skipped_bytes = isolated(oiio.samples, stored, part.index, span)
    if skipped_bytes:
        pillow.check_whole(path)  # libjpeg reports only its first complaint
        notes += ("stray bytes among its headers are skipped",)
    places = [c - span.start for c in colours]
    return Picture(
        samples if places == list(range(len(span))) else samples[..., places],
        alpha=samples[..., alpha - span.start] if alpha >= 0 else None,
    ).noting(*notes)


def _describe(picture: Picture, path: Path, part: Part, options: ReadOptions) -> Picture:
    form, tags, aspect = part.form, part.tags, _pixel_aspect(part)
    picture = replace(
        picture,
        orientation=tags.get("Orientation", 1),
        pixel_aspect=1.0 if abs(aspect - 1) < 0.002 else aspect,
    )
    if form == "openexr":
        return hdr.describe_exr(picture, part, path)
    if form == "hdr":
        return hdr.describe_radiance(picture, path)
    if form in ("dpx", "cineon"):
        return replace(picture, colour=_film_colour(part, options))
    if form == "tiff":
        picture = tiff.mended(picture, part)
    if tags.get(f"{form}:ColorSpace") in ("CMYK", "YCbCrK"):
        if form == "tiff" and tiff.is_jpeg(part):
            # OpenImageIO hands these over as RGB, even when it is asked for the inks.
            return picture.noting("CMYK in a JPEG-compressed TIFF is taken as ideal inks")
        picture = replace(picture, samples=_inks(path, part))
    if form in ("bmp", "targa"):
        picture = without_empty_alpha(picture)
    if (codes := tags.get("CICP")) is not None:
        return replace(picture, colour=tagged_colour(codes[0], codes[1], options))
    profile = tags.get("ICCProfile")
    return with_profile(picture, None if profile is None else bytes(profile), options)


def _pixel_aspect(part: Part) -> float:
    aspect = part.tags.get("PixelAspectRatio")
    aspect = aspect if isinstance(aspect, int | float) and aspect else 1.0
    # OpenImageIO takes JFIF's two numbers for a shape even where they are dots per unit length.
    in_dots = part.form == "jpeg" and part.tags.get("ResolutionUnit") in ("in", "cm")
    return float(1 / aspect if in_dots else aspect)


def _inks(path: Path, part: Part) -> np.ndarray:
    if part.form != "tiff":
        return pillow.read_inks(path)
    return isolated(oiio.samples, path.absolute(), part.index, range(4), raw_colour=True)[0]


def _film_colour(part: Part, options: ReadOptions) -> Colour:
    tagged = part.tags.get("dpx:Transfer", "")
    is_log = part.form == "cineon" or tagged in ("Printing density", "Logarithmic")
    if is_log and not options.transfer:
        raise BacklitError(
            "holds logarithmic film densities, not a finished picture; "
            f"if that tag is wrong, give {spell('transfer')}"
        )
    guess = f'DPX with the transfer "{tagged}"; taken as bt1886'
    return Colour("bt1886", guesses={"transfer": guess})
