"""Grey-to-grey 10-90% times: `temperature,from,to,ms`, or a column for each level gone to."""

import itertools
from dataclasses import replace

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.formats.output import PathLike
from backlit.formats.panel import crystal_sheets as sheets
from backlit.formats.tables.sheet import Sheet

_TEMPERATURE = ("temperature", "temp", "celsius", "c")
_STEP = (("from", "start", "initial"), ("to", "end", "target", "final"), ("ms", "time", "response"))


def read(path: PathLike) -> Floats:
    """Rows of °C, levels from and to (0 to 1) and ms, for every step at every temperature."""
    sheet = sheets.open_sheet(path)
    rows = _rows(sheet)
    white = sheets.white_level(sheet, rows[:, 1:3])
    rows = rows[rows[:, 1] != rows[:, 2]]
    if len(rows) == 0 or rows[:, 3].min() <= 0:
        raise BacklitError(f"{path}: each step between two levels needs a time above 0 ms")
    if np.abs(rows[:, 0]).max() > 150:
        raise BacklitError(f"{path}: temperatures should be in °C, from -150 to 150")
    rows = sheets.mean_of_repeats(rows)
    temperatures, levels = np.unique(rows[:, 0]).tolist(), np.unique(rows[:, 1:3]).tolist()
    steps = (key for key in itertools.product(temperatures, levels, levels) if key[1] != key[2])
    if gap := sheets.first_gap(rows, steps):
        raise BacklitError(
            f"{path}: has a gap: no time from level {gap[1]:g} to {gap[2]:g} at {gap[0]:g} °C"
        )
    return rows / [1, white, white, 1]


def _rows(sheet: Sheet) -> Floats:
    ends = sheet.heading_numbers()
    grid = np.flatnonzero(~np.isnan(ends))
    # A time's heading may hold numbers too, as in "10-90% ms", but only that one.
    is_grid = len(grid) > 1
    others = [p for p in range(len(ends)) if not (is_grid and p in grid)]
    names = _STEP[:1] if is_grid else _STEP
    known = replace(sheet, headings=tuple(sheet.headings[p] for p in others))
    known = replace(known, values=sheet.values[:, others])
    if len(others) == len(names) and known.find(*_TEMPERATURE) is None:
        sheets.say(sheet, "There is no column of temperatures, so 25 °C is assumed.")
        rows = np.insert(sheets.named_columns(known, *names), 0, 25.0, axis=1)
    else:
        rows = sheets.named_columns(known, _TEMPERATURE, *names)
    if not is_grid:
        return rows
    times = sheet.values[:, grid].ravel()
    rows = np.column_stack([rows.repeat(len(grid), axis=0), np.tile(ends[grid], len(rows)), times])
    return rows[~np.isnan(times) | (rows[:, 1] == rows[:, 2])]
