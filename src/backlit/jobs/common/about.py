"""The conditions of a run or a comparison, in words."""

from collections.abc import Iterator
from typing import Any

from backlit.jobs.common.conditions import conditions
from backlit.jobs.common.figures import rounded
from backlit.jobs.common.simulation import Setup
from backlit.panel.model import Panel


def about(setup: Setup, *, stepped: bool = False) -> list[tuple[str, str]]:
    """Rows for a table: the panel, and the faults that were simulated."""
    rows = [("Panel", describe_panel(setup.panel))]
    if setup.actual_panel is not None:
        rows.append(("Panel simulated", describe_panel(setup.actual_panel)))
    if setup.led_lag_ms:
        rows.append(("LED lag", f"{setup.led_lag_ms:g} ms behind the LCD"))
    if setup.settings.tone_map != "clip":
        peak = setup.settings.content_peak_nits
        start = f"{peak:g} cd/m²" if peak else "the content's stated peak, or else 10,000 cd/m²"
        rows.append(("Tone mapping", f"BT.2390, from {start}"))
    if setup.settings.calibration:
        rows.append(("Calibration target", setup.settings.calibration))
    return [*rows, ("Viewed", _viewed(setup, stepped))]


def _viewed(setup: Setup, stepped: bool) -> str:
    where = "face on"
    if setup.angle_deg:
        where = (
            f"from {setup.angle_deg:g}° to the side, scaled so that white is as bright as face on"
        )
    if stepped:
        celsius = setup.shown_on.crystal.temperature(setup.settings.subframes.temperature_c)
        return f"{where}, stepping through time at {celsius:g} °C"
    unseen = ", under steady light and without sub-frames" if setup.settings.in_time else ""
    return f"{where}, with the liquid crystal settled{unseen}"


def describe_panel(panel: Panel) -> str:
    """A panel in one line."""
    backlight = panel.backlight
    rows, columns = backlight.shape
    return (
        f"{panel.name}: {panel.width}×{panel.height} at {panel.refresh_hz:g} Hz, "
        f"peak {panel.peak_nits:g} cd/m²; {panel.lcd.bits}-bit LCD of "
        f"{rounded(1 / panel.lcd.leak)}:1; {backlight.kind} backlight of {columns}×{rows} "
        f"{'RGB' if backlight.rgb else 'white'} LEDs at {backlight.bits} bits"
    )


def every_setting(setup: Setup) -> list[tuple[str, str]]:
    """Each key of the panels and the controller that has a value, by its dotted name."""
    return list(_flattened("", conditions(setup)))


def _flattened(key: str, value: Any) -> Iterator[tuple[str, str]]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _flattened(f"{key}.{name}".lstrip("."), item)
    elif value not in (None, "", []):
        yield key, str(value)
