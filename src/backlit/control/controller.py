"""The controller: its stages, in order."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError, check_kind
from backlit.control.compensation.compensator import Compensator
from backlit.control.conditioning.corrections import less_reflection, sensed_gains
from backlit.control.conditioning.gradation import Grader
from backlit.control.conditioning.noise import Noise, NoiseRejector
from backlit.control.conditioning.target import on_target
from backlit.control.dimming.stage import LocalDimming
from backlit.control.dimming.table import METHODS
from backlit.control.methods import MethodLike, own_function
from backlit.control.own_method import OwnDimming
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
        tone_mapping=settings,
    )


class Controller:
    """Turns frames into drives for one panel. It remembers earlier frames until `reset`.

    Parameters
    ----------
    panel : Panel
        The display to drive.
    method : str or callable, optional
        The dimming method; by default that of `settings`. Your own is called as
        `method(target, backlight)`, with the target in cd/m² and a `ZoneModel`, and returns each
        LED's level from 0 to 1. One with state also has `reset()`.
    settings : Settings, optional
        Everything else that can be set.
    **changes
        Any key of `Settings`, which then overrides `settings`.

    Examples
    --------
    >>> def zone_maxima(target, backlight):
    ...     return backlight.zone_max(target) / backlight.peak_nits
    >>> controller = backlit.Controller(backlit.load_panel("mini-led"), method=zone_maxima)
    >>> drive = controller.drive(backlit.Frame(np.full((1080, 1920, 3), 255, np.uint8)))
    >>> drive.leds.shape, int(drive.leds.max())
    ((18, 32), 832)
    """

    def __init__(
        self,
        panel: Panel,
        method: MethodLike | None = None,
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
        function = own_function(settings.method)
        self._own = None if function is None else OwnDimming(panel, settings.method, function)
        if self._own and "fall_ms" not in settings.smoothing.model_fields_set:
            settings = settings.replace({"smoothing.fall_ms": 0})  # its levels are its own
        method_row = self._own.method if self._own else METHODS[settings.method]
        self._dimming = LocalDimming(panel, settings, method_row)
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
        if self._own:
            self._own.reset()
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
        target = self._target(frame)
        return self._signals(frame, target, self._dim(target, frame))

    def compensate(self, frame: Frame, leds: ArrayLike) -> Drive:
        """In place of `drive`: the signals for the next frame under given LED codes."""
        return self._signals(frame, self._target(frame), _led_codes(self.panel, leds))

    def _leds(self, frame: Frame) -> Codes:
        """In place of `drive`: its LED codes alone, without the work of the LCD's.

        `run` calls it. It is kept out of the public interface.
        """
        return self._dim(self._target(frame), frame)

    def _target(self, frame: Frame) -> TargetImage:
        check_kind(frame, Frame, "backlit.Frame(pixels) or backlit.read(path) gives one")
        target = target_image(self.panel, frame, self.settings, knee=self._knee)
        if self.settings.gradation.is_on:
            target = self._grade(target)
        if self.settings.reflected_nits:
            target = less_reflection(target, self.settings.reflected_nits)
        return target

    def _dim(self, target: TargetImage, frame: Frame) -> Codes:
        denoised = self._reject(target) if self._reject else target
        elapsed_ms = frame.duration_ms or self.panel.frame_ms
        if self._own:
            self._own.solve(denoised, elapsed_ms)
        return self._dimming(denoised, elapsed_ms)

    def _signals(self, frame: Frame, target: TargetImage, leds: Codes) -> Drive:
        lcd = self._compensate(target, self._dimming.fields(leds))
        drive = Drive(leds, lcd, duration_ms=frame.duration_ms)
        return self._in_time(drive, frame, self._temperature_c) if self._in_time else drive

    def _set_gains(self, readings: Floats, source: str) -> None:
        gains = sensed_gains(self.panel, readings, source)
        for colour, model in enumerate(self._dimming.models):
            model.gains = gains[..., colour].copy()


def compensate(
    panel: Panel, frame: Frame, leds: ArrayLike, *, settings: Settings | None = None
) -> Drive:
    """Pixel compensation for any LED codes: transmittance = target / (peak × backlight field).

    Parameters
    ----------
    panel : Panel
        The display.
    frame : Frame
        The picture to show.
    leds : array of int
        LED codes, (rows, columns), or (rows, columns, 3) for RGB LEDs.
    settings : Settings, optional
        The stages other than dimming, such as `roll_off`. For a clip, use `Controller.compensate`.

    Returns
    -------
    Drive
        Those LED codes, with the LCD codes that come nearest to the frame under them.

    Examples
    --------
    >>> panel = backlit.load_panel("mini-led")
    >>> grey = backlit.Frame(np.full((1080, 1920, 3), 100.0), "linear", white_nits=1)
    >>> drive = backlit.compensate(panel, grey, np.full((18, 32), 2048))
    >>> round(float(backlit.simulate(panel, drive).mean()))
    100
    """
    return Controller(panel, "off", settings=settings).compensate(frame, leds)


def _led_codes(panel: Panel, leds: ArrayLike) -> Codes:
    codes, backlight = np.asarray(leds), panel.backlight
    shape = (*backlight.shape, 3) if backlight.rgb else backlight.shape
    if codes.shape != shape:
        raise BacklitError(
            f'"{panel.name}" takes LED codes of the shape {shape}, not {codes.shape}'
        )
    if codes.dtype.kind not in "iuf":
        raise BacklitError(f"LED codes are integers, not {codes.dtype}")
    wrong = ~((codes >= 0) & (codes <= backlight.max_code) & (codes == np.rint(codes)))
    if wrong.any():
        raise BacklitError(
            f"LED codes are whole numbers from 0 to {backlight.max_code}, not {codes[wrong][0]:g}; "
            f"a level from 0 to 1 is multiplied by {backlight.max_code} and rounded"
        )
    return np.array(codes, np.uint16, order="C")
