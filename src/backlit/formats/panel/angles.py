"""Light by grey level and viewing angle: `level,angle,luminance`, or a column for each angle.

An angle is negative to the left or below. In place of its sign there may be a word (left, right, up
or down), a column of azimuths, or a column each for the horizontal and the vertical angle.
"""

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.formats.output import PathLike
from backlit.formats.panel import crystal_sheets as sheets
from backlit.formats.tables.sheet import Sheet, words

_ANGLE = ("theta", "polar", "angle", "deg")
_AZIMUTHS = {
    **dict.fromkeys(("right", "horizontal"), 0),
    **dict.fromkeys(("up", "top", "above", "vertical"), 90),
    "left": 180,
    **dict.fromkeys(("down", "bottom", "below"), 270),
}


def read(path: PathLike) -> Floats:
    """Rows of level (0 to 1), degrees and luminance, for every level at every angle.

    If the table has both planes, a fourth column is 0 for the horizontal and 1 for the vertical.
    """
    sheet = sheets.open_sheet(path)
    rows, azimuth = _rows(sheet)
    face_on = rows[:, 1] == 0
    planes = [(azimuth % 180 == turn) & ~face_on for turn in (0, 90)]
    if not (face_on | planes[0] | planes[1]).all():
        sheets.say(sheet, "Readings off the horizontal and the vertical were not used.")
    rows[:, 1] *= np.where((azimuth % 360 >= 180) & ~face_on, -1, 1)
    found = [_checked(sheet, rows[plane | face_on]) for plane in planes if plane.any()]
    if not found:
        raise BacklitError(f"{path}: needs readings at 0° and at one more angle or several")
    if len(found) == 1:
        return found[0]
    return np.vstack([np.insert(each, 3, plane, axis=1) for plane, each in enumerate(found)])


def _checked(sheet: Sheet, rows: Floats) -> Floats:
    path, rows = sheet.source, sheets.mean_of_repeats(rows)
    level, angle, light = rows.T
    white = sheets.white_level(sheet, level)
    if np.abs(angle).max() >= 90:
        raise BacklitError(f"{path}: angles should be under 90°, not {np.abs(angle).max():g}°")
    if gap := sheets.first_gap(rows):
        raise BacklitError(f"{path}: has a gap: no reading for level {gap[0]:g} at {gap[1]:g}°")
    if 0 not in angle:
        raise BacklitError(f"{path}: needs readings at 0° and at one more angle or several")
    if light.min() < 0:
        raise BacklitError(f"{path}: luminance should not be negative, as {light.min():g} is")
    if (light[level == white] <= light[level == 0])[np.unique(angle) == 0].any():
        raise BacklitError(f"{path}: white at 0° should be brighter than black")
    if light[level == white].min() == 0:
        raise BacklitError(f"{path}: white should give some light at every angle")
    return np.column_stack([level / white, angle, light])


def _azimuth_in(text: str) -> float:
    """The direction that a heading or a label names. A side says more than a plane."""
    named = [word for word in words(text.replace("(", " ")).split() if word in _AZIMUTHS]
    named.sort(key=lambda word: word in ("horizontal", "vertical"))
    return _AZIMUTHS[named[0]] if named else np.nan


def _rows(sheet: Sheet) -> tuple[Floats, Floats]:
    """Rows of level, angle and light, and each one's azimuth: 0° is right, and 90° up."""
    angles = sheet.heading_numbers()
    if np.count_nonzero(~np.isnan(angles)) < 2:
        return _listed(sheet)
    place = sheet.find(*sheets.LEVEL) or 0
    columns = [column for column in range(len(angles)) if column != place]
    if unnamed := [column for column in columns if np.isnan(angles[column])]:
        raise BacklitError(f"{sheet.source}: the heading of column {unnamed[0] + 1} has no angle")
    grid = sheet.complete([place, *columns])
    level, angle = np.meshgrid(grid[:, 0], angles[columns], indexing="ij")
    azimuth = np.tile([_azimuth_in(sheet.headings[column]) for column in columns], len(grid))
    return _unsigned(np.column_stack([level.ravel(), angle.ravel(), grid[:, 1:].ravel()]), azimuth)


def _listed(sheet: Sheet) -> tuple[Floats, Floats]:
    planes = ("horizontal", "h"), ("vertical", "v")
    if all(sheet.find(*names) is not None for names in planes):
        level, across, up, light = sheets.named_columns(
            sheet, sheets.LEVEL, *planes, sheets.LIGHT
        ).T
        azimuth = np.select([up == 0, across == 0], [0, 90], 45)
        return np.column_stack([level, np.where(up == 0, across, up), light]), azimuth
    if sheet.find("azimuth", "phi") is not None:
        rows = sheets.named_columns(sheet, ("azimuth", "phi"), sheets.LEVEL, _ANGLE, sheets.LIGHT)
        return rows[:, 1:], rows[:, 0]
    rows = sheets.named_columns(sheet, sheets.LEVEL, _ANGLE, sheets.LIGHT)
    for cells in sheet.labels.values():
        azimuth = np.array([_azimuth_in(cell) for cell in cells])
        if np.isnan(azimuth).all():
            continue
        if len(unknown := np.flatnonzero(np.isnan(azimuth) & (rows[:, 1] != 0))):
            line, side = sheet.lines[unknown[0]], cells[unknown[0]][:40]
            raise BacklitError(
                f"{sheet.source}: line {line}: {side!r} is not left, right, up or down"
            )
        return _unsigned(rows, azimuth)
    return rows, np.zeros(len(rows))


def _unsigned(rows: Floats, azimuth: Floats) -> tuple[Floats, Floats]:
    """ "Left, -30" says the same thing twice."""
    azimuth = np.nan_to_num(azimuth)
    rows[:, 1] = np.where(azimuth >= 180, np.abs(rows[:, 1]), rows[:, 1])
    return rows, azimuth
