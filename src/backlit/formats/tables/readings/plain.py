"""Readings in a plain table, as a person or a meter's program saved them."""

import dataclasses
import re

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.calibration.readings import Readings
from backlit.formats.tables.readings import parts
from backlit.formats.tables.readings.columns import Columns, find_columns
from backlit.formats.tables.readings.headings import role_of
from backlit.formats.tables.readings.levels import bits_for, looks_like_levels, to_drive
from backlit.formats.tables.readings.options import ReadingsOptions
from backlit.formats.tables.readings.shapes import lit_channels, rearranged
from backlit.formats.tables.sheet import Sheet


def from_sheet(sheet: Sheet, options: ReadingsOptions) -> Readings:
    """One reading for each luminance in the sheet; empty cells are left out."""
    notes: list[Note] = []
    sheet = rearranged(sheet, notes)
    found = find_columns(sheet, options, notes)
    lit = lit_channels(sheet, notes) if len(found.drive) == 1 else np.ones((len(sheet.values), 3))
    if found.drive:
        filled = ~np.isnan(sheet.values[:, sorted(found.used())]).all(axis=1)
        lit = lit[filled]
        sheet = dataclasses.replace(sheet, values=sheet.values[filled], lines=sheet.lines[filled])
    light = _in_nits(sheet, found.light + found.channels, options, notes)
    rgb, bits = _drives(sheet, found, light, options, notes)
    if not (inside := ~np.isnan(rgb).any(axis=1)).all():
        rgb, lit, light = rgb[inside], lit[inside], light[inside]
        sheet = dataclasses.replace(sheet, values=sheet.values[inside], lines=sheet.lines[inside])
    rgb = rgb * lit
    drives = [rgb] * len(found.light) + [rgb * alone for alone in np.eye(3)[: len(found.channels)]]
    if not found.light:
        light = np.column_stack([light, _sum_of_channels(light, rgb, notes)])
        drives.append(rgb)
    nits = light.T.ravel()
    kept = ~np.isnan(nits)
    lines = np.tile(sheet.lines, len(drives))
    if not kept.any():
        raise BacklitError("holds no readings")
    if not kept.all():
        notes.append(
            Note(f"Empty luminances were left out, the first on line {lines[~kept].min()}.")
        )
    nits[kept] = parts.never_negative(nits[kept], lines[kept], notes)
    xyz = _colours(sheet, found, nits)
    _note_room_light(sheet, notes)
    return Readings(
        np.concatenate(drives)[kept],
        nits[kept],
        xyz=None if xyz is None else xyz[kept],
        bits=bits,
        source=sheet.source,
        notes=tuple(dict.fromkeys(notes)),
    )


def _in_nits(
    sheet: Sheet, places: list[int], options: ReadingsOptions, notes: list[Note]
) -> Floats:
    headings = [sheet.headings[place] for place in places]
    # In a title, FL is more often a place or a model than a unit.
    titles = [
        re.sub(r"(?<![(\[])(?<!IN )(?<!in )\bF[Ll]\b", "", line) for line in sheet.title[-50:]
    ]
    stated = next(filter(None, map(parts.unit_in, [*headings, *reversed(titles)])), None)
    units = [options.luminance_unit or parts.unit_in(heading) or stated for heading in headings]
    sizes = np.array([parts.nits_per(unit) for unit in units])
    light = sheet.values[:, places] * sizes
    if options.luminance_unit or options.measured_white_nits:
        return light
    if stated is None and re.search(r"(?i)(?<![a-z])(?:lux|lx|illuminance)\b", headings[0]):
        raise BacklitError(
            f'"{headings[0][:40]}" is illuminance, not luminance; '
            f"{spell('measured_white_nits')} scales it to a known white"
        )
    for unit in {unit for unit, size in zip(units, sizes, strict=True) if size != 1}:
        notes.append(Note(f"Luminance was converted from {unit} to cd/m²."))
    if "%" in headings[0] or (stated is None and not (light > 1.001).any()):
        notes.append(
            Note(
                "The luminances look relative, but were taken as cd/m².",
                option="measured_white_nits",
            )
        )
    elif stated is None:
        notes.append(Note("Luminance was taken to be in cd/m².", option="luminance_unit"))
    return light


def _drives(
    sheet: Sheet, found: Columns, light: Floats, options: ReadingsOptions, notes: list[Note]
) -> tuple[Floats, int]:
    if found.drive:
        heading = sheet.headings[found.drive[0]]
        drive, bits = to_drive(sheet.complete(found.drive), heading, options, notes)
    else:
        drive, bits = _even_steps(light[:, 0], notes)[:, None], bits_for(len(light))
    return np.broadcast_to(drive, (len(light), 3)), bits


def _even_steps(light: Floats, notes: list[Note]) -> Floats:
    """Without levels, only the order says which reading is which, so it has to make sense."""
    known = light[~np.isnan(light)]
    if len(known) < 2:
        raise BacklitError("has too few readings: one number is not a response")
    steps = np.diff(known)
    if looks_like_levels(known) and known.max() >= 255 and len(steps) > 2 and np.ptp(steps) <= 1:
        raise BacklitError("has no column of luminances, only evenly spaced levels")
    if min(steps[steps > 0].sum(), -steps[steps < 0].sum()) > 0.75 * np.abs(steps).sum() / 2:
        raise BacklitError("has no column of levels, and its luminances are not in order")
    falling = steps.sum() < 0
    ends = "white to black" if falling else "black to white"
    notes.append(Note(f"There are no levels: {len(light)} even steps from {ends} were assumed."))
    return np.linspace(0, 1, len(light))[:: -1 if falling else 1]


def _sum_of_channels(light: Floats, rgb: Floats, notes: list[Note]) -> Floats:
    """Each channel's reading holds the display's black, which a grey holds only once."""
    notes.append(Note("Greys were not measured; they were worked out as the sum of the channels."))
    blacks = light[rgb[:, 0] == 0]
    blacks = blacks[~np.isnan(blacks)]
    return light.sum(axis=1) - 2 * (blacks.mean() if len(blacks) else 0)


def _colours(sheet: Sheet, found: Columns, nits: Floats) -> Floats | None:
    """The colour columns go with the first column of luminances."""
    if not found.colour or not found.light:
        return None
    first, second = (sheet.values[:, place] for place in found.colour.values())
    own = nits[: len(first)]
    if "X" in found.colour:
        given = sheet.values[:, found.light[0]]
        size = np.nanmax(own) / max(np.nanmax(given), 1e-30)
        xyz = np.column_stack([first * size, own, second * size])
    else:
        xyz = parts.xyz_from(own, first, second, uv="u" in found.colour)
    rest = nits[len(first) :]
    return np.vstack([xyz, np.column_stack([rest * np.nan, rest, rest * np.nan])])


def _note_room_light(sheet: Sheet, notes: list[Note]) -> None:
    """A plain table cannot say whether its luminances already hold the room light."""
    if any(role_of(text) == "ambient" for text in sheet.headings + sheet.title[:50]):
        notes.append(
            Note("The file mentions room light, which was not added.", option="ambient_nits")
        )
