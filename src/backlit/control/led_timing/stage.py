"""The stage that times the LEDs, and limits their slew where timing alone is not enough."""

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.control.led_timing.forecast import STEPS
from backlit.control.led_timing.planner import UNSEEN_NITS, Planner, Shown
from backlit.control.led_timing.probes import Probes
from backlit.control.led_timing.settings import Timing
from backlit.control.led_timing.slew import Slew, SlewLimiter
from backlit.control.subframes.easing import eased_field
from backlit.control.subframes.stage import SubframeStage
from backlit.control.waveform.stage import SLIDE_MS, WaveformStage
from backlit.drive import TICKS, LedTiming
from backlit.panel.crystal.response import refreshes_in, response_of
from backlit.panel.model import Panel
from backlit.picture.target_image import TargetImage

_HARMLESS_HELD, _HARMLESS = 1.35, 1.2
"""A field that changes by less than this factor needs no plan: on a hold under steady light, and
with sub-frames or a waveform."""
_ALIKE, _SAME = 2.0, 1.03
"""Pixels that change by less than the first factor are background. By the second they are the
same, which few are after a scene cut."""
_KEPT_AT_CUT = 0.08
"""Where this share of the picture stays the same, a cut is something appearing on a background."""
_ATTEMPTS = 10
"""Enough to cut a step of 10,000 down to one that any panel can take."""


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
        last = self._frames[-1]
        if np.array_equal(codes, last.codes) and last is self._frames[0] and last.waveform is None:
            last.refreshes = refreshes
            return leds  # The LEDs are at rest.
        low, high = np.minimum(before, self._light), np.maximum(before, self._light)
        unseen = UNSEEN_NITS / self._panel.peak_nits
        kept = np.mean((high <= _SAME * low) & (low > unseen)) >= _KEPT_AT_CUT
        afresh = (was_cut and not kept) or (duration_ms or 0) >= SLIDE_MS
        if afresh or not self._settings.slew_limit:
            slew = "none"
        background = self._probes.around(high <= _ALIKE * low + unseen) & (low > 0)
        limit: SlewLimiter | None = None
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
            limit = limit or SlewLimiter(self._panel.backlight, self._probes, last.codes, codes)
            slower = limit(codes, steps, stray, slew)
            if np.array_equal(slower, codes):
                break
            codes, self.slowed = slower, True
        at_rest = np.array_equal(codes, last.codes) and np.array_equal(new.eased, new.grids)
        at_rest = at_rest and not self._moved.any()
        self._frames, self._moved = [new if at_rest else last, new], moved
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
