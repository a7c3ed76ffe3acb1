"""Measured spectra: wavelength, and the power of the red, green and blue light."""

from pathlib import Path

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.formats.tables.sheet import read_sheet
from backlit.formats.text import log_notes


def read(path: Path) -> Floats:
    """Rows of nanometres, red, green and blue, by rising wavelength. Repeats are averaged."""
    sheet = read_sheet(path)
    notes = list(sheet.notes)
    first = sheet.find("wavelength", "lambda", "λ", "nm") or 0
    named = [sheet.find(name, name[0]) for name in ("red", "green", "blue")]
    colours = [place for place in named if place is not None and place != first]
    by_name = len(set(colours)) == 3
    if not by_name:
        colours = [place for place in range(len(sheet.headings)) if place != first]
    if len(colours) != 3:
        raise BacklitError(f"{path}: should have four columns: wavelength, red, green and blue")
    rows = sheet.complete([first, *colours])
    if rows[:, 0].max() < 10:
        rows[:, 0] *= 1000
        notes.append("wavelengths were read as micrometres")
    wavelengths, row_of = np.unique(rows[:, 0], return_inverse=True)
    powers = np.array([np.bincount(row_of, c) / np.bincount(row_of) for c in rows[:, 1:].T])
    if not by_name:
        powers = powers[np.argsort(-powers.argmax(axis=1), kind="stable")]
        notes.append("red, green and blue were told apart by where they peak")
    log_notes(path, notes, flags=False)
    return np.column_stack([wavelengths, *powers])
