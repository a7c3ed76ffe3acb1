"""Stills through OpenImageIO, which keeps their full depth."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.limits import check_picture_size
from backlit.formats.media.cicp import tagged_colour
from backlit.formats.media.decoded import Colour, Picture, Source
from backlit.formats.media.icc import with_profile
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.media.stills import hdr, pillow, tiff
from backlit.formats.media.stills.oiio_file import damaged, error_text, opened
from backlit.formats.media.stills.png import PngTags
from backlit.formats.media.stills.window import with_known_white

_NAMES = {"openexr": "OpenEXR", "hdr": "Radiance HDR", "jpeg2000": "JPEG 2000", "jpegxl": "JPEG XL"}
_GAIN_MAP_MARKS = (b"hdrgm:Version", b"urn:iso:std:iso:ts:21496", b"HDRGainMap")
_MOST_CHANNELS = 1024
_STRAY_BYTES = re.compile(r".*extraneous bytes before marker 0x(?!d[0-79])..[^\n]*\s*$")


def open_still(path: Path, options: ReadOptions, png: PngTags | None = None) -> Source:
    """A still; or, for a TIFF with several pages of one size, a clip."""
    with opened(path) as file:
        spec, form = file.spec(), file.format_name()
        parts = _part_sizes(file)
    if form == "tiff" and tiff.promises_page(path, len(parts)):
        raise BacklitError(f"the TIFF file is cut short or damaged, after page {len(parts)}")
    pages = [part for part, size in enumerate(parts) if size == parts[0] and form == "tiff"] or [0]
    unread = len(pages) < len(parts) and form != "psd"

    def pictures(start: int) -> Iterator[Picture]:
        for page in pages[start:]:
            with opened(path) as file:
                picture = with_known_white(_read(path, file, page), options.window)
                if png is not None:
                    picture = png.describe(picture, options)
                else:
                    picture = _describe(picture, path, file, options)
            if unread:
                picture = picture.noting(f"holds {len(parts)} pictures; only {len(pages)} read")
            yield picture.untimed("a file of pages") if len(pages) > 1 else picture

    bits = png.bits if png else spec.getattribute("oiio:BitsPerSample") or 8 * spec.format.size()
    kind = f"{bits}-bit {_NAMES.get(form, form.upper())}"
    return Source(kind, pictures, count=len(pages), is_video=len(pages) > 1)


def read_samples(path: Path) -> np.ndarray:
    """The colour samples of a file's first picture, as they are stored."""
    with opened(path) as file:
        return _read(path, file, 0).samples


def _part_sizes(file: Any) -> list[tuple[int, int]]:
    sizes: list[tuple[int, int]] = []
    while not sizes or file.seek_subimage(len(sizes), 0):
        sizes.append((file.spec().width, file.spec().height))
    return sizes


def _read(path: Path, file: Any, part: int) -> Picture:
    if not file.seek_subimage(part, 0):
        raise damaged(error_text(file))
    spec, form = file.spec(), file.format_name()
    check_picture_size(spec.width, spec.height, str(path))
    if spec.deep or spec.depth > 1 or spec.nchannels > _MOST_CHANNELS:
        raise BacklitError("holds deep or volume data, not a flat picture")
    notes: tuple[str, ...] = ()
    if form == "openexr":
        # EXR's colours are already multiplied by their alpha, which is to say laid over black.
        (colours, notes), alpha = hdr.exr_channels(spec.channelnames), -1
    else:
        alpha = 1 if form in ("png", "targa") and spec.nchannels == 2 else spec.alpha_channel
        colours = [c for c in range(spec.nchannels) if c != alpha]
        used = 3 if len(colours) >= 3 else 1
        if len(colours) > used:
            notes = (f"of its {len(colours)} channels, only the first {used} are shown",)
        colours = colours[:used]
    first, last = min(colours), max(*colours, alpha)
    samples = file.read_image(part, 0, first, last + 1, _sample_type(spec))
    failure = error_text(file)
    if samples is not None and _STRAY_BYTES.match(failure):
        pillow.check_whole(path)  # libjpeg reports only its first complaint
        notes += ("stray bytes among its headers are skipped",)
    elif samples is None or failure:
        raise damaged(failure)
    samples = samples.reshape(spec.height, spec.width, -1)
    wanted = [c - first for c in colours]
    return Picture(
        samples if wanted == list(range(samples.shape[2])) else samples[..., wanted],
        alpha=samples[..., alpha - first] if alpha >= 0 else None,
        notes=notes,
    )


def _sample_type(spec: Any) -> str:
    stored = str(spec.format)
    return "float" if stored in ("half", "double") else stored


def _describe(picture: Picture, path: Path, file: Any, options: ReadOptions) -> Picture:
    spec, form = file.spec(), file.format_name()
    aspect = _pixel_aspect(spec, form)
    picture = replace(
        picture,
        orientation=spec.get_int_attribute("Orientation", 1),
        pixel_aspect=1.0 if abs(aspect - 1) < 0.002 else aspect,
    )
    if form == "openexr":
        return hdr.describe_exr(picture, spec, path)
    if form == "hdr":
        return hdr.describe_radiance(picture, path)
    if form in ("dpx", "cineon"):
        return replace(picture, colour=_film_colour(spec, form, options))
    if form == "tiff":
        picture = tiff.mended(picture, spec)
    if spec.getattribute(f"{form}:ColorSpace") in ("CMYK", "YCbCrK"):
        if form == "tiff" and tiff.is_jpeg(spec):
            # OpenImageIO hands these over as RGB, even when it is asked for the inks.
            return picture.noting("CMYK in a JPEG-compressed TIFF is taken as ideal inks")
        picture = replace(picture, samples=_inks(path, form, file.current_subimage()))
    if form in ("bmp", "targa") and picture.alpha is not None and not picture.alpha.any():
        picture = replace(picture, alpha=None).noting("its fourth channel is 0, and is ignored")
    if form == "jpeg" and _has_gain_map(path):
        picture = picture.noting("its HDR gain map is not applied; this is the SDR picture")
    if (codes := spec.getattribute("CICP")) is not None:
        return replace(picture, colour=tagged_colour(codes[0], codes[1], options))
    profile = spec.getattribute("ICCProfile")
    return with_profile(picture, None if profile is None else bytes(profile), options)


def _pixel_aspect(spec: Any, form: str) -> float:
    aspect = spec.get_float_attribute("PixelAspectRatio", 1.0) or 1.0
    # OpenImageIO takes JFIF's two numbers for a shape even where they are dots per unit length.
    in_dots = form == "jpeg" and spec.get_string_attribute("ResolutionUnit") in ("in", "cm")
    return float(1 / aspect if in_dots else aspect)


def _inks(path: Path, form: str, page: int) -> np.ndarray:
    if form != "tiff":
        return pillow.read_inks(path)
    with opened(path, raw_colour=True) as file:
        if not file.seek_subimage(page, 0):
            raise damaged(error_text(file))
        return file.read_image(page, 0, 0, 4, _sample_type(file.spec()))


def _film_colour(spec: Any, form: str, options: ReadOptions) -> Colour:
    tagged = spec.get_string_attribute("dpx:Transfer")
    if (form == "cineon" or tagged in ("Printing density", "Logarithmic")) and not options.transfer:
        raise BacklitError(
            "holds logarithmic film densities, not a finished picture; "
            "if that tag is wrong, give --transfer"
        )
    guess = f'DPX with the transfer "{tagged}"; taken as bt1886'
    return Colour("bt1886", guesses={"transfer": guess})


def _has_gain_map(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.read(2**17)
    return any(mark in head for mark in _GAIN_MAP_MARKS)
