"""The controller: its stages, in order."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError, check_kind
from backlit.base.notes import Note
from backlit.control.conditioning.corrections import less_reflection, sensed_gains
from backlit.control.conditioning.gradation import Grader
from backlit.control.conditioning.noise import Noise, NoiseRejector
from backlit.control.conditioning.target import on_target
from backlit.control.conditioning.target_display import profiled, white_balance
from backlit.control.cores import core_for
from backlit.control.methods import MethodLike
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
    white = white_balance(panel, settings)
    fitted = fit(
        on_target(frame, settings.target if settings else None),
        width=panel.width,
        height=panel.height,
        peak_nits=white.peak_nits,
        primaries=white.primaries,
        knee=knee,
        tone_mapping=settings,
    )
    return white(fitted)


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

    Attributes
    ----------
    panel : Panel
        The panel that is driven: with a `profile`, as that measured it. Simulate this one.
    settings : Settings
        The settings in force.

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
        self.settings = settings = (settings or Settings()).replace(changes)
        self.panel = panel = profiled(panel, settings)
        self._grade = Grader(settings.gradation, panel.peak_nits)
        self._reject = None if settings.noise == Noise() else NoiseRejector(panel, settings.noise)
        self._core = core_for(panel, settings)
        self._temperature_c = panel.crystal.temperature(settings.subframes.temperature_c)
        self._in_time: TimeStages | None = None
        if settings.in_time or settings.timing.is_on(panel):
            from backlit.control import in_time

            self._in_time = in_time.TimeStages(panel, settings)
        if settings.sensors:
            self._set_gains(settings.sensors.values, settings.sensors.source or "sensors")
        elif settings.simulate_sensors:
            self.set_sensor_readings(sensor_readings(panel))

    def reset(self) -> None:
        """Forget the frames so far: the next one is driven as a first frame."""
        self._grade.reset()
        self._core.reset()
        if self._in_time:
            self._in_time.reset()

    def set_temperature(self, temperature_c: float) -> None:
        """From now on, drive the crystal as it responds at this temperature."""
        self._temperature_c = self.panel.crystal.temperature(temperature_c)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was not done as asked since the last `reset`, such as a narrowed split, and why."""
        return (*self._core.notes, *(self._in_time.notes if self._in_time else ()))

    def set_sensor_readings(self, readings: Floats) -> None:
        """From now on, correct for these: each LED's light at full drive over its rated light."""
        self._set_gains(readings, "sensor readings")

    @property
    def was_cut(self) -> bool:
        """Whether the last frame was a first frame or a cut."""
        return self._core.was_cut

    def drive(self, frame: Frame) -> Drive:
        """The signals for the next frame, which lasts one refresh unless it has a duration."""
        picture, leds = self._dim(frame)
        return self._signals(frame, leds, self._core.lcd(picture, leds, are_its_own=True))

    def compensate(self, frame: Frame, leds: ArrayLike) -> Drive:
        """In place of `drive`: the signals for the next frame under given LED codes."""
        target = self._target(frame)
        codes = self._switch(frame, target, _led_codes(self.panel, leds), are_given=True)
        picture = self._core.picture(target)
        return self._signals(frame, codes, self._core.lcd(picture, codes, are_its_own=False))

    def _leds(self, frame: Frame) -> Codes:
        """In place of `drive`: its LED codes alone, without the work of the LCD's.

        `run` calls it. It is kept out of the public interface.
        """
        return self._dim(frame)[1]

    def _target(self, frame: Frame) -> Any:
        """The target image; or, where nothing needs one, a frame whose codes the core takes."""
        check_kind(frame, Frame, "backlit.Frame(pixels) or backlit.read(path) gives one")
        settings = self.settings
        is_conditioned = settings.gradation.is_on or settings.reflected_nits or self._reject
        if not is_conditioned and self._core.takes_codes_of(frame):
            return on_target(frame, settings.target)
        target = target_image(self.panel, frame, settings, knee=1 - settings.roll_off)
        if settings.gradation.is_on:
            target = self._grade(target)
        return (
            less_reflection(target, settings.reflected_nits) if settings.reflected_nits else target
        )

    def _dim(self, frame: Frame) -> tuple[Any, Codes]:
        target = self._target(frame)
        picture = self._core.picture(target)
        denoised = self._core.picture(self._reject(target)) if self._reject else picture
        leds = self._core.leds(denoised, frame.duration_ms or self.panel.frame_ms)
        return picture, self._switch(frame, target, leds, are_given=False)

    def _switch(self, frame: Frame, target: Any, leds: Codes, *, are_given: bool) -> Codes:
        if self._in_time is None:
            return leds
        if isinstance(target, Frame):
            target = target_image(self.panel, frame, self.settings)
        was_cut = None if are_given else self.was_cut
        return self._in_time.switch(target, leds, frame, self._temperature_c, was_cut=was_cut)

    def _signals(self, frame: Frame, leds: Codes, lcd: Codes) -> Drive:
        drive = Drive(leds, lcd, duration_ms=frame.duration_ms)
        return self._in_time(drive, frame) if self._in_time else drive

    def _set_gains(self, readings: Floats, source: str) -> None:
        self._core.set_gains(sensed_gains(self.panel, readings, source))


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
