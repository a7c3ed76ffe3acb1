"""The display through time: scan-out, moving crystal, sub-frames, LED timing and waveforms."""

import math
from collections import deque

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError
from backlit.drive import Drive
from backlit.panel.crystal.response import refreshes_in
from backlit.panel.model import Panel
from backlit.simulator.lag import check_lag, lag_left_ms
from backlit.simulator.modulation import LedDriver, Modulation
from backlit.simulator.scanout import Scans, exposure_of
from backlit.simulator.scanout_kernel import ARRIVED

_MOST_REFRESHES = 200
"""A crystal that has not settled after so many repeats of a frame is taken as it is."""
_SHORT_FRAME = 5
"""The refreshes of film at 120 Hz."""
_INSTANT = 1 / 4096
"""The share of a refresh over which `light_at` averages."""


class Stepper:
    """A panel whose crystal and LEDs keep their state from one refresh to the next.

    A refresh runs from one vertical sync to the next. Line `y` is written `y / height` of a
    refresh after its start, and shows the frame before until then. The LEDs change as the drive's
    `timing` says, or else at vertical sync. The first frame is taken to have been on show for long.

    Parameters
    ----------
    panel : Panel
        The display.
    temperature_c : float, optional
        The crystal's temperature, by default its usual one. The attribute of this name may be
        changed between refreshes.
    stride : int
        Simulate only the pixels `[::stride, ::stride]`. It is odd, to meet both polarities.
    led_lag_ms : float
        How late the LEDs follow their drive.

    Examples
    --------
    >>> panel = backlit.load_panel("va-tv").replace({"width": 64, "height": 36})
    >>> controller, display = backlit.Controller(panel, "off"), backlit.Stepper(panel)
    >>> for grey in (0, 255):
    ...     light = display.show(controller.drive(backlit.Frame(np.full((36, 64, 3), grey, "u1"))))
    >>> [round(float(light[y, 0, 1]), -1) for y in (0, 18, 35)]  # the lowest lines come last
    [180.0, 80.0, 0.0]
    """

    _frugal = False

    def __init__(
        self,
        panel: Panel,
        *,
        temperature_c: float | None = None,
        stride: int = 1,
        led_lag_ms: float = 0.0,
    ) -> None:
        if stride < 1 or stride % 2 == 0:
            raise BacklitError(f"stride should be odd, to meet both polarities, not {stride}")
        self.panel, self._stride, self._lag_ms = panel, stride, check_lag(led_lag_ms)
        self.temperature_c = panel.crystal.temperature(temperature_c)
        self.reset()

    def reset(self) -> None:
        """Forget all earlier frames."""
        self._leds = LedDriver(self.panel, self._stride)
        self._backlight: tuple[Floats, Modulation] | None = None
        self._waiting: deque[Scans] = deque()
        """What the LCD was sent lately; more than one where it is held back for the LEDs."""
        self._scans: list[Scans] = []
        """The last refresh and this one."""
        self._states: list[Codes] = []
        """The state in which the last refresh found the crystal and, once known, this one."""

    def advance(self, drive: Drive) -> None:
        """Go on to the next refresh, in which `drive` is sent."""
        scans = Scans.of(self.panel, drive, self.temperature_c, self._stride)
        late = lag_left_ms(self.panel, drive, self._lag_ms) / self.panel.frame_ms
        # LEDs cannot lead a frame that has not come: the picture waits for whole refreshes.
        self._held_back = max(math.ceil(-late - 1e-9), 0)
        self._leds.send(drive, late + self._held_back)
        if not self._scans:
            self._scans = [scans, scans.inverted()]
            self._states = [_long_shown(scans.inverted())] * 2
        self._write(scans)

    def light(
        self, *, angle_deg: float = 0.0, from_ms: float = 0.0, to_ms: float | None = None
    ) -> Floats:
        """Mean light in cd/m², (height, width, 3), over this refresh or a stretch of it."""
        frame_ms = self.panel.frame_ms
        begin, end = from_ms / frame_ms, 1.0 if to_ms is None else to_ms / frame_ms
        if not self._scans:
            raise BacklitError("there is no light before the first drive")
        if not 0 <= begin < end <= 1 + 1e-9:
            raise BacklitError(f"times should rise, within the refresh: 0 to {frame_ms:g} ms")
        return self._expose(angle_deg, (begin, min(end, 1.0)), 1.0, None)

    def light_at(self, time_ms: float, *, angle_deg: float = 0.0) -> Floats:
        """The light at one instant after this refresh's vertical sync."""
        frame_ms = self.panel.frame_ms
        if not 0 <= time_ms <= frame_ms:
            raise BacklitError(f"{time_ms:g} ms is outside the refresh: 0 to {frame_ms:g} ms")
        begin = min(time_ms, frame_ms * (1 - _INSTANT))
        return self.light(angle_deg=angle_deg, from_ms=begin, to_ms=begin + frame_ms * _INSTANT)

    def repeat(self) -> bool:
        """Go on to the next refresh of the same frame, which has the opposite polarity.

        The result is false once the display has come to rest, and all further ones are the same.
        """
        codes = self._waiting[-1].codes
        same = all(scans.codes is codes for scans in (*self._scans, *self._waiting))
        same = same and self._leds.at_rest and not self._frugal
        at_rest = same and _alike(self._states[0], self._found())
        self._leds.repeat()
        self._write(self._waiting[-1].inverted())
        return not at_rest

    def show(self, drive: Drive, *, angle_deg: float = 0.0) -> Floats:
        """Send a frame for all the refreshes that it lasts, and return their mean light."""
        refreshes = refreshes_in(self.panel, drive.duration_ms)
        self.advance(drive)
        total = self._expose(angle_deg, (0.0, 1.0), 1 / refreshes, None)
        for done in range(1, refreshes):
            if not self.repeat():
                return self._expose(angle_deg, (0.0, 1.0), 1 - done / refreshes, total)
            self._expose(angle_deg, (0.0, 1.0), 1 / refreshes, total)
        return total

    def _expose(
        self, angle_deg: float, window: tuple[float, float], weight: float, total: Floats | None
    ) -> Floats:
        """`total`, with `weight` times the mean light of a stretch of this refresh added."""
        self._backlight = self._backlight or self._leds.light()
        exposure = exposure_of(self.panel, angle_deg, window, *self._backlight, weight, total)
        if len(self._states) == 1:
            self._keep(self._scans[0].run(self._states[0], exposure, -1.0, in_place=self._frugal))
        else:
            self._scans[0].expose(self._states[0], exposure, sync=-1.0)
        self._scans[1].expose(self._states[1], exposure, sync=0.0)
        return exposure.out

    def _write(self, scans: Scans) -> None:
        self._waiting.append(scans)
        while len(self._waiting) > self._held_back + 1:
            self._waiting.popleft()
        self._states, self._scans = [self._found()], [self._scans[1], self._waiting[0]]
        self._backlight = None

    def _found(self) -> Codes:
        """The state in which this refresh found the crystal."""
        if len(self._states) == 1:
            self._keep(self._scans[0].run(self._states[0]))
        return self._states[1]

    def _keep(self, state: Codes) -> None:
        parts = len(self._scans[1].targets)
        if state.shape[1] != parts:
            state = np.repeat(state.mean(axis=1, keepdims=True).astype(np.uint16), parts, axis=1)
        self._states.append(state)


class FrameStepper(Stepper):
    """For `show` alone. It cannot look back into a refresh, which saves 0.2 GB at 4K."""

    def show(self, drive: Drive, *, angle_deg: float = 0.0) -> Floats:
        # A long frame keeps the last state, to see when the crystal has come to rest.
        self._frugal = refreshes_in(self.panel, drive.duration_ms) <= _SHORT_FRAME
        light = super().show(drive, angle_deg=angle_deg)
        self._scans[0], self._states[0] = self._scans[1], self._found()
        return light


def simulate_in_time(
    panel: Panel, drive: Drive, *, angle_deg: float = 0.0, temperature_c: float | None = None
) -> Floats:
    """The light of a frame that stays on show, averaged through its sub-frames and waveform.

    Parameters
    ----------
    panel : Panel
        The display.
    drive : Drive
        The frame's signals.
    angle_deg : float
        How far to the side the viewer sits; negative is to the left.
    temperature_c : float, optional
        The crystal's temperature, by default its usual one.

    Returns
    -------
    ndarray
        cd/m², (height, width, 3).

    Examples
    --------
    >>> panel = backlit.load_panel("va-tv").replace({"width": 64, "height": 36})
    >>> grey = backlit.Frame(np.full((36, 64, 3), 50.0), "linear", white_nits=1)
    >>> drive = backlit.Controller(panel, "off", subframes={"split": "3:1"}).drive(grey)
    >>> round(float(backlit.simulate_in_time(panel, drive).mean()))
    50
    """
    stepper = Stepper(panel, temperature_c=temperature_c)
    stepper.advance(drive)
    return stepper.light(angle_deg=angle_deg)


def _long_shown(scans: Scans) -> Codes:
    """The state in which `scans` find the crystal, when they have long been repeated."""
    state = scans.arrived()
    for _ in range(_MOST_REFRESHES):
        earlier, state = state, scans.run(state)
        if scans.polarity_shows:
            state = scans.inverted().run(state)
        if _alike(state, earlier):
            break
    return state


def _alike(state: Codes, other: Codes) -> bool:
    """In bands, so that no copy of a frame is made."""
    return state.shape == other.shape and all(
        (np.maximum(ours, theirs) - np.minimum(ours, theirs)).max() <= ARRIVED
        for ours, theirs in zip(np.array_split(state, 16), np.array_split(other, 16), strict=True)
        if ours.size
    )
