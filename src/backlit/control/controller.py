"""The controller: its stages, in order."""

from typing import TYPE_CHECKING, Any

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import check_kind
from backlit.control.compensation.compensator import Compensator
from backlit.control.conditioning.corrections import less_reflection, sensed_gains
from backlit.control.conditioning.gradation import Grader
from backlit.control.conditioning.noise import Noise, NoiseRejector
from backlit.control.conditioning.target import on_target
from backlit.control.dimming.stage import LocalDimming
from backlit.control.dimming.table import find_method
from backlit.control.settings import Settings
from backlit.drive import Drive
from backlit.panel.backlight.lighting import sensor_readings
from backlit.panel.model import Panel
from backlit.picture.fit import fit
from backlit.picture.frame import Frame
from backlit.picture.target_image import TargetImage

if TYPE_CHECKING:
    from backlit.control.in_time import TimeStages


def target_image(
    panel: Panel, frame: Frame, settings: Settings | None = None, *, knee: float = 1.0
) -> TargetImage:
    """The light that this panel should show for a frame: what is driven for, and judged by."""
    return fit(
        on_target(frame, settings.target if settings else None),
        width=panel.width,
        height=panel.height,
        peak_nits=panel.peak_nits,
        primaries=panel.primaries,
        knee=knee,
    )


class Controller:
    """Turns frames into drives for one panel. It remembers the last frame until `reset`.

    Any key of `Settings` may be given as a keyword, and then overrides `settings`.
    """

    def __init__(
        self,
        panel: Panel,
        method: str | None = None,
        *,
        settings: Settings | None = None,
        **changes: Any,
    ) -> None:
        check_kind(panel, Panel, 'backlit.load_panel("mini-led") gives one')
        if settings is not None:
            check_kind(settings, Settings, "or give its keys as keywords")
        if method is not None:
            changes["method"] = method
        self.panel = panel
        self.settings = settings = (settings or Settings()).replace(changes)
        self._knee = 1 - settings.roll_off
        self._grade = Grader(settings.gradation, panel.peak_nits)
        self._reject = None if settings.noise == Noise() else NoiseRejector(panel, settings.noise)
        self._dimming = LocalDimming(panel, settings, find_method(settings.method))
        self._compensate = Compensator(panel, knee=self._knee)
        self._temperature_c = panel.crystal.temperature(settings.subframes.temperature_c)
        self._in_time: TimeStages | None = None
        if settings.in_time:
            from backlit.control import in_time

            self._in_time = in_time.TimeStages(panel, settings)
        if settings.sensors:
            self._set_gains(settings.sensors.values, settings.sensors.source or "sensors")
        elif settings.simulate_sensors:
            self.set_sensor_readings(sensor_readings(panel))

    def reset(self) -> None:
        """Forget the frames so far: the next one is driven as a first frame."""
        self._grade.reset()
        self._dimming.reset()
        if self._in_time:
            self._in_time.reset()

    def set_temperature(self, temperature_c: float) -> None:
        """From now on, drive the crystal as it responds at this temperature."""
        self._temperature_c = self.panel.crystal.temperature(temperature_c)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was not done as asked since the last `reset`, such as a narrowed split, and why."""
        return self._in_time.notes if self._in_time else ()

    def set_sensor_readings(self, readings: Floats) -> None:
        """From now on, correct for these: each LED's light at full drive over its rated light."""
        self._set_gains(readings, "sensor readings")

    @property
    def was_cut(self) -> bool:
        """Whether the last frame was a first frame or a cut."""
        return self._dimming.was_cut

    def drive(self, frame: Frame) -> Drive:
        """The signals for the next frame, which lasts one refresh unless it has a duration."""
        wanted, leds = self._dim(frame)
        lcd = self._compensate(wanted, self._dimming.fields(leds))
        drive = Drive(leds, lcd, duration_ms=frame.duration_ms)
        return self._in_time(drive, frame, self._temperature_c) if self._in_time else drive

    def _leds(self, frame: Frame) -> Codes:
        """In place of `drive`: its LED codes alone, without the work of the LCD's.

        `run` calls it. It is kept out of the public interface.
        """
        return self._dim(frame)[1]

    def _dim(self, frame: Frame) -> tuple[TargetImage, Codes]:
        check_kind(frame, Frame, "backlit.Frame(pixels) or backlit.read(path) gives one")
        wanted = target_image(self.panel, frame, self.settings, knee=self._knee)
        if self.settings.gradation.is_on:
            wanted = self._grade(wanted)
        if self.settings.reflected_nits:
            wanted = less_reflection(wanted, self.settings.reflected_nits)
        seen = self._reject(wanted) if self._reject else wanted
        return wanted, self._dimming(seen, frame.duration_ms or self.panel.frame_ms)

    def _set_gains(self, readings: Floats, source: str) -> None:
        gains = sensed_gains(self.panel, readings, source)
        for colour, model in enumerate(self._dimming.models):
            model.gains = gains[..., colour].copy()
