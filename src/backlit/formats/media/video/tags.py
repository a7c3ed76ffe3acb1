"""What a video's tags say. The stream's own come first, then the container's, then a guess."""

import struct
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import av
import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import spell
from backlit.formats.media.cicp import PRIMARIES_OF, TRANSFER_OF, UNTAGGED, tagged_colour
from backlit.formats.media.decoded import Colour, LightLevels
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.media.video.logged import tagged_siting
from backlit.formats.media.video.planes import Planes, rgb_matrix

_MATRICES = {1: "bt709", 4: "fcc", 5: "bt601", 6: "bt601", 7: "smpte240m", 8: "ycgco", 9: "bt2020"}
_OTHER_MATRICES = {10: "BT.2020 constant luminance", 14: "ICtCp", 15: "Dolby Vision's IPT"}
_FULL_RANGE = 2
_BT2020, _BT2020_MATRICES = 9, (9, 10, 14, 15)
_NAMES: dict[str, dict[int, str]] = {
    "primaries": {code: name for code, name in PRIMARIES_OF.items() if isinstance(name, str)},
    "transfer": {code: name for code, name in TRANSFER_OF.items() if isinstance(name, str)},
    "matrix": _MATRICES,
    "range": {1: "limited", 2: "full"},
}
# The corner (a, b, c, d) of a display matrix for each EXIF orientation, from 1.
_TURNS = (
    *((1, 0, 0, 1), (-1, 0, 0, 1), (-1, 0, 0, -1), (1, 0, 0, -1)),
    *((0, 1, 1, 0), (0, 1, -1, 0), (0, -1, -1, 0), (0, -1, 1, 0)),
)


class Tags(NamedTuple):
    """H.273 code points, and FFmpeg's for range: 0 unknown, 1 limited, 2 full."""

    primaries: int
    transfer: int
    matrix: int
    range: int

    @classmethod
    def of(cls, holder: av.VideoFrame | av.VideoCodecContext) -> "Tags":
        codes = holder.color_primaries, holder.color_trc, holder.colorspace, holder.color_range
        return cls(*map(int, codes))

    def completed(self, container: "Tags") -> "Tags":
        """A stream's tags with the container's in the gaps.

        Of two matrices, the one that goes with the primaries wins: a DNxHR stream says BT.709
        unless its encoder knew better.
        """
        pairs = zip(self[:3], container[:3], strict=True)
        primaries, transfer, matrix = (other if own in UNTAGGED else own for own, other in pairs)
        if container.matrix in _MATRICES and primaries not in UNTAGGED:
            is_wide = primaries == _BT2020
            if (matrix in _BT2020_MATRICES) != is_wide == (container.matrix in _BT2020_MATRICES):
                matrix = container.matrix
        return Tags(primaries, transfer, matrix, self.range or container.range)

    def disputes(self, container: "Tags") -> dict[str, str]:
        """Where a stream's tags and the container's differ, in words, under the option's name."""
        found = {}
        for option, own, other, used in zip(
            self._fields, self, container, self.completed(container), strict=True
        ):
            names = _NAMES[option]
            if own in names and other in names and names[own] != names[other]:
                found[option] = (
                    f"the stream says {names[own]} and the container {names[other]} "
                    f"for the {option}; taken as {names[used]}"
                )
        return found


@dataclass(frozen=True, eq=False)
class Reading:
    """How to read frames that are all alike."""

    matrix: Floats
    siting: str
    colour: Colour
    profile: bytes | None
    orientation: int
    levels: LightLevels


def plan_reading(
    frame: av.VideoFrame, planes: Planes, tags: Tags, options: ReadOptions, *, still: bool
) -> Reading:
    """Settle, once, all that frames like this one need."""
    # Side data ties a frame into a reference cycle, so it is not looked at for every frame.
    side = {data.type.name: data for data in frame.side_data[:]}
    if "DOVI_METADATA" in side and tags.transfer in UNTAGGED and not options.transfer:
        raise BacklitError("is Dolby Vision with no HDR10 or HLG base, which is not supported")
    colour = tagged_colour(tags.primaries, tags.transfer, options)
    untagged: dict[str, str] = {}
    profile = bytes(side["ICC_PROFILE"]) if "ICC_PROFILE" in side else None
    profile = profile if colour.transfer is None else None
    if colour.transfer is None and not still:
        hdr = "MASTERING_DISPLAY_METADATA" in side and planes.bits > 8
        untagged["transfer"] = "pq" if hdr else "bt1886"
        colour = replace(colour, transfer=untagged["transfer"])
    if colour.primaries is None and (options.matrix or _MATRICES.get(tags.matrix)) == "bt2020":
        colour = replace(colour, primaries="bt2020")
        untagged["primaries"] = "bt2020"
    if still:
        tags = _with_libheif_defaults(tags)
    matrix = _matrix(planes, tags, colour, options, untagged) if planes.model == "yuv" else ""
    full = _is_full(frame, planes, tags, options, untagged)
    siting = _siting(frame, planes, options, untagged)
    guesses: dict[str, str] = {}
    if planes.model == "gbr" and not full:
        guesses["range"] = "RGB is tagged as limited range, which is rare; taken as tagged"
    turn = bytes(side["DISPLAYMATRIX"]) if "DISPLAYMATRIX" in side else None
    orientation = 1 if turn is None else _orientation(turn, guesses)
    return Reading(
        rgb_matrix(planes.model, planes.bits, matrix=matrix, full=full),
        siting,
        replace(colour, guesses=guesses, untagged=untagged),
        profile,
        orientation,
        _light_levels(side),
    )


def _light_levels(side: dict[str, Any]) -> LightLevels:
    """From FFmpeg's AVContentLightMetadata and AVMasteringDisplayMetadata."""
    max_cll = peak = 0.0
    if "CONTENT_LIGHT_LEVEL" in side:
        (max_cll,) = struct.unpack_from("I", bytes(side["CONTENT_LIGHT_LEVEL"]))
    if "MASTERING_DISPLAY_METADATA" in side:
        above, below, _, has_it = struct.unpack_from(
            "4i", bytes(side["MASTERING_DISPLAY_METADATA"]), 72
        )
        peak = above / below if has_it and below else 0.0
    return LightLevels(max_cll, peak)


def _with_libheif_defaults(tags: Tags) -> Tags:
    """Untagged HEIF is full-range BT.601 at any size, as JPEG is."""
    matrix = 6 if tags.matrix in UNTAGGED else tags.matrix
    return tags._replace(matrix=matrix, range=tags.range or _FULL_RANGE)


def _matrix(
    planes: Planes, tags: Tags, colour: Colour, options: ReadOptions, untagged: dict[str, str]
) -> str:
    if known := options.matrix or _MATRICES.get(tags.matrix):
        return known
    if tags.matrix not in UNTAGGED:
        name = _OTHER_MATRICES.get(tags.matrix, f"H.273 matrix {tags.matrix}")
        raise BacklitError(
            f"is coded as {name}, which is not supported; {spell('matrix')} overrides"
        )
    short, long = sorted((len(planes.arrays[0]), planes.width))
    primaries = options.primaries or colour.primaries
    if primaries == "bt2020" or (options.transfer or colour.transfer) in ("pq", "hlg"):
        untagged["matrix"] = "bt2020"
    else:
        untagged["matrix"] = "bt709" if short >= 720 or long >= 1280 else "bt601"
    return untagged["matrix"]


def _is_full(
    frame: av.VideoFrame, planes: Planes, tags: Tags, options: ReadOptions, untagged: dict[str, str]
) -> bool:
    if options.range:
        return options.range == "full"
    if frame.format.name.startswith("yuvj"):
        return True
    if tags.range:
        return tags.range == _FULL_RANGE
    full = planes.model != "yuv"
    untagged["range"] = "full" if full else "limited"
    return full


def _siting(
    frame: av.VideoFrame, planes: Planes, options: ReadOptions, untagged: dict[str, str]
) -> str:
    if planes.steps == (1, 1):
        return "left"
    siting = options.chroma_siting or tagged_siting(frame)
    if siting is None and planes.steps[1] > 1:
        untagged["chroma_siting"] = "left"
    return siting or "left"


def _orientation(display_matrix: bytes, guesses: dict[str, str]) -> int:
    corner = np.frombuffer(display_matrix, np.int32)[[0, 1, 3, 4]].astype(np.float64)
    nearest = int(np.argmax(np.array(_TURNS) @ corner))
    if np.abs(corner[np.array(_TURNS[nearest]) == 0]).max() > 0.01 * np.abs(corner).max():
        guesses["rotate"] = "its rotation is not a quarter turn; taken as the nearest one"
    return nearest + 1
