"""ICC profiles (ICC.1). Curves and a matrix are applied at full depth; tables go to LittleCMS."""

import io
import re
import struct
from dataclasses import replace
from functools import lru_cache

import numpy as np
from PIL import Image, ImageCms

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import spell
from backlit.formats.media.cicp import UNTAGGED, stated_primaries, tagged_colour
from backlit.formats.media.decoded import Colour, Curve, Picture, unit_values
from backlit.formats.media.read_options import ReadOptions
from backlit.picture.frame import TRANSFERS
from backlit.picture.primaries import D65, Primaries, adaptation
from backlit.picture.transfer import HLG_SYSTEM_GAMMA, hlg_to_scene, linear_to_srgb, pq_to_nits

_SPACES = {1: b"GRAY", 3: b"RGB ", 4: b"CMYK"}
_MODES = {1: "L", 3: "RGB", 4: "CMYK"}
_PARAMETER_COUNTS = (1, 3, 4, 5, 7)
_SAME_CURVE = 0.1 / 255
"""In sRGB's signal: a tenth of an 8-bit code."""
_SAME_SHAPE = 0.05
"""How far, as a natural logarithm, the ratio of two curves may vary if one is the other scaled."""
_HDR_SHAPES: tuple[tuple[str, Curve], ...] = (
    ("pq", pq_to_nits),
    ("hlg", hlg_to_scene),
    ("hlg", lambda signal: hlg_to_scene(signal) ** HLG_SYSTEM_GAMMA),
)
_HDR_NAMES = {
    "pq": r"(?<![a-z])(pq|peq)(?![a-z])|(?<!\d)2084(?!\d)",
    "hlg": r"(?<![a-z])hlg(?![a-z])",
}
_GAMUT_NAMES = {"display-p3": "p3", "bt709": "709|srg", "bt2020": "2100|2020?"}


def with_profile(picture: Picture, profile: bytes | None, options: ReadOptions) -> Picture:
    """The picture as its embedded profile describes it. Four channels are CMYK, and become RGB."""
    channels = picture.samples.shape[2]
    if not profile:
        return _plain_inks(picture) if channels == 4 else picture
    if options.transfer and (options.primaries or channels == 1) and channels != 4:
        return picture
    try:
        space, tags = profile[16:20], _tags(profile)
        if (space, channels) == (b"RGB ", 1):
            picture = replace(picture, samples=np.repeat(picture.samples, 3, axis=2))
        elif space != _SPACES[channels] and (space, channels) != (b"GRAY", 3):
            note = "the ICC profile is for another kind of picture, and is ignored"
            return with_profile(picture.noting(note), None, options)
        if b"cicp" in tags and tags[b"cicp"][9] not in UNTAGGED:
            primaries, transfer = tags[b"cicp"][8:10]
            return replace(picture, colour=tagged_colour(primaries, transfer, options))
        if channels != 4 and (hdr := _hdr_colour(profile)):
            return replace(picture, colour=hdr)
        if b"A2B0" not in tags and profile[20:24] == b"XYZ ":
            return replace(picture, colour=_curves_and_matrix(profile))
        if options.transfer and channels != 4:
            return picture
        return _through_tables(picture, profile)
    except BacklitError:
        raise
    except (struct.error, LookupError, TypeError, ValueError, OSError, ImageCms.PyCMSError):
        raise BacklitError(
            f"its ICC profile is damaged; give {spell('transfer')} and {spell('primaries')} "
            "to read it without"
        ) from None


def primaries_of(profile: bytes) -> str | Primaries | None:
    """The primaries that a profile states, if there is one and it does."""
    pixel = Picture(np.zeros((1, 1, 3), np.uint8))
    return with_profile(pixel, profile, ReadOptions(transfer="linear")).colour.primaries


def _tags(profile: bytes) -> dict[bytes, bytes]:
    (count,) = struct.unpack_from(">I", profile, 128)
    if profile[36:40] != b"acsp" or count > 1000:
        raise ValueError("not a profile")
    entries = (struct.unpack_from(">4sII", profile, 132 + 12 * i) for i in range(count))
    return {name: profile[start : start + size] for name, start, size in entries}


def _numbers(tag: bytes, start: int, count: int) -> Floats:
    return np.frombuffer(tag, ">i4", count, start) / 65536


@lru_cache(maxsize=4)
def _hdr_colour(profile: bytes) -> Colour | None:
    """PQ or HLG, known by the shape of the profile's curve or else by its name.

    A profile has no luminance, and its tables often tone-map, so as it stands it would mislead.
    """
    tags, signal = _tags(profile), np.linspace(0, 1, 256)
    text = tags.get(b"desc", b"")[12:].replace(b"\0", b"").decode("latin-1").lower()
    names = [name for name, words in _HDR_NAMES.items() if re.search(words, text)]
    shapes = []
    if tag := tags.get(b"gTRC") or tags.get(b"kTRC"):
        curve = _curve(tag)
        light = curve(signal)
        shapes = [name for name, shape in _HDR_SHAPES if _is_scaled(light, shape(signal))]
        if b"A2B0" not in tags and isinstance(_named((curve, curve, curve)), str):
            names = []
    if not (found := shapes or names):
        return None
    gamut = next((name for name, words in _GAMUT_NAMES.items() if re.search(words, text)), None)
    colour = _colorants(tags) if b"rXYZ" in tags else Colour(primaries=gamut)
    guess = f"its ICC profile has the {'curve' if shapes else 'name'} of {found[0].upper()}"
    return replace(colour, transfer=found[0], guesses={"transfer": f"{guess}; taken as that"})


def _is_scaled(light: Floats, shape: Floats) -> bool:
    """Compared where a table of 16 bits is exact enough, and has not been cut at some peak."""
    within = (light > 0.002) & (light < 0.98)
    if within.sum() < len(light) / 4 or not shape[within].all():
        return False
    return bool(np.ptp(np.log(light[within] / shape[within])) < _SAME_SHAPE)


@lru_cache(maxsize=4)
def _curves_and_matrix(profile: bytes) -> Colour:
    tags = _tags(profile)
    if profile[16:20] == b"GRAY":
        grey = _curve(tags[b"kTRC"])
        return Colour(_named((grey, grey, grey)), "bt709")
    curves = _curve(tags[b"rTRC"]), _curve(tags[b"gTRC"]), _curve(tags[b"bTRC"])
    return replace(_colorants(tags), transfer=_named(curves))


def _colorants(tags: dict[bytes, bytes]) -> Colour:
    matrix = np.array([_numbers(tags[name], 8, 3) for name in (b"rXYZ", b"gXYZ", b"bXYZ")]).T
    white = matrix.sum(axis=1)
    if white.min() <= 0 or np.abs(matrix.sum(axis=0)).min() < 1e-6:
        raise ValueError("no primaries")
    # Profiles hold their primaries adapted to D50; under D65, the standard ones show again.
    matrix = adaptation((white[0] / white.sum(), white[1] / white.sum()), D65) @ matrix
    return stated_primaries(np.vstack([(matrix[:2] / matrix.sum(axis=0)).T, D65]))


def _curve(tag: bytes) -> Curve:
    if tag[:4] == b"para":
        return _parametric(tag)
    if tag[:4] != b"curv":
        raise ValueError("not a curve")
    points = np.frombuffer(tag, ">u2", struct.unpack_from(">I", tag, 8)[0], 12)
    if len(points) > 1:
        return lambda v: np.interp(v, np.linspace(0, 1, len(points)), points / 65535)
    gamma = points[0] / 256 if len(points) else 1.0
    return lambda v: v**gamma


def _parametric(tag: bytes) -> Curve:
    (kind,) = struct.unpack_from(">H", tag, 8)
    given = _numbers(tag, 12, _PARAMETER_COUNTS[kind])
    g, a, b, c, d, e, f = np.append(given, (1, 1, 0, 0, 0, 0, 0)[len(given) :])
    if not 0 < g < 20:
        raise ValueError("not a display's curve")
    if kind == 2:
        c, e = 0.0, c
    return lambda v: np.where(v >= d, np.maximum(a * v + b, 0) ** g + e, c * v + f)


def _named(curves: tuple[Curve, Curve, Curve]) -> str | tuple[Curve, Curve, Curve]:
    """A transfer's name where the curves match it, so that the samples can stay integers."""
    signal = np.linspace(0, 1, 256)
    shown = linear_to_srgb([curve(signal) for curve in curves])
    for name in ("srgb", "gamma2.2", "bt1886", "linear"):
        if np.abs(shown - linear_to_srgb(TRANSFERS[name](signal, 1, 0))).max() < _SAME_CURVE:
            return name
    return curves


def _through_tables(picture: Picture, profile: bytes) -> Picture:
    height, width, channels = picture.samples.shape
    codes = np.rint(np.clip(unit_values(picture.samples), 0, 1) * 255).astype(np.uint8)
    converted = ImageCms.profileToProfile(
        Image.frombytes(_MODES[channels], (width, height), codes.tobytes()),
        ImageCms.ImageCmsProfile(io.BytesIO(profile)),
        ImageCms.createProfile("sRGB"),
        ImageCms.Intent.RELATIVE_COLORIMETRIC,
        outputMode="RGB",
        flags=ImageCms.Flags.BLACKPOINTCOMPENSATION,
    )
    note = f"{_MODES[channels]} is converted to 8-bit sRGB through the tables of its ICC profile"
    return replace(picture, samples=np.array(converted), colour=Colour("srgb", "bt709")).noting(
        note
    )


def _plain_inks(picture: Picture) -> Picture:
    paper = 1 - unit_values(picture.samples)
    codes = np.rint(255 * paper[..., :3] * paper[..., 3:]).astype(np.uint8)
    note = "CMYK with no ICC profile; taken as ideal inks, so that sRGB red is (1 − C)(1 − K)"
    return replace(picture, samples=codes, colour=Colour("srgb", "bt709")).noting(note)
