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
SHARES = 512
"""Places are tabulated at so many even shares of each segment's light."""
_CANDIDATES = 513
_TEST_PULSES = 8
"""Ends are put where a pulse in any such part of the refresh would be followed worst."""


class Segments(NamedTuple):
    """For one channel."""

    traces: Floats
    """(PATH_STEPS, ends): transmittance without the leak, from the writing of the line."""
    places: Indices
    """(segments × SHARES + 1,): places on the path."""


def segments_of(cycle: Cycle, path: Codes) -> Segments:
    """Cut `path`, (places, sub-frames), into a power of two of segments, eight or more a scan."""
    count = 8 * 2 ** (path.shape[1] - 1).bit_length()
    candidates = np.rint(np.linspace(0, len(path) - 1, _CANDIDATES)).astype(np.int64)
    traces = cycle.trace(path[candidates].T.astype(np.int64), PATH_STEPS)
    rising = np.linspace(0, 1e-12, _CANDIDATES)
    steady = np.maximum.accumulate(traces.mean(axis=0)) + rising
    pulsed = traces.reshape(_TEST_PULSES, -1, _CANDIDATES).mean(axis=1)
    lightness_slope = np.maximum(pulsed, 2e-3) ** (-2 / 3)
    ends = [0, _CANDIDATES - 1]
    while len(ends) <= count:
        lines = np.array([np.interp(steady, steady[ends], light[ends]) for light in pulsed])
        error = (np.abs(lines - pulsed) * lightness_slope).max(axis=0)
        error += 1e-3 * np.abs(np.arange(_CANDIDATES)[:, None] - ends).min(axis=1) / _CANDIDATES
        error[ends] = -1
        ends = sorted([*ends, int(error.argmax())])
    even = np.interp(np.arange(count * SHARES + 1) / SHARES, np.arange(count + 1), steady[ends])
    places = np.rint(np.interp(np.sqrt(even), np.sqrt(steady), candidates))
    return Segments(traces[:, ends], places.astype(np.int32))


def places_under(segments: Segments, light: Floats, target: Floats) -> Indices:
    """The places of pixels whose backlight is `light`, (pixels, steps from their writing)."""
    traces = segments.traces.reshape(light.shape[1], -1, segments.traces.shape[1]).mean(axis=1)
    ends = np.einsum("ps,se->pe", light / light.sum(axis=1, keepdims=True), traces)
    segment, each = (ends[:, 1:-1] <= target[:, None]).sum(axis=1), np.arange(len(ends))
    low, high = ends[each, segment], ends[each, segment + 1]
    share = np.clip((target - low) / np.maximum(high - low, 1e-12), 0, 1)
    return segments.places[np.rint((segment + share) * SHARES).astype(np.int64)]
