"""All that the two procedures of JP 3974630 need from hardware."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError

_SENSOR_SAMPLES = 32
"""Enough to bring a noise of 0.3% to a quarter of the loop's dead band."""


class Monitor(Protocol):
    """A monitor with an adjustable backlight, a sensor that sees it, and a loadable table.

    Any object with these members will do. It may also have `backlight_steps`, the number of steps
    from drive 0 to 1, which the loop otherwise finds out; and `sensor_samples`, the number of
    readings to average, in place of 32.

    Attributes
    ----------
    bits : int
        The depth of the codes that reach the LCD.

    Examples
    --------
    >>> monitor: backlit.Monitor = backlit.SimulatedMonitor()
    >>> monitor.set_backlight(0.5)
    >>> monitor.read_sensor() > 0
    True
    """

    @property
    def bits(self) -> int:
        """The depth of the codes that reach the LCD."""

    def set_backlight(self, drive: float) -> None:
        """Set the backlight, from 0 (its dimmest) to 1 (its brightest)."""

    def read_sensor(self) -> float | Sequence[float]:
        """One reading in any unit that is linear in light; from an RGB sensor, three."""

    def show(self, codes: tuple[int, int, int]) -> None:
        """Show a patch of these red, green and blue LCD codes, past the table."""

    def load_table(self, codes: Codes) -> None:
        """Load a row for each grey level, of one column or of red, green and blue."""

    def wait(self, seconds: float) -> None:
        """Let time pass: `time.sleep`, on real hardware."""


class Meter(Protocol):
    """A meter on the monitor's face, shielded from room light. Any object with `read` will do.

    Attributes
    ----------
    read : callable
        Takes one reading, and gives the luminance in cd/m², or CIE 1931 XYZ with Y in cd/m².

    Examples
    --------
    >>> meter: backlit.Meter = backlit.SimulatedMonitor().meter
    >>> len(meter.read())
    3
    """

    def read(self) -> float | Sequence[float]:
        """Luminance in cd/m², or CIE 1931 XYZ with Y in cd/m²."""


def sensor_mean(monitor: Monitor) -> Floats:
    """The mean of many readings, which takes out noise and the ADC's steps: 1 or 3 values."""
    count = getattr(monitor, "sensor_samples", _SENSOR_SAMPLES)
    mean = np.ravel(np.mean([monitor.read_sensor() for _ in range(count)], axis=0))
    if len(mean) not in (1, 3) or not np.isfinite(mean).all():
        raise BacklitError(f"sensor: should give one number or three, not {mean.tolist()}")
    return mean


def read_xyz(meter: Meter) -> Floats:
    """One reading, with NaN for the X and Z that a photometer does not give."""
    value = np.asarray(meter.read(), dtype=np.float64).ravel()
    if len(value) not in (1, 3) or not np.isfinite(value).all():
        raise BacklitError(f"meter: should give a luminance or XYZ, not {value.tolist()}")
    return np.maximum(value if len(value) == 3 else np.array([np.nan, value[0], np.nan]), 0)
