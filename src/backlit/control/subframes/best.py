"""The ratio of two sub-frames that leaves the least lightness error from the side."""

from functools import lru_cache, partial

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.control.subframes.ranges import ranges_for
from backlit.control.subframes.scheme import Scheme, can_scan, scheme_for
from backlit.control.subframes.settings import Subframes, shares_of
from backlit.control.subframes.tables import LEVELS, table_set
from backlit.panel.crystal.levels import GREEN, level_transmissions
from backlit.panel.crystal.viewing import transmittance_at
from backlit.panel.model import Panel
from backlit.picture.transfer import linear_to_lstar

_LONGEST = 31
"""The largest ratio that is tried; no crystal follows a shorter sub-frame."""
_NARROWED_LSTAR = 0.1
"""What a split must gain to be chosen although it fails the speed test."""


@lru_cache(maxsize=16)
def choose_scheme(
    panel: Panel, settings: Subframes, light: tuple[float, ...] | None = None
) -> Scheme:
    """The scheme that these settings ask for. `best` is chosen once, at their temperature.

    Under a `light`, as for `table_set`, it also matters which sub-frame comes first.
    """
    temperature = panel.crystal.temperature(settings.temperature_c)
    if settings.split != "best":
        return scheme_for(panel, settings, settings.split)
    centre = ranges_for(panel.crystal, settings).choose(temperature)
    steps = None if light is None else np.array(light)
    errors: dict[float, float] = {}

    def best_of(ratios: list[float]) -> float:
        for ratio in ratios:
            split = _split(ratio)
            if abs(ratio) >= 1 and ratio not in errors and can_scan(panel, shares_of(split)):
                scheme = scheme_for(panel, settings, split)
                error = _error(panel, scheme, centre, settings.best_angle_deg, steps)
                errors[ratio] = round(error, 6)
        if not errors:
            raise BacklitError(
                "split best: even half a refresh is shorter than the panel can scan "
                f"({panel.crystal.min_subframe_ms:g} ms, crystal.min_subframe_ms)"
            )
        return min(errors, key=errors.__getitem__)

    short_first = [] if light is None else [-1.5, -2, -3, -4, -6, -9, -14]
    ratio = best_of([*range(1, 13), 15, 19, 24, _LONGEST, *short_first])
    for step in (0.5, 0.2, 0.1):
        ratio = best_of([round(ratio + turns * step, 1) for turns in (-1, 1)])
    return scheme_for(panel, settings, _split(ratio))


def _split(ratio: float) -> str:
    """A negative ratio puts the short sub-frame first."""
    return f"{ratio:g}:1" if ratio > 0 else f"1:{-ratio:g}"


def _error(
    panel: Panel, scheme: Scheme, temperature_c: float, angle_deg: float, light: Floats | None
) -> float:
    """The largest difference in L* from the face-on curve, each against its own white."""
    tables = table_set(panel, scheme, temperature_c, light)
    view = partial(transmittance_at, panel, angle_deg=angle_deg)
    seen = tables.cycle().light(tables.by_level[GREEN].T, view)
    target = transmittance_at(panel, level_transmissions(panel.lcd, np.linspace(0, 1, LEVELS)), 0)
    error = float(np.abs(linear_to_lstar(seen / seen[-1]) - linear_to_lstar(target)).max())
    return error + _NARROWED_LSTAR * (tables.speed.gap < 1)
