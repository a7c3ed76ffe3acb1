"""Two dimming methods of your own. Try: backlit review --method examples/own_method.py:blurred"""

import numpy as np
from scipy.ndimage import gaussian_filter


def blurred(target, backlight):
    """Zone maxima, spread to the neighbours so that a lone zone is not left short."""
    maxima = backlight.zone_max(target) / backlight.peak_nits
    return np.clip(np.maximum(maxima, 2 * gaussian_filter(maxima, 1, axes=(0, 1))), 0, 1)


class Fading:
    """The same, with LEDs that rise at once and fall over 150 ms."""

    def reset(self):
        self.levels = 0.0

    def __call__(self, target, backlight):
        kept = self.levels * np.exp(-backlight.elapsed_ms / 150)
        self.levels = np.maximum(blurred(target, backlight), kept)
        return self.levels
