"""A display as a viewer sees it, frame after frame, by the simulator that suits each drive."""

from dataclasses import replace

import numpy as np

from backlit.base.arrays import Floats
from backlit.drive import Drive
from backlit.panel.crystal.levels import code_openings
from backlit.panel.crystal.viewing import transmittance_at
from backlit.panel.model import Panel
from backlit.simulator.angle import white_from_side
from backlit.simulator.lag import LaggingDisplay, LedLag
from backlit.simulator.settled import through_lcd
from backlit.simulator.stepping import Stepper


class Viewer:
    """One who sits at an angle, and has adapted: light is scaled so that white is as face on.

    Stepping through time is slow. So it is kept for a still with sub-frames or a waveform, and
    for sub-frames from the side; face on, their tables are solved to give the settled light.
    """

    def __init__(
        self, panel: Panel, *, angle_deg: float, temperature_c: float | None, led_lag_ms: float
    ) -> None:
        self._panel, self._angle_deg = panel, angle_deg
        self._display, self._lag = LaggingDisplay(panel, led_lag_ms=led_lag_ms), LedLag(led_lag_ms)
        self._stepper = Stepper(panel, temperature_c=temperature_c)
        self._white = white_from_side(panel, angle_deg)
        self.stepped = False
        """Whether the last frame was stepped through time."""

    def show(self, drive: Drive) -> tuple[Floats, Floats]:
        """The next frame's backlight field and light, both averaged over its duration."""
        panel, angle_deg = self._panel, self._angle_deg
        field, light = self._display.show(drive)
        if drive.duration_ms is None:
            self.stepped = bool(drive.subframes or drive.waveform)
        else:
            self.stepped = bool(drive.subframes and angle_deg)
        if self.stepped:
            late = self._lag(drive.leds, drive.duration_ms or panel.frame_ms)
            sent = replace(drive, leds=np.minimum(late, panel.backlight.max_code))
            light = self._stepper.show(sent, angle_deg=angle_deg) / self._white
        elif angle_deg:
            curves = transmittance_at(panel, code_openings(panel.lcd), angle_deg) / self._white
            light = through_lcd(panel, drive.lcd, field, curves)
        return field, light
