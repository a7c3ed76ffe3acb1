"""Levels on their way to an output: wired, limited, timed, retried, and at the end switched off."""

import threading
import time
from collections import deque
from contextlib import suppress
from typing import Self

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.devices.leds.output import LedOutput
from backlit.panel.model import Panel

_REPEAT_S = 1.0
"""A picture that stands is sent again this often: WLED gives up on a sender after 2.5 s."""
_RETRY_S = 0.25
_STEADY_S = 1.0
"""A connection counts as back after so long with no fault, since UDP reports one only later."""
_OFF_TIMES, _OFF_GAP_S = 3, 0.01
"""The last packet has no successor to make up for its loss."""


def within_power_limit(panel: Panel, leds: Codes, bits: int) -> Codes:
    """The panel's LED codes at a depth of `bits`, scaled down if their mean is past its limit."""
    top = 2**bits - 1
    exact = leds * (top / panel.backlight.max_code)
    codes, allowed = np.rint(exact), int(panel.backlight.power_limit * top * leds.size)
    if codes.sum() > allowed:
        codes = np.floor(exact * min(allowed / exact.sum(), 1))
    return codes.astype(np.uint16)


def title_of(output: object) -> str:
    """What to call an output in a message."""
    return type(output).__name__ if type(output).__str__ is object.__str__ else str(output)


class LedFeed:
    """Sends from a thread of its own. Leaving its `with` block, for any cause, darkens the LEDs."""

    def __init__(self, output: LedOutput, panel: Panel, rate_hz: float) -> None:
        self.losses = 0
        """How many times the connection was lost."""
        self.unsent = 0
        """The frames whose levels could not be sent."""
        self._output, self._panel, self._rate_hz = output, panel, rate_hz
        self._chain = panel.wiring.chain(panel.backlight.shape)
        self._queue: deque[tuple[float, Codes]] = deque()
        self._changed, self._ended = threading.Condition(), threading.Event()
        self._is_ending = self._is_open = False
        self._failed_at: float | None = None
        self._fault: BaseException | None = None
        self._thread = threading.Thread(target=self._work, name="backlit-leds")

    def __enter__(self) -> Self:
        try:
            self._open()
        except OSError as error:
            self._close()
            raise BacklitError(f"{title_of(self._output)}: {error.strerror or error}") from None
        return self

    def submit(self, leds: Codes, at: float) -> None:
        """Send `Drive.leds` at this time of `time.monotonic`, after those submitted earlier."""
        codes = within_power_limit(self._panel, leds, self._output.bits)
        levels = np.broadcast_to(codes.reshape(len(self._chain), -1), (len(self._chain), 3))
        with self._changed:
            self._queue.append((at, levels[self._chain][:, self._panel.wiring.channels]))
            self._changed.notify()
        if self._thread.ident is None:
            self._thread.start()

    def is_behind(self, at: float) -> bool:
        """Whether levels that were due by then are still unsent. The output's faults show here."""
        if fault := self._fault:
            self._fault = None
            raise fault
        with self._changed:
            return bool(self._queue) and self._queue[0][0] <= at

    def __exit__(self, kind: object, *_: object) -> None:
        # The thread is no daemon, so even a second Ctrl-C cannot end the program before it is done.
        with self._changed:
            self._is_ending = True
            self._changed.notify()
        if self._thread.ident is not None:
            self._ended.wait()
        elif self._is_open:
            self._close()
        if kind is None and self._fault:
            raise self._fault

    def _work(self) -> None:
        try:
            self._send_until_the_end()
        except BaseException as fault:
            self._fault = fault
        try:
            self._switch_off()
            self._close()
        except BaseException as fault:
            self._fault = self._fault or fault
        finally:
            self._ended.set()

    def _send_until_the_end(self) -> None:
        last, repeat_at = None, time.monotonic() + _REPEAT_S
        while threading.main_thread().is_alive():
            with self._changed:
                now, due = time.monotonic(), self._queue[0][0] if self._queue else np.inf
                if self._is_ending:
                    return
                if now < min(due, repeat_at):
                    self._changed.wait(min(due, repeat_at) - now)
                    continue
                last = self._queue[0][1] if due <= now else last
            sent = last is None or self._send(last)
            repeat_at = time.monotonic() + (_REPEAT_S if sent else _RETRY_S)
            if due <= now:
                with self._changed:
                    self.unsent += not sent
                    self._queue.popleft()

    def _send(self, levels: Codes, *, at_once: bool = False) -> bool:
        since = np.inf if self._failed_at is None else time.monotonic() - self._failed_at
        if not self._is_open and since < _RETRY_S and not at_once:
            return False
        try:
            if not self._is_open:
                self._open()
            self._output.send(levels)
        except OSError as error:
            self._close()
            if self._failed_at is None and not at_once:
                self.losses += 1
                self._say(f"the connection is lost ({error.strerror or error}); retrying")
            self._failed_at = time.monotonic()
            return False
        if _STEADY_S < since < np.inf:
            self._failed_at = None
            log_notes([Note(f"{title_of(self._output)}: the connection is back")])
        return True

    def _switch_off(self) -> None:
        sent = False
        for _ in range(_OFF_TIMES):
            sent |= self._send(np.zeros((len(self._chain), 3), np.uint16), at_once=True)
            time.sleep(_OFF_GAP_S)
        if not sent:
            self._say("there is no connection, so the LEDs could not be switched off")

    def _open(self) -> None:
        self._output.open(len(self._chain), self._rate_hz)
        self._is_open = True

    def _close(self) -> None:
        self._is_open = False
        with suppress(OSError):
            self._output.close()

    def _say(self, fact: str) -> None:
        log_notes([Note(f"{title_of(self._output)}: {fact}", "warning")])
