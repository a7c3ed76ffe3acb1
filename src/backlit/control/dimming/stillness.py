"""Telling noise on a still picture from real change, LED by LED.

Under noise, the picture around an LED strays from its recent average by less than it jumps from
one frame to the next. Under motion, a fade or a sudden change, it strays much further.
"""

import math

import numpy as np

from backlit.base.arrays import Floats
from backlit.control.dimming.inputs import BacklightModel, DimmingInput

_MEMORY_MS = 150.0
"""The span of the recent average: about ten frames, enough to measure noise."""
_LEAST_NOISE, _MOST_NOISE = 1e-4**2, 1e-2**2
"""Squared jumps in lightness: under the first is nothing, and over the second is not noise."""
_SUDDEN, _SUDDEN_IN_NOISE = 0.25, 6
"""A single cell's jump in lightness that no noise explains: this, plus this many mean jumps."""
_CHANGE = 2.0
"""Squared straying over squared jumps is 0.55 for white noise; from here on it is change."""


class Stillness:
    """Follows the picture from one frame on."""

    def __init__(self, model: BacklightModel, image: DimmingInput) -> None:
        self._model = model
        self._cells = image.lightness(model.cells)
        self._last = self._average = model.around(self._cells)
        self._strayed, self._noise = np.zeros((2, *model.light.shape), np.float32)
        self._frames = 0

    def __call__(self, image: DimmingInput) -> Floats:
        """For each LED, near 1 where its part of the picture is still, and near 0 elsewhere."""
        self._frames += 1
        share = 1 - math.exp(-image.elapsed_ms / _MEMORY_MS)
        cells = image.lightness(self._model.cells)
        lightness, jumps = self._model.around(cells), abs(cells - self._cells)
        sudden = jumps > _SUDDEN + _SUDDEN_IN_NOISE * jumps.sum() / jumps.size
        # Until a few frames have been seen, each LED borrows from the others' experience.
        young = self._frames**-2
        believable = _MOST_NOISE if young > 0.1 else 6 * self._noise + _LEAST_NOISE
        jump = np.minimum(np.square(lightness - self._last), np.minimum(believable, _MOST_NOISE))
        strayed = lightness - self._average
        self._noise += max(share, 1 / self._frames) * (jump - self._noise)
        evidence = np.square(strayed) + (self._model.around(sudden) if sudden.any() else 0)
        self._strayed += max(share, 1 / self._frames) * (evidence - self._strayed)
        self._average = self._average + max(share, 1 / (self._frames + 1)) * strayed
        self._cells, self._last = cells, lightness
        noise = self._noise + 4 * young * self._noise.sum() / self._noise.size + _LEAST_NOISE
        return 1 / (1 + np.minimum(self._strayed / noise / _CHANGE, 1e3) ** 8)
