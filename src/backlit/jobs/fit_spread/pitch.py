"""The size of a zone in a measurement, where the user did not give it outright."""

from dataclasses import replace

import numpy as np

from backlit.base.errors import BacklitError
from backlit.jobs.fit_spread.fit import FitSettings
from backlit.panel.backlight.zone_samples import ZoneLight
from backlit.panel.model import Panel


def with_pitch(
    zone: ZoneLight, settings: FitSettings, panel: Panel | None
) -> tuple[ZoneLight, FitSettings]:
    """The settings with a pitch, if the table's unit or the panel tells it, and a note of that."""
    if settings.pitch is not None:
        return zone, settings
    if settings.pitch_down is not None:
        raise BacklitError("--pitch-down needs --pitch too")
    if zone.unit == "pitches":
        return zone, settings.replace({"pitch": 1})
    if zone.unit == "units" and _could_be_pitches(zone):
        across = down = 1.0
        note = "Positions were taken to be in zone pitches"
    elif panel is not None:
        across, down, note = _from_panel(zone, panel)
    else:
        return zone, settings
    zone = replace(zone, notes=(*zone.notes, f"{note}; --pitch changes that."))
    return zone, settings.replace({"pitch": across, "pitch_down": down})


def _could_be_pitches(zone: ZoneLight) -> bool:
    """Positions in pitches step by fractions, and a zone is bright over only a few."""
    light = np.nan_to_num(zone.light).max(axis=0)
    bright = zone.xs[light >= light.max() / 2 + light.min() / 2]
    return bool((np.diff(zone.xs) < 1).any() and np.ptp(bright) < 6)


def _from_panel(zone: ZoneLight, panel: Panel) -> tuple[float, float, str]:
    if panel.backlight.kind != "direct":
        raise BacklitError(f"{panel.name} has no grid of direct zones; give --pitch")
    rows, columns = panel.backlight.shape
    if zone.is_profile and zone.unit in ("px", "units"):
        pitch = panel.width / columns
        return pitch, pitch, "Positions were taken to be the panel's pixels, across it"
    if zone.unit not in ("px", "samples", "units") or len(zone.xs) < 2:
        raise BacklitError(f"a panel file does not give a zone's size in {zone.unit}; give --pitch")
    width, height = (np.ptp(x) * len(x) / max(len(x) - 1, 1) for x in (zone.xs, zone.ys))
    if not zone.is_profile and abs(width / height * panel.height / panel.width - 1) > 0.05:
        raise BacklitError(
            f"at {len(zone.xs)}×{len(zone.ys)} it does not have the shape of {panel.name}; "
            "crop it to the panel's edges, or give --pitch"
        )
    note = f"The measurement was taken to span {panel.name} from edge to edge"
    return float(width / columns), float(height / rows or width / columns), note
