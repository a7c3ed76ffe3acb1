"""Readings across a grey field: `measure`'s file, pacsDisplay's uniLum, or a plain table."""

import re
from pathlib import Path

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.calibration.uniformity import usual_places
from backlit.formats.file_kind import naming
from backlit.formats.output import PathLike
from backlit.formats.tables.readings import measured, parts, read_readings
from backlit.formats.tables.readings.headings import coordinate_of, role_of
from backlit.formats.tables.sheet import Sheet, SheetOptions, load, parse_sheet

PLACE_COUNTS = (5, 9, 25)


def read_uniformity(path: PathLike) -> Floats:
    """Rows of drive, x, y, X, Y and Z, as `Readings.uniformity` holds them."""
    with naming(Path(path)):
        content = load(Path(path), SheetOptions())
        text = "" if isinstance(content, bytes) else content.text
        if fields := _unilum_fields(text):
            return np.vstack([field_rows(nits, level) for level, nits in fields.items()])
        sheet = parse_sheet(content, str(path), SheetOptions())
        if measured.header(sheet.title) is None:
            return _from_table(sheet)
        if (rows := read_readings(path).uniformity) is None:
            raise BacklitError("holds no readings of uniformity")
        return rows


def field_rows(light: Floats, level: float = np.nan) -> Floats:
    """The rows for one field, from luminances or XYZ at 5, 9 or 25 places in reading order."""
    if len(light) not in PLACE_COUNTS:
        raise BacklitError(f"uniformity needs readings at 5, 9 or 25 places, not {len(light)}")
    xyz = light if light.ndim == 2 else light[:, None] * (np.nan, 1, np.nan)
    if not (xyz[:, 1] >= 0).all() or not xyz[:, 1].any():
        raise BacklitError("uniformity needs a luminance at every place, and none below 0")
    return np.column_stack([np.full(len(xyz), level), usual_places(len(xyz)), xyz])


def _unilum_fields(text: str) -> dict[float, Floats]:
    """Each field is a line `GL 204 (LUDM …)` and a grid of luminances with the room light."""
    fields: dict[float, list[float]] = {}
    stated = re.search(r"Lamb = (\d+(?:[.,]\d+)?)", text[:4000])
    for place, line in parts.numbered_lines(text):
        if level := re.match(r'"?GL (\d{1,3}) \(LUDM', line):
            field = fields.setdefault(int(level[1]) / 255, [])
        elif fields:
            field += [parts.number(word, place) for word in parts.fields(line)]
    ambient = parts.number(stated[1], 0) if stated else 0
    return {level: np.array(nits) - ambient for level, nits in fields.items()}


def _from_table(sheet: Sheet) -> Floats:
    values, roles = sheet.values, [role_of(heading) for heading in sheet.headings]
    if not any(sheet.headings) and (values.shape[0] in (1, values.shape[1])):
        return field_rows(sheet.complete().ravel())
    letters = {coordinate_of(heading): p for p, heading in enumerate(sheet.headings)}
    counts = [bool((np.diff(column) == 1).all()) for column in values.T]
    named = [p for p, role in enumerate(roles) if role == "light"]
    named = named or [p for p, heading in enumerate(sheet.headings) if heading.split()[:1] == ["Y"]]
    levels = [p for p, role in enumerate(roles) if role == "level" and not counts[p]]
    if len(values) in PLACE_COUNTS and len(named) != 1 and not any(map(letters.get, "xuz")):
        # A column for each field, such as "10%" and "80%".
        fields = [p for p, role in enumerate(roles) if role != "other" and not counts[p]]
        light = sheet.complete(fields)
        order = np.argsort(light.mean(axis=0))
        if len(fields):
            return np.vstack([field_rows(light[:, p], -1 - n) for n, p in enumerate(order[::-1])])
    if len(named) != 1:
        raise BacklitError("should have a row for each place, and one column of luminances")
    light = _tristimulus(sheet, named[0])
    if not levels:
        return field_rows(light)
    level = sheet.complete(levels[:1])[:, 0]
    top = 100 if "%" in sheet.headings[levels[0]] else 255
    return np.vstack([field_rows(light[level == each], each / top) for each in np.unique(level)])


def _tristimulus(sheet: Sheet, luminance: int) -> Floats:
    nits = sheet.complete([luminance])[:, 0]
    others = (p for p in range(len(sheet.headings)) if p != luminance)
    columns = {coordinate_of(sheet.headings[p]): sheet.values[:, p] for p in others}
    if {"x", "z"} <= columns.keys():
        return np.column_stack([columns["x"], nits, columns["z"]])
    for first, second in ("uv", "xy"):
        # Columns x and y that move as far as places do are no chromaticities.
        if {first, second} <= columns.keys() and np.ptp(columns[first]) < 0.1:
            return parts.xyz_from(nits, columns[first], columns[second], uv=first == "u")
    return nits
