"""The two methods that treat all LEDs alike: `off` and `global`."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.control.dimming.inputs import BacklightModel, Dimmer, DimmingInput
from backlit.control.dimming.repair import repaired
from backlit.control.dimming.shortfall import shortfall


def full(model: BacklightModel) -> Dimmer:
    """No dimming."""
    return lambda image, floor: model.gains


def just_enough(model: BacklightModel) -> Dimmer:
    """The lowest common level that reaches every pixel."""
    all_on = model.on_cells.forward(np.ones(model.light.shape, np.float32))

    def dim(image: DimmingInput, floor: Floats | None) -> Floats:
        level = (image.maxima(model.cells) / np.maximum(all_on, 1e-6)).max()
        levels = np.full(model.light.shape, min(level, model.gains.max()), np.float32)
        if model.reaches_peak:
            return levels
        # The field is not flat within a cell, or some LEDs are too weak to follow.
        levels *= max(shortfall(model, image, levels).max(), 1)
        return repaired(model, image, levels) if (model.gains != 1).any() else levels

    return dim
