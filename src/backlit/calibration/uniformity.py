"""How even a grey field is across the screen, by the two measures of AAPM TG18 and Report 270."""

from dataclasses import dataclass

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.results import Result
from backlit.calibration.response import average
from backlit.picture.white_point import uv

FEWEST_PLACES = 5
"""The centre and the four corners."""


@dataclass(frozen=True, eq=False, repr=False)
class Uniformity(Result):
    """The worst figures over the grey levels that were measured, without room light."""

    places: int
    unevenness_percent: float
    """200 (max − min) / (max + min): TG18's maximum luminance deviation."""
    median_deviation_percent: float
    """The largest distance from the median, over the median: Report 270's LUDM."""
    colour_unevenness: float | None
    """The largest Δu′v′ between two places, at the brightest level."""
    worst_level: float
    """The drive, from 0 to 1, at which the field is least even; NaN if it is not known."""
    positions: Floats
    """Each place at that level, as shares of the width and the height: shape (places, 2)."""
    deviations_percent: Floats
    """Each place's luminance against their median."""


def uniformity(rows: Floats) -> Uniformity | None:
    """From rows of drive, x, y, X, Y and Z; None if no field was read at enough places.

    A drive that is NaN or below 0 tells fields apart, and no more.
    """
    keys, xyz = average(np.nan_to_num(rows[:, :3], nan=-1), rows[:, 3:])
    fields = [keys[:, 0] == level for level in np.unique(keys[:, 0])]
    fields = [f for f in fields if f.sum() >= FEWEST_PLACES and xyz[f, 1].max() > 0]
    if not fields:
        return None
    nits = [xyz[field, 1] for field in fields]
    spreads = [200 * np.ptp(light) / (light.max() + light.min()) for light in nits]
    deviations = [100 * (light / max(np.median(light), 1e-9) - 1) for light in nits]
    colours = uv(xyz[fields[-1]])
    apart = np.linalg.norm(colours[:, None] - colours, axis=2)
    worst = int(np.argmax(spreads))
    level = keys[fields[worst], 0][0]
    return Uniformity(
        places=len(nits[worst]),
        unevenness_percent=float(spreads[worst]),
        median_deviation_percent=float(max(np.abs(each).max() for each in deviations)),
        colour_unevenness=float(apart.max()) if np.isfinite(apart).all() else None,
        worst_level=float(level) if level >= 0 else np.nan,
        positions=keys[fields[worst], 1:],
        deviations_percent=deviations[worst],
    )


def usual_places(count: int) -> Floats:
    """In reading order: a square grid, or for 5 the corners and the centre. Shape (count, 2)."""
    side = 3 if count == FEWEST_PLACES else round(count**0.5)
    steps = np.linspace(0.1, 0.9, side)
    grid = np.array([(x, y) for y in steps for x in steps])
    return grid[::2] if count == FEWEST_PLACES else grid
