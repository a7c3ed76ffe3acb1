"""`scan` (JP 5116208, ¶132-154): greedy allocation per cell; each LED takes the largest request.

The patent tabulates every pixel. Here a cell's maximum asks at the cell's centre, and the check
of every pixel then makes up for what that leaves short towards the cell's edges.
"""

import numpy as np

from backlit.base.arrays import Floats, Indices
from backlit.base.jit import inline, kernel
from backlit.control.dimming.inputs import BacklightModel, DimmingInput
from backlit.control.dimming.repair import repaired
from backlit.control.dimming.sources import sources_of

MET = 1e-3
"""The share of a need that may be left, rather than light far LEDs in full for their last trace."""


class Scan:
    def __init__(self, model: BacklightModel) -> None:
        self._model, self._sources = model, sources_of(model)

    def requests(self, image: DimmingInput) -> Floats:
        """The patent's first pass: each LED's largest request."""
        grid, leds, light = self._sources
        levels = np.zeros(self._model.light.shape, np.float32)
        _ask(image.maxima(grid).ravel(), leds, light, self._model.gains.ravel(), levels.ravel())
        return levels

    def __call__(self, image: DimmingInput, floor: Floats | None) -> Floats:
        return repaired(self._model, image, self.requests(image))


@inline
def fill(
    missing: float, leds: Indices, light: Floats, start: Floats, gains: Floats, out: Floats
) -> None:
    """In a kernel: raise LEDs from `start`, in order, until they give what is missing."""
    enough = MET * missing
    for k in range(len(leds)):
        if missing <= enough or light[k] < 1e-7:
            break
        led = leds[k]
        more = min(missing / light[k], gains[led] - start[led])
        out[led] = max(out[led], start[led] + more)
        missing -= more * light[k]


@kernel
def _ask(needs: Floats, leds: Indices, light: Floats, gains: Floats, out: Floats) -> None:
    dark = np.zeros_like(out)
    for cell in range(len(needs)):
        fill(needs[cell], leds[cell], light[cell], dark, gains, out)
