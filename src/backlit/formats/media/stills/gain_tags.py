"""A gain map's metadata in its three forms, and what is said of a map that cannot be applied."""

import math
import struct
from collections.abc import Callable
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from backlit.base.errors import BacklitError
from backlit.formats.media.decoded import Picture
from backlit.formats.media.gain_map import AppleGain, GainMap, IsoGain
from backlit.formats.media.stills.exif import apple_maker_note

ISO_NAME = "ISO 21496-1"
ADOBE_SPACE = b"http://ns.adobe.com/hdr-gain-map/1.0/"
APPLE_SPACE = b"http://ns.apple.com/HDRGainMap/1.0/"
APPLE_URN = b"urn:com:apple:photo:2020:aux:hdrgainmap"

_THREE_CHANNELS, _BASE_PRIMARIES, _ONE_DENOMINATOR, _BACKWARD = 0x80, 0x40, 0x08, 0x04
_XMP_OFFSET = 1 / 64
_MOST_STOPS = 32
"""Far more than lies between any display's black and its peak."""
_DAMAGED = "its metadata is damaged"


def with_gain_map(picture: Picture, *readers: Callable[[], GainMap]) -> Picture:
    """The picture with the first of its maps that can be read, or else with a warning."""
    causes = []
    for read in readers:
        try:
            gain_map = read()
            _check_shape(gain_map.samples, picture.samples)
        except BacklitError as error:
            causes.append(str(error))
        else:
            return replace(picture, gain_map=gain_map)
    if not causes:
        return picture
    return picture.warning(f"its gain map cannot be applied, so this is its base: {causes[0]}")


def _check_shape(gains: np.ndarray, base: np.ndarray) -> None:
    """A map may have any size, but an editor that turns a picture may leave its map behind."""
    own, other = (math.log(each.shape[1] / each.shape[0]) for each in (gains, base))
    if abs(own + other) < abs(own - other) / 4 and abs(other) > 0.1:
        raise BacklitError("the picture has been turned without it")


def iso_gain(data: bytes) -> IsoGain:
    """The binary metadata of ISO 21496-1, annex C. Drafts share one denominator."""
    try:
        least_version, _, flags = struct.unpack_from(">HHB", data)
        if least_version:
            raise BacklitError(f"its metadata needs version {least_version} of {ISO_NAME}")
        kinds = "II" + "iiIii" * (3 if flags & _THREE_CHANNELS else 1)
        if flags & _ONE_DENOMINATOR:
            below, *above = struct.unpack_from(f">I{kinds}", data, 5)
            values = [number / below for number in above]
        else:
            pairs = struct.unpack_from(">" + "I".join(kinds) + "I", data, 5)
            values = [above / below for above, below in zip(pairs[::2], pairs[1::2], strict=True)]
    except (struct.error, ZeroDivisionError):
        raise BacklitError(_DAMAGED) from None
    base_headroom, alternate_headroom = values[:2]
    if base_headroom == alternate_headroom:
        raise BacklitError("it gives both renditions the same headroom")
    return _checked(
        [values[2 + place :: 5] for place in range(5)],
        base_is_hdr=base_headroom > alternate_headroom or bool(flags & _BACKWARD),
        in_base_primaries=bool(flags & _BASE_PRIMARIES),
    )


def xmp_gain(xmp: bytes) -> IsoGain:
    """The `hdrgm` properties of Ultra HDR and of Adobe's programs, with their defaults."""
    found = _properties(xmp, ADOBE_SPACE)
    base_is_hdr = found.get("BaseRenditionIsHDR", [""])[0].lower() == "true"
    offsets = ("OffsetHDR", "OffsetSDR") if base_is_hdr else ("OffsetSDR", "OffsetHDR")
    defaults = {"GainMapMin": 0, "GainMapMax": math.nan, "Gamma": 1}
    defaults |= dict.fromkeys(offsets, _XMP_OFFSET)
    columns = [_numbers(found.get(name)) or [usual] for name, usual in defaults.items()]
    return _checked(columns, base_is_hdr=base_is_hdr, in_base_primaries=True)


def apple_gain(xmp: bytes, exif: bytes) -> AppleGain:
    """The headroom from the map's XMP, or by Apple's published rule from the maker note."""
    stated = _numbers(_properties(xmp, APPLE_SPACE).get("HDRGainMapHeadroom")) if xmp else []
    if stated and 1 <= stated[0] <= 2**_MOST_STOPS:
        return AppleGain(stated[0])
    note = apple_maker_note(exif)
    if 33 not in note:
        raise BacklitError("the maker note that gives its headroom is missing")
    level = max(note.get(48, 0.0), 0.0)
    if note[33] < 1:
        stops = 1.8 - 20 * level if level <= 0.01 else 1.601 - 0.101 * level
    else:
        stops = 3.0 - 70 * level if level <= 0.01 else 2.303 - 0.303 * level
    return AppleGain(2 ** max(stops, 0.0))


def _checked(columns: list[list[float]], *, base_is_hdr: bool, in_base_primaries: bool) -> IsoGain:
    if any(len(column) not in (1, 3) for column in columns):
        raise BacklitError(_DAMAGED)
    table = np.array([np.broadcast_to(column, 3) for column in columns], float)
    if not ((abs(table) <= _MOST_STOPS).all() and table[2].min() > 0):
        raise BacklitError(_DAMAGED)
    lowest, highest, gamma, base_offset, other_offset = map(tuple, table.tolist())
    return IsoGain(
        lowest, highest, gamma, base_offset, other_offset, base_is_hdr, in_base_primaries
    )


def _properties(xmp: bytes, space: bytes) -> dict[str, list[str]]:
    """One namespace's values, whether written as attributes, as elements or as sequences."""
    try:
        root = ElementTree.fromstring(xmp[xmp.find(b"<") : xmp.rfind(b">") + 1])
    except (ElementTree.ParseError, LookupError, ValueError):
        raise BacklitError(_DAMAGED) from None
    prefix, found = f"{{{space.decode()}}}", {}
    for element in root.iter():
        texts = {**element.attrib, element.tag: " ".join(element.itertext())}
        for name, text in texts.items():
            if name.startswith(prefix) and text.strip():
                found[name.removeprefix(prefix)] = text.replace(",", " ").split() or [""]
    return found


def _numbers(texts: list[str] | None) -> list[float]:
    try:
        return [float(text) for text in texts or ()]
    except ValueError:
        raise BacklitError(_DAMAGED) from None
