"""The time at which each row of LEDs rises and falls, planned on a model of steady pixels."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.control.led_timing.forecast import (
    STEPS,
    Band,
    Changes,
    light_seen,
    retime,
    strays,
    transmittances,
)
from backlit.control.led_timing.probes import Probes
from backlit.control.subframes.easing import eased_field
from backlit.control.subframes.stage import SubframeStage
from backlit.drive import WaveformDrive
from backlit.panel.backlight.lighting import light_of
from backlit.panel.crystal.levels import GREEN, code_transmissions
from backlit.panel.crystal.model import phase_of, transmission_of
from backlit.panel.crystal.response import Response
from backlit.panel.model import Panel

UNSEEN_NITS = 0.05
"""A dim room's reflection: a transient smaller than this is not counted."""
_DIP, _FLASH = 0.42, 0.2
"""How far the forecast may stray. The promise is 0.5 and 0.3: the rest is for pixels between the
probes, and for what the model leaves out."""
_GOOD_ENOUGH = 0.6
"""The usual timing is kept while it uses no more than this share of what is allowed."""
_LONGEST_WAIT = 0.3
"""The most of a refresh that a row usually waits for the crystal; the lines are dark meanwhile."""
_PULSED = 1.5
"""A waveform whose peak is so many times its mean has a dark stretch to change levels in."""
_LATEST = 2 * STEPS - 1


@dataclass(eq=False)
class Shown:
    """One frame's backlight."""

    codes: Codes
    """(rows, columns, 1 or 3), as are `levels`."""
    levels: Floats
    waveform: WaveformDrive | None
    grids: Floats
    """Its field on the probes' grid, never quite 0."""
    eased: Floats
    """The field that sub-frames are laid out for; see `eased_field`."""
    refreshes: int
    times: Indices
    """(2, rows): the steps at which LEDs rise, and fall."""
    light: Floats | None = None
    """(steps, probes): the field through a refresh, once it has been needed."""

    @cached_property
    def factors(self) -> Floats:
        """(rows, shapes, STEPS): each shape as each row plays it."""
        assert self.waveform is not None
        shapes, delays = self.waveform.factors()[:, GREEN], self.waveform.delay_steps
        given = shapes.shape[1]
        so_far = np.cumsum(np.pad(np.tile(shapes, 2), ((0, 0), (1, 0))), axis=1)
        edges = np.linspace(given, 2 * given, STEPS + 1) - delays[:, None]
        played = [np.diff(np.interp(edges, np.arange(2 * given + 1), total)) for total in so_far]
        return (np.stack(played, axis=1) * (STEPS / given)).astype(np.float32)


class Planner:
    """For one panel. The caller keeps `response` up to date."""

    def __init__(
        self, panel: Panel, probes: Probes, subframes: SubframeStage, response: Response
    ) -> None:
        self._panel, self._probes, self._subframes = panel, probes, subframes
        self.response = response
        self._middles = light_of(panel).centres()[..., 0].mean(axis=1) / panel.height
        self._pitch = 1 / max(len(self._middles), 4)
        self._curve = panel.lcd.transmittance()[GREEN]
        self._phases = phase_of(code_transmissions(panel.lcd)[GREEN]).astype(np.float32)
        self._by_phase = panel.lcd.leak + (1 - panel.lcd.leak) * transmission_of(
            np.linspace(0, 1, 1025)
        )

    def usual_times(self, last: Shown | None, waveform: WaveformDrive | None) -> Indices:
        """Rise once the lines below have closed, and fall before the lines above open; or, with
        a waveform, change in the dark just before it."""
        closing, transmission = (ms / self._panel.frame_ms for ms in _response_ms(self.response))
        wait = max(min(self._pitch + closing, _LONGEST_WAIT), closing / 3)
        times = self._middles + np.array([[wait], [transmission - self._pitch]])
        if waveform is not None:
            shape = waveform.factors()[np.bincount(waveform.shape_of_zone.ravel()).argmax(), GREEN]
            if shape.max() > _PULSED * shape.mean():
                lit = shape >= shape.mean()
                starts = (waveform.delay_steps + np.argmax(lit & ~np.roll(lit, 1))) / len(lit)
                first = self._middles - self._pitch / 2  # A row's top line is written then.
                times[:] = first + (starts - first) % 1
        return np.clip((times * STEPS).astype(np.int64), _earliest(last), _LATEST)

    def plan(self, frames: list[Shown], light: Floats, watched: Indices) -> Floats:
        """Time the last of three frames, for probes that should keep their `light`.

        The result is how far each of those strays: 1 is as far as is allowed.
        """
        passed, settled = self._passed(frames, light, watched)
        changes, slots = self._changes(frames, watched)
        low, high = settled.min(axis=0), settled.max(axis=0)
        unseen = UNSEEN_NITS / self._panel.peak_nits
        room = np.maximum(_DIP * low, unseen), np.maximum(_FLASH * high, unseen)
        band = Band(*np.array([low, high, 1 / room[0], 1 / room[1]], np.float32))
        seen = light_seen(passed, changes)
        if strays(seen, band).max() > _GOOD_ENOUGH:
            retime(passed, changes, band, seen)
            frames[-1].times.flat[slots[slots >= 0]] = changes.times[slots >= 0]
        return strays(seen, band)

    def _passed(
        self, frames: list[Shown], light: Floats, watched: Indices
    ) -> tuple[Floats, Floats]:
        """The probes' transmittance in time, and their settled light in the last two frames."""
        slow = _response_ms(self.response)[0] > self._panel.frame_ms / 2
        refreshes, new = 3 if slow else 2, frames[-1]
        sequence = [frames[0 if frames[1].refreshes == 1 else 1], frames[1], *[new] * refreshes]
        eased = [frame.eased for frame in sequence]
        for i in range(2 + new.refreshes, len(eased)):
            eased[i] = eased_field(eased[i - 1], new.grids)
        fields, eased_fields = (
            np.array([self._probes.pick(grids)[watched] for grids in each])
            for each in ([frame.grids for frame in sequence], eased)
        )
        held = np.minimum(np.searchsorted(self._curve, light / fields), len(self._curve) - 1)
        lines, pulses = self._probes.lines[watched] * STEPS, None
        if new.waveform is not None and self._subframes.is_divided:
            each = {frame: self._after_writing(frame, watched, lines) for frame in set(sequence)}
            pulses = np.array([each[frame] for frame in sequence])
        codes = self._subframes.preview(held, np.log2(fields / eased_fields), pulses)
        shares = self._subframes.scheme.shares
        starts = np.add.outer(np.arange(-2, refreshes + 1), np.cumsum(shares) - shares).ravel()
        passed = transmittances(
            self._phases[codes.transpose(2, 1, 0).reshape(len(watched), -1)].copy(),
            starts * STEPS,
            lines,
            self.response.rates * (self._panel.frame_ms / STEPS),
            self._by_phase,
            refreshes * STEPS,
        )
        return passed, (fields * self._curve[held])[1:3]

    def _after_writing(self, frame: Shown, watched: Indices, lines: Floats) -> Floats:
        """The frame's light at the probes, (probes, steps from their writing)."""
        if frame.light is None:
            frame.light = self._light(frame, frame.levels, np.s_[:])
        step, part = np.divmod(lines[:, None], 1)
        steps, light = step.astype(np.int64) + np.arange(STEPS + 1), frame.light + 1e-20
        found = light[steps % STEPS, watched[:, None]]
        return found[:, :-1] + part * np.diff(found)

    def _light(self, frame: Shown, levels: Floats, watched: Indices | slice) -> Floats:
        """The light of some of a frame's LEDs: (STEPS, probes), or one row for steady light."""
        if frame.waveform is None:
            return self._probes.field(levels)[None, watched]
        pairs = 256 * np.arange(len(levels))[:, None] + frame.waveform.shape_of_zone
        found = np.unique(pairs[levels.any(axis=2)]) if levels.any() else pairs[0, :1]
        fields = [
            self._probes.field(levels * (pairs == pair)[..., None])[watched] for pair in found
        ]
        return np.einsum("ns,np->sp", frame.factors[found // 256, found % 256], np.array(fields))

    def _changes(self, frames: list[Shown], watched: Indices) -> tuple[Changes, Indices]:
        """The backlight's parts, and the place of each in the new frame's `times`, or -1."""
        before, last, new = frames
        rows = len(self._middles)
        earliest, waiting = _earliest(last), last.times - STEPS * last.refreshes

        def change(old: Shown, now: Shown, way: int, row: int) -> Floats | None:
            chosen = np.zeros(now.codes.shape, bool)
            chosen[row] = (now.codes[row] < old.codes[row]) == way
            if now.waveform is None:
                step = (now.levels - old.levels) * chosen
                return self._light(now, step, watched) if step.any() else None
            if not chosen.any():
                return None
            return self._light(now, now.levels * chosen, watched) - self._light(
                old, old.levels * chosen, watched
            )

        if last.light is None:
            last.light = self._light(last, last.levels, np.s_[:])
        lights = [last.light[:, watched]]
        parts: list[tuple[Any, ...]] = [(0, 0, 0, -1)]
        for slot, (way, row) in enumerate(np.ndindex(2, rows)):
            time = waiting[way, row]
            if time > 0 and (light := change(before, last, way, row)) is not None:
                lights[0] -= light
                lights.append(light)
                parts.append((time, time, time, -1))
            if (light := change(last, new, way, row)) is not None:
                time, latest = new.times[way, row], int((self._middles[row] + 1) * STEPS)
                lights.append(light)
                parts.append((time, earliest[row], max(min(latest, _LATEST), time), slot))
        *times, slots = np.array(parts, np.int64).T.copy()
        return Changes(np.array(lights, np.float32, order="C"), *times), slots


@lru_cache(maxsize=4)
def _response_ms(response: Response) -> tuple[float, float]:
    """How long the crystal takes to close, and to begin to open."""
    return float(response.settling_ms(1, 0, 0.05)), float(response.settling_ms(0, 1, 0.9))


def _earliest(last: Shown | None) -> Indices:
    """A row does not change before it has done what the last frame asked."""
    if last is None:
        return np.zeros(1, np.int64)
    return np.maximum(last.times.max(axis=0) - STEPS * last.refreshes, 0)
