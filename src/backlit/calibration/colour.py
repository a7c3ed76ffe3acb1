"""Greys of a chosen colour temperature, from a curve for each of red, green and blue."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.polynomial import polyval

from backlit.base.arrays import Floats, Indices
from backlit.base.errors import BacklitError
from backlit.calibration.palette import Palette, Rounding, ladder
from backlit.calibration.readings import Readings
from backlit.calibration.response import GreyResponse, channel_ramp
from backlit.calibration.smoothing import smooth
from backlit.picture.primaries import Chromaticity, rgb_to_xyz, xy_to_xyz

COLDEST_K, HOTTEST_K = 1000, 25_000
_TINT_WEIGHT = 0.02
"""What an error of one channel costs, against the same error of luminance."""


def white_point(temperature_k: float) -> Chromaticity:
    """CIE 15 daylight from 4000 K up; below that a black body, by Krystek's formula (1985)."""
    if temperature_k < 4000:
        u = polyval(temperature_k, (0.860117757, 1.54118254e-4, 1.28641212e-7))
        u /= polyval(temperature_k, (1, 8.42420235e-4, 7.08145163e-7))
        v = polyval(temperature_k, (0.317398726, 4.22806245e-5, 4.20481691e-8))
        v /= polyval(temperature_k, (1, -2.89741816e-5, 1.61456053e-7))
        return float(3 * u / (2 * u - 8 * v + 4)), float(2 * v / (2 * u - 8 * v + 4))
    warm, cool = (0.244063, 0.09911, 2.9678, -4.6070), (0.237040, 0.24748, 1.9018, -2.0064)
    x = float(polyval(1000 / temperature_k, warm if temperature_k <= 7000 else cool))
    return x, -3 * x**2 + 2.87 * x - 0.275


def chromaticity(xyz: Floats) -> Chromaticity:
    """CIE 1931 xy."""
    return float(xyz[0] / xyz.sum()), float(xyz[1] / xyz.sum())


def uv(xyz: Floats) -> Floats:
    """CIE 1976 u′v′, on the last axis."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return xyz[..., :2] * (4, 9) / (xyz @ (1, 15, 3))[..., None]


@dataclass(frozen=True, eq=False)
class Channels:
    """A display whose XYZ is `black + primaries @ opening`."""

    black: Floats
    primaries: Floats
    """The XYZ that red, green and blue add to black in full white, as columns."""
    drives: Floats
    opening: Floats
    """Each channel's light at `drives`, from 0 to 1: shape (n, 3)."""
    assumed: bool = False
    """The primaries were not measured, and those of BT.709 stand in."""

    def smoothed(self) -> "Channels":
        leak = max(self.black[1] / self.primaries[1].sum(), 1e-4)
        columns = [smooth(self.drives, column + leak) - leak for column in self.opening.T]
        return replace(self, opening=np.column_stack(columns))


def split_channels(readings: Readings, response: GreyResponse) -> Channels | None:
    """Split each grey's colour among the primaries (JP 3974630, ¶75); None without colour."""
    if response.xyz is None:
        return None
    known = np.isfinite(response.xyz).all(axis=1)
    xyz = response.xyz.copy()
    # A colorimeter gives no colour for the darkest greys; they take the nearest known one.
    ratios = xyz[known] / np.maximum(xyz[known, 1:2], 1e-12)
    for part in (0, 2):
        filled = np.interp(response.drives, response.drives[known], ratios[:, part])
        xyz[~known, part] = (filled * response.nits)[~known]
    measured = _primaries(readings, xyz[0])
    primaries = rgb_to_xyz("bt709") if measured is None else measured
    parts = np.linalg.solve(primaries, (xyz - xyz[0]).T).T
    if parts[-1].min() <= 0:
        return None
    opening = parts / parts[-1]
    return Channels(xyz[0], primaries * parts[-1], response.drives, opening, measured is None)


def _primaries(readings: Readings, black: Floats) -> Floats | None:
    ramps = [channel_ramp(readings, channel) for channel in range(3)]
    if any(len(drives) == 0 or drives[-1] < 0.7 for drives, _ in ramps):
        return None
    columns = np.column_stack([xyz[-1] - black for _, xyz in ramps])
    sound = np.isfinite(columns).all() and (columns[1] > 0).all()
    return columns if sound and np.linalg.cond(columns) < 1e4 else None


class Mixer:
    """Chooses three codes for each luminance, at one colour. It stands in for a `Palette`."""

    def __init__(self, channels: Channels, temperature_k: float, bits: int) -> None:
        self._channels = channels
        self._ladders: list[Palette] = [
            ladder(channels.drives, column, bits) for column in channels.opening.T
        ]
        self._per_nit = np.linalg.solve(channels.primaries, xy_to_xyz(white_point(temperature_k)))
        self._in_black = np.linalg.solve(channels.primaries, channels.black)
        if self._per_nit.min() <= 0:
            raise BacklitError(f"a white of {temperature_k:g} K is outside the display's gamut")
        self._low, self._high = np.array([rungs.ends for rungs in self._ladders]).T
        white = float(((self._high + self._in_black) / self._per_nit).min())
        self.ends = max(float(self._light(self._low)), 0.0), white

    def _light(self, opening: Floats) -> Floats:
        return self._channels.black[1] + opening @ self._channels.primaries[1]

    def openings(self, nits: Floats) -> Floats:
        """Each channel's exact opening. Near black, whose tint is fixed, luminance comes first."""
        lift = np.maximum(nits[:, None] * self._per_nit - self._in_black - self._low, 0)
        lifted = np.maximum(lift @ self._channels.primaries[1], 1e-30)
        return self._low + lift * (np.maximum(nits - self.ends[0], 0) / lifted)[:, None]

    def pick(self, wanted: Floats, rounding: Rounding) -> tuple[Indices, Floats]:
        """Of the eight ways to round the three channels, the one that best keeps luminance."""
        exact = self.openings(wanted)
        sides = [
            [rungs.pick(column, "below"), rungs.pick(column, "above")]
            for rungs, column in zip(self._ladders, exact.T, strict=True)
        ]
        ways = list(itertools.product(*sides))
        codes = np.array([np.hstack([code for code, _ in way]) for way in ways])
        opening = np.array([np.column_stack([light for _, light in way]) for way in ways])
        nits = self._light(opening)
        tint = (((opening - exact) / self._per_nit) ** 2).sum(axis=2)
        cost = (nits - wanted) ** 2 + _TINT_WEIGHT * tint
        side = {"above": 1, "below": -1}.get(rounding, 0)
        cost[side * (nits - wanted) < -1e-9 * self.ends[1]] = np.inf
        rows = np.arange(len(wanted))
        best = cost.argmin(axis=0)
        codes, nits = codes[best, rows], nits[best, rows]
        # Where rounding would let the light fall, the row before is repeated.
        steady = np.maximum.accumulate(np.where(nits >= np.maximum.accumulate(nits), rows, 0))
        return codes[steady], nits[steady]

    def xyz(self, codes: Indices) -> Floats:
        """The colour of rows that `pick` gave."""
        opening = [
            np.interp(column, rungs.codes[:, 0], rungs.nits)
            for rungs, column in zip(self._ladders, codes.T, strict=True)
        ]
        return self._channels.black + np.column_stack(opening) @ self._channels.primaries.T
