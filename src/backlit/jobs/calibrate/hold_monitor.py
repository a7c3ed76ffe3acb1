"""Both procedures of JP 3974630, on a real monitor."""

import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import numpy as np
from pydantic import Field

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes, spell
from backlit.base.options import Flag
from backlit.base.results import Result
from backlit.calibration.holding import SETTLING_STEPS, HoldStatus, Loop
from backlit.calibration.profile import MonitorProfile
from backlit.calibration.protocols import Meter
from backlit.calibration.readings import Readings
from backlit.calibration.table import Calibration, TableSettings
from backlit.devices.ddcutil import Brightness
from backlit.devices.meter import CommandMeter
from backlit.devices.meter_process import command_words
from backlit.devices.monitor import TABLE_FILES, DarkError, DdcMonitor, TableFiles
from backlit.devices.monitor_screen import Operator
from backlit.formats.output import PathLike, outputs
from backlit.formats.panel.monitor_profile import save_profile
from backlit.jobs.calibrate.files import load_target, paths_among
from backlit.jobs.calibrate.hold_profile import assumed_response, given_response, monitor_profile
from backlit.jobs.measure.meters import opened
from backlit.jobs.measure.session import Progress
from backlit.jobs.measure.settings import MeterSettings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MAX_KEPT_STEPS = 100_000
"""Steps of a real monitor's loop that its result keeps: the last ones. Its log has them all."""
_LOG_COLUMNS = ("seconds", "white_nits", "brightness", "table_share")
_STILL_STEPS = 3
"""The loop has settled when the brightness has stayed for this many steps."""


class HoldSettings(MeterSettings):
    """How a real monitor is held."""

    sensor: Annotated[str | None, Flag(common=True)] = None
    """Hold a real monitor by a command that prints its backlight's light, or red, green and blue.
    Without a profile that was measured with it, it has to print full white in cd/m²."""
    display: int | None = Field(default=None, ge=1)
    """The monitor's number for ddcutil: by default 1."""
    bus: int | None = Field(default=None, ge=0)
    """Its I²C bus, in place of that."""
    loader: Annotated[str | None, Flag(common=True)] = None
    """A command that loads a .cal file into the graphics card, such as dispwin."""
    period_s: float = Field(default=2, ge=0, le=86_400)
    """The wait between two steps of the loop."""
    duration_s: Annotated[float | None, Flag(common=True)] = Field(default=None, ge=0)
    """How long to hold a real monitor: by default until Ctrl-C, and with 0 until it has settled."""


@dataclass(frozen=True, eq=False, repr=False)
class MonitorHolding(Result):
    """How a real monitor was held, as its sensor tells it.

    Attributes
    ----------
    white_nits : float
        The white to hold.
    status : HoldStatus
        At the end.
    brightness, maximum : int
        The monitor's setting at the end, and its highest.
    brightness_changes : int
        How often the loop changed that.
    history : array
        A row for each step: seconds, white in cd/m², brightness and the table's share.
    table : Calibration
    profile : MonitorProfile
    files : tuple of Path

    Examples
    --------
    >>> held = backlit.hold_monitor(sensor="white-sensor", duration_s=0)  # doctest: +SKIP
    >>> held.brightness, held.maximum  # doctest: +SKIP
    (45, 100)
    """

    white_nits: float
    status: HoldStatus
    brightness: int
    maximum: int
    brightness_changes: int
    history: Floats
    table: Calibration = field(repr=False)
    profile: MonitorProfile = field(repr=False)
    files: tuple[Path, ...] = field(repr=False)

    def plot(self) -> "Figure":
        """White and the brightness over time, as a Matplotlib figure."""
        from backlit.jobs.common.plots import figure

        with figure(5.6, 4.4) as drawn:
            white, brightness = drawn.subplots(2, sharex=True)
            white.plot(self.history[:, 0], self.history[:, 1])
            white.set(title="White, by the sensor", ylabel="cd/m²")
            brightness.step(self.history[:, 0], self.history[:, 2], where="post")
            brightness.set(title=f"Brightness, of {self.maximum}", xlabel="Seconds")
            return drawn


def hold_monitor(
    *,
    white_nits: float = 400,
    target: str | float | PathLike = "gsdf",
    meter: str | Meter | None = None,
    profile: MonitorProfile | Readings | PathLike | None = None,
    output: PathLike | None = None,
    watch: Callable[[HoldStatus, int], None] | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> MonitorHolding:
    """Hold a real monitor's white: its brightness through `ddcutil`, and the rest in its table.

    Once it has settled, Ctrl-C ends it as `duration_s` does, and the brightness stays. After any
    failure the brightness is as it was.

    Parameters
    ----------
    white_nits, target
        As for `Holder`.
    meter : str or Meter, optional
        As for `measure`. It measures what `profile` does not give. Without a `sensor`, it is the
        sensor too, and stays on a white window.
    profile : MonitorProfile, Readings or path, optional
        The monitor's profile, or readings of its greys.
    output : path, optional
        A folder for `table.csv` and `table.cal`, which are kept current, `luminance.csv`, and
        what was measured: `readings.csv` and `profile.json`.
    watch : callable, optional
        Called after each step with its `HoldStatus` and the brightness.
    progress : callable, optional
        As for `measure`, while the greys are read.
    **settings
        `sensor`, `display`, `bus`, `loader`, `period_s` and `duration_s`; `screen`, `points`,
        `yes`, `settle_s` and `timeout_s` as for `measure`; and the table's, as for `Holder`.

    Returns
    -------
    MonitorHolding

    Examples
    --------
    >>> how = {"meter": "spotread", "yes": True, "duration_s": 0, "output": "held"}
    >>> round(backlit.hold_monitor(white_nits=120, **how).status.white_nits)  # doctest: +SKIP
    120
    """
    table = {key: settings.pop(key) for key in TableSettings.model_fields.keys() & settings}
    chosen, curve = HoldSettings.parse(settings), load_target(target)
    TableSettings.parse({**table, "backlight_nits": None, "white_nits": white_nits})
    folder, given = None if output is None else Path(output), given_response(profile)
    _check(chosen, meter, given, folder, paths_among(profile, target))
    if given is None and meter is None:
        curve = load_target(2.2)
    if isinstance(given, Readings) and table.get("ambient_nits") is None:
        table["ambient_nits"] = given.ambient_nits
    operator = Operator(yes=chosen.yes)
    loader = command_words(chosen.loader, "loader") if chosen.loader else []
    tables = TableFiles(folder, loader, chosen.timeout_s)
    with _owning_up_to(tables), ExitStack() as stack:
        device = meter and stack.enter_context(opened(meter, operator, chosen.timeout_s))
        sensor: Any = device
        if chosen.sensor:
            words = command_words(chosen.sensor, "sensor")
            sensor = CommandMeter(words, operator, chosen.timeout_s, raw=True)
        brightness = Brightness(chosen.display, chosen.bus, chosen.timeout_s)
        stack.enter_context(brightness.restored_on_failure())
        monitor = DdcMonitor(
            brightness,
            lambda: np.ravel(sensor.read()).tolist(),
            operator,
            tables,
            on_face=not chosen.sensor,
            longest_wait_s=chosen.period_s,
        )
        monitor.profile = stored = monitor_profile(
            monitor, device or None, given, operator, chosen, folder, stack, progress
        )
        names = [*TABLE_FILES, "luminance.csv"]
        if folder and meter and not isinstance(given, MonitorProfile):
            save_profile(stored, folder / "profile.json")
            names += ["profile.json", *["readings.csv"] * (given is None)]
        loop = Loop(monitor, stored, white_nits=white_nits, target=curve, **table)
        first = [assumed_response()] * (given is None and meter is None)
        status, history = _keep(loop, monitor, chosen, folder, watch, first)
    if status.table_share < 1 and not loader:
        fact = f"Until the table is loaded, white is {status.white_nits / status.table_share:.4g}."
        log_notes([Note(fact, "warning", option="loader", remedy=f"{spell('loader')} loads it")])
    return MonitorHolding(
        white_nits=white_nits,
        status=status,
        brightness=int(history[-1, 2]) if brightness.value is None else brightness.value,
        maximum=brightness.maximum,
        brightness_changes=int(np.count_nonzero(np.diff(history[:, 2]))),
        history=history,
        table=loop.table,
        profile=stored,
        files=tuple(folder / name for name in names) if folder else (),
    )


def _check(
    settings: HoldSettings, meter: object, given: object, folder: Path | None, inputs: list[Path]
) -> None:
    if not (meter or settings.sensor):
        raise BacklitError(f"a real monitor needs {spell('meter')} or {spell('sensor')}")
    if meter and settings.sensor and isinstance(given, MonitorProfile):
        raise BacklitError(f"a profile and a sensor need no meter, so leave {spell('meter')} out")
    if settings.loader and folder is None:
        raise BacklitError(f"{spell('loader')} loads the table's file, so give {spell('output')}")
    with outputs(inputs=inputs) as files:
        for name in (*TABLE_FILES, "luminance.csv") if folder else ():
            files.add(Path(folder or "", name))


@contextmanager
def _owning_up_to(tables: TableFiles) -> Iterator[None]:
    """A loader cannot put back the table that it replaced, so a failure says that it is gone."""
    try:
        yield
    except BacklitError as error:
        if not tables.loader or tables.codes is None:
            raise
        raise BacklitError(f"{error} (this run's last table is still loaded)") from None


def _keep(
    loop: Loop,
    monitor: DdcMonitor,
    settings: HoldSettings,
    folder: Path | None,
    watch: Callable[[HoldStatus, int], None] | None,
    notes: list[Note],
) -> tuple[HoldStatus, Floats]:
    """Step until the time is up. Once it has settled, log `notes` and wait out a dark screen."""
    rows: deque[tuple[float, ...]] = deque(maxlen=MAX_KEPT_STEPS)
    started, settled, dark = time.monotonic(), False, False
    duration = np.inf if settings.duration_s is None else settings.duration_s
    try:
        while not settled or time.monotonic() - started < duration:
            monitor.wait(settings.period_s)
            try:
                status, dark = loop.step(), False
            except DarkError as error:
                if not settled:
                    raise
                log_notes([] if dark else [Note(f"The loop waits: {error}", "warning")])
                dark = True
                continue
            value = round(status.backlight * monitor.backlight_steps)
            rows.append((time.monotonic() - started, status.white_nits, value, status.table_share))
            if folder:
                with (folder / "luminance.csv").open("w" if len(rows) == 1 else "a") as log:
                    heading = ",".join(_LOG_COLUMNS) + "\n" if len(rows) == 1 else ""
                    log.write(heading + "{:.1f},{:.3f},{},{:.4f}\n".format(*rows[-1]))
            if not settled:
                last = [row[2] for row in rows][-_STILL_STEPS:]
                settled = last == [value] * _STILL_STEPS or len(rows) >= SETTLING_STEPS
                log_notes(notes if settled else [])
            if watch:
                watch(status, value)
    except KeyboardInterrupt:
        if not settled:
            raise
    return status, np.array(rows)
