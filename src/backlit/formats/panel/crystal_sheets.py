"""What the crystal's measured tables share: named columns, grey levels and complete grids."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.formats.output import PathLike
from backlit.formats.tables.sheet import Sheet, read_sheet

LEVEL = ("level", "grey", "gray", "code", "ddl", "signal", "input")
LIGHT = ("luminance", "transmittance", "transmission", "light", "nits", "lum", "y", "l", "t")
_WHITES = (1, 63, 100, 255, 256, 1023, 1024, 4095, 4096, 65535)


def say(sheet: Sheet, guess: str) -> None:
    """Show a guess about a file."""
    log_notes([Note(guess)], sheet.source)


def open_sheet(path: PathLike) -> Sheet:
    """The table in a file, with each guess shown."""
    sheet = read_sheet(path)
    log_notes(sheet.notes, path, remedies=False)
    return sheet


def named_columns(sheet: Sheet, *names: Sequence[str]) -> Floats:
    """One column for each list of names. Those with other headings are taken in their order."""
    found = [sheet.find(*words) for words in names]
    found = [None if place in found[:i] else place for i, place in enumerate(found)]
    rest = [place for place in range(len(sheet.headings)) if place not in found]
    lacking = ", ".join(n[0] for n, place in zip(names, found, strict=True) if place is None)
    if lacking and len(rest) != found.count(None):
        raise BacklitError(f"{sheet.source}: cannot tell which columns hold {lacking}")
    if lacking:
        say(sheet, f"The columns without a known heading were read, in order, as {lacking}.")
    return sheet.complete([rest.pop(0) if place is None else place for place in found])


def white_level(sheet: Sheet, levels: Floats) -> float:
    """The level of white. The table must run from black to it."""
    if levels.min() != 0 or levels.max() not in _WHITES:
        raise BacklitError(
            f"{sheet.source}: grey levels run from {levels.min():g} to {levels.max():g}, but "
            "should run from 0 to white (1, 100, 255, 1023…)"
        )
    return float(levels.max())


def mean_of_repeats(rows: Floats) -> Floats:
    """Sorted rows, whose last column is averaged over those that agree in all the others."""
    keys, group = np.unique(rows[:, :-1], axis=0, return_inverse=True)
    group = group.ravel()
    return np.column_stack([keys, np.bincount(group, rows[:, -1]) / np.bincount(group)])


def first_gap(
    rows: Floats, keys: Iterable[tuple[float, ...]] | None = None
) -> tuple[float, ...] | None:
    """The first of `keys` that no row starts with; by default, of the grid that they span."""
    have = set(map(tuple, rows[:, :-1].tolist()))
    if keys is None:
        keys = itertools.product(*(np.unique(column).tolist() for column in rows.T[:-1]))
    return next((key for key in keys if key not in have), None)
