"""A real monitor's profile: as it is given, with whatever it lacks measured on the spot."""

from contextlib import ExitStack
from pathlib import Path

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes, spell
from backlit.calibration.measuring import profile_of, profile_with_sensor
from backlit.calibration.profile import MonitorProfile
from backlit.calibration.protocols import Meter, sensor_mean
from backlit.calibration.readings import Readings
from backlit.calibration.sensor import SensorLine
from backlit.devices.monitor import DdcMonitor
from backlit.devices.monitor_screen import Operator
from backlit.devices.spotread import Spotread
from backlit.devices.window import Window
from backlit.formats.output import PathLike
from backlit.formats.panel.monitor_profile import is_profile, load_profile
from backlit.formats.tables.readings import read_readings
from backlit.jobs.measure.job import result_of
from backlit.jobs.measure.plan import WHITE
from backlit.jobs.measure.session import MeasureSession, Progress
from backlit.jobs.measure.settings import MeasureSettings, MeterSettings

_IN_NITS = SensorLine(per_nit=1)
_WINDOW_PX = 320
"""The white window under a meter: wider than the meter's foot on any desktop monitor."""
_LEAST_RANGE = 1.05
"""From the lowest brightness to the highest, a sensor that sees the backlight gains this much."""


def assumed_response() -> Note:
    """The warning for a monitor whose greys were never measured."""
    fact = "The greys were not measured, so the table only trims the white of a gamma of 2.2."
    remedy = f"{spell('profile')} or {spell('meter')} gives the target's curve"
    return Note(fact, "warning", option="profile", remedy=remedy)


def given_response(
    profile: MonitorProfile | Readings | PathLike | None,
) -> MonitorProfile | Readings | None:
    """A profile or readings, from either kind of file."""
    if profile is None or isinstance(profile, MonitorProfile | Readings):
        return profile
    if is_profile(profile):
        return load_profile(profile)
    readings = read_readings(profile)
    log_notes(readings.notes, profile, remedies=False)
    return readings


def monitor_profile(
    monitor: DdcMonitor,
    meter: Meter | None,
    given: MonitorProfile | Readings | None,
    operator: Operator,
    settings: MeterSettings,
    folder: Path | None,
    stack: ExitStack,
    progress: Progress | None,
) -> MonitorProfile:
    """A meter that is also the sensor is left on a white window, which `stack` closes."""
    if meter is None:
        monitor.read_sensor()
        if isinstance(given, MonitorProfile):
            return given
        drives = np.linspace(0, 1, 18)
        readings = Readings(drives, 0.1 + 99.9 * drives**2.2) if given is None else given
        return profile_of(readings, _IN_NITS, *_range(monitor))
    is_placed = given is None
    if given is None:
        with operator.using(Window(screen=settings.screen)):
            given = _measured(monitor, meter, operator, settings, folder, progress)
    size = (_WINDOW_PX, _WINDOW_PX)
    window = stack.enter_context(ExitStack())
    window.enter_context(operator.using(Window(size, screen=settings.screen, fullscreen=False)))
    if isinstance(meter, Spotread):
        meter.start()
    monitor.show(WHITE)
    if not (is_placed or operator.yes):
        operator.confirm("Put the meter flat on the white window.")
    if isinstance(given, Readings):
        _load_no_table(monitor)
        if not monitor.on_face:
            profile = profile_with_sensor(monitor, meter, given)
            window.close()
            return profile
        given = profile_of(given, _IN_NITS, *_range(monitor))
    sees_colour = given.colour is not None and np.size(meter.read()) == 3
    lines = (_IN_NITS,) * 3 if sees_colour else None
    return given.replace({"sensor": _IN_NITS, "whites": (), "colour_sensor": lines})


def _measured(
    monitor: DdcMonitor,
    meter: Meter,
    operator: Operator,
    settings: MeterSettings,
    folder: Path | None,
    progress: Progress | None,
) -> Readings:
    own = settings.model_dump(include=set(MeterSettings.model_fields))
    chosen = MeasureSettings.parse({**own, "patches": "greys,primaries"})
    path = folder / "readings.csv" if folder else None
    _load_no_table(monitor)
    session = MeasureSession(meter, operator, chosen, path, {})
    session.run(progress)
    readings = result_of(session, path).readings
    assert readings is not None
    return readings


def _load_no_table(monitor: DdcMonitor) -> None:
    """The meter must see the bare monitor, so a loader first gets a table that changes nothing."""
    if monitor.tables.loader:
        monitor.load_table(np.arange(256)[:, None])


def _range(monitor: DdcMonitor) -> tuple[float, float]:
    """Full white at the lowest and the highest brightness, from a sensor that gives cd/m²."""
    ends = []
    for drive in (0, 1):
        monitor.set_backlight(drive)
        monitor.wait(np.inf)
        if len(light := sensor_mean(monitor)) != 1:
            raise BacklitError(f"an RGB sensor has to be measured once, with {spell('meter')}")
        ends.append(max(float(light[0]), 0))
    if ends[1] <= _LEAST_RANGE * ends[0]:
        raise BacklitError(
            f"the sensor read {ends[0]:.4g} at the lowest brightness and {ends[1]:.4g} at the "
            f"highest; is {spell('display')} the monitor that it sees?"
        )
    return ends[0], ends[1]
