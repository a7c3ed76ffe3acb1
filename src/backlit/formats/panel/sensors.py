"""Each LED's sensor reading: a grid, a list, or rows of `row,column,reading`."""

from pathlib import Path

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.formats.file_kind import file_kind, naming
from backlit.formats.panel import crystal_sheets as sheets
from backlit.formats.panel.light_spread import load_array
from backlit.formats.tables.matlab import split_variable
from backlit.formats.tables.sheet import Sheet

_NUMBER = ("led", "index", "id", "zone", "number", "no")
_PERCENT = (20, 200)


def read(path: Path) -> Floats:
    """Light at full drive over the rated light: as a grid, or with one row for each LED."""
    with naming(file := split_variable(path)[0]):
        if file_kind(file) == "array":
            return load_array(path)
    sheet = sheets.open_sheet(path)
    readings = _in_order(sheet, _readings(sheet))
    if readings.min() < 0:
        raise BacklitError(f"{path}: a reading should not be negative, as {readings.min():g} is")
    if _PERCENT[0] <= np.median(readings) <= _PERCENT[1]:
        if not any("%" in heading for heading in sheet.headings):
            sheets.say(sheet, "The readings were taken as percentages of the rated light.")
        return readings / 100
    return readings


def _readings(sheet: Sheet) -> Floats:
    colours = [sheet.find(name, name[0]) for name in ("red", "green", "blue")]
    reference = sheet.find("reference", "rated", "new", "initial")
    named = sheet.find("reading", "sensor", "gain", "light", "value", "luminance")
    if None not in colours:
        return sheet.complete([place for place in colours if place is not None])
    if not np.isnan(sheet.heading_numbers()[1:]).any() and len(sheet.headings) > 2:
        return sheet.complete()[:, int(np.isnan(sheet.heading_numbers()[0])) :]
    keys = {sheet.find(*_NUMBER), sheet.find("row"), sheet.find("column", "col"), reference}
    others = [place for place in range(len(sheet.headings)) if place not in keys]
    if named is None and not others:
        raise BacklitError(f"{sheet.source}: has no column of readings")
    readings = sheet.complete(others if named is None else [named])
    if reference is None or reference == named:
        return readings
    rated = sheet.complete([reference])
    if rated.min() <= 0:
        raise BacklitError(f"{sheet.source}: a reference reading should be above 0")
    return readings / rated


def _in_order(sheet: Sheet, readings: Floats) -> Floats:
    """Sorted by row and column, or by the LED's number, where the table gives those."""
    row, column = sheet.find("row"), sheet.find("column", "col")
    places = [p for p in (row, column) if p is not None]
    is_grid = len(places) == 2 and readings.shape[1] in (1, 3)
    if not is_grid:
        number = sheet.find(*_NUMBER)
        if number is None or len(sheet.headings) == readings.shape[1]:
            return readings
        places = [number]
    keys = sheet.complete(places)
    sizes = [len(np.unique(key)) for key in keys.T]
    if not len(np.unique(keys, axis=0)) == len(keys) == np.prod(sizes):
        raise BacklitError(f"{sheet.source}: an LED is missing, or is listed twice")
    return readings[np.lexsort(keys.T[::-1])].reshape(*sizes, -1)
