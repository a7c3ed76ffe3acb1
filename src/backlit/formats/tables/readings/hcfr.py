"""The sheets that HCFR exports: a named row for each quantity, and a block of rows for each run."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.calibration.readings import Readings
from backlit.formats.tables.readings import plain
from backlit.formats.tables.readings.options import ReadingsOptions
from backlit.formats.tables.sheet import Sheet, read_sheet

_NO_DATA = -99_999
"""A patch that was not measured has values below this."""


def recognises(sheet: Sheet) -> bool:
    """Rows named X, Y and Z follow one another."""
    return bool(_runs(sheet))


def from_sheet(sheet: Sheet, options: ReadingsOptions) -> Readings:
    """One run's greys, and its primaries if their sheet lies beside this one.

    The rows R, G and B are those same greys in other coordinates, and are not used.
    """
    runs, names = _runs(sheet), _names(sheet)
    run = options.run or len(runs)
    if run > len(runs):
        raise BacklitError(f"has no run {run}; it holds {len(runs)}")
    first = runs[run - 1]
    if first == 0 or names[first - 1].upper() == "B":
        raise BacklitError("holds HCFR's primaries, and no greys; give its GrayScaleSheet")
    values = _known(sheet.values[first - 1 : first + 3].T)
    # Without a row of levels, the row above counts the greys, which are evenly spaced.
    skip = int(names[first - 1].lower() == "measure")
    upright = replace(
        sheet,
        headings=(names[first - 1], "X", "Y (cd/m2)", "Z")[skip:],
        values=values[:, skip:],
        lines=np.full(len(values), sheet.lines[first + 1]),
        labels={},
    )
    named = {} if skip or options.level_column else {"level_column": 1}
    readings = plain.from_sheet(upright, options.replace(named))
    if len(runs) > 1 and options.run is None:
        fact = f"The file holds {len(runs)} runs of {len(readings)} greys, and the last was read."
        remedy = f"{spell('run', 1)} reads the first"
        note = Note(fact, "warning", option="run", remedy=remedy)
        readings = replace(readings, notes=(*readings.notes, note))
    return _with_primaries(readings, run, len(runs), options)


def _names(sheet: Sheet) -> tuple[str, ...]:
    return next(iter(sheet.labels.values()), ())


def _runs(sheet: Sheet) -> list[int]:
    """The place of each run's row X."""
    names = [name.upper() for name in _names(sheet)]
    return [place for place in range(len(names)) if names[place : place + 3] == ["X", "Y", "Z"]]


def _known(values: Floats) -> Floats:
    return np.where(values < _NO_DATA, np.nan, values)


def _with_primaries(greys: Readings, run: int, runs: int, options: ReadingsOptions) -> Readings:
    own = Path(greys.source)
    path = own.with_name(own.name.replace("GrayScaleSheet", "PrimariesSheet"))
    if path == own or not path.is_file() or greys.xyz is None:
        return greys
    try:
        sheet = read_sheet(path, options)
    except BacklitError:
        return greys
    starts = _runs(sheet)
    xyz = _known(sheet.values[starts[run - 1] :][:3, :3].T) if len(starts) == runs else None
    if xyz is None or xyz.shape != (3, 3) or not (xyz[:, 1] > 0).all():
        return greys
    xyz = np.vstack([greys.xyz, xyz])
    notes = (*greys.notes, Note(f"The primaries were read from {path.name}."))
    return replace(
        greys, rgb=np.vstack([greys.rgb, np.eye(3)]), nits=xyz[:, 1], xyz=xyz, notes=notes
    )
