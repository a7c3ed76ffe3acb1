"""What the player shows its drives on, and the real display: a screen and its LEDs."""

import math
import time
from collections import deque
from dataclasses import replace

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.notes import Note, log_notes, spell
from backlit.devices.leds.feed import LedFeed, within_power_limit
from backlit.devices.window import WINDOW_BITS, Window
from backlit.drive import Drive
from backlit.jobs.play.options import MAX_LED_DELAY_MS
from backlit.link.cells import rescale
from backlit.link.sender import Sender
from backlit.panel.model import Panel
from backlit.picture.frame import Frame

_DELAY_KEYS = {"up": 1, "down": -1, "page up": 10, "page down": -10}
_RECEIVER_S = 0.1
"""How long the picture that switches a receiver's LEDs off stays: several refreshes."""


class Presenter:
    """A window, and the time that it has taken."""

    def __init__(self, window: Window, panel: Panel) -> None:
        self.window, self.window_s = window, 0.0
        self._panel = panel

    def warm_up(self, frame: Frame | None, drive: Drive) -> None:
        """Do all the work for a frame and show nothing, so that its kernels are loaded."""

    def show(self, frame: Frame | None, drive: Drive, status: str) -> None:
        """Show both layers of a frame. `status` is the player's line for the viewer."""
        raise NotImplementedError

    def press(self, key: str) -> bool:
        """Act on a key, and say whether the frame has to be shown again."""
        return False

    def catch_up(self, within_s: float = 0.0) -> float:
        """Do what is due now or within this time, and give the time of the next thing to do."""
        return math.inf

    def is_ready(self) -> bool:
        """Whether it can take another frame without one layer falling behind."""
        return True

    def tail_s(self) -> float:
        """How long after `show` the later layer changes."""
        return 0.0

    def close(self) -> None:
        """Called before the window goes, whatever the cause."""

    def _draw(self, lcd: Codes) -> None:
        self.window.draw(rescale(lcd, self._panel.lcd.bits, WINDOW_BITS))

    def _flip(self, lcd: Codes) -> float:
        started = time.monotonic()
        self._draw(lcd)
        self.window.flip()
        taken = time.monotonic() - started
        self.window_s += taken
        return taken


class WiredDisplay(Presenter):
    """The LEDs have a connection of their own, so one of the two layers may have to wait."""

    def __init__(self, window: Window, panel: Panel, feed: LedFeed, delay_ms: float) -> None:
        super().__init__(window, panel)
        self._feed, self.delay_ms, self._flip_s = feed, delay_ms, 0.0
        self._waiting: deque[tuple[float, Codes, Codes | None]] = deque()

    def warm_up(self, frame: Frame | None, drive: Drive) -> None:
        self._draw(np.zeros_like(drive.lcd))

    def show(self, frame: Frame | None, drive: Drive, status: str) -> None:
        now = time.monotonic()
        if self.delay_ms < 0:
            self._feed.submit(drive.leds, now)
            self._waiting.append((now - self.delay_ms / 1000 - self._flip_s, drive.lcd, None))
        else:
            self._waiting.append((now, drive.lcd, drive.leds))
        self.catch_up()

    def press(self, key: str) -> bool:
        if key in _DELAY_KEYS:
            delay_ms = self.delay_ms + _DELAY_KEYS[key]
            self.delay_ms = min(max(delay_ms, -MAX_LED_DELAY_MS), MAX_LED_DELAY_MS)
            log_notes([Note(spell("led_delay_ms", round(self.delay_ms, 3)))])
        return False

    def catch_up(self, within_s: float = 0.0) -> float:
        horizon = time.monotonic() + within_s
        while self._waiting and self._waiting[0][0] <= horizon:
            due, lcd, leds = self._waiting.popleft()
            time.sleep(max(due - time.monotonic(), 0))
            self._flip_s = self._flip(lcd)
            if leds is not None:  # counted from the flip, which waits for the screen's refresh
                self._feed.submit(leds, time.monotonic() + max(self.delay_ms, 0) / 1000)
        return self._waiting[0][0] if self._waiting else math.inf

    def is_ready(self) -> bool:
        return not self._feed.is_behind(time.monotonic())

    def tail_s(self) -> float:
        return abs(self.delay_ms) / 1000


class ReceivingDisplay(Presenter):
    """It takes its levels from the picture's own pixels."""

    def __init__(self, window: Window, panel: Panel, sender: Sender) -> None:
        super().__init__(window, panel)
        self._sender = sender
        self._last: Drive | None = None

    def warm_up(self, frame: Frame | None, drive: Drive) -> None:
        self._sender.send(drive)
        self._sender.reset()
        self._draw(np.zeros_like(drive.lcd))

    def show(self, frame: Frame | None, drive: Drive, status: str) -> None:
        leds = within_power_limit(self._panel, drive.leds, self._panel.backlight.bits)
        self._last = drive
        self._flip(self._sender.send(replace(drive, leds=leds))[-1].words)

    def close(self) -> None:
        if self._last is not None:
            dark = Drive(np.zeros_like(self._last.leds), np.zeros_like(self._last.lcd))
            self.show(None, dark, "")
            time.sleep(_RECEIVER_S)
