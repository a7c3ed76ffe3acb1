"""The controller's core, from a picture to LED and LCD codes: in floating point, or in integers."""

from typing import Any, Protocol

from backlit.base.arrays import Codes, Floats
from backlit.base.notes import Note, spell
from backlit.control.compensation.compensator import Compensator
from backlit.control.dimming.stage import LocalDimming
from backlit.control.dimming.table import METHODS
from backlit.control.methods import FIXED, own_function
from backlit.control.own_method import OwnDimming
from backlit.control.settings import Settings
from backlit.panel.model import Panel
from backlit.picture.frame import Frame
from backlit.picture.target_image import TargetImage
from backlit.picture.tone_map import content_peak


class DimmingCore(Protocol):
    """For each frame: `picture`, then `leds` unless they are given, then `lcd`."""

    @property
    def was_cut(self) -> bool: ...

    @property
    def notes(self) -> tuple[Note, ...]: ...

    def reset(self) -> None: ...

    def set_gains(self, gains: Floats) -> None: ...

    def takes_codes_of(self, frame: Frame) -> bool:
        """Whether `picture` may be given this frame itself, in place of its target image."""

    def picture(self, target: Any) -> Any:
        """A target in the form that this core reads."""

    def leds(self, picture: Any, elapsed_ms: float) -> Codes: ...

    def lcd(self, picture: Any, leds: Codes, *, are_its_own: bool) -> Codes: ...


def core_for(panel: Panel, settings: Settings) -> DimmingCore:
    """The core that runs the settings' method."""
    return (IntegerCore if settings.method == FIXED else FloatCore)(panel, settings)


class FloatCore:
    """Any method of the table, or a user's own, with smoothing and compensation."""

    def __init__(self, panel: Panel, settings: Settings) -> None:
        function = own_function(settings.method)
        self._own = None if function is None else OwnDimming(panel, settings.method, function)
        if self._own and "fall_ms" not in settings.smoothing.model_fields_set:
            settings = settings.replace({"smoothing.fall_ms": 0})  # its levels are its own
        method = self._own.method if self._own else METHODS[settings.method]
        self._dimming = LocalDimming(panel, settings, method)
        self._compensate = Compensator(panel, knee=1 - settings.roll_off)

    @property
    def was_cut(self) -> bool:
        return self._dimming.was_cut

    @property
    def notes(self) -> tuple[Note, ...]:
        return self._dimming.notes

    def reset(self) -> None:
        self._dimming.reset()
        if self._own:
            self._own.reset()

    def set_gains(self, gains: Floats) -> None:
        for colour, model in enumerate(self._dimming.models):
            model.gains = gains[..., colour].copy()

    def takes_codes_of(self, frame: Frame) -> bool:
        return False

    def picture(self, target: TargetImage) -> TargetImage:
        return target

    def leds(self, picture: TargetImage, elapsed_ms: float) -> Codes:
        if self._own:
            self._own.solve(picture, elapsed_ms)
        return self._dimming(picture, elapsed_ms)

    def lcd(self, picture: TargetImage, leds: Codes, *, are_its_own: bool) -> Codes:
        ceilings = self._dimming.ceilings if are_its_own else None
        return self._compensate(picture, self._dimming.fields(leds), ceilings)


class IntegerCore:
    """The method `fixed`."""

    def __init__(self, panel: Panel, settings: Settings) -> None:
        from backlit.control.fixed.controller import FixedController

        self._panel, self._settings = panel, settings
        self._fixed = fixed = FixedController(panel, settings.fixed, settings.smoothing)
        self.notes = fixed.notes
        if settings.roll_off:
            fact = f"the method fixed applies {spell('roll_off')} at the panel's peak only"
            self.notes += (Note(fact, "warning"),)

    @property
    def was_cut(self) -> bool:
        return self._fixed.was_cut

    def reset(self) -> None:
        self._fixed.reset()

    def set_gains(self, gains: Floats) -> None:
        self._fixed.set_gains(gains)

    def takes_codes_of(self, frame: Frame) -> bool:
        from backlit.control.fixed.video import is_native

        is_mapped = content_peak(frame, self._panel.peak_nits, self._settings) is not None
        is_changed = is_mapped or self._settings.roll_off or self._settings.temperature_k
        return is_native(frame, self._panel) and not is_changed

    def picture(self, target: TargetImage | Frame) -> Any:
        return self._fixed.video(target)

    def leds(self, picture: Any, elapsed_ms: float) -> Codes:
        return self._fixed.leds(picture, elapsed_ms)

    def lcd(self, picture: Any, leds: Codes, *, are_its_own: bool) -> Codes:
        return self._fixed.lcd(picture, leds)
