"""A path of codes from black to white, cut into segments along which light is linear.

Within a segment, the light under any waveform is nearly linear in the light under a steady
backlight. So a pixel's place on the path follows from its light at the segments' ends.
"""

from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.control.subframes.cycle import Cycle

PATH_STEPS = 512
"""The steps of a refresh in which the crystal is followed."""
_CANDIDATES = 513
"""Evenly spaced places, among which the ends are chosen."""
_TEST_PULSES = 8
"""Ends are put where a pulse in any such part of the refresh would be followed worst."""
_DARK = 0.009
"""Where L* stops being linear in light. A segment ends there, so that dark greys get fine steps."""


class Segments(NamedTuple):
    """For one channel."""

    path: Codes
    """(segments × places in each + 1, sub-frames), in even steps of light within a segment."""
    traces: Floats
    """(PATH_STEPS, ends): transmittance without the leak, from the writing of the line."""

    @property
    def places_each(self) -> int:
        return (len(self.path) - 1) // (self.traces.shape[1] - 1)


def segments_of(cycle: Cycle, by_code: Codes) -> Segments:
    """The line through the codes of `by_code`, in a multiple of 16 segments, eight a scan."""
    scans = by_code.shape[1]
    count, codes = 16 * min(-(-scans // 2), 4), np.maximum.accumulate(by_code.astype(float))
    gone = codes.sum(axis=1)

    def codes_at(distances: Floats) -> Indices:
        return np.rint([np.interp(distances, gone, scan) for scan in codes.T]).astype(np.int64)

    candidates = np.linspace(gone[0], gone[-1], _CANDIDATES)
    traces = cycle.trace(codes_at(candidates), PATH_STEPS)
    pulsed = traces.reshape(_TEST_PULSES, -1, _CANDIDATES).mean(axis=1)
    lightness_slope = np.maximum(pulsed, _DARK) ** (-2 / 3)
    steady = np.maximum.accumulate(traces.mean(axis=0)) + np.linspace(0, 1e-12, _CANDIDATES)
    ends = sorted({0, int(np.searchsorted(steady, _DARK)), _CANDIDATES - 1})
    while len(ends) <= count:
        lines = np.array([np.interp(steady, steady[ends], light[ends]) for light in pulsed])
        error = (np.abs(lines - pulsed) * lightness_slope).max(axis=0)
        error += 1e-3 * np.abs(np.arange(_CANDIDATES)[:, None] - ends).min(axis=1) / _CANDIDATES
        error[ends] = -1
        ends = sorted([*ends, int(error.argmax())])
    each = min(max(len(by_code), 1024), 0xFFFF // count)
    even = np.interp(np.arange(count * each + 1) / each, np.arange(count + 1), steady[ends])
    distances = np.interp(np.sqrt(even), np.sqrt(steady), candidates)
    return Segments(codes_at(distances).T, traces[:, ends])


def places_under(segments: Segments, light: Floats, target: Floats) -> Indices:
    """The places that pass `target`, under `light`: (pixels, steps from their writing)."""
    traces = segments.traces.reshape(light.shape[1], -1, segments.traces.shape[1]).mean(axis=1)
    ends = (light / light.sum(axis=1, keepdims=True)).astype("f4") @ traces.astype("f4")
    segment, each = (ends[:, 1:-1] <= target[:, None]).sum(axis=1), np.arange(len(ends))
    low, high = ends[each, segment], ends[each, segment + 1]
    share = np.clip((target - low) / np.maximum(high - low, 1e-9), 0, 1)
    return np.rint((segment + share) * segments.places_each).astype(np.int64)
