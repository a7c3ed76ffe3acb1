"""Greys of a chosen colour temperature, from a curve for each of red, green and blue."""

import itertools
from dataclasses import dataclass, replace

import numpy as np

from backlit.base.arrays import Floats, Indices
from backlit.base.errors import BacklitError
from backlit.calibration.palette import Palette, Rounding, code_palette
from backlit.calibration.readings import Readings
from backlit.calibration.response import GreyResponse, channel_ramp
from backlit.calibration.smoothing import smooth
from backlit.picture.primaries import Chromaticity, rgb_to_xyz, xy_to_xyz
from backlit.picture.white_point import white_point

_TINT_WEIGHT = 0.02
"""What an error of one channel costs, against the same error of luminance."""


@dataclass(frozen=True, eq=False)
class Channels:
    """A display whose XYZ is `black + primaries @ transmittance`."""

    black: Floats
    primaries: Floats
    """The XYZ that red, green and blue add to black in full white, as columns."""
    drives: Floats
    transmittance: Floats
    """Each channel's light at `drives`, from 0 to 1: shape (n, 3)."""
    assumed: bool = False
    """The primaries were not measured, and those of BT.709 stand in."""

    def smoothed(self) -> "Channels":
        leak = max(self.black[1] / self.primaries[1].sum(), 1e-4)
        columns = [smooth(self.drives, column + leak) - leak for column in self.transmittance.T]
        return replace(self, transmittance=np.column_stack(columns))


def split_channels(readings: Readings, response: GreyResponse) -> Channels | None:
    """Split each grey's colour among the primaries (JP 3974630, ¶75); None without colour."""
    if (xyz := response.coloured(response.drives, response.nits)) is None:
        return None
    measured = _primaries(readings, xyz[0])
    primaries = rgb_to_xyz("bt709") if measured is None else measured
    parts = np.linalg.solve(primaries, (xyz - xyz[0]).T).T
    if parts[-1].min() <= 0:
        return None
    transmittance = parts / parts[-1]
    return Channels(xyz[0], primaries * parts[-1], response.drives, transmittance, measured is None)


def _primaries(readings: Readings, black: Floats) -> Floats | None:
    ramps = [channel_ramp(readings, channel) for channel in range(3)]
    if any(len(drives) == 0 or drives[-1] < 0.7 for drives, _ in ramps):
        return None
    columns = np.column_stack([xyz[-1] - black for _, xyz in ramps])
    sound = np.isfinite(columns).all() and (columns[1] > 0).all()
    return columns if sound and np.linalg.cond(columns) < 1e4 else None


class Mixer:
    """Chooses three codes for each luminance, at one colour. It stands in for a `Palette`."""

    def __init__(self, channels: Channels, white: float | Chromaticity, bits: int) -> None:
        """`white` is a colour temperature in K, or a chromaticity."""
        xy = white if isinstance(white, tuple) else white_point(white)
        self._channels = channels
        self._palettes: list[Palette] = [
            code_palette(channels.drives, column, bits) for column in channels.transmittance.T
        ]
        self._per_nit = np.linalg.solve(channels.primaries, xy_to_xyz(xy))
        self._in_black = np.linalg.solve(channels.primaries, channels.black)
        if self._per_nit.min() <= 0:
            named = f"x {xy[0]:.3f}, y {xy[1]:.3f}" if isinstance(white, tuple) else f"{white:g} K"
            raise BacklitError(f"a white of {named} is outside the display's gamut")
        self._low, self._high = np.array([palette.ends for palette in self._palettes]).T
        brightest = float(((self._high + self._in_black) / self._per_nit).min())
        self.ends = max(float(self._light(self._low)), 0.0), brightest

    def _light(self, transmittance: Floats) -> Floats:
        return self._channels.black[1] + transmittance @ self._channels.primaries[1]

    def transmittances(self, nits: Floats) -> Floats:
        """Each channel's own. Near black, whose tint is fixed, luminance comes first."""
        lift = np.maximum(nits[:, None] * self._per_nit - self._in_black - self._low, 0)
        lifted = np.maximum(lift @ self._channels.primaries[1], 1e-30)
        return self._low + lift * (np.maximum(nits - self.ends[0], 0) / lifted)[:, None]

    def pick(self, aim: Floats, rounding: Rounding) -> tuple[Indices, Floats]:
        """Of the eight ways to round the three channels, the one that best keeps luminance."""
        exact = self.transmittances(aim)
        sides = [
            [palette.pick(column, "below"), palette.pick(column, "above")]
            for palette, column in zip(self._palettes, exact.T, strict=True)
        ]
        ways = list(itertools.product(*sides))
        codes = np.array([np.hstack([code for code, _ in way]) for way in ways])
        transmittance = np.array([np.column_stack([light for _, light in way]) for way in ways])
        nits = self._light(transmittance)
        tint = (((transmittance - exact) / self._per_nit) ** 2).sum(axis=2)
        cost = (nits - aim) ** 2 + _TINT_WEIGHT * tint
        side = {"above": 1, "below": -1}.get(rounding, 0)
        cost[side * (nits - aim) < -1e-9 * self.ends[1]] = np.inf
        rows = np.arange(len(aim))
        best = cost.argmin(axis=0)
        codes, nits = codes[best, rows], nits[best, rows]
        # Where rounding would let the light fall, the row before is repeated.
        steady = np.maximum.accumulate(np.where(nits >= np.maximum.accumulate(nits), rows, 0))
        return codes[steady], nits[steady]

    def xyz(self, codes: Indices) -> Floats:
        """The colour of rows that `pick` gave."""
        transmittance = [
            np.interp(column, palette.codes[:, 0], palette.nits)
            for palette, column in zip(self._palettes, codes.T, strict=True)
        ]
        return self._channels.black + np.column_stack(transmittance) @ self._channels.primaries.T
