"""JPEG XL pictures and animations."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from backlit.base.errors import EXTRAS, BacklitError
from backlit.base.limits import check_picture_size
from backlit.formats.media.decoded import Colour, LightLevels, Picture, Source
from backlit.formats.media.decoders import codecs, jxl
from backlit.formats.media.decoders.process import isolated, isolated_each
from backlit.formats.media.gain_map import GainMap
from backlit.formats.media.icc import with_profile
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.media.stills import gain_tags, oiio
from backlit.formats.media.stills.boxes import boxes
from backlit.formats.media.stills.pillow import timed
from backlit.formats.media.stills.samples import with_alpha_apart
from backlit.formats.media.stills.window import as_codes, with_known_white

_SDR_INTENSITY = 255.0
"""The format's default, which says nothing of the picture."""
_OIIO_LEAST_BYTES = 128
_WITHOUT_LIBJXL = (
    "without libjxl from the stills extra, an animation gives only its last frame, premultiplied "
    "alpha is applied twice, a lossy picture with an ICC profile loses its shadows, and a gain map "
    f"is not applied; run `pip install {EXTRAS['stills']}`"
)


def open_jxl(path: Path, options: ReadOptions) -> Source:
    """A still, with its gain map if it has one, or an animation."""
    data = path.read_bytes()
    if not (codecs.has_stills() and isolated(jxl.is_available)):
        return _open_with_oiio(path, data, options)
    head = _header(data, path)
    count = len(head.durations_ms)
    bundles = [data[start:end] for kind, start, end in boxes(data) if kind == b"jhgm"]

    def pictures(start: int) -> Iterator[Picture]:
        if count > 1:
            frames = isolated_each(jxl.frames, data, head, start)
            for values, duration_ms in zip(frames, head.durations_ms[start:], strict=True):
                yield timed(_picture(values, head, options), duration_ms)
        elif start == 0:
            picture = _picture(isolated(jxl.first_frame, data, head), head, options)
            yield gain_tags.with_gain_map(picture, *(partial(_gain_map, b, path) for b in bundles))

    kind = f"{head.bits}-bit {'animated ' * (count > 1)}JPEG XL"
    return Source(kind, pictures, count, is_video=count > 1)


def _header(data: bytes, path: Path) -> jxl.Header:
    head = isolated(jxl.header, data)
    check_picture_size(head.shape[1], head.shape[0], str(path))
    if head.profile[16:20] == b"CMYK":
        raise BacklitError("is a CMYK JPEG XL picture, which is not supported; save it as RGB")
    return head


def _picture(values: np.ndarray, head: jxl.Header, options: ReadOptions) -> Picture:
    picture = with_known_white(with_alpha_apart(values), options.window)
    picture = replace(picture, orientation=head.orientation)
    if not head.is_converted:
        picture = with_profile(picture, head.profile, options)
    else:
        picture = replace(picture, colour=Colour("linear", "bt709"))
        picture = picture.noting("is lossy with an ICC profile, and so decodes to linear light")
    if head.intensity_target == _SDR_INTENSITY:
        return picture
    if picture.colour.transfer == "linear":
        return replace(picture, white_nits=head.intensity_target)
    return replace(picture, levels=LightLevels(mastering_peak=head.intensity_target))


def _gain_map(bundle: bytes, path: Path) -> GainMap:
    """A version, then the metadata and two accounts of colour, each after its size; the map."""
    at, parts = 1, []
    for digits in (2, 1, 4):
        size = int.from_bytes(bundle[at : at + digits])
        parts.append(bundle[at + digits : (at := at + digits + size)])
    gain = gain_tags.iso_gain(parts[0])
    if bundle[0] or (not gain.in_base_primaries and any(parts[1:])):
        raise BacklitError("it is of a later version, or has primaries of its own")
    values = isolated(jxl.first_frame, bundle[at:], _header(bundle[at:], path))
    samples = with_alpha_apart(values).samples
    codes = as_codes(np.clip(samples, 0, 1)) if samples.dtype.kind == "f" else samples
    return GainMap(gain_tags.ISO_NAME, codes, gain)


def _open_with_oiio(path: Path, data: bytes, options: ReadOptions) -> Source:
    try:
        source = oiio.open_still(path, options, data=data.ljust(_OIIO_LEAST_BYTES, b"\0"))
    except BacklitError:
        codecs.require_stills("this JPEG XL file")
        raise

    def pictures(start: int) -> Iterator[Picture]:
        return (picture.warning(_WITHOUT_LIBJXL) for picture in source.pictures(start))

    return replace(source, pictures=pictures)
