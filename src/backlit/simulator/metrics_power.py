"""The LEDs behind the picture, apart from those behind its black bars."""

from functools import lru_cache

import numpy as np

from backlit.base.arrays import Floats
from backlit.panel.backlight.lighting import light_of
from backlit.panel.model import Panel
from backlit.picture.target_image import TargetImage

Area = tuple[int, int, int, int]

_WIDEST_BAR = 0.36
"""Of the side. An upright video on a 16:9 screen has bars of 0.34."""
_BARS_ALIKE = 0.01
"""The share of the side by which two bars may differ."""
_BAR_NITS = 0.05
"""Above the noise that a codec leaves in black bars."""
_LINES_TRIED = 32
"""The bars are sought along this many lines, which costs next to nothing."""


def picture_area(target: TargetImage) -> Area:
    """Top, left, bottom and right, inside the bars of fitting and any that the content holds.

    Those are two black strips of equal size, with a picture that runs their whole length.
    """
    top, left, bottom, right = target.area
    inside = target.codes[top:bottom, left:right]
    black = np.searchsorted(target.table, _BAR_NITS)
    if inside[0, 0].max() < black and inside[-1, -1].max() < black:
        if bar := _bar(inside, black):
            return top + bar, left, bottom - bar, right
        bar = _bar(inside.swapaxes(0, 1), black)
        return top, left + bar, bottom, right - bar
    return target.area


def _bar(codes: np.ndarray, black: np.intp) -> int:
    """The height of the bars above and below, or 0."""
    height, width = codes.shape[:2]
    lines = codes[:, np.linspace(0, width - 1, _LINES_TRIED).astype(int)]
    lit = np.maximum(np.maximum(lines[..., 0], lines[..., 1]), lines[..., 2]) >= black
    rows = lit.any(axis=1)
    above, below = int(rows.argmax()), int(rows[::-1].argmax())
    is_bar = abs(above - below) <= _BARS_ALIKE * height + 1 and above <= _WIDEST_BAR * height
    return min(above, below) if is_bar and lit.any(axis=0).all() else 0


def level_behind(panel: Panel, leds: Floats, area: Area) -> float:
    """The mean of these LED levels, each weighted by how much of its zone lies in the area."""
    levels = leds.reshape(*panel.backlight.shape, -1).mean(axis=2)
    whole = area == (0, 0, panel.height, panel.width)
    return float(np.average(levels, weights=None if whole else _weights(panel, area)))


@lru_cache(maxsize=8)
def _weights(panel: Panel, area: Area) -> Floats | None:
    light, (top, left, bottom, right) = light_of(panel), area
    half = np.divide((panel.height, panel.width), light.zones) / 2
    centres = light.centres()
    overlap = np.minimum(centres + half, (bottom, right)) - np.maximum(centres - half, (top, left))
    weights = np.maximum(overlap, 0).prod(axis=2)
    return weights if weights.any() else None
