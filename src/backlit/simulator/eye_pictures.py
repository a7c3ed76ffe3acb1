"""Pictures of what reaches the retina when a pattern moves to the right."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.simulator.eye import Eye

_MOMENTS = 64
"""Instants in a refresh: four to a pixel at the usual speed."""


class PursuitCamera:
    """A camera that follows a pattern, exposed for a whole number of refreshes.

    The pattern is light from 0 to 1, (height, width, ...), and repeats from side to side.
    It moves `speed` pixels in a refresh.
    """

    def __init__(self, eye: Eye, pattern: Floats, speed: int) -> None:
        # What a pixel shows now is what the pixel `speed` to its left showed a refresh ago.
        state = pattern
        for _ in range(eye.refreshes):
            state = np.roll(eye.response.after(state, pattern, eye.frame_ms), -speed, axis=1)
        self._moments = np.empty((_MOMENTS, *pattern.shape), np.float32)
        for result, time_ms in zip(self._moments, eye.times_ms(_MOMENTS), strict=True):
            shown = pattern if eye.response.instant else eye.response.after(state, pattern, time_ms)
            whole, part = divmod(speed * (time_ms / eye.frame_ms - 0.5), 1)
            result[:] = (1 - part) * np.roll(shown, -int(whole), axis=1)
            result += part * np.roll(shown, -int(whole) - 1, axis=1)

    def picture(self, light: Floats) -> Floats:
        """The exposure under this waveform, on the pattern's own scale."""
        weights = _in_moments(light).astype(np.float32)
        return np.tensordot(weights / weights.sum(), self._moments, 1)


def still_retina(eye: Eye, light: Floats, refreshes: int = 6) -> Floats:
    """Light on a still retina as a bar steps by its own width: (places, time)."""
    flash = eye.flash(_in_moments(light), refreshes)
    places = np.zeros((refreshes, len(flash)))
    for place, row in enumerate(places):
        row[place * _MOMENTS :] = flash[: len(flash) - place * _MOMENTS]
    return places


def _in_moments(light: Floats) -> Floats:
    return np.repeat(light, _MOMENTS).reshape(_MOMENTS, -1).mean(axis=1)
