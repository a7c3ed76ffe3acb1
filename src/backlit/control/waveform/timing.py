"""When the light comes: after a line's crystal has settled, and before it is written again.

Times are shares of the refresh, and so are places: the line at 0.3 of the height is written at 0.3.
"""

import numpy as np

from backlit.base.arrays import Floats
from backlit.panel.backlight.lighting import light_of
from backlit.panel.backlight.line_light import row_weights
from backlit.panel.crystal.response import response_of
from backlit.panel.model import Panel

_SETTLED = 0.02
"""The share of a step between black and white that may be left."""
_GRACE = 0.1
"""For this share of its settling time, a crystal still shows mostly the picture before."""
_STRAY = 0.02
"""The share of a line's light that may come early, from the rows above it."""


def settling(panel: Panel, temperature_c: float | None) -> float:
    """How long the slower of black to white and white to black takes."""
    response = response_of(panel, temperature_c)
    return response.slowest_ms(_SETTLED) / panel.frame_ms


def row_middles(panel: Panel) -> Floats | None:
    """Where each row of zones lies, or None if the rows do not lie one below another."""
    rows = panel.backlight.shape[0]
    if rows == 1 or panel.emitters.kind != "leds":
        return None
    places = light_of(panel).centres()[..., 0] / panel.height
    middles = places.mean(axis=1)
    if np.ptp(places, axis=1).max() > 1 / rows or np.ptp(middles) < 0.25:
        return None
    return middles


def lag(waveform: Floats, settled: float, row_height: float) -> float:
    """How long after its line is written a waveform starts.

    That is when the crystal has settled, or sooner if the next picture would cut into the light.
    """
    start, end = _bulk(waveform)
    return max(min(settled - start, 1 + _GRACE * settled - row_height - end), 0.0)


def delays(panel: Panel, middles: Floats | None, waveform: Floats, settled: float) -> Floats:
    """When each row starts `waveform`, which has its lag. Without `middles`, all start together.

    A row waits for its own last line, and then for the lines further down that its light reaches,
    for as long as that does not push the light into the next picture on the lines above.
    """
    start, end = _bulk(waveform)
    centred = (1 - end - max(start - settled, 0.0)) / 2
    if middles is None:
        return np.full(panel.backlight.shape[0], 0.5 + centred)
    return middles + max(min(_reach(panel, middles), centred), 0.5 / len(middles))


def _reach(panel: Panel, middles: Floats) -> float:
    """How far above a line the rows lie that light it."""
    places = np.linspace(0.5, 0.75, 16)
    above = (places[:, None] - middles).ravel()
    furthest = np.argsort(-above)
    share = np.cumsum(row_weights(panel, places).ravel()[furthest]) / len(places)
    return float(above[furthest][np.searchsorted(share, _STRAY)])


def _bulk(waveform: Floats) -> tuple[float, float]:
    """When the first hundredth of the light has come, and when nine tenths have."""
    start, end = np.searchsorted(np.cumsum(waveform) / waveform.sum(), [0.01, 0.9]) / len(waveform)
    return float(start), float(end)
