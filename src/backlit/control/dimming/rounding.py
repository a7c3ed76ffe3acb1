"""From `optimal`'s answer to levels on the LEDs' own steps."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.control.dimming.descent import levels_of
from backlit.control.dimming.objective import Objective

_TRACE = 0.05
"""Of one step. An LED with less is switched off, unless a dim part of the picture depends on it."""
_FAINTEST_NITS = 0.001
"""Less light than this is black."""
_OWN_SHARE = 0.02
"""An LED is lit for dim cells that get this share of its light: one cell in its own zone does."""
_COARSE_STEPS = 1000
"""With fewer steps, rounding up can cost more than it gains, and the cheapest rounding is taken."""
_SHIFTS = (0, 0.25, 0.5, 0.9)
"""Of one step: how far above a step a level may be, in each rounding tried, and still go down."""


def on_steps(objective: Objective, levels: Floats) -> Floats:
    """Levels rounded up, since missing light costs more than surplus, or switched off."""
    model, levels = objective.model, levels_of(np.sqrt(levels))
    panel = model.panel
    step = 1 / panel.backlight.max_code
    kept = np.where(levels > _TRACE * step, levels, 0)
    kept = model.levels(model.codes(kept))
    # Under half of what one step leaks, darkness is nearer to the picture than that step is.
    faintest = max(_FAINTEST_NITS / panel.peak_nits, step * panel.lcd.leak / 2)
    if not kept.all() and (dim := (objective.needs > faintest) & (objective.needs < step)).any():
        dim &= model.on_cells.forward(kept) < objective.needs
        kept = model.levels(
            model.codes(np.maximum(kept, step / 2 * (model.around(dim) > _OWN_SHARE)))
        )
    if panel.backlight.max_code >= _COARSE_STEPS:
        return kept
    others = (model.levels(model.codes(levels - shift * step)) for shift in _SHIFTS)
    return min((kept, *others), key=lambda choice: objective(np.sqrt(choice))[0])
