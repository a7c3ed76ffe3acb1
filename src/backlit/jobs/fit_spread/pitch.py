"""The size of a zone in a measurement, where the user did not give it outright."""

from typing import NamedTuple

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.formats.panel.zone_light import MM_PER_UNIT
from backlit.jobs.fit_spread.result import FitSettings
from backlit.panel.backlight.zone_samples import ZoneLight
from backlit.panel.model import Panel

_SHAPE_TOLERANCE = 0.05
"""A picture of the whole panel may be cropped this carelessly."""


class ZoneSize(NamedTuple):
    """What is known of a zone before the fit."""

    pitch: tuple[float, float] | None
    """Down and across, in the unit of the positions."""
    width_mm: float | None = None
    spans_panel: bool = False
    notes: tuple[Note, ...] = ()


def zone_size(zone: ZoneLight, settings: FitSettings, panel: Panel | None) -> ZoneSize:
    """From the settings, the table's unit or the panel, with a note of any guess."""
    mm = zone_width_mm(panel) if panel and panel.backlight.kind == "direct" else None
    if settings.pitch is not None:
        return ZoneSize((settings.pitch_down or settings.pitch, settings.pitch), mm)
    if settings.pitch_down is not None:
        raise BacklitError(f"{spell('pitch_down')} needs {spell('pitch')} too")
    if zone.unit == "pitches":
        return ZoneSize((1, 1))
    if zone.unit == "units" and _could_be_pitches(zone):
        return ZoneSize((1, 1), notes=_guess("Positions were taken to be in zone pitches."))
    return ZoneSize(None) if panel is None else _from_panel(zone, panel)._replace(width_mm=mm)


def zone_width_mm(panel: Panel) -> float | None:
    """None if the panel has no physical size."""
    return panel.pixel_mm and panel.pixel_mm * panel.width / panel.backlight.columns


def _guess(fact: str) -> tuple[Note]:
    return (Note(fact, option="pitch"),)


def _could_be_pitches(zone: ZoneLight) -> bool:
    """Positions in pitches step by fractions, and a zone is bright over only a few."""
    light = np.nan_to_num(zone.light).max(axis=0)
    bright = zone.xs[light >= light.max() / 2 + light.min() / 2]
    return bool((np.diff(zone.xs) < 1).any() and np.ptp(bright) < 6)


def _from_panel(zone: ZoneLight, panel: Panel) -> ZoneSize:
    if panel.backlight.kind != "direct":
        raise BacklitError(f"{panel.name} has no grid of direct zones; give {spell('pitch')}")
    rows, columns = panel.backlight.shape
    down, across = panel.height / rows, panel.width / columns
    if zone.unit in MM_PER_UNIT and panel.pixel_mm:
        pixel = panel.pixel_mm / MM_PER_UNIT[zone.unit]
        return ZoneSize((down * pixel, across * pixel))
    if zone.is_profile and zone.unit in ("px", "units"):
        fact = "Positions were taken to be the panel's pixels, across it."
        return ZoneSize((down, across), notes=_guess(fact))
    if zone.unit not in ("px", "samples", "units") or len(zone.xs) < 2:
        raise BacklitError(
            f"{panel.name} has no pixel_mm for positions in {zone.unit}; give {spell('pitch')}"
        )
    width, height = (np.ptp(x) * len(x) / max(len(x) - 1, 1) for x in (zone.xs, zone.ys))
    height = height or width * panel.height / panel.width
    if abs(width / height * panel.height / panel.width - 1) > _SHAPE_TOLERANCE:
        raise BacklitError(
            f"at {len(zone.xs)}×{len(zone.ys)} it does not have the shape of {panel.name}; "
            f"crop it to the panel's edges, or give {spell('pitch')}"
        )
    fact = f"The measurement was taken to span {panel.name} from edge to edge."
    return ZoneSize((float(height / rows), float(width / columns)), None, True, _guess(fact))
