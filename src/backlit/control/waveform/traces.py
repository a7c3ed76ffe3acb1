"""One refresh out of a recorded trace of light, which may be longer or shorter."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.notes import Note

_WHOLE = 0.02
"""A trace within this share of a whole number of refreshes, or of a whole part of one, is that."""
_START = 0.01
"""A pulse begins where this share of its light has come."""


def one_refresh(samples: Floats, frame_ms: float) -> tuple[Floats, tuple[Note, ...]]:
    """Light in equal steps that span a refresh, from those or from rows of ms and light."""
    if samples.ndim == 1:
        return samples, ()
    times, light = samples.T
    span_ms = float(np.ptp(times)) * len(times) / (len(times) - 1)
    refreshes = span_ms / frame_ms
    lasts = f"the trace lasts {span_ms:.4g} ms and a refresh {frame_ms:.4g} ms"
    if abs(refreshes - 1) <= _WHOLE:
        return light, ()
    if refreshes > 1:
        count, steps = int(refreshes + _WHOLE), max(round(len(light) / refreshes), 2)
        places = (np.arange(count * steps) + 0.5) * (len(light) / refreshes / steps) - 0.5
        mean = np.interp(places, np.arange(len(light)), light).reshape(count, -1).mean(axis=0)
        if mean.any():
            taken = "its first refresh" if count == 1 else f"the mean of its {count} refreshes"
            return _from_its_start(mean), (Note(f"{lasts}, so {taken} was taken"),)
    repeats = round(1 / refreshes)
    if abs(repeats * refreshes - 1) <= _WHOLE:
        return np.tile(light, repeats), (Note(f"{lasts}, so it is played {repeats} times"),)
    return light, (Note(f"{lasts}, so it was stretched to fit", "warning"),)


def _from_its_start(light: Floats) -> Floats:
    """A recording starts at any moment; it is turned so that its pulse comes first, and whole."""
    middle = -np.angle(np.fft.rfft(light)[1]) / (2 * np.pi)
    centred = np.roll(light, round((0.5 - middle) * len(light)))
    pulse = np.cumsum(centred - centred.min())
    return np.roll(centred, -int(np.searchsorted(pulse, _START * pulse[-1])))
