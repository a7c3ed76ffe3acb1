"""All that the two procedures of JP 3974630 need from hardware."""

from collections.abc import Sequence
from statistics import fmean
from typing import Protocol

from backlit.base.arrays import Codes

_SENSOR_SAMPLES = 32


class Monitor(Protocol):
    """A monitor with an adjustable backlight, a sensor that sees it, and a loadable table."""

    @property
    def bits(self) -> int:
        """The depth of the codes that reach the LCD."""

    def set_backlight(self, drive: float) -> None:
        """Set the backlight, from 0 (its dimmest) to 1 (its brightest)."""

    def read_sensor(self) -> float:
        """One reading of the built-in sensor, in any unit that is linear in light."""

    def show(self, codes: tuple[int, int, int]) -> None:
        """Show a patch of these red, green and blue LCD codes, past the table."""

    def load_table(self, codes: Codes) -> None:
        """Load a row for each grey level, of one column or of red, green and blue."""

    def wait(self, seconds: float) -> None:
        """Let time pass: `time.sleep`, on real hardware."""


class Meter(Protocol):
    """A meter on the monitor's face, shielded from room light."""

    def read(self) -> float | Sequence[float]:
        """Luminance in cd/m², or CIE 1931 XYZ with Y in cd/m²."""


def sensor_mean(monitor: Monitor) -> float:
    """The mean of many readings, which takes out noise and the ADC's steps."""
    return fmean(monitor.read_sensor() for _ in range(_SENSOR_SAMPLES))
