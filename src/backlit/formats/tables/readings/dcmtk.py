"""DCMTK's characteristic file: `max`, an optional `amb`, then each level and its luminance."""

import re

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.calibration.readings import Readings
from backlit.formats.tables.readings import parts
from backlit.formats.tables.readings.options import ReadingsOptions

_KEYS = ("max", "amb", "lum", "ord")


def recognises(text: str) -> bool:
    """`max` comes before any row of numbers, and no line of headings does."""
    has_max = False
    for _, line in parts.numbered_lines(text[:20_000]):
        first = "".join(parts.fields(line.partition("#")[0])[:1]).lower()
        if first[:1].isdigit() or (has_max and first and first not in _KEYS):
            return has_max and first[0].isdigit()
        has_max = has_max or re.match(r"(?i)max[ \t,;]+\d+[\s,;]*(?:#|$)", line) is not None
    return has_max


def parse(text: str, source: str, options: ReadingsOptions) -> Readings:
    """The file's `amb` is not part of its luminances."""
    keys: dict[str, float] = {}
    rows = []
    for place, line in parts.numbered_lines(text):
        words = parts.fields(line.partition("#")[0])
        if words and words[0].lower() in _KEYS and len(words) == 2:
            keys[words[0].lower()] = parts.number(words[1], place)
        elif len(words) == 2 and keys:
            rows.append([place, *(parts.number(word, place) for word in words)])
        elif words and keys:
            raise BacklitError(f"line {place}: should hold a level and a luminance")
    if "lum" in keys:
        raise BacklitError("describes a printer or scanner by optical density, not a display")
    top = options.max_level or keys.get("max", 0)
    if not rows or not 1 <= top <= 65_535:
        raise BacklitError(
            f"max should be 1 to 65535, not {top:g}" if rows else "holds no readings"
        )
    lines, levels, light = np.array(rows).T
    if len(outside := np.flatnonzero((levels < 0) | (levels > top))):
        first = outside[0]
        raise BacklitError(f"line {lines[first]:.0f}: level {levels[first]:g} is not 0 to {top:g}")
    notes = [Note("The file's polynomial order (ord) is not used.")] if keys.get("ord") else []
    scale = parts.nits_per(options.luminance_unit)
    return Readings(
        levels / top,
        parts.never_negative(light * scale, lines.astype(int), notes),
        bits=int(top).bit_length(),
        ambient_nits=keys["amb"] * scale if "amb" in keys else None,
        source=source,
        notes=tuple(notes),
    )
