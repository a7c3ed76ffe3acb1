"""The file that `measure` writes: `# key: value` lines, then a row for each patch."""

import re
from collections.abc import Sequence

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError, check_version
from backlit.base.notes import Note
from backlit.calibration.readings import Readings
from backlit.formats.tables.readings.parts import never_negative
from backlit.formats.tables.sheet import Sheet

READINGS_VERSION = 1
MARK = "backlit readings, version"
LUMINANCE = "luminance (cd/m2)"
COLUMNS = (
    *("kind", "r", "g", "b", "x_px", "y_px", "width_px", "height_px"),
    *("meter_x_px", "meter_y_px", LUMINANCE, "X", "Z", "time"),
)
"""The codes are those in front of any table; `x_px` and `y_px` are the patch's centre."""
RESPONSE_KINDS = ("grey", "near-grey", "channel")
KINDS = (*RESPONSE_KINDS, "window", "uniformity", "ambient")


def header(lines: Sequence[str]) -> dict[str, str] | None:
    """The keys at the top of such a file, or None if it is another kind of file."""
    marked = (re.search(r'backlit readings[\s,;"]+version (\d{1,9})', line) for line in lines)
    if not (version := next(filter(None, marked), None)):
        return None
    check_version(int(version[1]), READINGS_VERSION, "readings")
    pairs = (re.match(r'[#"\s]*([a-zA-Z ]+):(.*)', line) for line in lines)
    return {pair[1].lower(): pair[2].strip(' \t,;"') for pair in pairs if pair}


def from_sheet(sheet: Sheet, keys: dict[str, str]) -> Readings:
    """The response, with the room light and the uniformity where they were measured."""
    kinds = np.char.lower(next((c for h, c in sheet.labels.items() if h.lower() == "kind"), ""))
    if not kinds.ndim:
        raise BacklitError("has lost its column of kinds")
    if len(odd := np.flatnonzero(~np.isin(kinds, KINDS))):
        kind = str(kinds[odd[0]])[:40]
        raise BacklitError(f"line {sheet.lines[odd[0]]}: {kind!r} is no kind of patch")
    rgb, notes = _columns(sheet, "r", "g", "b") / 255, list(_notes(keys, len(kinds)))
    xyz = _columns(sheet, "X", LUMINANCE, "Z")
    if len(gaps := np.flatnonzero(np.isnan(xyz[:, 1] + rgb.sum(axis=1)))):
        raise BacklitError(f"line {sheet.lines[gaps[0]]}: a number is missing")
    xyz[:, 1] = never_negative(xyz[:, 1], sheet.lines, notes)
    room = xyz[kinds == "ambient", 1]
    ambient = float(room.mean()) if len(room) else None
    if keys.get("room light") == "included":
        # The greys' colours stay as they were seen.
        xyz *= np.maximum(1 - (ambient or 0) / np.maximum(xyz[:, 1:2], 1e-30), 0)
        notes.append(Note("The meter stood off the screen, so its readings hold the room light."))
    fields = kinds == "uniformity"
    places = _columns(sheet, "meter_x_px", "meter_y_px") / _screen(keys)
    uniformity = np.column_stack([rgb[:, 0], places, xyz])[fields] if fields.any() else None
    rows = np.isin(kinds, RESPONSE_KINDS)
    rows = rows if rows.any() else fields
    if not rows.any():
        raise BacklitError(f"holds no greys, only readings of the kind {kinds[0][:20]}")
    return Readings(
        rgb[rows],
        xyz[rows, 1],
        xyz=xyz[rows] if np.isfinite(xyz[rows, 0]).any() else None,
        ambient_nits=ambient,
        uniformity=uniformity,
        source=sheet.source,
        notes=tuple(notes),
    )


def _columns(sheet: Sheet, *names: str) -> Floats:
    """An empty column is none of a sheet's, and is all NaN here."""
    own = [heading.lower().partition(" ")[0] for heading in sheet.headings]
    padded = np.column_stack([sheet.values, np.full(len(sheet.values), np.nan)])
    stems = (name.lower().partition(" ")[0] for name in names)
    return padded[:, [own.index(stem) if stem in own else -1 for stem in stems]]


def _screen(keys: dict[str, str]) -> tuple[int, int]:
    size = re.fullmatch(r"([1-9]\d{0,5})x([1-9]\d{0,5})", keys.get("screen", "").lower())
    if not size:
        raise BacklitError("has lost the line that gives the screen's size")
    return int(size[1]), int(size[2])


def _notes(keys: dict[str, str], rows: int) -> list[Note]:
    notes = []
    if table := keys.get("table"):
        notes.append(Note(f"These readings were taken through the table {table[:80]}."))
    if (planned := re.match(r"\d{1,9}", keys.get("patches", ""))) and rows < int(planned[0]):
        fact = f"The run stopped after {rows} of {planned[0]} patches"
        notes.append(Note(fact + ".", "warning", remedy="the same `measure` resumes it"))
    return notes
