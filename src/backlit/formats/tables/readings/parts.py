"""What the readers of several formats share."""

import math
import re
from collections.abc import Iterator

import numpy as np

from backlit.base.arrays import Floats, Indices
from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.formats.tables.cells import check_size
from backlit.formats.tables.cells.numbers import clean, split_unit, to_float

_FOOT = 0.3048
# Each unit's spellings, and its size in cd/m². The first that matches counts.
_UNITS = {
    "mcd/m2": (r"mcd ?[/ .·]? ?m|millinits?|mnits?", 1e-3),
    "kcd/m2": (r"kcd ?[/ .·]? ?m|kilonits?|knits?", 1e3),
    "cd/ft2": (r"cd ?/ ?ft", 1 / _FOOT**2),
    "cd/cm2": (r"cd ?/ ?cm|stilb", 1e4),
    "fL": (r"f[ .-]?l|ft[ .-]?l|f(?:oo)?t[ -]?lamberts?", 1 / (math.pi * _FOOT**2)),
    "asb": (r"asb|apostilbs?", 1 / math.pi),
    "cd/m2": (r"cd ?(?:/|per|[ .·])? ?m|nits?|candelas?|кд ?/ ?м", 1.0),
}
_TABLES = {
    r"\A\s*CAL\b": "an ArgyllCMS calibration",
    r"\A\s*# *(?:LutGenerate|Made by backlit)": "a pacsDisplay look-up table",
    r"(?m)^LUT_[13]D_SIZE": "a .cube look-up table",
    r"Made by backlit: \d+ words": "a table for firmware",
}


def not_readings(what: str) -> BacklitError:
    """The error for a calibration's result that was given in place of its input."""
    return BacklitError(f"is {what}, not meter readings: it holds codes, and no luminances")


def refuse_tables(text: str) -> None:
    """Refuse the table formats that announce themselves."""
    for pattern, what in _TABLES.items():
        if re.search(pattern, text[:4000]):
            raise not_readings(what)


def unit_in(text: str) -> str | None:
    """The unit of luminance that a heading names."""
    plain = clean(text).casefold().replace("_", " ")
    for unit, (spellings, _) in _UNITS.items():
        if re.search(rf"(?<![^\W\d])(?:{spellings})(?![^\W\d])", plain):
            return unit
    return None


def nits_per(unit: str | None) -> float:
    """The size of a unit in cd/m²; None is cd/m²."""
    if unit is None:
        return 1.0
    if known := unit_in(unit):
        return _UNITS[known][1]
    raise BacklitError(f'"{unit}" is not a unit of luminance; choose from {", ".join(_UNITS)}')


def never_negative(nits: Floats, lines: Indices, notes: list[Note]) -> Floats:
    """A meter's noise can take black just below zero; anything lower is a fault."""
    if nits.min() >= 0:
        return nits
    if nits.min() < -1e-3 * nits.max():
        worst = nits.argmin()
        raise BacklitError(f"line {lines[worst]}: a luminance of {nits[worst]:g} is negative")
    notes.append(
        Note(f"Luminances just below zero, down to {nits.min():g} cd/m², were taken as 0.")
    )
    return np.maximum(nits, 0)


def xyz_from(nits: Floats, first: Floats, second: Floats, *, uv: bool) -> Floats:
    """XYZ from CIE 1931 xy or CIE 1976 u′v′. X and Z are NaN where the meter gave no colour."""
    valid = (first > 1e-6) & (second > 1e-6) & (first < 1) & (second < 1)
    a, b = np.where(valid, first, np.nan), np.where(valid, second, np.nan)
    if uv:
        return np.column_stack(
            [nits * 9 * a / (4 * b), nits, nits * (12 - 3 * a - 20 * b) / (4 * b)]
        )
    return np.column_stack([nits * a / b, nits, nits * (1 - a - b) / b])


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    """The lines that are not blank, without their padding."""
    check_size(text.count("\n") // 2, 0)
    lines = ((number, line.strip()) for number, line in enumerate(text.split("\n"), 1))
    return ((number, line) for number, line in lines if line.strip(",;"))


def fields(line: str) -> list[str]:
    """A program's line as words, also after a spreadsheet has saved it again."""
    commas_part = "." in line or not re.search(r"[\s;]", line)
    return re.findall(r'[^\s;",]+' if commas_part else r'[^\s;"]+', line[:100_000])


def number(word: str, line: int) -> float:
    """A number that a program wrote, with either decimal mark and no thousands."""
    found = split_unit(clean(word).replace(",", "."))
    if not found or found[0].count(".") > 1 or abs(value := to_float(found[0], ".")) > 1e30:
        raise BacklitError(f"line {line}: {word[:40]!r} is not a number")
    return value
