"""The stages that work within a refresh, joined: LED timing, the waveform, then sub-frames."""

from dataclasses import replace

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.notes import Note
from backlit.control.dimming.table import METHODS
from backlit.control.led_timing.slew import Slew
from backlit.control.led_timing.stage import LedTimingStage
from backlit.control.methods import FIXED, own_function
from backlit.control.settings import Settings
from backlit.control.subframes.stage import SubframeStage
from backlit.control.waveform.bank import WaveformBank
from backlit.control.waveform.stage import WaveformStage
from backlit.drive import Drive
from backlit.panel.backlight.line_light import light_at_lines
from backlit.panel.model import Panel
from backlit.picture.frame import Frame
from backlit.picture.target_image import TargetImage

_PLACES = (np.arange(31) + 0.5) / 31


class TimeStages:
    """Fills `Drive.timing`, `Drive.waveform` and `Drive.subframes`, all for one temperature."""

    def __init__(self, panel: Panel, settings: Settings) -> None:
        temperature_c = panel.crystal.temperature(settings.subframes.temperature_c)
        self._waveform = WaveformStage(panel, settings.waveform, temperature_c=temperature_c)
        light = None if settings.waveform.steady else _usual_light(self._waveform.bank)
        self._subframes = SubframeStage(panel, settings.subframes, usual_light=light)
        self._slew: Slew = "none"  # A user's own method and `fixed` are sent as they are.
        if own_function(settings.method) is None and settings.method != FIXED:
            self._slew = "falls" if METHODS[settings.method].never_clips else "both"
        self._timing: LedTimingStage | None = None
        if settings.timing.is_on(panel):
            self._timing = LedTimingStage(panel, settings.timing, self._subframes, self._waveform)

    def reset(self) -> None:
        """Forget earlier frames and notes."""
        self._waveform.reset()
        self._subframes.reset()
        if self._timing:
            self._timing.reset()

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was not done as asked, and why."""
        notes = (*self._subframes.notes, *self._waveform.notes)
        if not (self._timing and self._timing.slowed):
            return notes
        fact = "Some steps of the LEDs were spread over frames, to keep the background steady."
        return (*notes, Note(fact, option="timing.slew_limit", remedy=""))

    def switch(
        self,
        target: TargetImage,
        leds: Codes,
        frame: Frame,
        temperature_c: float,
        *,
        was_cut: bool | None,
    ) -> Codes:
        """The first step of each frame: time the LEDs. The result is the codes to send.

        Without `was_cut`, they are someone else's codes, and stay as they are.
        """
        # All stages follow the tables' ranges, so that a noisy sensor does not shake them.
        self._waveform.temperature_c = temperature_c = self._subframes.sense(temperature_c)
        if self._timing is None:
            return leds
        slew: Slew = "none" if was_cut is None else self._slew
        was_cut = bool(was_cut)
        return self._timing(
            target, leds, frame.duration_ms, temperature_c=temperature_c, slew=slew, was_cut=was_cut
        )

    def __call__(self, drive: Drive, frame: Frame) -> Drive:
        """The second step, once the LCD has been compensated for those codes."""
        drive = self._waveform.apply(drive, frame)
        if self._timing is None:
            return self._subframes.apply(drive)
        drive = replace(drive, timing=self._timing.timing)
        return self._subframes.apply(drive, easing=self._timing.easing)


def _usual_light(bank: WaveformBank) -> Floats:
    """The light after a line is written, averaged over all lines and all lengths of the shape."""
    light = np.mean([entry.light for entry in bank.entries], axis=0)
    delays = bank.delay_steps / len(light)
    return light_at_lines(bank.panel, light, delays, _PLACES).mean(axis=0)
