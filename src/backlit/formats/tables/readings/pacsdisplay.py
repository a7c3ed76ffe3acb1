"""The uLR and cLR files of pacsDisplay's lumResponse.

Each row starts `number luminance #rrggbb`. Version 1.5 stops there, and its first three rows are
the primaries. Later versions put those in comments and add step numbers and dL/L; from 2.0 the
comments are warm-up readings of black, and two more columns give the colour.
"""

import re

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.calibration.readings import Readings
from backlit.formats.tables.readings import parts
from backlit.formats.tables.readings.options import ReadingsOptions

_COLOUR = re.compile("#[0-9a-f]{6}", re.IGNORECASE)
_PRIMARIES = ("#ff0000", "#00ff00", "#0000ff")
_COLOURED_WIDTH = 8


def recognises(text: str) -> bool:
    """Some row has a luminance with decimals, and then its colour."""
    return (
        re.search(r'(?im)^[ \t"]*\d+[ \t,;"]+-?\d+[.,]\d+[ \t,;"]+#[0-9a-f]{6}\b', text[:20_000])
        is not None
    )


def parse(text: str, source: str, options: ReadingsOptions) -> Readings:
    """Every colour that was measured, with the primaries where the file has them."""
    rows, width = [], 0
    for place, line in parts.numbered_lines(text):
        words = parts.fields(line)
        if words and words[0].isdigit():
            if len(words) < max(width, 3) or not _COLOUR.fullmatch(words[2]):
                raise BacklitError(f"line {place}: is cut short, or has no #rrggbb colour")
            width = min(len(words), _COLOURED_WIDTH)
            rows.append(_row(words, place))
        elif len(words) == 3 and words[0] == "#" and words[2].lower() in _PRIMARIES:
            rows.append(_row(words, place))
        elif width and words and not words[0].startswith("#"):
            raise BacklitError(f"line {place}: is not a reading")
    if not rows:
        raise BacklitError("holds no readings")
    table, notes = np.array(rows), list[str]()
    nits = table[:, 1] * parts.nits_per(options.luminance_unit)
    nits = parts.never_negative(nits, table[:, 0].astype(int), notes)
    xyz = _colours(nits, table[:, 5:], notes)
    named = re.search(r"(?i)Display ID:(.*)", text[:20_000])
    display = named[1].strip(' \t,;"')[:200] if named else ""
    return Readings(
        table[:, 2:5] / 255, nits, xyz=xyz, display=display, source=source, notes=tuple(notes)
    )


def _row(words: list[str], place: int) -> list[float]:
    colour = [0.0, 0.0]
    if len(words) >= _COLOURED_WIDTH:
        colour = [parts.number(word, place) for word in words[6:8]]
    return [place, parts.number(words[1], place), *bytes.fromhex(words[2][1:]), *colour]


def _colours(nits: Floats, pairs: Floats, notes: list[str]) -> Floats | None:
    """The program documents u′v′, but some files hold xy. A display's white tells them apart."""
    first, second = pairs[nits.argmax()]
    if min(first, second) <= 0:
        return None
    uv = bool(second - first > 0.15)
    notes.append(
        f"The last two columns were read as CIE {'u′v′' if uv else 'xy'}, "
        f"as white is at {first:.4f}, {second:.4f}."
    )
    return parts.xyz_from(nits, pairs[:, 0], pairs[:, 1], uv=uv)
