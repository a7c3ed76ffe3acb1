"""A measurement of one lit zone, from a camera's picture or from a table."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.formats.file_kind import file_kind, naming
from backlit.formats.media.content import ReadOptions, open_content
from backlit.formats.tables.cells.numbers import split_unit
from backlit.formats.tables.matlab import is_matlab, read_matlab, split_variable
from backlit.formats.tables.readings.headings import role_of
from backlit.formats.tables.sheet import Sheet, SheetOptions, read_sheet
from backlit.panel.backlight.zone_samples import ZoneLight
from backlit.picture.frame import Frame
from backlit.picture.primaries import rgb_to_xyz

MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "m": 1000.0, "in": 25.4}
_MOST_PROFILE_COLUMNS = 4
"""A position and three repeats. A wider table without headings is a grid."""
_VIDEO = (".mp4", ".mkv", ".mov", ".avi", ".webm", ".y4m")
_UNITS = {
    "pitches": r"pitch|zone",
    "px": r"\b(?:px|pixels?)\b",
    **{unit: rf"\b{unit}\b" for unit in MM_PER_UNIT},
}


def read_measurement(path: Path, transfer: str | None, options: SheetOptions) -> ZoneLight | Sheet:
    """A picture's light, or a table for `from_sheet`."""
    file = split_variable(path)[0]
    with naming(file):
        if file_kind(file) != "video" or file.suffix.lower() in _VIDEO:
            if given := options.model_dump(exclude_none=True):
                raise BacklitError(f"is a picture, and {spell(min(given))} is for tables")
            return _from_picture(file, transfer)
        if transfer is not None:
            raise BacklitError(f"is a table, and {spell('transfer')} is for pictures")
        if is_matlab(path) and "," not in (options.variable or split_variable(path)[1] or ""):
            values = read_matlab(path, options.variable)
            if values.ndim > 2 or min(values.shape) > _MOST_PROFILE_COLUMNS:
                return from_array(values)
        return read_sheet(path, options)


def from_array(values: np.ndarray) -> ZoneLight:
    """Linear light: a profile, a grid, or a grid of red, green and blue."""
    if values.dtype.kind not in "buif" or values.size == 0:
        raise BacklitError(f"should hold numbers, not {values.size} of {values.dtype}")
    if values.ndim == 3 and values.shape[2] == 3:
        values = values @ rgb_to_xyz("bt709")[1]
    if values.ndim not in (1, 2):
        raise BacklitError(f"an array of shape {values.shape} is no picture or profile")
    light = np.atleast_2d(values.squeeze()).astype(np.float64)
    ys, xs = (np.arange(side) + 0.5 for side in light.shape)
    return ZoneLight(np.where(np.isfinite(light), light, np.nan), ys, xs, "samples")


def from_sheet(sheet: Sheet) -> ZoneLight:
    """A grid of numbers, rows of `x, y, light`, or a profile through the centre."""
    zone = _from_sheet(sheet)
    return replace(zone, notes=sheet.notes + zone.notes)


def _from_picture(path: Path, transfer: str | None) -> ZoneLight:
    content = open_content(path, ReadOptions.parse({"transfer": transfer}))
    frame = next(content.frames())
    # Only the curve matters to a spread, not the scale of the light or its colour.
    notes = [note for note in frame.notes if note.option == "transfer"]
    is_guess = "transfer" in content.untagged
    if is_guess and frame.transfer == "srgb" and frame.pixels.dtype == np.uint16:
        frame = replace(frame, transfer="linear")
        notes = [Note("Untagged 16-bit values were taken as linear light.", option="transfer")]
    values, table = replace(frame, white_nits=_white(frame)).decoded()
    weights = rgb_to_xyz(frame.primaries)[1].astype(np.float32)
    if frame.transfer == "hlg":
        light = frame.nits() @ weights
    else:
        # Negative values stay: they are noise about a black that was subtracted.
        light = (values if table is None else table[values]) @ weights
    brightest = frame.pixels.max(axis=2)
    ys, xs = np.arange(frame.height) + 0.5, np.arange(frame.width) + 0.5
    return ZoneLight(light, ys, xs, "px", brightest == brightest.max(), tuple(notes))


def _white(frame: Frame) -> float | None:
    """Light is a share of the picture's full scale, unless its transfer has a scale of its own."""
    return frame.white_nits if frame.transfer == "gsdf" else 1.0


def _from_sheet(sheet: Sheet) -> ZoneLight:
    rows, columns = sheet.values.shape
    if min(rows, columns) == 1:
        light = sheet.values.reshape(1, -1)
        if _is_ruler(light[0]):
            raise BacklitError("has no column of light, only evenly spaced positions")
        return ZoneLight(light, np.zeros(1), np.arange(light.size, dtype=float), "samples")
    if rows == 2 < columns:
        return _profile(sheet.transposed())
    if columns == 3 and (points := _points(sheet)):
        return points
    is_named = all(sheet.headings) and np.isnan(sheet.heading_numbers()[1:]).any()
    return (
        _profile(sheet)
        if columns <= _MOST_PROFILE_COLUMNS or (is_named and columns < 12)
        else _grid(sheet)
    )


def _profile(sheet: Sheet) -> ZoneLight:
    """Position and light; further columns are repeats, and so are repeated positions."""
    roles = [role_of(heading) for heading in sheet.headings]
    place = 1 if roles[0] == "light" and roles[1] != "light" else 0
    others = [p for p in range(len(roles)) if p != place]
    chosen = [p for p in others if roles[p] == "light"] or others[:1]
    xs, at = np.unique(sheet.complete([place])[:, 0], return_inverse=True)
    light = _means(np.repeat(at, len(chosen)), sheet.values[:, chosen].ravel(), len(xs))
    notes = (Note("Some columns were not used."),) if len(chosen) < len(others) else ()
    return ZoneLight(light[None], np.zeros(1), xs, unit_of(sheet.headings[place]), notes=notes)


def _points(sheet: Sheet) -> ZoneLight | None:
    """Rows of x, y and light, if the points lie on a grid."""
    first, second = sheet.values.T[:2]
    if sheet.find("y", "row") == 0:
        first, second = second, first
    (xs, across), (ys, down) = (np.unique(v, return_inverse=True) for v in (first, second))
    is_full = len(xs) * len(ys) <= 4 * len(first)
    if not is_full and {sheet.find("x"), sheet.find("y")} == {0, 1}:
        raise BacklitError("its points do not lie on a grid")
    if not is_full or len(xs) < 3:
        return None
    sheet.complete([0, 1])
    light = _means(down * len(xs) + across, sheet.values[:, 2], len(xs) * len(ys))
    return ZoneLight(light.reshape(len(ys), -1), ys, xs, unit_of(sheet.headings[0]))


def _grid(sheet: Sheet) -> ZoneLight:
    """The first row and column are positions if they step evenly, as light never does."""
    light, top = sheet.values, sheet.heading_numbers()
    if all(map(split_unit, sheet.headings[1:])) and not _is_ordered(top[1:]):
        raise BacklitError(f"its first row starts with {sheet.headings[0][:40]!r}, not a number")
    if _is_ruler(light[0, 1:]):
        top, light = light[0], light[1:]
    ys = None
    if _is_ruler(light[:, 0]) or (
        np.isnan(top[0]) and _is_ordered(top[1:]) and _is_ordered(light[:, 0])
    ):
        ys, light, top = light[:, 0], light[:, 1:], top[1:]
    if ys is None or not _is_ordered(top):
        ys, xs = (np.arange(side) + 0.5 for side in light.shape)
        return ZoneLight(light, ys, xs, "samples")
    notes = (Note("The first row and column were read as positions."),)
    down, across = np.argsort(ys), np.argsort(top)
    unit = unit_of(" ".join(sheet.headings[:2]))
    return ZoneLight(light[down][:, across], ys[down], top[across], unit, notes=notes)


def _is_ordered(values: Floats) -> bool:
    steps = np.diff(values)
    return len(steps) > 1 and bool((steps > 0).all() or (steps < 0).all())


def _is_ruler(values: Floats) -> bool:
    steps = np.abs(np.diff(values))
    return _is_ordered(values) and bool(np.ptp(steps) < 0.05 * steps.mean())


def _means(places: np.ndarray, values: Floats, size: int) -> Floats:
    known = ~np.isnan(values)
    counts = np.bincount(places[known], minlength=size)
    return np.bincount(places[known], values[known], size) / np.where(counts, counts, np.nan)


def unit_of(heading: str) -> str:
    """The unit of length that a heading names, or "units"."""
    plain = heading.lower().replace("_", " ")
    return next((unit for unit, form in _UNITS.items() if re.search(form, plain)), "units")
