"""The motion blur of a drive's techniques, on one line of pixels that step from grey to grey."""

from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np

from backlit.base.arrays import Floats
from backlit.control.subframes.settings import Subframes
from backlit.control.subframes.stage import SubframeStage
from backlit.control.waveform.mesopic import luminance_shares
from backlit.control.waveform.shapes import resample
from backlit.drive import Drive, WaveformDrive
from backlit.jobs.subframes.gamma_shift import one_line
from backlit.panel.backlight.line_light import light_at_lines
from backlit.panel.crystal.levels import GREEN
from backlit.panel.model import Panel
from backlit.simulator.eye import Eye, edge_on_retina, edge_width
from backlit.simulator.stepping import Stepper

_STEPS, _MOST_REFRESHES = 128, 8
"""Steps in a refresh; and refreshes, after which the coldest crystal has passed 90%."""
_GREYS = np.array(list(permutations((0, 0.25, 0.5, 0.75, 1), 2))).T
"""From and to, in shares of the code range: twenty steps."""


def mean_blur_ms(panel: Panel, settings: Subframes, drive: Drive) -> float:
    """The blur edge time (MPRT's 10-90% form), as the mean of twenty steps between greys.

    The line is the middle one of the screen, under the mean of the light that `drive` gives.
    """
    line = one_line(panel, _GREYS.shape[1])
    traces = _traces(line, _with_split_of(drive, settings), _middle_light(panel, drive))
    widths = [edge_width(edge_on_retina(trace, _STEPS)) for trace in traces]
    return float(np.mean(widths)) * panel.frame_ms / _STEPS


def _with_split_of(drive: Drive, settings: Subframes) -> Subframes:
    if settings.split != "best" or drive.subframes is None:
        return settings
    return settings.replace({"split": ":".join(map(str, drive.subframes.shares))})


def _middle_light(panel: Panel, drive: Drive) -> Floats | None:
    """From the writing of the line. Each zone's shape counts by its level."""
    if drive.waveform is None:
        return None
    levels = np.atleast_3d(drive.leds).mean(axis=2) + 1e-9
    shapes = luminance_shares(panel) @ drive.waveform.factors()
    weights = np.bincount(drive.waveform.shape_of_zone.ravel(), levels.ravel(), len(shapes))
    delays = drive.waveform.delay_steps / shapes.shape[1]
    light = light_at_lines(panel, weights @ shapes, delays, np.array([0.5]))[0]
    return resample(light / light.mean(), 4 * _STEPS)


def _traces(line: Panel, settings: Subframes, light: Floats | None) -> Floats:
    """Each pixel's light, (pixels, steps): one refresh before its change, and until it rests."""
    stage = SubframeStage(line, settings, usual_light=light)
    stepper = Stepper(line, temperature_c=settings.temperature_c)
    on = Drive(np.ones((1, 1), np.uint16), np.empty(0, np.uint16), waveform=_played(light))
    before, after = np.rint(_GREYS * line.lcd.max_code).astype(np.uint16)
    refreshes = min(Eye.watching(line, settings.temperature_c).refreshes + 1, _MOST_REFRESHES)
    times = np.linspace(0, line.frame_ms, _STEPS + 1)
    seen = []
    for codes in (before, *[after] * refreshes):
        stepper.advance(stage.apply(replace(on, lcd=np.tile(codes[:, None], (1, 1, 3)))))
        seen += [
            stepper.light(from_ms=start, to_ms=end)[0, :, GREEN] for start, end in pairwise(times)
        ]
    return np.array(seen, float).T


def _played(light: Floats | None) -> WaveformDrive | None:
    if light is None:
        return None
    samples = np.tile(np.rint(light * (0xFFFF / light.max())), (1, 3, 1)).astype(np.uint16)
    first = np.zeros((1, 1), np.uint8)
    return WaveformDrive(samples, 1 / samples.mean(axis=2), first, first[0])
