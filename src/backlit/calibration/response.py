"""A display's light along its grey scale: repeats averaged, faults counted, gaps filled."""

from bisect import bisect_right
from dataclasses import dataclass, replace

import numpy as np
from scipy.interpolate import PchipInterpolator

from backlit.base.arrays import Floats, Indices
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.calibration.readings import Readings
from backlit.calibration.smoothing import smooth

FEWEST_LEVELS = 5
_MOST_LEVELS = 2**16
END_GAP = 0.005
"""Test patterns stop this near to full drive: TG18-LN at 4080 of 4095."""
_END_NOISE = 0.02
"""A meter's noise can put a grey this share beyond black or white."""
_CLIPPED = 0.002
"""Light within this share of white has stopped rising: a quarter of an 8-bit step of gamma 2.2."""
_REPEATS_APART = 0.08
"""Repeats that differ by this share are more than noise and warm-up."""


@dataclass(frozen=True)
class Faults:
    """What is uneven about a grey scale. All of it is ordinary in real readings."""

    falling_steps: int
    flat_steps: int
    clipped_from: int | None
    """The code from which the light stays at white, if it stops rising early."""


@dataclass(frozen=True, eq=False)
class GreyResponse:
    """The light at each measured grey, from black to white, without room light."""

    drives: Floats
    nits: Floats
    xyz: Floats | None
    faults: Faults
    notes: tuple[Note, ...]
    warnings: tuple[Note, ...]

    def smoothed(self) -> "GreyResponse":
        return replace(self, nits=smooth(self.drives, self.nits))

    def coloured(self, drives: Floats, nits: Floats) -> Floats | None:
        """XYZ for these luminances, in the colours of the greys at these drives.

        A colorimeter gives no colour for the darkest greys; they take the nearest known one.
        """
        if self.xyz is None:
            return None
        known = np.isfinite(self.xyz).all(axis=1) & (self.nits > 0)
        ratios = (self.xyz[known] / self.xyz[known, 1:2]).T
        return np.column_stack([nits * np.interp(drives, self.drives[known], r) for r in ratios])

    def rising(self, drives: Floats) -> Floats:
        """The light at any drives, from the readings that do not break the rise."""
        return interpolate_rising(self.drives, self.nits, drives)


def grey_response(readings: Readings, *, to_white: bool = True) -> GreyResponse:
    """The greys among `readings`. They must start at black and, if `to_white`, end at white."""
    drives, light, notes = _greys(readings)
    nits = light[:, 1]
    if fault := _unusable(drives, nits, readings.max_code, to_white):
        raise BacklitError(f"{readings.source}: {fault}")
    faults = _faults(drives, nits, readings.max_code)
    warnings = _near_ends(drives, readings.max_code) + _describe(faults, len(nits) - 1)
    warnings += _disagreement(readings)
    xyz = light if np.isfinite(light).all(axis=1).sum() >= FEWEST_LEVELS else None
    return GreyResponse(drives, nits, xyz, faults, notes, warnings)


def average(keys: Floats, values: Floats) -> tuple[Floats, Floats]:
    """The distinct keys in order, and for each the mean of its rows. NaN does not count."""
    distinct, groups = np.unique(keys, axis=0, return_inverse=True)
    groups, known = groups.ravel(), np.isfinite(values)
    sums = [np.bincount(groups, column) for column in np.where(known, values, 0).T]
    counts = [np.bincount(groups, column) for column in known.T]
    with np.errstate(invalid="ignore"):
        return distinct, np.divide(sums, counts).T


def channel_ramp(readings: Readings, channel: int) -> tuple[Floats, Floats]:
    """The drives and XYZ of one channel lit alone, black included."""
    alone = ~np.delete(readings.rgb, channel, axis=1).any(axis=1)
    return average(readings.rgb[alone, channel], _tristimulus(readings)[alone])


def channel_ramps(readings: Readings) -> list[tuple[Floats, Floats]]:
    """`channel_ramp` for red, green and blue, if each is a whole curve; otherwise nothing."""
    ramps = [channel_ramp(readings, channel) for channel in range(3)]
    whole = all(len(d) >= FEWEST_LEVELS and d[0] == 0 and d[-1] >= 1 - END_GAP for d, _ in ramps)
    return ramps if whole else []


def interpolate(drives: Floats, light: Floats, at: Floats) -> Floats:
    """A curve through every point, which rises wherever they do and never overshoots.

    It is a PCHIP of the root of the light above black that makes the first steps straight,
    so that a power law comes back exactly from a handful of readings.
    """
    if len(drives) < 2:
        return np.full(len(at), light[0])
    above = light - light[0]
    power = 1.0
    if len(above) > 2 and 0 < above[1] < above[2]:
        spans = drives[1:3] - drives[0]
        power = np.clip(np.log(above[2] / above[1]) / np.log(spans[1] / spans[0]), 1, 3)
    curve = PchipInterpolator(drives, np.sign(above) * np.abs(above) ** (1 / power))
    roots = curve(np.clip(at, drives[0], drives[-1]))
    found = light[0] + np.sign(roots) * np.abs(roots) ** power
    # Rounding errors would otherwise make a flat run look as if it rose and fell.
    grain = 2.0 ** np.floor(np.log2(max(np.abs(light).max(), 1e-30)) - 40)
    return np.maximum(np.rint(found / grain) * grain, light.min())


def interpolate_rising(drives: Floats, light: Floats, at: Floats) -> Floats:
    """`interpolate`, through the points that do not break the rise."""
    kept = rising_places(light)
    return interpolate(drives[kept], light[kept], at)


def rising_places(light: Floats) -> Indices:
    """The most places along which `light` never falls, so a stray reading costs only itself.

    The first and last are among them unless they are clearly not the darkest and brightest.
    """
    allowed = np.ones(len(light), dtype=bool)
    if light[0] <= light.min() * (1 + _END_NOISE):
        allowed &= light >= light[0]
    if light[-1] >= light.max() * (1 - _CLIPPED):
        allowed &= light <= light[-1]
    places = np.flatnonzero(allowed) if allowed.any() else np.arange(len(light))
    tails: list[float] = []
    ends: list[int] = []
    before = {}
    for place, value in zip(places.tolist(), light[places].tolist(), strict=True):
        length = bisect_right(tails, value)
        before[place] = ends[length - 1] if length else -1
        if length == len(tails):
            brightest = place
        tails[length : length + 1], ends[length : length + 1] = [value], [place]
    chain = [brightest]
    while before[chain[-1]] >= 0:
        chain.append(before[chain[-1]])
    return np.array(chain[::-1])


def _tristimulus(readings: Readings) -> Floats:
    xyz = np.full((len(readings), 3), np.nan) if readings.xyz is None else readings.xyz.copy()
    xyz[:, 1] = readings.nits
    return xyz


def _greys(readings: Readings) -> tuple[Floats, Floats, tuple[Note, ...]]:
    places = readings.greys
    steps = np.rint(readings.rgb[places, 0] * (_MOST_LEVELS - 1))
    _, means = average(steps, np.column_stack([readings.rgb[:, 0], _tristimulus(readings)])[places])
    drives, light = means[:, 0], means[:, 1:]
    if len(drives) < FEWEST_LEVELS and (summed := _summed_channels(readings)):
        return *summed, (Note("Greys were not measured; they are the sum of red, green and blue."),)
    repeats = len(places) > len(drives)
    note = f"{len(places)} readings of {len(drives)} greys: repeats were averaged."
    return drives, light, (Note(note),) if repeats else ()


def _disagreement(readings: Readings) -> tuple[Note, ...]:
    """Two displays in one file, or one before and after calibration, pass for repeats."""
    drives, nits = readings.rgb[readings.greys, 0], readings.nits[readings.greys]
    order = np.lexsort((nits, drives))
    _, starts, counts = np.unique(drives[order], return_index=True, return_counts=True)
    low, high = nits[order][starts], nits[order][starts + counts - 1]
    telling = (counts > 1) & (high > 0.02 * nits.max(initial=0))
    apart = np.median(1 - low[telling] / high[telling]) if telling.any() else 0
    if apart < _REPEATS_APART:
        return ()
    fact = f"Repeats of a grey differ by about {apart:.0%}, yet were averaged."
    return (Note(f"{fact} Are they all of one display, in one state?", "warning"),)


def _summed_channels(readings: Readings) -> tuple[Floats, Floats] | None:
    if not (ramps := channel_ramps(readings)):
        return None
    drives = ramps[1][0]
    total = np.tile(-2 * ramps[1][1][0], (len(drives), 1))
    for given, light in ramps:
        for part, column in enumerate(light.T):
            known = np.isfinite(column).all()
            total[:, part] += interpolate(given, column, drives) if known else np.nan
    return drives, np.maximum(total, 0)


def _unusable(drives: Floats, nits: Floats, top: int, to_white: bool) -> str | None:
    if len(drives) < FEWEST_LEVELS:
        return (
            f"too few readings: {len(drives)} grey level{'s' * (len(drives) != 1)}, "
            f"where a curve needs at least {FEWEST_LEVELS}, and better 18 or more"
        )
    if drives[0] > END_GAP:
        return (
            f"black is missing: the darkest grey measured is level {drives[0] * top:.0f}, not 0; "
            f"for codes of limited range, give {spell('levels', 'video')}"
        )
    if to_white and drives[-1] < 1 - END_GAP:
        return (
            f"white is missing: the brightest grey measured is level {drives[-1] * top:.0f} "
            f"of {top}; if that is white, give {spell('max_level')}"
        )
    if nits[-1] <= nits[0] * 1.05 or nits[-1] < 1e-9:
        return (
            f"the luminance does not rise from black ({nits[0]:.4g} cd/m²) "
            f"to white ({nits[-1]:.4g} cd/m²)"
        )
    return None


def _near_ends(drives: Floats, top: int) -> tuple[Note, ...]:
    ends = (("Black", drives[0], 0), ("White", drives[-1], top))
    facts = [
        f"{name} (level {code}) is missing; level {drive * top:.0f} stands for it."
        if abs(drive * top - code) <= END_GAP * top
        else f"The readings stop at {drive:.0%} of the signal, and nothing above that is covered."
        for name, drive, code in ends
        if abs(drive * top - code) >= 0.5
    ]
    return tuple(Note(fact, "warning") for fact in facts)


def _faults(drives: Floats, nits: Floats, top: int) -> Faults:
    steps = np.diff(nits)
    start = int(np.flatnonzero(nits < nits[-1] * (1 - _CLIPPED))[-1]) + 1
    stays = nits[start:].max() <= nits[-1] * (1 + _END_NOISE)
    clipped = stays and drives[-1] - drives[start] > 0.007
    starts = [start] * bool(clipped) + _noisy_top(drives, nits)
    first = round(drives[min(starts)] * top) if starts else None
    return Faults(int((steps < 0).sum()), int((steps == 0).sum()), first)


def _noisy_top(drives: Floats, nits: Floats) -> list[int]:
    """The start of a top that only noise moves, if there is one. Its falls give the noise."""
    apart = np.abs(nits / nits[-1] - 1) > 2 * _END_NOISE
    run = int(np.flatnonzero(apart)[-1]) + 1
    falls = np.maximum(-np.diff(nits[run:]), 0)
    if not falls.any():
        return []
    start = run + int(np.argmax(nits[run:] >= np.median(nits[run:]) - 2 * falls.max()))
    return [start] * bool(drives[-1] - drives[start] > 2 * _END_NOISE)


def _describe(faults: Faults, steps: int) -> tuple[Note, ...]:
    found = []
    if faults.falling_steps:
        found.append(f"The light is falling in {faults.falling_steps} of {steps} grey steps.")
    if faults.flat_steps:
        found.append(f"The light is flat in {faults.flat_steps} of {steps} grey steps.")
    if faults.clipped_from is not None:
        found.append(f"The top is clipped: the light stops rising at level {faults.clipped_from}.")
    return tuple(Note(fact, "warning") for fact in found)
