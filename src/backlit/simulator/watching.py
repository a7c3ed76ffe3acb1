"""A display as a viewer sees it, frame after frame, by the simulator that suits each drive."""

from backlit.base.arrays import Floats
from backlit.drive import Drive
from backlit.panel.crystal.levels import code_transmissions
from backlit.panel.crystal.viewing import transmittance_at
from backlit.panel.model import Panel
from backlit.simulator.angle import white_from_side
from backlit.simulator.lag import LaggingDisplay
from backlit.simulator.stepping import FrameStepper


class Viewer:
    """One who sits at an angle, and has adapted: light is scaled so that white is as face on.

    Stepping through time is slow. So it is kept for a still with sub-frames or a waveform, and
    for sub-frames from the side; face on, their tables are solved to give the settled light.
    """

    def __init__(
        self, panel: Panel, *, angle_deg: float, temperature_c: float | None, led_lag_ms: float
    ) -> None:
        self._angle_deg, self._white = angle_deg, white_from_side(panel, angle_deg)
        self._display = LaggingDisplay(panel, led_lag_ms=led_lag_ms)
        self._stepper = FrameStepper(panel, temperature_c=temperature_c, led_lag_ms=led_lag_ms)
        curves = transmittance_at(panel, code_transmissions(panel.lcd), angle_deg)
        self._curves = curves / self._white if angle_deg else None
        self.stepped = False
        """Whether the last frame was stepped through time."""

    def show(self, drive: Drive) -> tuple[Floats, Floats]:
        """The next frame's backlight field and light, both averaged over its duration."""
        field = self._display.field(drive)
        if drive.duration_ms is None:
            self.stepped = bool(drive.subframes or drive.waveform)
        else:
            self.stepped = bool(drive.subframes and self._angle_deg)
        if not self.stepped:
            return field, self._display.light(field, self._curves)
        light = self._stepper.show(drive, angle_deg=self._angle_deg)
        light /= self._white
        return field, light
