"""What each LED's simulated sensors answer on the bus (JP 5116208, ¶86), as 16-bit words."""

import numpy as np

from backlit.base.arrays import Codes
from backlit.panel.backlight.lighting import light_of, sensor_readings
from backlit.panel.model import Panel

SENSORS = ("light", "temperature", "current", "hours")
FULL_SCALE = 2**16 - 1
LIGHT_UNIT = 2**-15
"""Of the rated light. The sensor is sampled while its LED is on, so the level does not matter."""

_KELVIN_UNIT, _ZERO_C = 0.01, 273.15


def simulated_sensors(panel: Panel) -> Codes:
    """Shaped like `Drive.leds`, with the sensors along a last axis. No current flows yet."""
    drift, light = panel.backlight.drift, sensor_readings(panel)
    depths = light_of(panel).centres()[..., 0] / panel.height
    kelvin = _ZERO_C + drift.temperature_c + drift.gradient_c * (0.5 - depths)
    kelvin = kelvin[..., None] if panel.backlight.rgb else kelvin
    words = np.broadcast_arrays(light / LIGHT_UNIT, kelvin / _KELVIN_UNIT, 0, drift.age_hours)
    return np.rint(np.clip(np.stack(words, axis=-1), 0, FULL_SCALE)).astype(np.uint16)
