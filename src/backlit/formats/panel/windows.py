"""A meter's readings of white windows on black: a window, a probe and a luminance in each row."""

import re
from dataclasses import dataclass, replace

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.formats.panel.zone_light import MM_PER_UNIT, unit_of
from backlit.formats.tables.readings.measured import header
from backlit.formats.tables.sheet import Sheet, words
from backlit.panel.model import Panel

MAX_WINDOWS = 5000
"""Different readings of windows in one fit of a spread."""

_NO_MEANING = {"window", "win", "patch", "lit", "centre", "center", "position", "pos", "in", "of"}
_UNITS = {"px", "pixel", "pixels", "zones", "pitches", "mm", "cm", "percent"}
_SYNONYMS = {"meter": "probe", "sensor": "probe", "spot": "probe", "w": "width", "h": "height"}
_ROLES = {
    "x": ("x", "cx", "wx"),
    "y": ("y", "cy", "wy"),
    "left": ("left", "0 x"),
    "top": ("top", "0 y"),
    "right": ("right", "1 x"),
    "bottom": ("bottom", "1 y"),
    "width": ("width", "size", "side"),
    "height": ("height", "size", "side"),
    "probe x": ("probe x", "mx"),
    "probe y": ("probe y", "my"),
}
"""Each role's headings, as sorted words without units."""
_LIGHT = ("luminance", "nits", "lum", "lv", "light", "reading", "l")


@dataclass(frozen=True, eq=False)
class Windows:
    """Positions are (y, x) in the panel's pixels. Repeats are averaged."""

    low: Floats
    high: Floats
    """The windows' corners, which are the same for a black screen."""
    probes: Floats
    nits: Floats
    notes: tuple[Note, ...]

    @property
    def is_lit(self) -> np.ndarray:
        return (self.high - self.low).min(axis=1) > 0

    @property
    def depth(self) -> Floats:
        """How far each probe is inside its window; negative outside it."""
        margins = np.minimum(self.probes - self.low, self.high - self.probes)
        return np.where(
            margins.min(axis=1) > 0, margins.min(axis=1), -np.hypot(*margins.clip(None, 0).T)
        )

    def only(self, kept: np.ndarray) -> "Windows":
        return Windows(
            self.low[kept], self.high[kept], self.probes[kept], self.nits[kept], self.notes
        )


def _roles(sheet: Sheet) -> dict[str, int]:
    plain = [
        " ".join(
            sorted(_SYNONYMS.get(w, w) for w in words(h).split() if w not in _NO_MEANING | _UNITS)
        )
        for h in sheet.headings
    ]
    found: dict[str, int] = {}
    for role, names in _ROLES.items():
        places = [place for name in names for place, heading in enumerate(plain) if heading == name]
        # A colorimeter's X and Y are capitals without a unit, and come second to any other.
        places.sort(key=lambda place: sheet.headings[place] in ("X", "Y"))
        found |= {role: places[0]} if places else {}
    return found


def holds_windows(sheet: Sheet) -> bool:
    """Whether a table gives the size of something that is lit."""
    return bool({"width", "right"} & _roles(sheet).keys())


def windows_in(sheet: Sheet, panel: Panel) -> Windows:
    """The readings in a table for which `holds_windows` is true."""
    roles, notes = _roles(sheet), list(sheet.notes)
    size = np.array([panel.height, panel.width], float)
    light = _light_column(sheet, roles)
    roles = {role: place for role, place in roles.items() if place != light}
    if "y" not in roles and sheet.headings[roles.get("x", light)] == "X":
        roles.pop("x", None)
    sheet = _white_windows(sheet, roles.get("width", roles.get("right", light)), notes)
    scale = _screen_scale(sheet, size, notes)

    def column(role: str, axis: int) -> Floats:
        heading = sheet.headings[roles[role]]
        return sheet.complete([roles[role]])[:, 0] * _pixels_per_unit(heading, panel, axis, scale)

    middle, spans = np.ones((len(sheet.values), 1)) * size / 2, []
    for axis, names in enumerate(
        (("y", "top", "bottom", "height"), ("x", "left", "right", "width"))
    ):
        centre, start, end, side = (column(name, axis) if name in roles else None for name in names)
        side = end - start if side is None and start is not None and end is not None else side
        if side is None:
            raise BacklitError(f"has no column of the windows' {names[3]}")
        if (side < 0).any():
            raise BacklitError(
                f"line {sheet.lines[side.argmin()]}: a window's {names[3]} is negative"
            )
        if start is None:
            start = (middle[:, axis] if centre is None else centre) - side / 2
        spans.append((start, start + side))
    low, high = np.transpose(spans, (1, 2, 0))
    probes = np.column_stack(
        [column(r, a) if r in roles else middle[:, a] for a, r in enumerate(("probe y", "probe x"))]
    )
    off = (probes < 0) | (probes > size) | ((high > low) & ((low >= size) | (high <= 0)))
    if off.any():
        line = sheet.lines[off.any(axis=1).argmax()]
        raise BacklitError(
            f"line {line}: lies off the {panel.width}×{panel.height} pixels of {panel.name}"
        )
    if not {"probe x", "probe y"} & roles.keys():
        notes.append(Note("The meter was taken to be at the screen's centre."))
    keys, group = np.unique(
        np.hstack([low.clip(0, size), high.clip(0, size), probes]), axis=0, return_inverse=True
    )
    if len(keys) > MAX_WINDOWS:
        raise BacklitError(
            f"{len(keys):,} readings of windows are past the limit of {MAX_WINDOWS:,}"
        )
    nits = np.bincount(group.ravel(), sheet.complete([light])[:, 0]) / np.bincount(group.ravel())
    if nits.max() <= 0 or nits.min() < -0.01 * nits.max():
        raise BacklitError(f"luminance should be above 0, not {nits.min():g}")
    return Windows(keys[:, :2], keys[:, 2:4], keys[:, 4:], nits, tuple(notes))


def _light_column(sheet: Sheet, roles: dict[str, int]) -> int:
    if (named := sheet.find(*_LIGHT)) is not None:
        return named
    united = [
        p for p, heading in enumerate(sheet.headings) if re.search(r"cd ?/ ?m|cd_?m", heading)
    ]
    capital = [p for p, heading in enumerate(sheet.headings) if heading == "Y"]
    others = [place for place in range(len(sheet.headings)) if place not in roles.values()]
    if not (found := united or capital or others * (len(others) == 1)):
        raise BacklitError("has no column of luminance")
    return found[0]


def _white_windows(sheet: Sheet, side: int, notes: list[Note]) -> Sheet:
    """Without the other patches that a file of readings may hold."""
    kept = ~np.isnan(sheet.values[:, side])
    kinds = next((c for heading, c in sheet.labels.items() if words(heading) == "kind"), ())
    if "window" in (kinds := tuple(kind.lower() for kind in kinds)):
        kept = np.isin(kinds, ("window", "black"))
    channels = [p for p, heading in enumerate(sheet.headings) if words(heading) in ("r", "g", "b")]
    if len(channels) == 3:
        codes = np.nan_to_num(sheet.values[:, channels])
        kept &= (codes == codes[kept].max(initial=0)).all(axis=1) | (sheet.values[:, side] == 0)
    if not kept.any():
        raise BacklitError("holds no reading of a white window")
    if not kept.all():
        notes.append(Note(f"{np.sum(~kept)} rows that are no white windows were not used."))
    return replace(sheet, values=sheet.values[kept], lines=sheet.lines[kept], labels={})


def _screen_scale(sheet: Sheet, size: Floats, notes: list[Note]) -> Floats:
    """The panel's pixels in one of the screen's, if the file says that it had others."""
    stated = re.match(
        r"([1-9]\d{0,5}) ?[x×] ?([1-9]\d{0,5})", (header(sheet.title) or {}).get("screen", "")
    )
    scale = size / (int(stated[2]), int(stated[1])) if stated else np.ones(2)
    if stated and (scale != 1).any():
        notes.append(
            Note(f"Positions were scaled from a screen of {stated[1]}×{stated[2]} pixels.")
        )
    return scale


def _pixels_per_unit(heading: str, panel: Panel, axis: int, scale: Floats) -> float:
    unit, side = unit_of(heading), (panel.height, panel.width)[axis]
    if "%" in heading or "percent" in words(heading):
        if not {"width", "height", "w", "h", "x", "y"} & set(words(heading).split()):
            raise BacklitError(
                f"{heading} could be of the area or of a side; give width and height"
            )
        return side / 100
    if unit == "pitches":
        return side / panel.backlight.shape[axis]
    if unit not in MM_PER_UNIT:
        return float(scale[axis])
    if panel.pixel_mm is None:
        raise BacklitError(f"{heading} is in {unit}, but {panel.name} has no pixel_mm")
    return MM_PER_UNIT[unit] / panel.pixel_mm
