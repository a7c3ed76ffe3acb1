"""What a panel lacks for a clean picture, however well it is driven."""

import math

import numpy as np

from backlit.base.notes import Note
from backlit.control.dimming.footprint import Footprint
from backlit.control.dimming.inputs import BacklightModel
from backlit.panel.model import Panel

_SHADOWS_NITS = np.geomspace(0.005, 0.04, 25)
"""The flat near-black fields that a good panel shows..."""
_SHADOW_ERROR = 0.1
"""...within this share."""
_WIDEST_HALO = 0.05
"""The share of the screen past which one LED's light is a glow over the picture, not a halo."""


def shortcomings(model: BacklightModel) -> tuple[Note, ...]:
    """A note for each way in which the panel is too coarse."""
    panel, notes = model.panel, []
    share = Footprint.of(model).area / math.prod(model.cells.shape)
    if share > _WIDEST_HALO:
        count = math.prod(model.light.shape)
        notes.append(
            f"{panel.name} has too few zones, or too wide a light spread, to light a small "
            f"highlight alone: with {count} zone{'s' * (count > 1)}, a star's halo covers "
            f"{share:.0%} of the screen."
        )
    if (error := _shadow_error(panel)) > _SHADOW_ERROR:
        notes.append(
            f"{panel.name} has too few bits for near black: with {panel.backlight.bits}-bit LEDs "
            f"and a {panel.lcd.bits}-bit LCD, a flat field of {_SHADOWS_NITS[0]:g} to "
            f"{_SHADOWS_NITS[-1]:g} cd/m² is up to {error:.0%} off."
        )
    return tuple(map(Note, notes))


def _shadow_error(panel: Panel) -> float:
    """The worst relative error of those fields, under the least LED level that reaches each."""
    step = panel.peak_nits / panel.backlight.max_code
    shown = np.outer(step * np.ceil(_SHADOWS_NITS / step), panel.lcd.transmittance()[1])
    return float(np.minimum(abs(shown / _SHADOWS_NITS[:, None] - 1).min(axis=1), 1).max())
