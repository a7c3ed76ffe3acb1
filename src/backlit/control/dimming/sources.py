"""For each cell, the LEDs in order of their light there; and so, which cells are whose zone."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats, Indices
from backlit.base.errors import BacklitError
from backlit.control.dimming.areas import Areas
from backlit.control.dimming.inputs import CELLS_PER_ZONE, BacklightModel, Grid
from backlit.panel.backlight.light import Light

_MOST_ENTRIES = 6_000_000
_QUICK_PAIRS, _MOST_PAIRS = 2**27, 2**33
"""Of a cell and an LED. Past the first, cells get coarser."""
_PAIRS_AT_ONCE = 2**20


class Sources(NamedTuple):
    """Both tables are (cells, LEDs), brightest first. With many LEDs the faintest are left out."""

    grid: Grid
    leds: Indices
    light: Floats
    """At the cell's centre."""


def sources_of(model: BacklightModel) -> Sources:
    """The table for a model. Models of one backlight share it."""
    count = math.prod(model.light.shape)
    grids = [model.grid(per_zone) for per_zone in (CELLS_PER_ZONE, 2, 1)]
    grid = next((g for g in grids if math.prod(g.shape) * count <= _QUICK_PAIRS), grids[-1])
    if math.prod(grid.shape) * count > _MOST_PAIRS:
        raise BacklitError(
            f"{model.panel.name}: {count:,} LEDs are too many for this method's table"
        )
    return _tabulate(model.light, grid)


@lru_cache(maxsize=2)
def _tabulate(light: Light, grid: Grid) -> Sources:
    ys, xs = (each.ravel() for each in np.meshgrid(*grid.centres(), indexing="ij"))
    count = math.prod(light.shape)
    kept = min(count, max(_MOST_ENTRIES // len(ys), 16))
    table = Sources(grid, np.empty((len(ys), kept), np.int32), np.empty((len(ys), kept), "f4"))
    step = max(_PAIRS_AT_ONCE // count, 1)
    for part in (slice(first, first + step) for first in range(0, len(ys), step)):
        each = np.maximum(light.at_points(ys[part], xs[part]), 0).astype(np.float32)
        # Sorting one integer of light and LED is several times quicker than an argsort.
        keys = -each.view(np.int32).astype(np.int64) << 32 | np.arange(count)
        keys = np.sort(np.partition(keys, kept - 1)[:, :kept] if kept < count else keys)
        table.leds[part] = keys & 0xFFFFFFFF
        table.light[part] = (-(keys >> 32)).astype(np.int32).view(np.float32)
    return table


def with_home_cells(model: BacklightModel, grid: Grid, leds: Indices, cells: Indices) -> Areas:
    """An area for each LED from pairs of LED and cell. An LED in no pair gets its centre's cell."""
    centres = model.light.centres().reshape(-1, 2)
    homeless = np.flatnonzero(np.bincount(leds, minlength=len(centres)) == 0)
    row = np.searchsorted(grid.down[1:-1], centres[homeless, 0], side="right")
    column = np.searchsorted(grid.across[1:-1], centres[homeless, 1], side="right")
    homes = row * grid.shape[1] + column
    return Areas.of(grid, np.concatenate([leds, homeless]), np.concatenate([cells, homes]))


def zones_of(model: BacklightModel) -> Areas:
    """Each LED's zone: its rectangle, or on a measured backlight where it is the brightest LED."""
    if model.panel.backlight.kind == "measured":
        grid, leds, _ = sources_of(model)
        return with_home_cells(model, grid, leds[:, 0], np.arange(len(leds)))
    ys, xs = model.cells.centres()
    owners = []
    for layout in model.panel.backlight.layouts():
        rows = (ys * layout.shape[0] / model.panel.height).astype(np.int64)
        columns = (xs * layout.shape[1] / model.panel.width).astype(np.int64)
        owners.append(layout[rows[:, None], columns].ravel())
    cells = np.tile(np.arange(len(owners[0])), len(owners))
    return with_home_cells(model, model.cells, np.concatenate(owners), cells)
