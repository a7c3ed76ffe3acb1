"""Meter readings from any file that holds them. The content tells the format, not the name."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.calibration.readings import Readings
from backlit.calibration.response import FEWEST_LEVELS
from backlit.formats.file_kind import naming
from backlit.formats.output import PathLike
from backlit.formats.tables.readings import cgats, dcmtk, hcfr, logs, measured, pacsdisplay, plain
from backlit.formats.tables.readings.details import details
from backlit.formats.tables.readings.options import ReadingsOptions
from backlit.formats.tables.readings.parts import refuse_tables
from backlit.formats.tables.sheet import Sheet, load, parse_sheet
from backlit.formats.text import Text

__all__ = ["ReadingsOptions", "read_readings"]

_PROGRAMS = (cgats, pacsdisplay, dcmtk)
_TOP_LINES = 60
"""A file says what it is, and who made it, within this many lines."""


def read_readings(path: PathLike, **overrides: Any) -> Readings:
    """Read meter readings as they were saved.

    Parameters
    ----------
    path : path
        CSV or any other table, a bare column, or a file of `measure`, DCMTK, pacsDisplay, HCFR,
        `spotread` or ArgyllCMS (.ti3).
    **overrides
        In place of guesses: `encoding`, `delimiter`, `decimal`, `worksheet`, `variable`, `run`,
        `levels`, `max_level`, `bits`, `level_column`, `luminance_column`, `luminance_unit` and
        `measured_white_nits`.

    Returns
    -------
    Readings
        With each guess in its `notes`.

    Examples
    --------
    >>> readings = backlit.read_readings("examples/calibration/greys.csv")
    >>> len(readings), readings.bits
    (52, 8)
    """
    options = ReadingsOptions.parse(overrides)
    path = Path(path)
    with naming(path):
        content = load(path, options)
        top: list[str] = []
        if not isinstance(content, bytes):
            refuse_tables(content.text)
            top = content.text.split("\n", _TOP_LINES)[:_TOP_LINES]
            for program in _PROGRAMS:
                if program.recognises(content.text):
                    found = program.parse(content.text, str(path), options)
                    return _finish(found, top, content.notes, options)
        sheet = _sheet(content, str(path), options)
        top = top or list(sheet.title[:_TOP_LINES])
        if (keys := measured.header(top)) is not None:
            found = measured.from_sheet(sheet, keys)
        else:
            found = (hcfr if hcfr.recognises(sheet) else plain).from_sheet(sheet, options)
        return _finish(found, top, sheet.notes, options)


def _sheet(content: Text | bytes, source: str, options: ReadingsOptions) -> Sheet:
    if isinstance(content, bytes):
        return parse_sheet(content, source, options)
    if results := logs.spotread_sheet(content.text, source):
        return results
    try:
        sheet = parse_sheet(content, source, options)
    except BacklitError:
        if worded := logs.worded_sheet(content.text, source):
            return worded
        raise
    # Words that touch the numbers, as in `Y=1.5`, hide them in columns of text.
    hidden = any(re.search(r"[^\d\s] ?[:=] *[-\d]", cells[0]) for cells in sheet.labels.values())
    # A number in the title above such lines passes for a table of one row.
    doubtful = (hidden and not any(sheet.headings)) or len(sheet.values) < FEWEST_LEVELS
    return (logs.worded_sheet(content.text, source) if doubtful else None) or sheet


def _finish(
    readings: Readings, top: list[str], notes: tuple[Note, ...], options: ReadingsOptions
) -> Readings:
    scale = 1.0
    if options.measured_white_nits is not None:
        greys = readings.greys
        drive = readings.rgb[greys, 0]
        whites = readings.nits[greys][drive == drive.max(initial=0)]
        if not len(whites) or whites.mean() < 1e-30:
            raise BacklitError(f"has no white to scale to {spell('measured_white_nits')}")
        scale = options.measured_white_nits / float(np.mean(whites))
    about: dict[str, Any] = {k: v for k, v in details(top).items() if not getattr(readings, k)}
    return replace(
        readings,
        nits=readings.nits * scale,
        xyz=None if readings.xyz is None else readings.xyz * scale,
        bits=options.bits or readings.bits,
        notes=notes + readings.notes,
        **about,
    )
