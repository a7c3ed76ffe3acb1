"""LEDs that follow their drive late, while the LCD is on time or held back for them."""

from collections import deque
from collections.abc import Iterable, Iterator
from functools import reduce
from typing import Generic, TypeVar

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError
from backlit.drive import TICKS, Drive
from backlit.panel.model import Panel
from backlit.simulator.settled import field_of, led_levels, through_lcd

MAX_LAG_MS = 10_000
"""The longest lag of the LEDs that is simulated."""

Item = TypeVar("Item")


def check_lag(lag_ms: float) -> float:
    """The lag, if it is within its range."""
    if not 0 <= lag_ms <= MAX_LAG_MS:
        raise BacklitError(f"the LEDs' lag should be 0 to {MAX_LAG_MS:,} ms, not {lag_ms:g}")
    return lag_ms


def lag_left_ms(panel: Panel, drive: Drive, lag_ms: float) -> float:
    """The lag less the drive's lead: negative if the LEDs come early, and 0 within half a tick."""
    if drive.timing is None or not drive.timing.lead:
        return lag_ms
    if not 0 < drive.timing.lead <= 0xFFFF:
        raise BacklitError(f"the LEDs' lead should be 0 to 65,535 ticks, not {drive.timing.lead}")
    tick_ms = panel.frame_ms / TICKS
    left_ms = lag_ms - drive.timing.lead * tick_ms
    return left_ms if abs(left_ms) > 0.5001 * tick_ms else 0.0


class DelayLine(Generic[Item]):
    """Frames that come out late. The first is taken to have been there for long."""

    def __init__(self) -> None:
        self._sent: deque[tuple[Item, float]] = deque()
        self._now_ms = 0.0

    def __call__(self, item: Item, duration_ms: float, lag_ms: float) -> list[tuple[Item, float]]:
        """What comes out while `item` goes in, each with its share of that time."""
        self._now_ms += duration_ms
        self._sent.append((item, self._now_ms))
        start_ms = self._now_ms - duration_ms - lag_ms
        while self._sent[0][1] <= start_ms + 1e-9 and len(self._sent) > 1:
            self._sent.popleft()
        ends = np.clip([(end_ms - start_ms) / duration_ms for _, end_ms in self._sent], 0, 1)
        shares = zip(self._sent, np.diff(ends, prepend=0).tolist(), strict=True)
        return [(earlier, share) for (earlier, _), share in shares if share > 1e-9]


class LedLag:
    """LED levels through a delay line."""

    def __init__(self, lag_ms: float) -> None:
        self.lag_ms, self._line = check_lag(lag_ms), DelayLine[Floats]()

    def __call__(self, levels: Floats, duration_ms: float) -> Floats:
        """The LEDs' mean levels during the frame for which these were sent."""
        parts = self._line(levels, duration_ms, self.lag_ms)
        return reduce(np.add, (part * share for part, share in parts))


class LaggingDisplay:
    """A panel that is shown drives one after another, without scan-out or a slow crystal."""

    def __init__(self, panel: Panel, *, led_lag_ms: float = 0.0) -> None:
        self.panel, self._lag_ms = panel, led_lag_ms
        self._leds, self._lcd = LedLag(led_lag_ms), DelayLine[Codes]()

    def field(self, drive: Drive) -> Floats:
        """Go on to the next frame: its backlight field, averaged over its duration."""
        panel, duration_ms = self.panel, drive.duration_ms or self.panel.frame_ms
        left_ms = lag_left_ms(panel, drive, self._lag_ms)
        self._leds.lag_ms = max(left_ms, 0.0)
        # LEDs that come early are an LCD that comes late.
        self._codes = self._lcd(drive.lcd, duration_ms, max(-left_ms, 0.0))
        return field_of(panel, self._leds(led_levels(panel, drive.leds), duration_ms))

    def light(self, field: Floats, curves: Floats | None = None) -> Floats:
        """That frame's mean light; `curves` are as for `through_lcd`."""
        (lcd, share), *later = self._codes
        light = through_lcd(self.panel, lcd, field, curves, share=share)
        for lcd, share in later:
            light = through_lcd(self.panel, lcd, field, curves, share=share, onto=light)
        return light


def simulate_clip(
    panel: Panel, drives: Iterable[Drive], *, led_lag_ms: float = 0.0
) -> Iterator[Floats]:
    """The light of each drive in turn, as `simulate` gives it, with LEDs that lag the LCD.

    Parameters
    ----------
    panel : Panel
        The display.
    drives : iterable of Drive
        The frames' signals, in order. The `lead` of their timing is taken off the lag.
    led_lag_ms : float
        It need not be whole frames: each frame's light is its mean over the time it is shown.

    Returns
    -------
    iterator of ndarray
        cd/m², (height, width, 3).

    Examples
    --------
    >>> panel = backlit.load_panel("mini-led").replace({"width": 64, "height": 36})
    >>> lcd = np.full((36, 64, 3), 1023, np.uint16)
    >>> drives = [backlit.Drive(np.full((18, 32), code), lcd) for code in (0, 4095, 4095)]
    >>> lights = backlit.simulate_clip(panel, drives, led_lag_ms=panel.frame_ms / 4)
    >>> [round(float(light.mean())) for light in lights]
    [0, 750, 1000]
    """
    display = LaggingDisplay(panel, led_lag_ms=led_lag_ms)
    return (display.light(display.field(drive)) for drive in drives)
