"""The uLR and cLR files of pacsDisplay's lumResponse, and its analysis of a cLR, QC-lr.txt.

Each row starts `number luminance #rrggbb`. Version 1.5 stops there, and its first three rows are
the primaries. Later versions put those in comments and add step numbers and dL/L; from 2.0 the
comments are readings of black, and two more columns give the colour. Those blacks count in the
QC modes, as they do for pacsDisplay; the mode of 16 pairs has no other.
"""

import re
from typing import Any

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.calibration.readings import Readings
from backlit.formats.tables.readings import parts
from backlit.formats.tables.readings.details import iso_date
from backlit.formats.tables.readings.options import ReadingsOptions

_COLOUR = re.compile("#[0-9a-f]{6}", re.IGNORECASE)
_PRIMARIES = ("#ff0000", "#00ff00", "#0000ff")
_COLOURED_WIDTH = 8
_ANALYSIS = re.compile(r"lumResponse.*QC analysis")
_ANALYSIS_WIDTH = 13


def recognises(text: str) -> bool:
    """Some row has a luminance with decimals, and then its colour; or it is an analysis."""
    return bool(_ANALYSIS.search(text[:400])) or (
        re.search(r'(?im)^[ \t"]*\d+[ \t,;"]+-?\d+[.,]\d+[ \t,;"]+#[0-9a-f]{6}\b', text[:20_000])
        is not None
    )


def parse(text: str, source: str, options: ReadingsOptions) -> Readings:
    """Every colour that was measured, with the primaries where the file has them."""
    if _ANALYSIS.search(text[:400]):
        return _analysis(text, source)
    rows, blacks, width = [], [], 0
    for place, line in parts.numbered_lines(text):
        words = parts.fields(line)
        if words and words[0].isdigit():
            if len(words) < max(width, 3) or not _COLOUR.fullmatch(words[2]):
                raise BacklitError(f"line {place}: is cut short, or has no #rrggbb colour")
            width = min(len(words), _COLOURED_WIDTH)
            rows.append(_row(words, place))
        elif len(words) == 3 and words[0] == "#" and words[2].lower() in _PRIMARIES:
            rows.append(_row(words, place))
        elif len(words) == 3 and words[::2] == ["#", "#000000"]:
            blacks.append(_row(words, place))
        elif width and words and not words[0].startswith("#"):
            raise BacklitError(f"line {place}: is not a reading")
    if not rows:
        raise BacklitError("holds no readings")
    if re.search(r"LUTmode=(?:16|18|52)\b", text[:2000]) or all(any(row[2:5]) for row in rows):
        rows = blacks + rows
    table, notes = np.array(rows), list[Note]()
    nits = table[:, 1] * parts.nits_per(options.luminance_unit)
    nits = parts.never_negative(nits, table[:, 0].astype(int), notes)
    xyz = _colours(nits, table[:, 5:], notes)
    return Readings(
        table[:, 2:5] / 255, nits, xyz=xyz, source=source, notes=tuple(notes), **_about(text)
    )


def _about(text: str) -> dict[str, Any]:
    display, date, meter = (
        found[1].strip(' \t,;"')[:200] if (found := re.search(pattern, text[:20_000])) else ""
        for pattern in (r"(?i)Display ID:(.*)", r" - ([\d/]+ [\d:]+)", r"Meter=([^\s,;]+)")
    )
    date = iso_date(date, ("%m/%d/%y %H:%M:%S", "%m/%d/%Y %H:%M:%S"))
    return {"display": display, "date": date, "meter": meter}


def _analysis(text: str, source: str) -> Readings:
    """Each row starts with a level and its luminance with room light, and ends with u′v′."""
    stated = re.search(r"Lamb *= *(\d+[.,]\d+)", text[:2000])
    ambient = parts.number(stated[1], 0) if stated else 0.0
    rows = []
    for place, line in parts.numbered_lines(text):
        if line.lstrip('"').startswith("#"):
            continue
        if len(words := parts.fields(line)) != _ANALYSIS_WIDTH:
            raise BacklitError(f"line {place}: has {len(words)} of {_ANALYSIS_WIDTH} columns")
        cells = (*words[:2], *words[-3:-1])
        rows.append([0.0 if word == "-" else parts.number(word, place) for word in cells])
    if not rows:
        raise BacklitError("holds no readings")
    table = np.array(rows)
    fact = "This is pacsDisplay's analysis, whose luminances are rounded; its cLR file is exact."
    nits, notes = np.maximum(table[:, 1] - ambient, 0), [Note(fact, "warning")]
    xyz = _colours(nits, table[:, 2:], notes)
    about = {"ambient_nits": ambient, "source": source, **_about(text)}
    return Readings(table[:, 0] / 255, nits, xyz=xyz, notes=tuple(notes), **about)


def _row(words: list[str], place: int) -> list[float]:
    colour = [0.0, 0.0]
    if len(words) >= _COLOURED_WIDTH:
        colour = [parts.number(word, place) for word in words[6:8]]
    return [place, parts.number(words[1], place), *bytes.fromhex(words[2][1:]), *colour]


def _colours(nits: Floats, pairs: Floats, notes: list[Note]) -> Floats | None:
    """The program documents u′v′, but some files hold xy. A display's white tells them apart."""
    first, second = pairs[nits.argmax()]
    if min(first, second) <= 0:
        return None
    uv = bool(second - first > 0.15)
    notes.append(
        Note(
            f"The last two columns were read as CIE {'u′v′' if uv else 'xy'}, "
            f"as white is at {first:.4f}, {second:.4f}."
        )
    )
    return parts.xyz_from(nits, pairs[:, 0], pairs[:, 1], uv=uv)
