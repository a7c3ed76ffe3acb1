"""The stages that work within a refresh, joined: the waveform, then sub-frames solved for it."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.control.settings import Settings
from backlit.control.subframes.stage import SubframeStage
from backlit.control.waveform.bank import WaveformBank
from backlit.control.waveform.stage import WaveformStage
from backlit.drive import Drive
from backlit.panel.backlight.line_light import light_at_lines
from backlit.panel.model import Panel
from backlit.picture.frame import Frame

_PLACES = (np.arange(31) + 0.5) / 31


class TimeStages:
    """Fills `Drive.waveform` and `Drive.subframes`, both for one temperature."""

    def __init__(self, panel: Panel, settings: Settings) -> None:
        temperature_c = panel.crystal.temperature(settings.subframes.temperature_c)
        self._waveform = WaveformStage(panel, settings.waveform, temperature_c=temperature_c)
        light = None if settings.waveform.steady else _usual_light(self._waveform.bank)
        self._subframes = SubframeStage(panel, settings.subframes, usual_light=light)

    def reset(self) -> None:
        """Forget earlier frames and notes."""
        self._waveform.reset()
        self._subframes.reset()

    @property
    def notes(self) -> tuple[str, ...]:
        """What was not done as asked, and why."""
        return (*self._subframes.notes, *self._waveform.notes)

    def __call__(self, drive: Drive, frame: Frame, temperature_c: float) -> Drive:
        # The waveform follows the tables' ranges, so that a noisy sensor does not shake it.
        self._waveform.temperature_c = self._subframes.sense(temperature_c)
        return self._subframes.apply(self._waveform.apply(drive, frame))


def _usual_light(bank: WaveformBank) -> Floats:
    """The light after a line is written, averaged over all lines and all lengths of the shape."""
    light = np.mean([entry.light for entry in bank.entries], axis=0)
    delays = bank.delay_steps / len(light)
    return light_at_lines(bank.panel, light, delays, _PLACES).mean(axis=0)
