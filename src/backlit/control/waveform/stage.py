"""The waveform stage: it gives each zone of each frame a rung of the ladder."""

import dataclasses
import math

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.control.waveform.bank import DacTable, WaveformBank, ladder_for
from backlit.control.waveform.motion import STILL_PX, Landmarks, Motion, measure_motion
from backlit.control.waveform.settings import Waveform, remarks_on
from backlit.drive import Drive, WaveformDrive
from backlit.panel.model import Panel
from backlit.picture.frame import Frame
from backlit.picture.primaries import rgb_to_xyz

_STILL, _BRISK = 30.0, 600.0
"""Speeds in pixels a second, on a screen 1920 wide: up to the first a picture counts as still;
the second, with middling detail, goes 63% of the way to the whole shape."""
_SLIDE_MS = 250.0
"""A frame that stays this long is a still picture, and has no next frame to change gradually in."""
_PLAIN = -1
"""The rung of a zone with no room for the mesopic gains: a hold without them."""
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
            ladder_for(panel, settings, temperature_c, usual_level)
        self.reset()

    def reset(self) -> None:
        """Forget earlier frames and notes."""
        self.motion = Motion()
        """Of the last frame, if adaptive."""
        self.rungs: Indices = np.zeros(0, int)
        """The rung of `ladder` that each shape in the last frame's bank came from."""
        self._warnings: dict[str, str] = {}
        self._landmarks: Landmarks | None = None
        self._elapsed_ms = self.panel.frame_ms
        self._aim = 0.0 if self.settings.adaptive else 1.0
        self._strengths: Floats = np.full(self.panel.backlight.shape, self._aim)
        self._log_nits: float | None = None
        self._lowest_peak = math.inf

    @property
    def ladder(self) -> WaveformBank:
        return ladder_for(self.panel, self.settings, self.temperature_c, self._usual_level)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was not done as asked, since the last `reset`."""
        notes = (*remarks_on(self.settings, self.panel.frame_ms), *self._warnings.values())
        apart = self.panel.backlight.rgb or self.panel.emitters.kind == "emissive"
        return notes if apart or self.settings.mesopic == "off" else (*notes, _WHITE_LIGHT)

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
        nits = self._adapt(frame) if self.settings.mesopic != "off" else math.inf
        step = min(self._elapsed_ms, 2 * self.panel.frame_ms) / self.settings.change_ms
        wanted = self._strengths + np.clip(self._aim - self._strengths, -step, step)
        self._elapsed_ms = frame.duration_ms or self.panel.frame_ms
        if self.settings.adaptive and self._elapsed_ms >= _SLIDE_MS:
            self._aim, wanted = 0.0, np.zeros_like(wanted)
        elif self._elapsed_ms > 1.4 * self.panel.frame_ms and wanted.any() and self.motion.speed:
            self._warnings["repeats"] = (
                "the clip is slower than the panel, so each frame is lit more than once; "
                "a tracking eye sees that as a double edge"
            )
        return self._choose(levels, wanted, nits)

    def whole(self, level: float, nits: float) -> WaveformDrive:
        """The shortest waveform for zones that are all at one level, whatever the picture."""
        shape = self.panel.backlight.shape
        return self._choose(np.full(shape, level), np.ones(shape), nits)

    def _watch(self, frame: Frame) -> None:
        self.motion, self._landmarks = measure_motion(frame, self._landmarks)
        if self.motion.cut:
            return
        panel, strengths = self.panel, self.ladder.strengths
        fit = min(panel.width / (frame.width * frame.pixel_aspect), panel.height / frame.height)
        speed = self.motion.speed * fit * (1920 / panel.width) * (1000 / self._elapsed_ms)
        moving = self.motion.speed > STILL_PX
        demand = max(speed - _STILL, 0.0) * (0.5 + self.motion.detail) * moving
        wanted = -math.expm1(-demand / _BRISK)
        # Hysteresis, so that a speed between two rungs does not rock from one to the other.
        if wanted == 0 or abs(wanted - self._aim) > 0.75 / len(strengths):
            self._aim = float(strengths[np.abs(strengths - wanted).argmin()])

    def _adapt(self, frame: Frame) -> float:
        """The luminance that the eye is adapted to: the frames' mean, followed gradually."""
        now = math.log(max(_mean_nits(frame, self.panel.peak_nits), 1e-3))
        kept = math.exp(-self._elapsed_ms / self.settings.change_ms)
        self._log_nits = now if self._log_nits is None else now + kept * (self._log_nits - now)
        return math.exp(self._log_nits)

    def _choose(self, levels: Floats, wanted: Floats, nits: float) -> WaveformDrive:
        ladder = self.ladder
        bank = ladder.bank(nits)
        asked = np.maximum(np.searchsorted(ladder.strengths, wanted + 1e-9) - 1, 0)
        allowed = _highest_rungs(levels, bank.peaks, self.panel.emitters.ceiling)
        chosen = np.minimum(asked, allowed)
        self._strengths = np.minimum(wanted, ladder.strengths[np.maximum(allowed, 0)])
        if (allowed < asked).any():
            self._report_limit(int(chosen.min()))
        used, shape_of_zone = np.unique(chosen, return_inverse=True)
        self.rungs = np.maximum(used, 0)
        samples, scale = _shapes(bank, used, 2**self.panel.emitters.dac_bits - 1)
        shape_of_zone = shape_of_zone.reshape(chosen.shape).astype(np.uint8)
        return WaveformDrive(samples, scale, shape_of_zone, ladder.delay_steps)

    def _report_limit(self, rung: int) -> None:
        ladder, emitters = self.ladder, self.panel.emitters
        if rung == _PLAIN:
            self._warnings["plain"] = (
                "the brightest zones have no room for the mesopic correction under the peak "
                "limit, so they hold steady without it"
            )
        peak = self._lowest_peak = min(self._lowest_peak, ladder.peaks[max(rung, 0)])
        if peak < ladder.peaks[-1]:
            source = "the lamp gives" if emitters.kind == "shutter" else "the LEDs' peak limit is"
            self._warnings["limit"] = (
                f"the {self.settings.name} waveform needs a peak of {ladder.peaks[-1]:.3g} times "
                f"its mean, and {source} {emitters.ceiling:g} times full drive; bright zones were "
                f"lengthened to keep their light, down to a peak of {peak:.3g} times the mean"
            )


def _highest_rungs(levels: Floats, peaks: Floats, ceiling: float) -> Indices:
    """For each zone, the last rung that keeps every colour under the ceiling."""
    colours = np.broadcast_to(levels.reshape(*levels.shape[:2], -1), (*levels.shape[:2], 3))
    room = ceiling * (1 + 1e-6) / np.maximum(colours, 1e-9)
    fitting = [np.searchsorted(peaks[:, c], room[..., c], side="right") for c in range(3)]
    return np.minimum.reduce(fitting) - 1


def _shapes(bank: DacTable, used: Indices, top: int) -> tuple[Codes, Floats]:
    samples, scale = bank.samples[used], bank.scale[used]
    samples[used == _PLAIN], scale[used == _PLAIN] = top, 1 / top
    return samples, scale


def _mean_nits(frame: Frame, peak_nits: float) -> float:
    gap = max(round(math.sqrt(frame.height * frame.width / 16_000)), 1)
    white = frame.ends(peak_nits)[1]
    sample = dataclasses.replace(frame, pixels=frame.pixels[::gap, ::gap], white_nits=white)
    return float(np.minimum(sample.nits() @ rgb_to_xyz(frame.primaries)[1], peak_nits).mean())
