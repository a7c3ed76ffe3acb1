"""Raising LEDs until no pixel is short of light."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.control.dimming.inputs import BacklightModel, DimmingInput
from backlit.control.dimming.shortfall import shortfall

AIM, TOLERANCE = 1.001, 1.003
"""Need over light: what a repair aims for, and what it accepts. Without this slack, one pixel at
the panel's peak would need every LED at full drive."""
_ROUNDS = 12
"""Each doubles what it adds, so the last is far past any need."""
_MARGIN = 1.15
"""Added light is judged at a cell's centre, and may be weaker at the pixel that lacks it."""
_EASY_STEPS, _STEPS = 3, 12
"""Steps in which a cell's pull may also ease, and steps in all."""


def repaired(
    model: BacklightModel, image: DimmingInput, levels: Floats, ratios: Floats | None = None
) -> Floats:
    """Levels on the LEDs' own steps, no lower than these, that reach every pixel.

    Where all LEDs at full drive cannot reach a pixel, it gets what they give. `ratios` is the
    levels' `shortfall`, if that is known.
    """
    levels = model.levels(model.codes(levels))
    if ratios is None:
        ratios = shortfall(model, image, levels, above=TOLERANCE)
    cells = np.flatnonzero(ratios > TOLERANCE)
    unreachable = np.ones(len(cells), np.float32)
    if not model.reaches_peak and len(cells):
        at_most = shortfall(model, image, model.gains, ratios > TOLERANCE)
        unreachable = np.maximum(at_most.take(cells), 1)
    for attempt in range(_ROUNDS):
        ratio = ratios.take(cells) / unreachable
        is_short = ratio > TOLERANCE
        if not is_short.any():
            return levels
        cells, ratio, unreachable = cells[is_short], ratio[is_short], unreachable[is_short]
        need = image.maxima(model.cells).take(cells)
        missing = (ratio / AIM - 1) * model.on_cells.forward(levels).take(cells)
        missing = np.where(ratio < 1e3, np.clip(missing, need / 1e3, need), need)
        extra = _supply(model, cells, missing * (_MARGIN * 2**attempt), model.gains - levels)
        levels, short = model.levels(model.codes(levels + extra)), np.zeros(ratios.shape, bool)
        short.put(cells, True)
        ratios = shortfall(model, image, levels, short, above=TOLERANCE)
    return model.gains


def _supply(model: BacklightModel, cells: np.ndarray, missing: Floats, room: Floats) -> Floats:
    """A little more of the nearest LEDs that have room, enough to add `missing` at these cells.

    Each cell pulls on the LEDs that light it, and pulls harder for as long as it gets too little.
    An LED answers the square of its pull, which favours the near ones.
    """
    pull, pulls = np.sqrt(missing), np.zeros(model.cells.shape, np.float32)
    for step in range(_STEPS):
        pulls.put(cells, pull)
        extra = np.minimum(np.square(model.on_cells.adjoint(pulls)), room)
        lack = missing / np.maximum(model.on_cells.forward(extra).take(cells), 1e-5 * missing)
        if step < _EASY_STEPS:  # pulls may also ease, which finds the cells that matter
            pull *= np.sqrt(lack)
        elif lack.max() > 1.05:
            pull = np.minimum(pull * np.clip(lack**2, 1, 4 * np.sqrt(np.maximum(lack, 1))), 1e9)
        else:
            break
    return extra
