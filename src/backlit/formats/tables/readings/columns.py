"""Which of a table's columns are levels, luminance and colour: by heading, or else by content."""

from dataclasses import dataclass, field

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.formats.tables.readings.headings import channel_of, coordinate_of, role_of, stem
from backlit.formats.tables.readings.levels import looks_like_levels
from backlit.formats.tables.readings.options import ReadingsOptions
from backlit.formats.tables.readings.parts import nits_per, not_readings, unit_in
from backlit.formats.tables.sheet import Sheet

MAX_READINGS_COLUMNS = 1000
"""Columns in a table of readings."""
_LEAST_TABLE_SAG = 0.8
"""A curve's mean over a straight line's: 0.8 for a gamma of 1.5, and no display is straighter."""


@dataclass
class Columns:
    """Places among a sheet's columns."""

    drive: list[int] = field(default_factory=list)
    """None for a bare column, one for greys, or red, green and blue."""
    light: list[int] = field(default_factory=list)
    """Luminance at that drive: one column for each repeat."""
    channels: list[int] = field(default_factory=list)
    """The luminance of red, green and blue alone."""
    colour: dict[str, int] = field(default_factory=dict)
    """X and Z, x and y, or u and v, by letter."""

    def used(self) -> set[int]:
        return {*self.drive, *self.light, *self.channels, *self.colour.values()}


def find_columns(sheet: Sheet, options: ReadingsOptions, notes: list[Note]) -> Columns:
    """Give each column its part, and note those that got it by position or got none."""
    if len(sheet.headings) > MAX_READINGS_COLUMNS:
        raise BacklitError(f"is past the limit of {MAX_READINGS_COLUMNS:,} columns of readings")
    found = Columns(
        _chosen(sheet, options.level_column, (1, 3)), _chosen(sheet, options.luminance_column)
    )
    _take_colour(sheet, found)
    if not (options.luminance_unit or options.measured_white_nits):
        _refuse_fractional_table(sheet, found)
    _take_channels(sheet, found)
    found.drive = found.drive or _with_role(sheet, found, "level")[:1]
    found.drive = found.drive or _likeliest_level(sheet, _with_role(sheet, found, "maybe level"))
    _refuse_look_up_table(sheet, found)
    found.light = found.light or _repeats(sheet, _with_role(sheet, found, "light"))
    named = found.used()
    _take_by_content(sheet, found)
    if found.used() != named and options.luminance_column is None:
        _swap_if_misled(sheet, found)
    if not found.light and not found.channels:
        raise BacklitError(f"has no column of luminances; {spell('luminance_column')} names one")
    if found.used() != named and found.drive:
        notes.append(
            Note(
                f"Levels were taken from {_names(sheet, found.drive)} and luminance from "
                f"{_names(sheet, found.light or found.channels)}.",
                option="luminance_column",
                remedy=f"{spell('level_column')} and {spell('luminance_column')} choose others",
            )
        )
    elif len(found.light) > 1 and options.luminance_column is None:
        notes.append(
            Note(f"{_names(sheet, found.light)} were taken as repeats.", option="luminance_column")
        )
    if unused := sorted(set(range(len(sheet.headings))) - found.used()):
        notes.append(Note(f"Not used: {_names(sheet, unused)}."))
    return found


def _names(sheet: Sheet, places: list[int]) -> str:
    names = [
        f'"{sheet.headings[p][:40]}"' if sheet.headings[p] else f"column {p + 1}" for p in places
    ]
    return ", ".join(names[:6]) + (", …" if len(names) > 6 else "")


def _chosen(sheet: Sheet, given: str | int | None, counts: tuple[int, ...] = ()) -> list[int]:
    if given is None:
        return []
    names = [str(given)] if given in sheet.headings else str(given).split(",")
    places = []
    for name in map(str.strip, names):
        numbered = int(name) - 1 if name.isdecimal() and len(name) < 6 else sheet.find(name)
        place = sheet.headings.index(name) if name in sheet.headings else numbered
        if place is None or not 0 <= place < len(sheet.headings):
            known = _names(sheet, list(range(len(sheet.headings))))
            raise BacklitError(f'has no column "{name}" of numbers, only {known}')
        places.append(place)
    if counts and len(places) not in counts:
        raise BacklitError(
            f"{spell('level_column')} takes one column, or three for red, green and blue"
        )
    return places


def _free(sheet: Sheet, found: Columns) -> list[int]:
    used = found.used()
    filled = np.flatnonzero(~np.isnan(sheet.values).all(axis=0)).tolist()
    return [place for place in filled if place not in used]


def _with_role(sheet: Sheet, found: Columns, *roles: str) -> list[int]:
    return [place for place in _free(sheet, found) if role_of(sheet.headings[place]) in roles]


def _take_colour(sheet: Sheet, found: Columns) -> None:
    """Letter case cannot be trusted to tell y from Y, but a chromaticity stays under 1."""
    letters = {place: coordinate_of(sheet.headings[place]) for place in _free(sheet, found)}
    small = {c: p for p, c in letters.items() if c and np.nanmax(sheet.values[:, p]) < 0.9}
    large = {c.upper(): p for p, c in letters.items() if c and small.get(c) != p}
    for pair in ("uv", "xy", "XZ"):
        if set(pair) <= {*small, *large}:
            found.colour = {letter: (small | large)[letter] for letter in pair}
    if "Y" in large and not found.light:
        found.light = [large["Y"]]


def _take_channels(sheet: Sheet, found: Columns) -> None:
    """Columns named R, G and B are drives, or the light of each channel beside one level."""
    named = {channel_of(sheet.headings[p]): p for p in reversed(_free(sheet, found))}
    if not {0, 1, 2} <= set(named):
        return
    places = [named[channel] for channel in range(3)]
    tops = np.nanmax(sheet.values[:, places], axis=0)
    is_light = any(role_of(sheet.headings[place]) == "light" for place in places)
    others = [p for p in _with_role(sheet, found, "light", "unknown") if p not in places]
    if not is_light and np.ptp(tops) == 0 and (found.light or others):
        found.drive = found.drive or places
    elif not is_light and _whole(sheet.values[:, places]) and tops.min() > tops.max() / 2:
        if not found.light:
            raise not_readings("a look-up table")
    elif len(sheet.headings) > 3:
        found.channels = places


def _likeliest_level(sheet: Sheet, places: list[int]) -> list[int]:
    """A vague heading such as "value" counts only over numbers that could be levels."""
    likely = [place for place in places if looks_like_levels(sheet.values[:, place])]
    return likely[:1] if len(sheet.headings) > 1 else []


def _refuse_look_up_table(sheet: Sheet, found: Columns) -> None:
    rest = _free(sheet, found)
    if found.light or found.channels or not rest or not _whole(sheet.values[:, rest]):
        return
    named = all(role_of(sheet.headings[place]) in ("output", "level") for place in rest)
    bare = sheet.values.shape[1] == 2 and not any(sheet.headings)
    full_scale = all(looks_like_levels(c) and np.nanmax(c) >= 255 for c in sheet.values.T)
    if named or (bare and full_scale):
        raise not_readings("a look-up table")


def _refuse_fractional_table(sheet: Sheet, found: Columns) -> None:
    """Outputs run from 0 to at most 1. Relative light does too, but sags far below a line."""
    if found.light or _with_role(sheet, found, "light") or len(sheet.headings) not in (2, 4):
        return
    given, *outputs = sheet.values[~np.isnan(sheet.values).any(axis=1)].T
    if len(given) < 3 or not (
        looks_like_levels(given) and 0 <= np.min(outputs) <= np.max(outputs) <= 1
    ):
        return
    named = all(role_of(heading) == "output" for heading in sheet.headings[1:])
    coloured = [channel_of(heading) for heading in sheet.headings[1:]] == [0, 1, 2]
    sag = np.mean(outputs) / max(np.mean(given / given.max()) * np.max(outputs), 1e-30)
    if (named or coloured) and (sag > _LEAST_TABLE_SAG or (named and coloured)):
        raise not_readings("a look-up table")


def _take_by_content(sheet: Sheet, found: Columns) -> None:
    vague = _with_role(sheet, found, "unknown", "maybe level", "output")
    has_light = bool(found.light or found.channels)
    if not found.drive:
        found.drive = _levels_by_content(sheet, found, vague, has_light)
    rest = [place for place in vague if place not in found.drive]
    if not has_light:
        found.light = _repeats(sheet, [p for p in rest if _rises(sheet, found, p)] or rest)
    elif found.channels and not found.light:
        found.light = [p for p in rest if stem(sheet.headings[p]) in ("w", "white", "gray", "grey")]


def _levels_by_content(
    sheet: Sheet, found: Columns, vague: list[int], has_light: bool
) -> list[int]:
    counters = _with_role(sheet, found, "other")
    if len(vague) + len(counters) < (1 if has_light else 2):
        return []
    likely = [p for p in vague + counters if looks_like_levels(sheet.values[:, p])]
    # A row counter can pass for levels; real levels then come after it.
    if len(likely) > 1 and len(vague) > 2 - has_light and _counts_rows(sheet.values[:, likely[0]]):
        likely = likely[1:]
    if len(likely) >= 3 and likely[2] == likely[0] + 2 and (has_light or len(vague) > 3):
        return likely[:3]
    if likely:
        return likely[:1]
    if not has_light and len(vague) > 1 and _repeats(sheet, vague) == vague:
        return []
    stepped = [p for p in vague + counters if _whole(sheet.values[:, p])]
    return (stepped or vague)[:1]


def _swap_if_misled(sheet: Sheet, found: Columns) -> None:
    """A title such as "Luminance response" can pass for the headings of two columns."""
    if len(found.drive) == len(found.light) == 1:
        drive, light = sheet.values[:, found.drive + found.light].T
        if looks_like_levels(light) and not looks_like_levels(drive) and not _whole(drive):
            found.drive, found.light = found.light, found.drive


def _counts_rows(column: Floats) -> bool:
    return bool((np.diff(column) == 1).all())


def _rises(sheet: Sheet, found: Columns, place: int) -> bool:
    """Light at least doubles from black to white, unlike a colour or a count of rows."""
    column = sheet.values[:, place]
    if not found.drive or _counts_rows(column):
        return False
    order = np.argsort(sheet.values[:, found.drive].sum(axis=1))
    ordered = column[order][~np.isnan(column[order])]
    return bool(ordered[-1] > 2 * ordered[0])


def _repeats(sheet: Sheet, places: list[int]) -> list[int]:
    """The first of these columns, and those that measure the same thing again."""
    kept = places[:1]
    for place in places[1:]:
        first, other = (
            sheet.values[:, p] * nits_per(unit_in(sheet.headings[p])) for p in (kept[0], place)
        )
        both = (first > 0) & (other > 0)
        if not both.any():
            continue
        apart = np.log(other[both]) - np.log(first[both])
        if _alike(sheet.headings[place], sheet.headings[kept[0]]):
            same = np.median(np.abs(apart)) < 0.15
        else:
            # Under another name, a column that is brighter or darker throughout is another thing.
            same = np.abs(apart).max() < 0.05 and abs(np.median(apart)) < 0.015
        if same:
            kept.append(place)
    return kept


def _alike(heading: str, other: str) -> bool:
    """Physicists write L′ for L with the room light."""
    primed = {any(mark in text for mark in "'′’") for text in (heading, other)}
    return stem(heading) == stem(other) and len(primed) == 1


def _whole(values: Floats) -> bool:
    return bool((np.isnan(values) | (values == np.rint(values))).all())
