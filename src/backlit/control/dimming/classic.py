"""The classic rules, which set each LED from its own zone alone: `max`, `mean`, `sqrt`, `cho`.

They work on codes, as published: max(R, G, B) through a 2.2 power, where 255 is the content's
white, or the panel's peak for a shot that goes beyond white. The answer goes back to light.
"""

from collections.abc import Callable

import numpy as np

from backlit.base.arrays import Floats
from backlit.control.conditioning.tones import GAMMA
from backlit.control.dimming.inputs import BacklightModel, DimmingInput
from backlit.control.dimming.sources import zones_of

Rule = Callable[[Floats, Floats], Floats]
"""From a zone's mean and maximum to its level, all from 0 to 255."""

_BEYOND_WHITE = 1.25
"""Converting SDR between primaries can pass white by a little."""


def maximum(_: Floats, highest: Floats) -> Floats:
    return highest


def mean(average: Floats, _: Floats) -> Floats:
    return average


def root(average: Floats, _: Floats) -> Floats:
    return 255 * np.sqrt(average / 255)


def cho(average: Floats, highest: Floats) -> Floats:
    """H. Cho and O.-K. Kwon's correction of the mean."""
    difference = highest - average
    return average + (difference + difference**2 / 255) / 2


class Classic:
    """A rule at work; `gain` multiplies its light."""

    def __init__(self, model: BacklightModel, rule: Rule, gain: float) -> None:
        self._shape, self._zones, self._rule, self._gain = (
            model.light.shape,
            zones_of(model),
            rule,
            gain,
        )
        self._beyond_white = False
        self._coded: tuple[Floats, Floats] = (np.empty(0), np.empty(0))

    def __call__(self, image: DimmingInput, floor: Floats | None) -> Floats:
        light = self._zones.maxima(image)
        if self._rule is not maximum:
            light = self._by_rule(image, light, is_cut=floor is None)
        return (self._gain * light).astype(np.float32).reshape(self._shape)

    def _by_rule(self, image: DimmingInput, maxima: Floats, *, is_cut: bool) -> Floats:
        # The scale holds until a cut, or a highlight that comes and goes would pump the backlight.
        held = self._beyond_white and not is_cut
        self._beyond_white = held or bool(maxima.max() > _BEYOND_WHITE * image.white)
        top = 1.0 if self._beyond_white else image.white
        if not np.array_equal(image.table, self._coded[0]):
            self._coded = image.table, image.table ** np.float32(1 / GAMMA)
        scale = 255 / top ** (1 / GAMMA)
        average = scale * self._zones.means(image, self._coded[1])
        level = self._rule(average, scale * maxima ** (1 / GAMMA))
        return top * (np.maximum(level, 0) / 255) ** GAMMA
