"""The second procedure of JP 3974630 (S11 to S15, S41 to S45): any time, without a meter."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.calibration.limits import LIMITS, Limits
from backlit.calibration.profile import MonitorProfile
from backlit.calibration.protocols import Monitor, sensor_mean
from backlit.calibration.sensor import SensorLine
from backlit.calibration.servo import BacklightServo
from backlit.calibration.table import Calibration, TableSettings, make_table
from backlit.picture.primaries import xy_to_xyz
from backlit.picture.target_curves import Target
from backlit.picture.white_point import chromaticity, white_point

SETTLING_STEPS = 15
"""Enough to find a coarse backlight's step, or to take an error of 50% into the dead band."""
_REACHED = 0.01
"""A white that is missed by more than this share is out of reach."""
_REBUILD = 0.02
"""Out of reach, the table is made again whenever the white has moved by this share."""
_RETRIM = 0.003
"""The table is made again when the light or colour that it makes up for has moved this much."""


@dataclass(frozen=True)
class HoldStatus:
    """The monitor now, as its own sensor tells it.

    Attributes
    ----------
    white_nits : float
        The present white through the table, without room light.
    in_reach : bool
        False while the backlight is at an end of its range and the white is still 1% off.
    backlight : float
        Its drive, from 0 to 1.
    sensor, setpoint : float
        The sensor's reading, and the one that stands for the white. For RGB, the mean of three.
    table_share : float
        The share of full white that the table passes: under 1 while it makes up for a coarse step.

    Examples
    --------
    >>> monitor = backlit.SimulatedMonitor(backlight_steps=100)
    >>> holder = backlit.Holder(monitor, "examples/calibration/profile.json", white_nits=120)
    >>> status = holder.settle()
    >>> round(status.white_nits), status.table_share < 1
    (120, True)
    """

    white_nits: float
    in_reach: bool
    backlight: float
    sensor: float
    setpoint: float
    table_share: float = 1.0


def profile_table(
    profile: MonitorProfile,
    target: Target,
    settings: TableSettings,
    source: str = "profile",
    *,
    limits: Limits = LIMITS["curve"],
    gains: Floats | None = None,
) -> Calibration:
    """A table from a profile, with the set-point from its colour temperature's own line.

    With `gains`, the lamp's three colours have drifted by these, and the table undoes that.
    """
    readings, white_xy = profile.readings(source), None
    if gains is not None and readings.xyz is not None:
        primaries = profile.white_primaries()
        xyz = readings.xyz @ (primaries * gains @ np.linalg.inv(primaries)).T
        readings = replace(readings, nits=np.maximum(xyz[:, 1], 0), xyz=xyz)
        white_xy = chromaticity(primaries.sum(axis=1))
    table = make_table(readings, target, settings, profile.sensor, limits=limits, white_xy=white_xy)
    line = profile.stored_line(settings.temperature_k)
    if line is None or settings.backlight_nits is None:
        return table
    return replace(table, sensor_setpoint=line.reading(settings.backlight_nits))


def beyond_backlight(profile: MonitorProfile, table: Calibration) -> tuple[Note, ...]:
    """A warning if the table needs a backlight that the monitor did not have when measured."""
    scale, dimmest = table.backlight_scale, profile.dimmest_nits / profile.brightest_nits
    nearest = min(max(scale, dimmest), 1)
    if abs(nearest / scale - 1) <= _REACHED:
        return ()
    white = float(table.nits[-1]) - table.predicted.ambient_nits
    return (_out_of_reach(white, scale > 1, white * nearest / scale),)


def _out_of_reach(white_nits: float, brightest: bool, nits: float) -> Note:
    return Note(
        f"A white of {white_nits:.4g} cd/m² is out of reach: the backlight at its "
        f"{'brightest' if brightest else 'dimmest'} gives {max(nits, 0):.4g}.",
        "warning",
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
        self._gains: Floats | None = np.ones(3) if profile.colour_sensor else None
        self.set_white(white_nits)

    @property
    def table(self) -> Calibration:
        """The table that is loaded now."""
        return self._table

    def set_white(self, white_nits: float) -> None:
        """Choose another white, without room light; load its table and aim the backlight at it."""
        if not 1e-3 <= white_nits <= 1e6:
            raise BacklitError(f"white_nits: should be from 0.001 to 1,000,000, not {white_nits}")
        self._aim, self._in_reach = white_nits, True
        self._load(white_nits)
        log_notes(self._table.warnings)
        assert self._table.sensor_setpoint is not None
        self._setpoint, profile = self._table.sensor_setpoint, self._profile
        dark = (profile.stored_line(self._settings.temperature_k) or profile.sensor).dark
        self._line = SensorLine(per_nit=(self._setpoint - dark) / white_nits, dark=dark)
        dimmest, brightest = (
            self._line.nits(profile.sensor.reading(nits))
            for nits in (profile.dimmest_nits, profile.brightest_nits)
        )
        steps = getattr(self._monitor, "backlight_steps", None)
        self._servo = BacklightServo(white_nits, (dimmest, brightest), steps)
        self._monitor.set_backlight(self._servo.drive)

    def step(self) -> HoldStatus:
        """Read the sensor, and correct the backlight or the table. A lost white logs a warning."""
        readings, servo, aim = sensor_mean(self._monitor), self._servo, self._aim
        full, drive = self._full_white(readings), servo.drive
        # Half the margin on the way back keeps noise from raising the warning again and again.
        margin = (_REACHED if self._in_reach else _REACHED / 2) * aim
        too_dim = drive == 1 and full < aim - margin
        too_bright = drive == 0 and full > aim + max(margin, servo.spare_nits)
        in_reach, sensor = not (too_dim or too_bright), float(readings.mean())
        status = HoldStatus(
            full * self._share, in_reach, drive, sensor, self._setpoint, self._share
        )
        expected = servo.correct(full)
        if in_reach:
            self._trim(max(expected, aim) if servo.is_coarse else aim)
        else:
            self._follow(full)
        self._in_reach = in_reach
        if servo.drive != drive:
            self._monitor.set_backlight(servo.drive)
        return status

    def settle(self, period_s: float = 1.0) -> HoldStatus:
        """Step until the white is reached, or is known to be out of reach."""
        for _ in range(SETTLING_STEPS):
            self._monitor.wait(period_s)
            status = self.step()
        return status

    def _full_white(self, readings: Floats) -> float:
        """The brightest white of the held colour. An RGB sensor (¶81) also gives the gains."""
        lines = self._profile.colour_sensor
        if lines is None or len(readings) != 3:
            return self._line.nits(float(readings.mean()))
        light = np.array([line.nits(value) for line, value in zip(lines, readings, strict=True)])
        needed = np.ones(3)
        if kelvin := self._settings.temperature_k:
            white = xy_to_xyz(white_point(kelvin))
            needed = np.linalg.solve(self._profile.white_primaries(), white)
        if light.min() > 1:
            self._gains = light / light.mean()
        return float((light / needed).min())

    def _trim(self, full: float) -> None:
        if not self._in_reach or abs(full / self._loaded_for - 1) > _RETRIM or self._has_drifted():
            self._load(full, trimmed=full > self._aim)

    def _follow(self, full: float) -> None:
        """DICOM's shape depends on the white, so the table follows the white that there is."""
        if self._in_reach:
            log_notes([_out_of_reach(self._aim, self._servo.drive > 0, full)])
        moved = abs(full / self._loaded_for - 1) > _REBUILD or self._has_drifted()
        # A lamp that has failed leaves nothing to calibrate.
        if full > 1 and (moved or self._share < 1):
            self._load(full)

    def _has_drifted(self) -> bool:
        if self._gains is None or self._loaded_gains is None:
            return False
        return bool(np.abs(self._gains / self._loaded_gains - 1).max() > _RETRIM)

    def _load(self, full: float, *, trimmed: bool = False) -> None:
        """The table for this full white; a `trimmed` one ends at the aim."""
        ambient = self._settings.ambient_nits or 0
        ends = {"backlight_nits": full, "white_nits": self._aim + ambient if trimmed else None}
        settings = self._settings.replace(ends)
        self._table = profile_table(self._profile, self._target, settings, gains=self._gains)
        self._share = float(self._table.nits[-1] - ambient) / full if trimmed else 1.0
        self._loaded_for = full
        self._loaded_gains: Floats | None = self._gains
        self._monitor.load_table(self._table.codes)
