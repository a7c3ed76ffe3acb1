"""A real monitor as a `Monitor`: DDC/CI for its backlight, and files for its table."""

from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError
from backlit.calibration.profile import MonitorProfile
from backlit.devices.ddcutil import Brightness
from backlit.devices.meter_process import one_line, run
from backlit.devices.monitor_screen import Operator, Scene
from backlit.devices.window import WINDOW_BITS
from backlit.formats.output import outputs
from backlit.formats.tables.lut import Table, write_table

TABLE_FILES = ("table.csv", "table.cal")
_FAINTEST = 0.5
"""A sensor that sees less than this share of the dimmest backlight has lost sight of it."""


class DarkError(BacklitError):
    """The sensor sees no white: the screen has gone to sleep, or the meter has been moved."""


class TableFiles:
    """Writes each new table into a folder, and runs the `loader` on its .cal file."""

    def __init__(self, folder: Path | None, loader: Sequence[str], timeout_s: float) -> None:
        self._folder, self.loader, self._timeout_s = folder, loader, timeout_s
        self.codes: Codes | None = None

    def load(self, codes: Codes, bits: int) -> None:
        if self._folder is None or (self.codes is not None and np.array_equal(codes, self.codes)):
            return
        names = ("code",) if codes.shape[1] == 1 else "rgb"
        table = Table("calibration", dict(zip(names, codes.T, strict=True)), bits)
        with outputs() as files:
            for name in TABLE_FILES:
                write_table(files.add(self._folder / name), table)
        if self.loader:
            cal = self._folder.resolve() / TABLE_FILES[1]
            status, out, err = run([*self.loader, str(cal)], self._timeout_s)
            if status:
                said = one_line(err or out) or f"status {status}"
                raise BacklitError(f"{self.loader[0]}: did not load the table: {said}")
        self.codes = codes


class DdcMonitor:
    """`sense` reads the sensor. One that is `on_face` is a meter, which sees white through the
    table that is loaded; what that takes away is put back, once there is a `profile` to tell it.
    """

    sensor_samples = 3
    """A real reading takes up to a second."""

    def __init__(
        self,
        brightness: Brightness,
        sense: Callable[[], Sequence[float]],
        operator: Operator,
        tables: TableFiles,
        *,
        on_face: bool,
        longest_wait_s: float,
    ) -> None:
        self._brightness, self._sense, self._operator = brightness, sense, operator
        self.tables, self.on_face, self._longest_wait_s = tables, on_face, longest_wait_s
        self.backlight_steps = brightness.maximum
        self.profile: MonitorProfile | None = None

    @property
    def bits(self) -> int:
        return self.profile.bits if self.profile else WINDOW_BITS

    def set_backlight(self, drive: float) -> None:
        self._brightness.set(round(drive * self._brightness.maximum))

    def read_sensor(self) -> Sequence[float]:
        values, profile = np.array(self._sense(), dtype=np.float64), self.profile
        if self.on_face and profile and profile.colour_sensor and len(values) == 3:
            values = np.linalg.solve(profile.white_primaries(), values) / self._passed(profile)
        elif self.on_face:
            values = values[[len(values) // 2]]
            if profile:
                shares = profile.white_primaries()[1] if profile.colour else np.full(3, 1 / 3)
                values = values / (self._passed(profile) @ shares)
        if profile and profile.sensor.nits(values.mean()) <= _FAINTEST * profile.dimmest_nits:
            raise DarkError("the sensor sees no white; is the screen on, and the meter in place?")
        return values.tolist()

    def show(self, codes: tuple[int, int, int]) -> None:
        if window := self._operator.window:
            self._operator.show(Scene(codes, (0, 0, *window.size)))

    def load_table(self, codes: Codes) -> None:
        self.tables.load(codes, self.bits)

    def wait(self, seconds: float) -> None:
        self._operator.wait(min(seconds, self._longest_wait_s))

    def _passed(self, profile: MonitorProfile) -> Floats:
        """The share of each channel's full light that the loaded table gives white."""
        if not self.tables.loader or self.tables.codes is None:
            return np.ones(3)
        codes = self.tables.codes
        drives = np.broadcast_to(codes[-1] / (2**profile.bits - 1), 3)
        light = profile.channel_light()
        curves = light[..., 1].T if light.ndim == 3 else [light] * 3
        steps = np.linspace(0, 1, len(light))
        pairs = zip(drives, curves, strict=True)
        return np.array([np.interp(drive, steps, curve) / curve[-1] for drive, curve in pairs])
