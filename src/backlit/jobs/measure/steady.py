"""One patch's reading: repeated until the display has settled and the noise is averaged out."""

import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats
from backlit.calibration.protocols import Meter, read_xyz

_AGREE = 0.005
"""Readings within this share agree; it moves an 18-point contrast by 2% at most."""
_AGREE_NITS = 0.001
"""So do those within this many cd/m², which is the last digit of most meters."""
_DARK_NITS = 5.0
"""Below this, meters are noisy enough for two readings to agree by chance, so three must."""
_MOST_READINGS = 12
"""The mean of most of these has a third of one's noise."""
_STRAY_SIGMAS = 3.5


class Steady(NamedTuple):
    """The mean of the readings that count."""

    xyz: Floats
    taken: int
    doubt: float
    """The mean's standard error, as a share of it; 0 where the last readings agreed."""


def steady_reading(meter: Meter, wait: Callable[[float], None], settle_s: float) -> Steady:
    """Read until the last readings agree. While they drift one way, wait longer between them."""
    readings: list[Floats] = []
    pause = settle_s
    while len(readings) < _MOST_READINGS:
        wait(pause)
        started = time.monotonic()
        readings.append(read_xyz(meter))
        nits = np.array(readings)[:, 1]
        count = 3 if nits[-1] < _DARK_NITS else 2
        if len(nits) >= count and np.ptp(nits[-count:]) <= max(_AGREE * nits[-1], _AGREE_NITS):
            return Steady(np.mean(readings[-count:], axis=0), len(nits), 0.0)
        drifting = len(nits) > 1 and abs(np.sign(np.diff(nits[-4:])).mean()) == 1
        pause = settle_s * (2 if drifting else 0.5) - (time.monotonic() - started)
    late = np.array(readings[_MOST_READINGS // 4 :])
    misses = np.abs(late[:, 1] - np.median(late[:, 1]))
    kept = late[misses <= _STRAY_SIGMAS * 1.4826 * np.median(misses)]
    error = kept[:, 1].std() / len(kept) ** 0.5
    return Steady(kept.mean(axis=0), len(readings), float(error / max(kept[:, 1].mean(), 1e-9)))
