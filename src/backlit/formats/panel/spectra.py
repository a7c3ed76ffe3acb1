"""Measured spectra of the red, green and blue light: a table, or an ArgyllCMS `.ccss` file."""

import re
from pathlib import Path

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.formats.file_kind import naming
from backlit.formats.tables.readings import cgats, parts
from backlit.formats.tables.sheet import Sheet, SheetOptions, load, parse_sheet

_BANDS_NM = ((590, 700), (500, 570), (400, 490))
"""Where red, green and blue light lies, without the wavelengths that two of them share."""
_PURE = 0.45
"""A primary has more of its light than this in its own band, and a white about a third."""
_DARK = 0.03
"""A spectrum with less than this share of the brightest one's power is a black, or noise."""


def read(path: Path) -> Floats:
    """Rows of nanometres, red, green and blue, by rising wavelength. Repeats are averaged."""
    content = load(path, SheetOptions())
    with naming(path):
        if not isinstance(content, bytes) and cgats.recognises(content.text):
            rows, named, notes = _from_cgats(content.text), False, list(content.notes)
        else:
            sheet = parse_sheet(content, str(path), SheetOptions())
            (rows, named), notes = _from_sheet(sheet), list(sheet.notes)
        if rows.shape[1] < 4:
            raise BacklitError("should have four columns: wavelength, red, green and blue")
        if rows[:, 0].max() < 10:
            rows[:, 0] *= 1000
            notes.append(Note("Wavelengths were read as micrometres."))
        wavelengths, row_of = np.unique(rows[:, 0], return_inverse=True)
        powers = np.array([np.bincount(row_of, c) / np.bincount(row_of) for c in rows[:, 1:].T])
        if not named:
            chosen = _primaries(wavelengths, powers)
            places = "{}, {} and {}".format(*np.add(chosen, 1))
            fact = f"Of {len(powers)} spectra, {places} were read as red, green and blue."
            powers, notes = powers[chosen], [*notes, Note(fact)]
    log_notes(notes, path, remedies=False)
    return np.column_stack([wavelengths, *powers])


def _from_sheet(sheet: Sheet) -> tuple[Floats, bool]:
    """Wavelengths beside spectra, and whether those are known to be red, green and blue."""
    if len(sheet.headings) > max(2 * len(sheet.values), 12):
        across = sheet.heading_numbers()
        sheet = sheet.transposed()
        if not np.isnan(across[1:]).any():
            return np.column_stack([across, sheet.complete()])[~np.isnan(across)], False
    first = sheet.find("wavelength", "lambda", "λ", "nm") or 0
    named = [sheet.find(name, name[0]) for name in ("red", "green", "blue")]
    colours = [place for place in named if place is not None and place != first]
    by_name = len(set(colours)) == 3
    if not by_name:
        white = sheet.find("white", "w")
        colours = [place for place in range(len(sheet.headings)) if place not in (first, white)]
    return sheet.complete([first, *colours]), by_name


def _from_cgats(text: str) -> Floats:
    block = cgats.read_blocks(text)[0]
    fields = (re.fullmatch(r"(?:SPEC|SPECTRAL|NM)_?(\d+(?:\.\d+)?)", name) for name in block.names)
    bands = {place: float(found[1]) for place, found in enumerate(fields) if found}
    if len(bands) < 3 or len(block.rows) < 3 or len(block.rows[0]) != len(block.names):
        raise BacklitError("should hold spectra of red, green and blue, in SPEC_ fields")
    wavelengths = np.array([*bands.values()])
    # The fields' names are rounded to whole nanometres, and may repeat; the keywords are exact.
    ends = [re.search(r"\d+(\.\d+)?", block.word(f"SPECTRAL_{e}_NM")) for e in ("START", "END")]
    if ends[0] and ends[1]:
        wavelengths = np.linspace(float(ends[0][0]), float(ends[1][0]), len(bands))
    rows = zip(block.rows, block.lines, strict=True)
    powers = [[parts.number(row[place], line) for place in bands] for row, line in rows]
    return np.column_stack([wavelengths, *powers])


def _primaries(wavelengths: Floats, powers: Floats) -> list[int]:
    """Three spectra go by where they peak. Of more, the purest in each band is taken."""
    if len(powers) == 3:
        return np.argsort(-powers.argmax(axis=1), kind="stable").tolist()
    visible = np.arange(400, 701)
    even = np.maximum([np.interp(visible, wavelengths, power, 0, 0) for power in powers], 0)
    totals = np.maximum(even.sum(axis=1), 1e-300)
    shares = np.array([even[:, (visible >= a) & (visible <= b)].sum(axis=1) for a, b in _BANDS_NM])
    shares = shares / totals * (totals > _DARK * totals.max())
    for name, purest in zip(("red", "green", "blue"), shares.max(axis=1), strict=True):
        if purest < _PURE:
            raise BacklitError(f"none of its {len(powers)} spectra is of {name} light alone")
    return shares.argmax(axis=1).tolist()
