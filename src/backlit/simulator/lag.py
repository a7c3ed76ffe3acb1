"""LEDs that follow their drive late, while the LCD is on time."""

import math
from collections import deque
from collections.abc import Iterable, Iterator

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.drive import Drive
from backlit.panel.model import Panel
from backlit.simulator.settled import field_of, led_levels, through_lcd

MAX_LAG_MS = 10_000


class LedLag:
    """A delay line. Before the first frame, the LEDs are taken to be at its levels already."""

    def __init__(self, lag_ms: float) -> None:
        if not 0 <= lag_ms <= MAX_LAG_MS:
            raise BacklitError(f"the LEDs' lag should be 0 to {MAX_LAG_MS:,} ms, not {lag_ms:g}")
        self._lag_ms = lag_ms
        self._waiting: deque[tuple[Floats, float]] = deque()

    def __call__(self, levels: Floats, duration_ms: float) -> Floats:
        """The LEDs' mean levels during the frame for which these were sent."""
        if not self._lag_ms:
            return levels
        if not self._waiting:
            self._waiting.append((levels, self._lag_ms))
        self._waiting.append((levels, duration_ms))
        mean, left_ms = np.zeros(levels.shape), duration_ms
        while self._waiting and not math.isclose(left_ms, 0, abs_tol=1e-9):
            oldest, lasts_ms = self._waiting.popleft()
            if lasts_ms > left_ms:
                self._waiting.appendleft((oldest, lasts_ms - left_ms))
            mean += oldest * (min(lasts_ms, left_ms) / duration_ms)
            left_ms -= min(lasts_ms, left_ms)
        return mean.astype(np.float32)


class LaggingDisplay:
    """A panel that is shown drives one after another."""

    def __init__(self, panel: Panel, *, led_lag_ms: float = 0.0) -> None:
        self.panel = panel
        self._lag = LedLag(led_lag_ms)

    def show(self, drive: Drive) -> tuple[Floats, Floats]:
        """The next frame's backlight field and light, both averaged over its duration."""
        levels = led_levels(self.panel, drive.leds)
        field = field_of(self.panel, self._lag(levels, drive.duration_ms or self.panel.frame_ms))
        return field, through_lcd(self.panel, drive.lcd, field)


def simulate_clip(
    panel: Panel, drives: Iterable[Drive], *, led_lag_ms: float = 0.0
) -> Iterator[Floats]:
    """The light of each drive in turn, as `simulate` gives it, with LEDs that lag the LCD.

    The lag need not be whole frames: each frame's light is its mean over the time it is shown.
    """
    display = LaggingDisplay(panel, led_lag_ms=led_lag_ms)
    return (display.show(drive)[1] for drive in drives)
