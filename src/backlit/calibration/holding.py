"""The second procedure of JP 3974630 (S11 to S15, S41 to S45): any time, without a meter."""

import logging
from dataclasses import dataclass, replace
from typing import Any

from backlit.base.errors import BacklitError
from backlit.calibration.profile import MonitorProfile
from backlit.calibration.protocols import Monitor, sensor_mean
from backlit.calibration.sensor import SensorLine
from backlit.calibration.table import Calibration, TableSettings, make_table
from backlit.calibration.targets import Target

_GAIN = 0.6
"""The share of the error that one step takes out; the loop is stable up to 3 times the light."""
_SETTLING_STEPS = 15
_REACHED = 0.01
_REBUILD = 0.02
"""Out of reach, the table is made again whenever the white has moved by this share."""


@dataclass(frozen=True)
class HoldStatus:
    """The monitor now, as its own sensor tells it."""

    white_nits: float
    """The present white, without room light."""
    in_reach: bool
    """False while the backlight is at an end of its range and the white is still 1% off."""
    backlight: float
    sensor: float
    setpoint: float


def profile_table(
    profile: MonitorProfile, target: Target, settings: TableSettings, source: str = "profile"
) -> Calibration:
    """A table from a profile, with the set-point from its colour temperature's own line."""
    table = make_table(profile.readings(source), target, settings, profile.sensor)
    line = profile.stored_line(settings.temperature_k)
    if line is None or settings.backlight_nits is None:
        return table
    return replace(table, sensor_setpoint=line.reading(settings.backlight_nits))


def beyond_backlight(profile: MonitorProfile, table: Calibration) -> tuple[str, ...]:
    """A warning if the table needs a backlight that the monitor did not have when measured."""
    scale, dimmest = table.backlight_scale, profile.dimmest_nits / profile.brightest_nits
    nearest = min(max(scale, dimmest), 1)
    if abs(nearest / scale - 1) <= _REACHED:
        return ()
    white = float(table.nits[-1]) - table.predicted.ambient_nits
    return (
        f"A white of {white:.4g} cd/m² is out of reach: the backlight at its "
        f"{'brightest' if scale > 1 else 'dimmest'} gave {white * nearest / scale:.4g}.",
    )


class Loop:
    """Keeps a monitor at a chosen white, and its table right for that white."""

    def __init__(
        self,
        monitor: Monitor,
        profile: MonitorProfile,
        *,
        white_nits: float,
        target: Target,
        **table: Any,
    ) -> None:
        if monitor.bits != profile.bits:
            raise BacklitError(
                f"the profile is for a {profile.bits}-bit LCD, and this one has {monitor.bits}"
            )
        if fixed := table.keys() & {"out_bits", "backlight_nits"}:
            raise BacklitError(f"{min(fixed)}: is set by the monitor and by white_nits")
        self._monitor, self._profile, self._target = monitor, profile, target
        self._settings = TableSettings.parse(table)
        self.set_white(white_nits)

    @property
    def table(self) -> Calibration:
        """The table that is loaded now."""
        return self._table

    def set_white(self, white_nits: float) -> None:
        """Choose another white, without room light; load its table and aim the backlight at it."""
        if not 1e-3 <= white_nits <= 1e6:
            raise BacklitError(f"white_nits: should be from 0.001 to 1,000,000, not {white_nits}")
        self._load(white_nits)
        for warning in self._table.warnings:
            logging.getLogger("backlit").warning("%s", warning)
        assert self._table.sensor_setpoint is not None
        self._wanted, self._setpoint = white_nits, self._table.sensor_setpoint
        profile = self._profile
        dark = (profile.stored_line(self._settings.temperature_k) or profile.sensor).dark
        self._line = SensorLine(per_nit=(self._setpoint - dark) / white_nits, dark=dark)
        dimmest = profile.sensor.reading(profile.dimmest_nits)
        self._span = profile.sensor.reading(profile.brightest_nits) - dimmest
        self._in_reach = True
        self._set_backlight((self._setpoint - dimmest) / self._span)

    def step(self) -> HoldStatus:
        """Read the sensor and correct the backlight once. Losing the white logs a warning."""
        reading = sensor_mean(self._monitor)
        present = self._line.nits(reading)
        # Half the margin on the way back keeps noise from raising the warning again and again.
        margin = (_REACHED if self._in_reach else _REACHED / 2) * self._wanted
        too_dim = self._backlight == 1 and present < self._wanted - margin
        too_bright = self._backlight == 0 and present > self._wanted + margin
        if too_dim or too_bright:
            self._follow(present)
        elif self._loaded_for != self._wanted:
            self._load(self._wanted)
        self._in_reach = not (too_dim or too_bright)
        status = HoldStatus(present, self._in_reach, self._backlight, reading, self._setpoint)
        self._set_backlight(self._backlight + _GAIN * (self._setpoint - reading) / self._span)
        return status

    def settle(self, period_s: float = 1.0) -> HoldStatus:
        """Step until the white is reached, or is known to be out of reach."""
        for _ in range(_SETTLING_STEPS):
            self._monitor.wait(period_s)
            status = self.step()
        return status

    def _follow(self, present: float) -> None:
        """DICOM's shape depends on the white, so the table follows the white that there is."""
        if self._in_reach:
            logging.getLogger("backlit").warning(
                "A white of %g cd/m² is out of reach: the backlight at its %s gives %.4g.",
                *(self._wanted, "brightest" if self._backlight else "dimmest", max(present, 0)),
            )
        # A lamp that has failed leaves nothing to calibrate.
        if present > 1 and abs(present / self._loaded_for - 1) > _REBUILD:
            self._load(present)

    def _load(self, white_nits: float) -> None:
        settings = self._settings.replace({"backlight_nits": white_nits})
        self._table = profile_table(self._profile, self._target, settings)
        self._loaded_for = white_nits
        self._monitor.load_table(self._table.codes)

    def _set_backlight(self, drive: float) -> None:
        self._backlight = min(max(drive, 0.0), 1.0)
        self._monitor.set_backlight(self._backlight)
