"""How much the backlight field would differ if the panel's model were slightly wrong."""

import math
from functools import lru_cache

import numpy as np

from backlit.base.arrays import Floats, Indices
from backlit.panel.backlight.light import Sampling
from backlit.panel.backlight.lighting import light_of
from backlit.panel.backlight.model_error import perturbed
from backlit.panel.model import Panel

SPREAD_ERROR, SHIFT_ERROR = 0.1, 0.1
"""The share by which the PSF's width is wrong, and the zones by which its place is."""
_SAMPLES_A_ZONE, _MOST_SAMPLES = 8, 2**16
"""Along each side, enough for a shift to show at a sharp edge; in all, a millisecond's work."""
_LARGEST_RATIO = 20.0
"""Where a field meets none, the first-order change in PQ would have no bound."""


def field_doubt(panel: Panel, levels: Floats) -> Floats:
    """The mean of ln²(wrong field / field) over four wrong panels: (colours, bands, width).

    Their PSF is narrower, wider, to the right and lower. `levels` is (rows, columns, colours).
    """
    samplings, widths = _samplings(panel)
    fields = np.array([[one.forward(c) for c in np.moveaxis(levels, 2, 0)] for one in samplings])
    np.maximum(fields, 1e-12, out=fields)
    ratios = np.clip(fields[1:] / fields[0], 1 / _LARGEST_RATIO, _LARGEST_RATIO)
    return np.square(np.log(ratios)).mean(axis=0).repeat(widths, axis=2)


@lru_cache(maxsize=2)
def _samplings(panel: Panel) -> tuple[list[Sampling], Indices]:
    """The true field and the wrong ones on a coarse grid, and the pixels in each of its columns."""
    counts = _SAMPLES_A_ZONE * np.maximum(light_of(panel).zones, 8)
    counts = np.ceil(counts * min(math.sqrt(_MOST_SAMPLES / counts.prod()), 1))
    rows, columns = np.minimum(counts, (panel.height, panel.width)).astype(int)
    ys = (np.arange(rows) + 0.5) * panel.height / rows
    xs = (np.arange(columns) + 0.5) * panel.width / columns
    wrong = [perturbed(panel, scale=1 + sign * SPREAD_ERROR) for sign in (-1, 1)]
    wrong += [perturbed(panel, shift=shift) for shift in ((SHIFT_ERROR, 0), (0, SHIFT_ERROR))]
    samplings = [light_of(each).on_grid(ys, xs) for each in (panel, *wrong)]
    return samplings, np.bincount((2 * np.arange(panel.width) + 1) * columns // (2 * panel.width))
