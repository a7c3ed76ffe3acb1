"""Light by grey level and viewing angle: `level,angle,luminance`, or a column for each angle."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.formats.output import PathLike
from backlit.formats.panel import crystal_sheets as sheets
from backlit.formats.tables.sheet import Sheet


def read(path: PathLike) -> Floats:
    """Rows of level (0 to 1), degrees and luminance, for every level at every angle."""
    sheet = sheets.open_sheet(path)
    rows = sheets.mean_of_repeats(_rows(sheet))
    level, angle, light = rows.T
    white = sheets.white_level(sheet, level)
    if np.abs(angle).max() >= 90:
        raise BacklitError(f"{path}: angles should be under 90°, not {np.abs(angle).max():g}°")
    if gap := sheets.first_gap(rows):
        raise BacklitError(f"{path}: has a gap: no reading for level {gap[0]:g} at {gap[1]:g}°")
    if 0 not in angle or not angle.any():
        raise BacklitError(f"{path}: needs readings at 0° and at one more angle or several")
    if light.min() < 0:
        raise BacklitError(f"{path}: luminance should not be negative, as {light.min():g} is")
    if (light[level == white] <= light[level == 0])[np.unique(angle) == 0].any():
        raise BacklitError(f"{path}: white at 0° should be brighter than black")
    if light[level == white].min() == 0:
        raise BacklitError(f"{path}: white should give some light at every angle")
    return np.column_stack([level / white, angle, light])


def _rows(sheet: Sheet) -> Floats:
    angles = sheet.heading_numbers()
    columns = np.flatnonzero(~np.isnan(angles)).tolist()
    if len(columns) < 2:
        return sheets.named_columns(sheet, sheets.LEVEL, ("angle", "theta", "deg"), sheets.LIGHT)
    place = sheet.find(*sheets.LEVEL) or 0
    columns = [column for column in range(len(angles)) if column != place]
    if unnamed := [column for column in columns if np.isnan(angles[column])]:
        raise BacklitError(f"{sheet.source}: the heading of column {unnamed[0] + 1} has no angle")
    grid = sheet.complete([place, *columns])
    level, angle = np.meshgrid(grid[:, 0], angles[columns], indexing="ij")
    return np.column_stack([level.ravel(), angle.ravel(), grid[:, 1:].ravel()])
