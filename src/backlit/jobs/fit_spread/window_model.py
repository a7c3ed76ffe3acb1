"""What a meter reads while a dimming monitor shows a window, for any lobe of the PSF."""

from functools import cache
from typing import Literal, get_args

import numpy as np
from scipy.interpolate import CubicSpline

from backlit.base.arrays import Floats
from backlit.formats.panel.windows import Windows
from backlit.jobs.fit_spread.forms import SHARPEST, Lobe
from backlit.panel.backlight.direct import zone_profiles
from backlit.panel.model import Panel

Rule = Literal["touched", "covered"]
"""A zone is fully on if the window touches it, or on by the share that the window covers."""

_REFLECTANCES = (0.0, 0.5, 1.0)
"""Between them the light is a parabola, which is exact for two bounces."""
_LOG_STEP = 0.14
"""Between the sigmas of the table. A spline through them is within 0.3% out to three sigmas."""
_HALF_PIXEL = 0.499
"""A window touches a zone if it holds the centre of one of its pixels."""
_FINEST = 0.02
"""The table's least sigma, in pitches. No meter tells it from a sharp edge."""


class WindowModel:
    """The backlight field at each probe. It is tabulated by sigma once, since a fit asks often."""

    def __init__(self, windows: Windows, panel: Panel, aperture_px: float) -> None:
        self._shape = panel.backlight.shape
        self.pitch = np.divide((panel.height, panel.width), self._shape)
        self.widest = max(self._shape) / 2
        self._low, self._high = windows.low / self.pitch, windows.high / self.pitch
        self._probes = windows.probes / self.pitch
        # A disc averages the field much as a Gaussian of a quarter of its diameter does.
        self._blur = aperture_px / 4 / self.pitch
        self._logs = np.arange(np.log(_FINEST), np.log(5 * self.widest) + _LOG_STEP, _LOG_STEP)
        self._profiles, self._table = cache(self._along), cache(self._tabulated)

    def levels(self, rule: Rule, axis: int) -> Floats:
        """Each window's LED levels are the product of these down and across: (windows, zones)."""
        edges = np.arange(self._shape[axis] + 1)
        covered = np.diff(np.clip(edges, self._low[:, axis, None], self._high[:, axis, None]))
        return covered if rule == "covered" else 1.0 * (covered * self.pitch[axis] > _HALF_PIXEL)

    def mean_level(self, rule: Rule) -> Floats:
        return self.levels(rule, 0).mean(axis=1) * self.levels(rule, 1).mean(axis=1)

    def _along(self, axis: int, point: bool, stretch: float) -> dict[Rule, Floats]:
        """By rule: the light along one axis, of shape (sigmas, reflectances, windows)."""
        places, place = np.unique(self._probes[:, axis], return_inverse=True)
        levels: dict[Rule, Floats] = {rule: self.levels(rule, axis) for rule in get_args(Rule)}
        light: dict[Rule, Floats] = {
            rule: np.empty((len(self._logs), len(_REFLECTANCES), len(place))) for rule in levels
        }
        for row, sigma in enumerate(np.hypot(stretch * np.exp(self._logs), self._blur[axis])):
            for column, reflectance in enumerate(_REFLECTANCES):
                each = zone_profiles(
                    places, self._shape[axis], sigma, point=point, reflectance=reflectance
                )
                for rule, lit in levels.items():
                    light[rule][row, column] = (each[place] * lit).sum(axis=1)
        return light

    def _tabulated(self, rule: Rule, point: bool, stretch: float) -> CubicSpline:
        down, across = self._profiles(0, point, stretch), self._profiles(1, point, 1.0)
        return CubicSpline(self._logs, down[rule] * across[rule])

    def field(self, lobe: Lobe, rule: Rule, reflectance: float) -> Floats:
        """The field of a unit of this lobe at each reading's probe."""
        shares, sigmas = lobe.terms()
        logs = np.clip(np.log(np.maximum(sigmas, SHARPEST)), self._logs[0], self._logs[-1])
        r = reflectance
        parabola = np.array([(1 - r) * (1 - 2 * r), 4 * r * (1 - r), r * (2 * r - 1)])
        return np.maximum(
            shares @ (parabola @ self._table(rule, lobe.point, lobe.stretch)(logs)), 0
        )
