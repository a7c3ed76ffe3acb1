"""The controller's forecast of steady pixels through a change of the LEDs, and its best timing.

Time is in steps, `STEPS` to a refresh, after the new frame's vertical sync.
"""

import math
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats, Indices
from backlit.base.jit import inline, kernel, lean
from backlit.base.simd import f32, vectorise

STEPS = 32
_PASSES = 3
"""Rounds of coordinate descent; a fourth seldom moves a row."""
_PULL = 1e-4
"""The cost of one step away from the usual time, which settles rows that no pixel cares about."""


class Changes(NamedTuple):
    """The backlight as a sum of parts, each of which comes on at one time."""

    lights: Floats
    """float32, (parts, STEPS or 1, pixels); negative for LEDs that fall."""
    times: Indices
    earliest: Indices
    latest: Indices


class Band(NamedTuple):
    """The light that each pixel should have, and one over how far it may stray."""

    low: Floats
    high: Floats
    per_dip: Floats
    per_flash: Floats


@kernel
def transmittances(
    targets: Floats, starts: Floats, lines: Floats, rates: Floats, by_phase: Floats, steps: int
) -> Floats:
    """float32, (steps, pixels), from the phases `targets`, (pixels, scans), that are written at
    `starts` + `lines`. `rates` are for one step, and `by_phase` is transmittance."""
    out = np.zeros((steps, len(targets)), np.float32)
    for pixel in range(len(targets)):
        phase = targets[pixel, 0]
        for scan in range(targets.shape[1]):
            target, written = targets[pixel, scan], starts[scan] + lines[pixel]
            gap, end = phase - target, starts[scan + 1] + lines[pixel]
            rate = _between(rates, phase, target)
            phase = target + gap * math.exp(-rate * (end - written))
            decay, left = math.exp(-rate), 0.0
            for step in range(max(int(written), 0), min(math.ceil(end), steps)):
                begin, stop = max(written, step), min(end, step + 1)
                if step <= max(written, 0) + 1 or stop < step + 1:
                    left = gap * math.exp(-rate * ((begin + stop) / 2 - written))
                else:
                    left = left * decay if abs(left) > 1e-6 else 0.0
                place = (target + left) * (len(by_phase) - 1)
                i = min(int(place), len(by_phase) - 2)
                passed = by_phase[i] + (place - i) * (by_phase[i + 1] - by_phase[i])
                out[step, pixel] += (stop - begin) * passed
    return out


@inline
def _between(rates: Floats, start: float, end: float) -> float:
    last = len(rates) - 1
    i, j = min(int(start * last), last - 1), min(int(end * last), last - 1)
    down, across = start * last - i, end * last - j
    upper = rates[i, j] * (1 - across) + rates[i, j + 1] * across
    return (
        upper * (1 - down) + (rates[i + 1, j] * (1 - across) + rates[i + 1, j + 1] * across) * down
    )


@kernel
def light_seen(passed: Floats, changes: Changes) -> Floats:
    """Each pixel's mean light in each refresh: float32, (refreshes, pixels)."""
    seen = np.zeros((len(passed) // STEPS, passed.shape[1]), np.float32)
    for part in range(len(changes.times)):
        _light(passed, changes, part, changes.times[part], len(passed), 1.0, seen)
    return seen


@kernel
def retime(passed: Floats, changes: Changes, band: Band, seen: Floats) -> None:
    """Move `changes.times`, one at a time, to where pixels stray least; `seen` follows."""
    usual, costs = changes.times.copy(), np.empty(len(seen))
    for _ in range(_PASSES):
        moved = False
        for part in range(len(usual)):
            earliest, latest, now = (
                changes.earliest[part],
                changes.latest[part],
                changes.times[part],
            )
            if earliest == latest:
                continue
            _light(passed, changes, part, now, latest, -1.0, seen)
            for refresh in range(len(seen)):
                costs[refresh] = _cost(seen[refresh], band)
            best, least = latest, costs.sum() + _PULL * abs(latest - usual[part])
            for time in range(latest - 1, earliest - 1, -1):
                _light(passed, changes, part, time, time + 1, 1.0, seen)
                costs[time // STEPS] = _cost(seen[time // STEPS], band)
                cost = costs.sum() + _PULL * abs(time - usual[part])
                if cost < least:
                    best, least = time, cost
            _light(passed, changes, part, earliest, best, -1.0, seen)
            changes.times[part], moved = best, moved or best != now
        if not moved:
            break


@lean
def _light(
    passed: Floats, changes: Changes, part: int, begin: int, end: int, sign: float, seen: Floats
) -> None:
    """Add one part's light between two times."""
    for time in range(begin, end):
        light = changes.lights[part, time % changes.lights.shape[1]]
        _add_product(passed[time], light, f32(sign / STEPS), seen[time // STEPS])


@lean
def _add_product(a: Floats, b: Floats, weight: float, out: Floats) -> None:
    vectorise()
    for i in range(len(out)):
        out[i] += a[i] * b[i] * weight


@lean
def _cost(seen: Floats, band: Band) -> float:
    """The sum of fourth powers, which the worst pixels rule and all can feel."""
    vectorise()
    total = f32(0)
    for i in range(len(seen)):
        flash = (seen[i] - band.high[i]) * band.per_flash[i]
        stray = max(max(flash, (band.low[i] - seen[i]) * band.per_dip[i]), f32(1e-3))
        total += (stray * stray) * (stray * stray)
    return total


def strays(seen: Floats, band: Band) -> Floats:
    """Each pixel's worst refresh: 0 within its band, and 1 as far out as is allowed."""
    return np.maximum((seen - band.high) * band.per_flash, (band.low - seen) * band.per_dip).max(0)
