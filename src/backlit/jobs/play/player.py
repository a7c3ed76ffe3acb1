"""The clock: which frame is shown when, which are dropped, and the keys that steer it."""

import math
import time
from collections import deque
from dataclasses import dataclass, replace

from backlit.base.errors import BacklitError
from backlit.base.jit import as_one_of
from backlit.base.notes import Note, log_notes
from backlit.control.controller import Controller
from backlit.control.dimming.table import METHODS
from backlit.drive import Drive
from backlit.jobs.common.clip import Progress
from backlit.jobs.play.display import Presenter
from backlit.jobs.play.options import PlayOptions
from backlit.jobs.play.supply import BUSY_THREADS, FrameSupply, Item
from backlit.picture.frame import Frame

_POLL_S = 0.02
"""The longest wait between two looks at the keys."""
_READY_POLL_S = 0.001
_LATE_S = 0.05
"""A frame is dropped once it is this late and its time is over. Shorter hitches are made up."""
_BLIND_S = 0.25
"""The longest time that is spent on dropping, before a frame is shown however late."""
_GAINING = 0.9
"""A source that takes more than this share of a frame's time to give it cannot be caught up."""
_RATE_FRAMES = 30
"""The frame rate on the screen is the mean over so many."""


@dataclass
class Tally:
    """What has happened so far. It does not grow."""

    shown: int = 0
    dropped: int = 0
    started: float = math.inf
    driving_s: float = 0.0
    slipped_s: float = 0.0
    """By how much a slow source has put the clock back."""
    level_sum: float = 0.0


@dataclass
class _Ready:
    frame: Frame | None
    drive: Drive
    duration_s: float


class Player:
    """Frames are dropped before they are driven, so no layer is ever shown without the other."""

    def __init__(
        self, controller: Controller, supply: FrameSupply, display: Presenter, options: PlayOptions
    ) -> None:
        self.controller, self.tally = controller, Tally()
        self._supply, self._display, self._options = supply, display, options
        self._first_settings = controller.settings
        self._due: float | None = None
        """When the next frame starts; None is as soon as it is there."""
        self._shown: _Ready | None = None
        self._next: _Ready | None = None
        self._paused = self._quit = False
        self._steps = 0
        self._asked = self._shown_at = time.monotonic()
        self._skipped_s = self._drive_s = 0.0
        self._recent: deque[float] = deque(maxlen=_RATE_FRAMES)

    def run(self, *, holds: bool, count: int | None, progress: Progress | None) -> None:
        """Play to the end, or if it `holds` the last frame, until it is stopped."""
        while not (self._quit or self._display.window.closed):
            wake = min(self._display.catch_up(), time.monotonic() + _POLL_S)
            ready, now = self._display.is_ready(), time.monotonic()
            if now > self.tally.started + (self._options.seconds or math.inf):
                return
            if self._paused and not self._steps:
                pass
            elif self._next is None and not self._supply.has_ended:
                self._fetch(wake - now)
                wake = now
            elif self._next is None:
                if not holds and ready and now > self._end():
                    return
            elif now < (self._due or now) or not ready:
                wake = min(wake, max(self._due or now, now + _READY_POLL_S * (not ready)))
            else:
                self._advance(self._next, now)
                wake = now
                if progress:
                    progress(self.tally.shown + self.dropped, count)
            time.sleep(max(wake - time.monotonic(), 0))
            pressed = self._display.window.keys()
            for key in pressed:
                self._press(key)

    @property
    def dropped(self) -> int:
        return self.tally.dropped + self._supply.overtaken

    def _end(self) -> float:
        """When the last frame has had its time, on both layers."""
        return (
            self._shown_at + (self._shown.duration_s if self._shown else 0) + self._display.tail_s()
        )

    def _fetch(self, timeout_s: float) -> None:
        item = self._supply.take(max(timeout_s, 0))
        if item is None:
            return
        duration_s = (item.duration_ms or self.controller.panel.frame_ms) / 1000
        now = time.monotonic()
        waited_s, self._asked = now - self._asked, now
        if self._due is not None and now - self._due > max(duration_s, _LATE_S):
            if waited_s > _GAINING * duration_s:
                self.tally.slipped_s += now - self._due
                self._due = None
            elif now - self._shown_at < _BLIND_S or not self._skipped_s:
                self.tally.dropped += 1
                self._due += duration_s
                self._skipped_s += duration_s
                return
        self._display.catch_up(self._drive_s)  # a picture that waits must not wait for this too
        self._next = self._driven(item, duration_s)

    def _driven(self, item: Item, duration_s: float) -> _Ready:
        skipped_s, self._skipped_s = self._skipped_s, 0.0
        if isinstance(item, Drive):
            return _Ready(None, item, duration_s)
        started = time.monotonic()
        # The LEDs fade by the clock, so the time of dropped frames counts too.
        timed = replace(item, duration_ms=1000 * (duration_s + skipped_s)) if skipped_s else item
        with as_one_of(BUSY_THREADS):
            drive = self.controller.drive(timed)
        self._drive_s = time.monotonic() - started
        self.tally.driving_s += self._drive_s
        return _Ready(item, drive, duration_s)

    def _advance(self, ready: _Ready, now: float) -> None:
        self._shown, self._next, self._steps = ready, None, max(self._steps - 1, 0)
        timed = not (self._paused or self._options.live)
        self._due = (self._due or now) + ready.duration_s if timed else None
        self._recent.append(now)
        self.tally.shown += 1
        self.tally.started = min(self.tally.started, now)
        self.tally.level_sum += ready.drive.leds.mean() / self.controller.panel.backlight.max_code
        self._show()
        self._asked = self._shown_at = time.monotonic()

    def _show(self) -> None:
        if self._shown is None:
            return
        words = [self.controller.settings.method] if self._shown.frame else []
        words.append(f"frame {self.tally.shown + self.dropped - 1}")
        if self._paused:
            words.append("paused")
        elif len(self._recent) > 1 and (span_s := self._recent[-1] - self._recent[0]):
            words.append(f"{(len(self._recent) - 1) / span_s:.1f} frames/s")
        words += [f"{self.dropped} dropped"] * bool(self.dropped)
        self._display.show(self._shown.frame, self._shown.drive, "   ".join(words))

    def _press(self, key: str) -> None:
        started = time.monotonic()
        if key in ("q", "escape"):
            self._quit = True
        elif key in ("right", "."):
            self._paused, self._steps, self._due = True, self._steps + 1, None
        elif key == "space":
            self._paused, self._due = not self._paused, None
            self._recent.clear()
            self._show()
        elif key == "m":
            self._change_method()
            self._show()
        elif self._display.press(key):
            self._show()
        if self._due is not None:
            self._due += time.monotonic() - started  # the time that this took costs no frames

    def _change_method(self) -> None:
        """To the next one in the table that this panel can have."""
        settings = self._first_settings
        methods = list(dict.fromkeys([settings.method, *METHODS]))
        place = methods.index(self.controller.settings.method) + 1
        for method in methods[place:] + methods[:place]:
            try:
                self.controller = Controller(self.controller.panel, method, settings=settings)
                break
            except BacklitError as error:
                log_notes([Note(f"passed over the method {method}: {error}")])
        log_notes([Note(f"the method is {self.controller.settings.method}")])
        for ready in (self._shown, self._next):
            if ready and ready.frame:
                ready.drive = self.controller.drive(ready.frame)
