"""What OpenEXR and Radiance files say about their linear light."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.limits import check_picture_size
from backlit.formats.media.cicp import stated_primaries
from backlit.formats.media.decoded import Colour, Picture
from backlit.formats.media.decoders.oiio import Part
from backlit.picture.primaries import Primaries

_ACES_WHITE = (0.32168, 0.33767)
_INTEROP_IDS: dict[str, str | Primaries] = {
    "lin_rec709": "bt709",
    "lin_rec2020": "bt2020",
    "lin_p3d65": "display-p3",
    "lin_adobergb": "adobe-rgb",
    "lin_ap0": Primaries((0.7347, 0.2653), (0.0, 1.0), (0.0001, -0.077), _ACES_WHITE),
    "lin_ap1": Primaries((0.713, 0.293), (0.165, 0.830), (0.128, 0.044), _ACES_WHITE),
}
_COLOUR_NAMES = (("r", "g", "b"), ("red", "green", "blue"))
_MAIN_LAYERS = ("combined", "beauty", "rgba", "rgb")


def exr_channels(names: Sequence[str]) -> tuple[list[int], tuple[str, ...]]:
    """Which channels are the picture, and a note if there was a choice."""
    layers: dict[str, dict[str, int]] = {}
    for index, name in enumerate(names):
        layer, _, channel = name.rpartition(".")
        layers.setdefault(layer, {})[channel.lower()] = index

    def rank(layer: str) -> tuple[bool, bool]:
        return layer != "", layer.lower().rpartition(".")[2] not in _MAIN_LAYERS

    for layer in sorted(layers, key=rank):
        found = layers[layer]
        notes = (f'of its layers, "{layer}" is shown',) if layer else ()
        for colours in _COLOUR_NAMES:
            if all(channel in found for channel in colours):
                return [found[channel] for channel in colours], notes
        if "y" in found and not {"x", "ry", "by"} & found.keys():
            return [found["y"]], notes
    if len(names) == 1:
        return [0], (f'its one channel, "{names[0]}", is shown as grey',)
    raise BacklitError(f"has no R, G and B channels, only {', '.join(names)[:80]}")


def exr_part(parts: list[Part]) -> Part:
    """Of several parts, the first in colour, by preference a render's main one."""

    def rank(part: Part) -> tuple[bool, bool, bool, bool]:
        names = {name.lower().rpartition(".")[2] for name in part.channels}
        words = re.split(r"[\W_]+", str(part.tags.get("name", "")).lower())
        in_colour = any(names >= set(colours) for colours in _COLOUR_NAMES)
        return (
            part.is_flat,
            in_colour,
            not in_colour and "y" in names,
            not set(words).isdisjoint(_MAIN_LAYERS),
        )

    return max(parts, key=rank)


def describe_exr(picture: Picture, part: Part, path: Path) -> Picture:
    """The display window of an EXR picture, with its primaries and luminance."""
    interop = str(part.tags.get("colorInteropID", "")).rpartition("_")[0]
    colour = Colour(primaries=_INTEROP_IDS.get(interop))
    if np.size(corners := part.tags.get("chromaticities", ())) == 8:
        colour = stated_primaries(np.array(corners))
    white = part.tags.get("whiteLuminance")
    return replace(
        _in_display_window(picture, part, path),
        colour=replace(colour, transfer="linear"),
        white_nits=white if isinstance(white, int | float) and 0 < white < math.inf else None,
    )


def _in_display_window(picture: Picture, part: Part, path: Path) -> Picture:
    left, top, width, height = part.display_window
    if part.display_window == (0, 0, *part.size):
        return picture
    check_picture_size(width, height, str(path))
    shown = np.zeros((height, width, picture.samples.shape[2]), np.float32)
    inside = picture.samples[max(-top, 0) :, max(-left, 0) :]
    place = shown[max(top, 0) :, max(left, 0) :][: inside.shape[0], : inside.shape[1]]
    place[...] = inside[: place.shape[0], : place.shape[1]]
    note = (
        f"its {part.size[0]}×{part.size[1]} data window is placed in its display window, on black"
    )
    return replace(picture, samples=shown).noting(note)


def describe_radiance(picture: Picture, path: Path) -> Picture:
    """A Radiance picture with the primaries and pixel shape in its header."""
    with path.open("rb") as file:
        header = file.read(2**16).partition(b"\n\n")[0].decode("latin-1")
    if "32-bit_rle_xyze" in header:
        raise BacklitError("holds XYZ, not RGB; Radiance's ra_xyze -r converts it")
    corners, shapes = _radiance_numbers(header, "PRIMARIES"), _radiance_numbers(header, "PIXASPECT")
    colour = stated_primaries(np.array(corners[-8:])) if len(corners) >= 8 else Colour()
    if (exposure := math.prod(_radiance_numbers(header, "EXPOSURE"))) != 1:
        picture = picture.noting(f"its values are used as stored, at an exposure of {exposure:g}")
    return replace(
        picture,
        colour=replace(colour, transfer="linear"),
        pixel_aspect=1 / (math.prod(shapes) or 1),
    )


def _radiance_numbers(header: str, key: str) -> list[float]:
    values = " ".join(re.findall(rf"^{key}=(.*)$", header, re.MULTILINE))
    return [float(n) for n in re.findall(r"-?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?", values)]
