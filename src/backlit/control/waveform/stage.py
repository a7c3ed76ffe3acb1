"""The waveform stage: it gives each zone of each frame an entry of the bank."""

import dataclasses
import math

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.notes import Note
from backlit.control.waveform.bank import DacTable, WaveformBank, bank_for
from backlit.control.waveform.motion import STILL_PX, Landmarks, Motion, measure_motion
from backlit.control.waveform.settings import Waveform, notes_on
from backlit.drive import Drive, WaveformDrive
from backlit.panel.model import Panel
from backlit.picture.frame import Frame
from backlit.picture.primaries import rgb_to_xyz

_STILL, _BRISK = 30.0, 600.0
"""Speeds in pixels a second, on a screen 1920 wide: up to the first a picture counts as still;
the second, with middling detail, goes 63% of the way to the whole shape."""
SLIDE_MS = 250.0
"""A frame that stays this long is a still picture, and has no next frame to change gradually in."""
_REPEATED = 1.4
"""A frame that lasts so many refreshes is often lit twice."""
_HYSTERESIS = 0.75
"""In entries of the bank, so that a speed between two does not rock from one to the other."""
_PLAIN = -1
"""The entry of a zone with no room for the mesopic gains: a hold without them."""
_WHITE_LIGHT = (
    "this panel's light is white; the mesopic correction takes it that red, green and blue "
    "can be driven apart"
)


class WaveformStage:
    """Fills `Drive.waveform`. It remembers the last frame, so `reset` it between clips."""

    def __init__(
        self,
        panel: Panel,
        settings: Waveform,
        *,
        temperature_c: float | None = None,
        usual_level: float = 1.0,
    ) -> None:
        """Zones at `usual_level`, like those at full level, get all that the peak limit allows."""
        self.panel, self.settings, self._usual_level = panel, settings, usual_level
        self.temperature_c = temperature_c
        """It may be changed between frames."""
        if not settings.steady:
            bank_for(panel, settings, temperature_c, usual_level)
        self.reset()

    def reset(self) -> None:
        """Forget earlier frames and notes."""
        self.motion = Motion()
        """Of the last frame, if adaptive."""
        self.chosen: Indices = np.zeros(0, int)
        """The entry of `bank` that each shape in the last frame's drive came from."""
        self._warnings: dict[str, str] = {}
        self._landmarks: Landmarks | None = None
        self._elapsed_ms = self.panel.frame_ms
        self._aim = 0.0 if self.settings.adaptive else 1.0
        self._strengths: Floats = np.full(self.panel.backlight.shape, self._aim)
        self._nits = math.inf
        self._lowest_peak = math.inf

    @property
    def bank(self) -> WaveformBank:
        return bank_for(self.panel, self.settings, self.temperature_c, self._usual_level)

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was not done as asked, since the last `reset`."""
        facts = list(self._warnings.values())
        apart = self.panel.backlight.rgb or self.panel.emitters.kind == "emissive"
        facts += [] if apart or self.settings.mesopic == "off" else [_WHITE_LIGHT]
        warnings = (Note(fact, "warning") for fact in facts)
        return (*notes_on(self.settings, self.panel.frame_ms), *warnings)

    def apply(self, drive: Drive, frame: Frame) -> Drive:
        """The drive with its waveform; with steady light, the drive as it is."""
        if self.settings.steady:
            return drive
        levels = drive.leds / self.panel.backlight.max_code
        return dataclasses.replace(drive, waveform=self.follow(levels, frame))

    def follow(self, levels: Floats, frame: Frame) -> WaveformDrive:
        """The waveform for the next frame, whose LED levels run from 0 to 1."""
        if self.settings.adaptive:
            self._watch(frame)
        if self.settings.mesopic != "off":
            self._adapt(frame)
        strength = self._next_strengths()
        self._elapsed_ms = frame.duration_ms or self.panel.frame_ms
        moving = self.motion.speed > 0
        if self.settings.adaptive and self._elapsed_ms >= SLIDE_MS:
            self._aim, strength = 0.0, np.zeros_like(strength)
        elif self._elapsed_ms > _REPEATED * self.panel.frame_ms and strength.any() and moving:
            self._warnings["repeats"] = (
                "the clip is slower than the panel, so each frame is lit more than once; "
                "a tracking eye sees that as a double edge"
            )
        return self._choose(levels, strength, self._nits)

    def preview(self, levels: Floats) -> WaveformDrive | None:
        """What `follow` will give if the picture's motion stays as it is. Nothing changes."""
        if self.settings.steady:
            return None
        asked, allowed = self._entries(levels, self._next_strengths(), self._nits)
        return self._drive(np.minimum(asked, allowed), self._nits)

    def whole(self, level: float, nits: float) -> WaveformDrive:
        """The shortest waveform for zones that are all at one level, whatever the picture."""
        shape = self.panel.backlight.shape
        return self._choose(np.full(shape, level), np.ones(shape), nits)

    def _next_strengths(self) -> Floats:
        step = min(self._elapsed_ms, 2 * self.panel.frame_ms) / self.settings.change_ms
        return self._strengths + np.clip(self._aim - self._strengths, -step, step)

    def _watch(self, frame: Frame) -> None:
        self.motion, self._landmarks = measure_motion(frame, self._landmarks)
        if self.motion.cut:
            return
        panel, strengths = self.panel, self.bank.strengths
        fit = min(panel.width / (frame.width * frame.pixel_aspect), panel.height / frame.height)
        speed = self.motion.speed * fit * (1920 / panel.width) * (1000 / self._elapsed_ms)
        moving = self.motion.speed > STILL_PX
        activity = max(speed - _STILL, 0.0) * (0.5 + self.motion.detail) * moving
        strength = -math.expm1(-activity / _BRISK)
        if strength == 0 or abs(strength - self._aim) > _HYSTERESIS / len(strengths):
            self._aim = float(strengths[np.abs(strengths - strength).argmin()])

    def _adapt(self, frame: Frame) -> None:
        """The eye adapts to the frames' mean luminance, gradually."""
        now = math.log(max(_mean_nits(frame, self.panel.peak_nits), 1e-3))
        kept = math.exp(-self._elapsed_ms / self.settings.change_ms)
        before = now if self._nits == math.inf else math.log(self._nits)
        self._nits = math.exp(now + kept * (before - now))

    def _choose(self, levels: Floats, strength: Floats, nits: float) -> WaveformDrive:
        asked, allowed = self._entries(levels, strength, nits)
        chosen = np.minimum(asked, allowed)
        self._strengths = np.minimum(strength, self.bank.strengths[np.maximum(allowed, 0)])
        if (allowed < asked).any():
            self._report_limit(int(chosen.min()))
        self.chosen = np.maximum(np.unique(chosen), 0)
        return self._drive(chosen, nits)

    def _entries(self, levels: Floats, strength: Floats, nits: float) -> tuple[Indices, Indices]:
        """Each zone's entry for this strength, and the last that its peak limit allows."""
        bank, ceiling = self.bank, self.panel.emitters.ceiling
        asked = np.maximum(np.searchsorted(bank.strengths, strength + 1e-9) - 1, 0)
        return asked, _highest_entries(levels, bank.dac_table(nits).peaks, ceiling)

    def _drive(self, chosen: Indices, nits: float) -> WaveformDrive:
        bank, (used, shape_of_zone) = self.bank, np.unique(chosen, return_inverse=True)
        samples, scale = _shapes(bank.dac_table(nits), used, 2**self.panel.emitters.dac_bits - 1)
        shape_of_zone = shape_of_zone.reshape(chosen.shape).astype(np.uint8)
        return WaveformDrive(samples, scale, shape_of_zone, bank.delay_steps)

    def _report_limit(self, entry: int) -> None:
        bank, emitters = self.bank, self.panel.emitters
        if entry == _PLAIN:
            self._warnings["plain"] = (
                "the brightest zones have no room for the mesopic correction under the peak "
                "limit, so they hold steady without it"
            )
        peak = self._lowest_peak = min(self._lowest_peak, bank.peaks[max(entry, 0)])
        if peak < bank.peaks[-1]:
            source = "the lamp gives" if emitters.kind == "shutter" else "the LEDs' peak limit is"
            self._warnings["limit"] = (
                f"the {self.settings.name} waveform needs a peak of {bank.peaks[-1]:.3g} times "
                f"its mean, and {source} {emitters.ceiling:g} times full drive; bright zones were "
                f"lengthened to keep their light, down to a peak of {peak:.3g} times the mean"
            )


def _highest_entries(levels: Floats, peaks: Floats, ceiling: float) -> Indices:
    """For each zone, the last entry that keeps every colour under the ceiling."""
    colours = np.broadcast_to(levels.reshape(*levels.shape[:2], -1), (*levels.shape[:2], 3))
    room = ceiling * (1 + 1e-6) / np.maximum(colours, 1e-9)
    fitting = [np.searchsorted(peaks[:, c], room[..., c], side="right") for c in range(3)]
    return np.minimum.reduce(fitting) - 1


def _shapes(table: DacTable, used: Indices, top: int) -> tuple[Codes, Floats]:
    samples, scale = table.samples[used], table.scale[used]
    samples[used == _PLAIN], scale[used == _PLAIN] = top, 1 / top
    return samples, scale


def _mean_nits(frame: Frame, peak_nits: float) -> float:
    gap = max(round(math.sqrt(frame.height * frame.width / 16_000)), 1)
    white = frame.ends(peak_nits)[1]
    sample = dataclasses.replace(frame, pixels=frame.pixels[::gap, ::gap], white_nits=white)
    return float(np.minimum(sample.nits() @ rgb_to_xyz(frame.primaries)[1], peak_nits).mean())
