"""Meter readings from any file that holds them. The content tells the format, not the name."""

import dataclasses
from pathlib import Path
from typing import Any

import numpy as np

from backlit.base.errors import BacklitError
from backlit.calibration.readings import Readings
from backlit.formats.file_kind import naming
from backlit.formats.output import PathLike
from backlit.formats.tables.readings import cgats, dcmtk, pacsdisplay
from backlit.formats.tables.readings.options import ReadingsOptions
from backlit.formats.tables.readings.parts import refuse_tables
from backlit.formats.tables.readings.plain import from_sheet
from backlit.formats.tables.sheet import load, parse_sheet

__all__ = ["ReadingsOptions", "read_readings"]

_PROGRAMS = (cgats, pacsdisplay, dcmtk)


def read_readings(path: PathLike, **overrides: Any) -> Readings:
    """Read CSV or any other table, a bare column, DCMTK .lut, pacsDisplay or ArgyllCMS .ti3.

    Each guess is in the result's `notes`. These keywords replace guesses: `encoding`,
    `delimiter`, `decimal`, `worksheet`, `levels`, `max_level`, `bits`, `level_column`,
    `luminance_column`, `luminance_unit` and `measured_white_nits`.
    """
    options = ReadingsOptions.parse(overrides)
    path = Path(path)
    source = str(path)
    with naming(path):
        content = load(path, options)
        if not isinstance(content, bytes):
            refuse_tables(content.text)
            for program in _PROGRAMS:
                if program.recognises(content.text):
                    found = program.parse(content.text, source, options)
                    return _finish(found, content.notes, options)
        sheet = parse_sheet(content, source, options)
        return _finish(from_sheet(sheet, options), sheet.notes, options)


def _finish(readings: Readings, notes: tuple[str, ...], options: ReadingsOptions) -> Readings:
    scale = 1.0
    if options.measured_white_nits is not None:
        greys = readings.greys
        drive = readings.rgb[greys, 0]
        whites = readings.nits[greys][drive == drive.max(initial=0)]
        if not len(whites) or whites.mean() < 1e-30:
            raise BacklitError("has no white to scale to --measured-white-nits")
        scale = options.measured_white_nits / float(np.mean(whites))
    return dataclasses.replace(
        readings,
        nits=readings.nits * scale,
        xyz=None if readings.xyz is None else readings.xyz * scale,
        bits=options.bits or readings.bits,
        notes=notes + readings.notes,
    )
