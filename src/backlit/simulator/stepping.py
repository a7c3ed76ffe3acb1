"""The display through time: scan-out, moving crystal, sub-frames and backlight waveforms."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.drive import Drive
from backlit.panel.crystal.model import opening_of
from backlit.panel.crystal.response import refreshes_in
from backlit.panel.crystal.viewing import transmittance_at
from backlit.panel.model import Panel
from backlit.simulator.modulation import modulation_of
from backlit.simulator.scanout import Scans
from backlit.simulator.settled import backlight_field

_VIEW_PHASES = np.linspace(0.0, 1.0, 4097)
_MOST_REFRESHES = 200
_INSTANT = 1 / 4096


class Stepper:
    """A panel whose crystal keeps its state from one refresh to the next.

    A refresh runs from one vertical sync to the next. The LEDs change at its start, but row `y`
    is written `y / height` of a refresh later, and shows the frame before until then. The first
    frame is taken to have been on show for long.
    """

    def __init__(
        self, panel: Panel, *, temperature_c: float | None = None, stride: int = 1
    ) -> None:
        """With a `stride`, only the pixels `[::stride, ::stride]` are simulated."""
        if stride < 1 or stride % 2 == 0:
            raise BacklitError(f"stride should be odd, to meet both polarities, not {stride}")
        self.panel, self._stride = panel, stride
        self.temperature_c = panel.crystal.temperature(temperature_c)
        """The crystal's temperature. It may be changed between refreshes."""
        self.reset()

    def reset(self) -> None:
        """Forget all earlier frames."""
        self._refreshes: list[tuple[Scans, Floats]] = []
        """The last two refreshes, each with the state in which it found the crystal."""

    def advance(self, drive: Drive) -> None:
        """Go on to the next refresh, in which `drive` is sent."""
        scans = Scans.of(self.panel, drive, self.temperature_c, self._stride)
        self._field = backlight_field(self.panel, drive.leds)[:: self._stride, :: self._stride]
        self._modulation = modulation_of(self.panel, drive, self._stride)
        if not self._refreshes:
            self._refreshes = [(scans.inverted(), _long_shown(scans.inverted()))]
        self._write(scans)

    def light(
        self, *, angle_deg: float = 0.0, from_ms: float = 0.0, to_ms: float | None = None
    ) -> Floats:
        """Mean light in cd/m², (height, width, 3), over this refresh or a stretch of it."""
        frame_ms = self.panel.frame_ms
        begin, end = from_ms / frame_ms, 1.0 if to_ms is None else to_ms / frame_ms
        if not self._refreshes:
            raise BacklitError("there is no light before the first drive")
        if not 0 <= begin < end <= 1 + 1e-9:
            raise BacklitError(f"times should rise, within the refresh: 0 to {frame_ms:g} ms")
        view = transmittance_at(self.panel, opening_of(_VIEW_PHASES), angle_deg)
        out = np.zeros((*self._field.shape[:2], 3), np.float32)
        for sync, (scans, state) in zip((-1.0, 0.0), self._refreshes, strict=True):
            scans.add_light(out, state, sync, (begin, end), view, self._modulation)
        out *= self._field
        out *= self.panel.peak_nits / (end - begin)
        return out

    def light_at(self, time_ms: float, *, angle_deg: float = 0.0) -> Floats:
        """The light at one instant after this refresh's vertical sync."""
        frame_ms = self.panel.frame_ms
        if not 0 <= time_ms <= frame_ms:
            raise BacklitError(f"{time_ms:g} ms is outside the refresh: 0 to {frame_ms:g} ms")
        begin = min(time_ms, frame_ms * (1 - _INSTANT))
        return self.light(angle_deg=angle_deg, from_ms=begin, to_ms=begin + frame_ms * _INSTANT)

    def show(self, drive: Drive, *, angle_deg: float = 0.0) -> Floats:
        """Send a frame for all the refreshes that it lasts, and return their mean light.

        Each repeat has the opposite polarity to the one before.
        """
        refreshes = refreshes_in(self.panel, drive.duration_ms)
        self.advance(drive)
        total = light = self.light(angle_deg=angle_deg)
        for done in range(1, refreshes):
            if done > 1 and _alike(self._refreshes[0][1], self._refreshes[1][1]):
                return (total + (refreshes - done) * light) / refreshes
            self._write(self._refreshes[-1][0].inverted())
            light = self.light(angle_deg=angle_deg)
            total = total + light
        return total / refreshes

    def _write(self, scans: Scans) -> None:
        earlier, found = self._refreshes[-1]
        state, parts = earlier.after(found), scans.targets.shape[1]
        if len(state) != parts:
            state = np.repeat(state.mean(axis=0, keepdims=True), parts, axis=0)
        self._refreshes = [(earlier, found), (scans, state)]


def simulate_in_time(
    panel: Panel, drive: Drive, *, angle_deg: float = 0.0, temperature_c: float | None = None
) -> Floats:
    """The time-averaged light of a frame that stays on show: cd/m², (height, width, 3)."""
    stepper = Stepper(panel, temperature_c=temperature_c)
    stepper.advance(drive)
    return stepper.light(angle_deg=angle_deg)


def _long_shown(scans: Scans) -> Floats:
    """The state in which `scans` find the crystal, when they have long been repeated."""
    state = scans.last_targets()
    polarity_shows = not np.array_equal(scans.targets[0], scans.targets[1])
    for _ in range(_MOST_REFRESHES):
        earlier, state = state, scans.after(state)
        if polarity_shows:
            state = scans.inverted().after(state)
        if _alike(state, earlier):
            break
    return state


def _alike(state: Floats, other: Floats) -> bool:
    return state.shape == other.shape and bool(np.abs(state - other).max() < 1e-4)
