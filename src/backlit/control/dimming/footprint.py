"""The size and shape of a typical LED's PSF, measured on the cells, for any kind of backlight."""

from typing import NamedTuple, Self

import numpy as np

from backlit.base.arrays import Floats
from backlit.control.dimming.inputs import BacklightModel

_NEARLY_ALL = 0.85
"""Of the light at a point. The rest comes from LEDs so far away that they are never worth it."""
_NEAR = 0.1
"""An LED is near a point that it gives this share of what the nearest gives."""


class Footprint(NamedTuple):
    """Pairs are down and across."""

    area: float
    """The cells that the LED's light would cover, if it were everywhere as bright as its peak."""
    overlap: float
    """The same in zones: about how many LEDs light each point."""
    sides: tuple[float, float]
    """The same along a line through the peak."""
    steps: tuple[float, float]
    """The largest step in its light from one cell to the next, over the peak; 1 is a sharp edge."""
    supply: Floats
    """Every LED's light, brightest first, at a point a quarter of a zone from this one's centre."""

    @classmethod
    def of(cls, model: BacklightModel) -> Self:
        """The footprint of the LED nearest to the panel's middle."""
        size = np.array([model.light.height, model.light.width])
        centres = model.light.centres().reshape(-1, 2)
        led = np.square(centres - size / 2).sum(axis=1).argmin()
        alone = (np.arange(len(centres)) == led).reshape(model.light.shape)
        light = model.on_cells.forward(alone.astype(np.float32))
        light = light / max(light.max(), 1e-20)
        row, column = np.unravel_index(light.argmax(), light.shape)
        down, across = light[:, column], light[row]
        point = np.minimum(centres[led] + size / model.light.zones / 4, size - 0.5)
        supply = np.sort(model.light.at_points(point[:1], point[1:])[0])[::-1]
        sides = max(float(down.sum()), 1), max(float(across.sum()), 1)
        steps = tuple(float(abs(np.diff(line)).max(initial=0)) for line in (down, across))
        area = max(float(light.sum()), 1)
        overlap = area * len(centres) / light.size
        return cls(area, overlap, sides, (steps[0], steps[1]), supply + 1e-20)

    @property
    def affordable(self) -> float:
        """The share of all the light at a point that comes from LEDs near enough to top it up."""
        return float(self.supply[self.supply > _NEAR * self.supply[0]].sum() / self.supply.sum())

    def dearness(self, light: Floats) -> Floats:
        """How many times dearer more light is at a point that has this much already.

        The nearest LEDs are then at full drive, and those that remain give it less.
        """
        given = np.cumsum(self.supply)
        next_led = np.searchsorted(given, np.minimum(light, _NEARLY_ALL * given[-1]))
        return self.supply[0] / self.supply[next_led]
