"""The light model that goes with each kind of backlight, and what drift leaves of each LED."""

from functools import lru_cache

import numpy as np

from backlit.base.arrays import Floats
from backlit.panel.backlight.direct import DirectLight
from backlit.panel.backlight.drift import Drift
from backlit.panel.backlight.edge import EdgeLight
from backlit.panel.backlight.light import Light
from backlit.panel.backlight.model import Backlight
from backlit.panel.backlight.model_error import ShiftedLight, rescaled
from backlit.panel.model import Panel

_NO_EFFECT_ON_SPREAD = {
    "bits": 1,
    "rgb": False,
    "power_limit": 1.0,
    "led_watts": None,
    "drift": Drift(),
}


def light_of(panel: Panel) -> Light:
    """How this panel's LEDs light its pixels. Backlights that spread alike share one model."""
    backlight = panel.backlight.model_copy(update=_NO_EFFECT_ON_SPREAD)
    return _build(backlight, panel.width, panel.height, panel.pixel_mm)


@lru_cache(maxsize=8)
def _build(backlight: Backlight, width: int, height: int, pixel_mm: float | None) -> Light:
    if any(backlight.shift):
        aligned = backlight.model_copy(update={"shift": (0.0, 0.0)})
        return ShiftedLight(_build(aligned, width, height, pixel_mm), backlight.shift)
    backlight = rescaled(backlight)
    if backlight.kind == "measured":
        from backlit.panel.backlight.measured import measured_light  # its SciPy parts load slowly

        return measured_light(backlight, width, height, pixel_mm)
    kind = EdgeLight if backlight.kind == "edge" else DirectLight
    return kind(backlight, width, height, pixel_mm)


def led_gains(panel: Panel) -> Floats:
    """Each LED's light over its rated light, after drift: (rows, columns, 1 or 3)."""
    depths = light_of(panel).centres()[..., 0] / panel.height
    return panel.backlight.drift.gains(depths, rgb=panel.backlight.rgb)


def sensor_readings(panel: Panel) -> Floats:
    """What each LED's simulated sensor reads at full drive, after `[backlight.drift]`.

    Parameters
    ----------
    panel : Panel
        The display.

    Returns
    -------
    numpy.ndarray
        Light over rated light, shaped like `Drive.leds`, for `Controller.set_sensor_readings`.

    Examples
    --------
    >>> hot = backlit.load_panel("mini-led").replace({"backlight.drift.temperature_c": 75})
    >>> round(float(backlit.sensor_readings(hot).mean()), 2)
    0.9
    """
    readings = panel.backlight.drift.sensed(led_gains(panel))
    return readings if panel.backlight.rgb else np.squeeze(readings, axis=2)
