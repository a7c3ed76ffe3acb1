"""The stage that times the LEDs, and limits their slew where timing alone is not enough."""

from typing import Literal

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.control.led_timing.forecast import STEPS
from backlit.control.led_timing.planner import UNSEEN_NITS, Planner, Shown
from backlit.control.led_timing.probes import Probes
from backlit.control.led_timing.settings import Timing
from backlit.control.subframes.easing import eased_field
from backlit.control.subframes.stage import SubframeStage
from backlit.control.waveform.stage import SLIDE_MS, WaveformStage
from backlit.drive import TICKS, LedTiming
from backlit.panel.crystal.response import refreshes_in, response_of
from backlit.panel.model import Panel
from backlit.picture.target_image import TargetImage

Slew = Literal["both", "falls", "none"]
"""Which steps of the LEDs may be spread over frames."""

_HARMLESS_HELD, _HARMLESS = 1.35, 1.2
"""A field that changes by less than this factor needs no plan: on a hold under steady light, and
with sub-frames or a waveform."""
_LEAST_RISE = 1.1
"""A field may always rise by this factor, so that it arrives whatever the forecast says."""
_FALLS = (1.5, 1.25, 1.15, 1.05)
"""The factors to which falls are limited, in turn. A slow fall costs only a little power."""
_ALIKE, _SAME = 2.0, 1.03
"""Pixels that change by less than the first factor are background. By the second they are the
same, which few are after a scene cut."""
_KEPT_AT_CUT = 0.08
"""Where this share of the picture stays the same, a cut is something appearing on a background."""
_ATTEMPTS = 8
_FULL_BLAME = 0.01
"""An LED that makes this share of one straying probe's change is slowed in full."""


class LedTimingStage:
    """Call it with each frame's LED codes, and then read `timing` and `easing`."""

    def __init__(
        self, panel: Panel, settings: Timing, subframes: SubframeStage, waveform: WaveformStage
    ) -> None:
        self._waveform = waveform
        self._panel, self._settings, self._subframes = panel, settings, subframes
        self._scans, self._probes = settings.scans(panel), Probes(panel)
        self._planner = Planner(panel, self._probes, subframes, response_of(panel))
        self._lead = round(settings.lead_ms / panel.frame_ms * TICKS)
        self._least = np.float32(UNSEEN_NITS / panel.peak_nits / 100)
        self.reset()

    def reset(self) -> None:
        """Forget earlier frames."""
        self._frames: list[Shown] = []
        self._light: Floats = np.zeros(0)
        self._moved: np.ndarray = np.zeros(len(self._probes.lines), bool)
        """The probes whose field changed much in the last frame."""
        self.slowed = False
        """Whether any step has been spread over frames."""

    @property
    def timing(self) -> LedTiming:
        """The last frame's."""
        rows = self._panel.backlight.shape[0]
        steps = self._frames[-1].times if self._scans else np.zeros((2, rows))
        rise, fall = (steps * (TICKS // STEPS)).astype(np.uint8)
        return LedTiming(rise, fall, self._lead)

    @property
    def easing(self) -> Floats | None:
        """For `SubframeStage.apply`, where the last frame's field has lately risen."""
        if not self._frames or np.array_equal(self._frames[-1].grids, self._frames[-1].eased):
            return None
        return self._probes.on_pixels(np.log2(self._frames[-1].grids / self._frames[-1].eased))

    def __call__(
        self,
        target: TargetImage,
        leds: Codes,
        duration_ms: float | None,
        *,
        temperature_c: float,
        slew: Slew,
        was_cut: bool,
    ) -> Codes:
        """The codes to send: `leds`, or as far towards them as one frame can go."""
        if not self._scans:
            return leds
        if temperature_c != self._planner.response.temperature_c:
            self._planner.response = response_of(self._panel, temperature_c)
        before, self._light = self._light, self._probes.light(target)
        refreshes, codes = refreshes_in(self._panel, duration_ms), np.atleast_3d(leds)
        if not self._frames:
            self._frames = [self._shown(codes, refreshes, afresh=True)] * 2
            return leds
        low, high = np.minimum(before, self._light), np.maximum(before, self._light)
        unseen = UNSEEN_NITS / self._panel.peak_nits
        kept = np.mean((high <= _SAME * low) & (low > unseen)) >= _KEPT_AT_CUT
        afresh = (was_cut and not kept) or (duration_ms or 0) >= SLIDE_MS
        if afresh or not self._settings.slew_limit:
            slew = "none"
        background = self._probes.around(high <= _ALIKE * low + unseen) & (low > 0)
        for attempt in range(_ATTEMPTS + 1):
            new = self._shown(codes, refreshes, afresh=afresh)
            steps = self._steps(new)
            held = new.waveform is None and not self._subframes.is_divided
            moved = steps.max(axis=0) > (_HARMLESS_HELD if held else _HARMLESS)
            watched = np.flatnonzero((moved | self._moved) & background)
            if not len(watched):
                break
            stray = np.zeros(len(low))
            stray[watched] = self._planner.plan([*self._frames, new], low[watched], watched)
            if slew == "none" or attempt == _ATTEMPTS or stray.max() <= 1:
                break
            slower, rising = codes, steps[0] >= np.maximum(steps[1], _LEAST_RISE)
            if slew == "both" and (stray[rising] > 1).any():
                slower = self._slower_rises(slower, steps[0], stray * rising)
            if (stray[~rising] > 1).any():
                limits = (f for f in _FALLS if f < steps[1, ~rising & (stray > 1)].max() / 1.02)
                slower = self._slower_falls(slower, next(limits, _FALLS[-1]))
            if np.array_equal(slower, codes):
                break
            codes, self.slowed = slower, True
        self._frames, self._moved = [self._frames[-1], new], moved
        return codes.reshape(leds.shape)

    def _shown(self, codes: Codes, refreshes: int, *, afresh: bool) -> Shown:
        last = self._frames[-1] if self._frames else None
        levels = (codes / self._panel.backlight.max_code).astype(np.float32)
        waveform = self._waveform.preview(levels)
        eased = grids = np.maximum(self._probes.grids(levels), self._least)
        if last and not afresh and self._subframes.is_divided and waveform is None:
            eased = eased_field(last.eased, grids)
        times = self._planner.usual_times(last, waveform)
        return Shown(codes.copy(), levels, waveform, grids, eased, refreshes, times)

    def _steps(self, new: Shown) -> Floats:
        """By what factor the LEDs that rise, and those that fall, would change each probe's
        field on their own: (2, probes)."""
        last, probes = self._frames[-1], self._probes
        old, now = probes.pick(last.grids), probes.pick(new.grids)
        risen = probes.field(np.maximum(new.levels - last.levels, 0))
        return np.array([1 + risen / old, old / np.maximum(now - risen, self._least)])

    def _slower_rises(self, codes: Codes, ratios: Floats, stray: Floats) -> Codes:
        """Shorter steps for the LEDs that raise the field, by `ratios`, where probes stray."""
        probes, start, colours = self._probes, self._frames[-1].codes, codes.shape[2]
        rise = np.maximum(codes - start.astype(np.float32), 0)
        # A probe that strays further is given a smaller power of its step.
        power = np.clip(0.85 - 0.5 * np.log(np.maximum(stray, 1)), 0.5, 0.85)
        ratios = np.maximum(ratios, _LEAST_RISE)
        weights = (stray > 1) / np.maximum(probes.field(rise), 1e-6)
        blame = np.maximum(probes.adjoint(weights, colours), 1e-30)
        keep = probes.adjoint(weights * (ratios**power - 1) / (ratios - 1), colours) / blame
        shorter = rise * np.clip(keep, 0, 1) ** np.minimum(rise * blame / _FULL_BLAME, 1)
        return np.where(rise > 0, start + np.maximum(np.rint(shorter), 1), codes).astype(np.uint16)

    def _slower_falls(self, codes: Codes, factor: float) -> Codes:
        """No LED falls by more than this factor, as far as the power limit allows."""
        backlight = self._panel.backlight
        added = np.maximum(np.floor(self._frames[-1].codes / factor) - codes, 0)
        room = backlight.power_limit * backlight.max_code * codes.size - codes.sum()
        return (codes + added * min(max(room, 0) / max(added.sum(), 1), 1)).astype(np.uint16)
