"""Tables of other shapes, rearranged so that each row is a level and its luminance."""

import re
from dataclasses import replace

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.notes import Note
from backlit.formats.tables.readings.headings import channel_of, coordinate_of, role_of
from backlit.formats.tables.readings.levels import PATTERN_SETS, looks_like_levels
from backlit.formats.tables.sheet import Sheet, words

_GREY = ("w", "white", "gray", "grey", "lum", "luminance", "all", "rgb", "grau", "weiss", "gris")


def rearranged(sheet: Sheet, notes: list[Note]) -> Sheet:
    """The same readings, down the columns, with any levels that were text as numbers."""
    sheet = _without_bookkeeping(_stacked(_upright(sheet, notes), notes))
    return _with_blank_lines(_with_levels_of_labels(sheet))


def lit_channels(sheet: Sheet, notes: list[Note]) -> Floats:
    """1 for each channel that a row lit, where a column of text says "red", "G" or "grey"."""
    for heading, names in sheet.labels.items():
        distinct = set(names)
        if not 3 <= len(distinct) <= 8:
            continue
        channels = {name: channel_of(name) for name in distinct if words(name) not in _GREY}
        if set(channels.values()) == {0, 1, 2}:
            notes.append(Note(f'"{heading[:40]}" was taken to say which channel was lit.'))
            lit = [channels.get(name) for name in names]
            return np.array([[one in (None, channel) for channel in range(3)] for one in lit])
    return np.ones((len(sheet.values), 3))


def _without_bookkeeping(sheet: Sheet) -> Sheet:
    """A meter's log numbers its readings, and repeats their XYZ as CIELAB or as a spectrum."""
    letters = [coordinate_of(heading) for heading in sheet.headings]
    if letters[1:4] != ["x", "y", "z"] or role_of(sheet.headings[0]) == "level":
        return sheet
    counts = bool(sheet.values[0, 0] >= 1 and (np.diff(sheet.values[:, 0]) == 1).all())
    levels = [p for p, heading in enumerate(sheet.headings) if role_of(heading) == "level"]
    kept = [1, 2, 3, *levels]
    if not counts or words(sheet.headings[0]) != "reading":
        return sheet
    headings = ("X", "Y (cd/m2)", "Z", *(sheet.headings[p] for p in levels))
    return replace(sheet, headings=headings, values=sheet.values[:, kept])


def _upright(sheet: Sheet, notes: list[Note]) -> Sheet:
    """A table whose readings run along its rows, turned so that they run down its columns."""
    rows, columns = sheet.values.shape
    if any(sheet.headings) or columns < 3 or rows >= min(columns, 12):
        return sheet
    # Unless the rows are named, only the first can be told to be levels.
    candidates = sheet.values if sheet.labels else sheet.values[:1]
    if rows > 1 and not any(looks_like_levels(r) and (np.diff(r) > 0).all() for r in candidates):
        return sheet
    notes.append(Note("The readings were taken to run along the rows."))
    return sheet.transposed()


def _stacked(sheet: Sheet, notes: list[Note]) -> Sheet:
    """A form may go on in a second block, beside the first and under the same headings."""
    width = len(set(sheet.headings))
    count = len(sheet.headings) // width
    if width < 2 or count < 2 or sheet.headings != sheet.headings[:width] * count:
        return sheet
    values = np.vstack(np.hsplit(sheet.values, count))
    levels = values[~np.isnan(values[:, 0]), 0]
    if len(np.unique(levels)) < len(levels):
        return sheet
    notes.append(Note(f"The {count} blocks that stand side by side were read as one table."))
    lines = np.tile(sheet.lines, count)
    return replace(sheet, headings=sheet.headings[:width], values=values, lines=lines, labels={})


def _with_levels_of_labels(sheet: Sheet) -> Sheet:
    """Patches may be named by colour, level or number: #404040, "Grey 64" or TG18-LN8-05."""
    if any(map(looks_like_levels, sheet.values.T)):
        return sheet
    if "level" in map(role_of, sheet.headings):
        return sheet
    for names in sheet.labels.values():
        if all(re.fullmatch("#[0-9a-fA-F]{6}", name) for name in names):
            return _with(sheet, ("r", "g", "b"), np.array([[*bytes.fromhex(n[1:])] for n in names]))
        ends = [re.search(r"(?<![\d.,:])(\d{1,5})\D*$", name[:100]) for name in names]
        levels = np.array([float(end[1]) if end else np.nan for end in ends])
        numbered = len(levels) in PATTERN_SETS and set(levels) == set(range(1, len(levels) + 1))
        if all(ends) and (looks_like_levels(levels) or (numbered and len(sheet.headings) == 1)):
            return _with(sheet, ("level",), levels)
    return sheet


def _with(sheet: Sheet, headings: tuple[str, ...], columns: Floats) -> Sheet:
    values = np.column_stack([sheet.values, columns])
    return replace(sheet, headings=sheet.headings + headings, values=values)


def _with_blank_lines(sheet: Sheet) -> Sheet:
    """In a bare column, blank lines that make up a usual count of greys are missing readings."""
    usual = (*PATTERN_SETS, 256)
    places = sheet.lines - sheet.lines[0]
    count = int(places[-1]) + 1
    if len(sheet.headings) > 1 or count not in usual or not 0.8 * count < len(places) < count:
        return sheet
    values = np.full((count, 1), np.nan)
    values[places] = sheet.values
    return replace(sheet, values=values, lines=sheet.lines[0] + np.arange(count), labels={})
