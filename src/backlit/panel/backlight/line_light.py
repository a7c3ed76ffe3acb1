"""The backlight at one line of pixels over time, when rows of zones fire one after another.

Places and times are shares of the height and of the refresh: the line at 0.3 is written at 0.3.
"""

import numpy as np

from backlit.base.arrays import Floats
from backlit.panel.backlight.lighting import light_of
from backlit.panel.model import Panel


def row_weights(panel: Panel, places: Floats) -> Floats:
    """The share that each row of zones has in the light at the middle of each line."""
    middle = np.full(len(places), panel.width / 2)
    weights = light_of(panel).at_points(places * panel.height, middle)
    weights = weights.reshape(len(places), panel.backlight.shape[0], -1).sum(axis=2, dtype=float)
    # A line in the dark between two sharp-edged lights counts as lit by all alike.
    weights += 1e-30
    return weights / weights.sum(axis=1, keepdims=True)


def light_at_lines(panel: Panel, light: Floats, delays: Floats, places: Floats) -> Floats:
    """Each line's light from the moment when it is written: (places, steps).

    Every zone plays `light`, one refresh in equal steps, each row after its own delay. The lines
    of an emissive panel start as they are written.
    """
    if panel.emitters.kind == "emissive":
        return np.tile(light, (len(places), 1))
    steps, weights = len(light), row_weights(panel, places)
    shifts = np.rint((delays - places[:, None]) * steps).astype(int) % steps
    starts = np.array([np.bincount(s, w, steps) for s, w in zip(shifts, weights, strict=True)])
    return np.maximum(np.fft.irfft(np.fft.rfft(starts) * np.fft.rfft(light), steps), 0.0)
