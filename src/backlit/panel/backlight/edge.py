"""The light of an edge-lit guide: a beam from each LED, which meets the opposite one halfway.

The guide is taken to even out each side's light along its way, as real ones are patterned to.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from backlit.base.arrays import Floats
from backlit.panel.backlight.direct import zone_profiles
from backlit.panel.backlight.light import Light, Sampling
from backlit.panel.backlight.model import Backlight
from backlit.panel.backlight.separable import Separable
from backlit.panel.backlight.spread import gaussians

_WIDTHS = 6
"""A beam that fans out is a blend of this many widths; fewer would show as steps."""
_WIDEST_SEAM = 0.2
"""The sigma, in pitches, past which a bright seam would no longer lie between LEDs."""


@dataclass(frozen=True)
class _Guide:
    """One side or two opposite ones. Positions run from 0 to 1, along them and away from them."""

    backlight: Backlight
    upright: bool
    far: tuple[bool, ...]
    """For each lit side, whether it is the right or bottom one."""
    share: float
    """Of the panel's light."""
    spread: tuple[tuple[float, float], ...]
    """The share of each Gaussian, and its sigma along the side in pitches."""

    @property
    def leds(self) -> int:
        return self.backlight.rows if self.upright else self.backlight.columns

    @property
    def shape(self) -> tuple[int, int]:
        return (self.leds, len(self.far)) if self.upright else (len(self.far), self.leds)

    @property
    def _narrowest(self) -> float:
        return min(sigma for _, sigma in self.spread)

    def blur(self) -> tuple[float, float]:
        """Down and across, as a share of the panel."""
        light = self.backlight
        along = min(self._narrowest, _WIDEST_SEAM) / 2 if light.seams else self._narrowest
        along = along / self.leds if self.leds > 1 else math.inf
        away = light.mixing / (2 if light.seams else 1) if len(self.far) > 1 else math.inf
        away = min(away, 1 / _WIDTHS)
        # A beam's tails fall steeply, and the controller has to follow them too.
        return (along / 2, away / 2) if self.upright else (away / 2, along / 2)

    def profiles(self, ys: Floats, xs: Floats) -> tuple[list[Floats], list[Floats]]:
        """Terms whose products, down times across, add up to each LED's light."""
        along, away = (ys, xs) if self.upright else (xs, ys)
        along = along * self.leds
        seam = zone_profiles(along, self.leds, min(self._narrowest, _WIDEST_SEAM))
        reach = self._reach(away)
        reach = self.share * reach * self._brighter(reach)
        beams, ways = [], []
        for share, sigma in self.spread:
            for added, weight in self._widening(away):
                beam = zone_profiles(along, self.leds, math.hypot(sigma, added))
                beams.append(share * beam * self._brighter(seam))
                ways.append(reach * weight)
        return (beams, ways) if self.upright else (ways, beams)

    def _reach(self, away: Floats) -> Floats:
        if len(self.far) == 1:
            return np.ones((len(away), 1))
        past = (away - 0.5 + 1e-12) / max(self.backlight.mixing, 1e-15)
        return np.column_stack([ndtr(-past), ndtr(past)])

    def _brighter(self, shares: Floats) -> Floats:
        """With `seams` at 1, this lifts the strongest of the shares to 1 or a little more."""
        return 1 + self.backlight.seams * (1 / (shares**2).sum(axis=1, keepdims=True) - 1)

    def _widening(self, away: Floats) -> list[tuple[float, Floats]]:
        """A few widths in a binomial blend, whose added variance is (fan × the way gone)²."""
        t = np.column_stack([1 - away if far else away for far in self.far])
        fan, n = self.backlight.fan, _WIDTHS
        if not fan:
            return [(0.0, np.ones_like(t))]
        none, one, *more = (math.comb(n, k) * t**k * (1 - t) ** (n - k) for k in range(n + 1))
        sigmas = (fan * math.sqrt(k * (k - 1) / (n * (n - 1))) for k in range(2, n + 1))
        return [(0.0, none + one), *zip(sigmas, more, strict=True)]

    def centres(self) -> Floats:
        return (np.moveaxis(np.indices(self.shape), 0, -1) + 0.5) / self.shape


class _Crossed:
    """Two guides at right angles, whose LEDs follow one another in a single row."""

    def __init__(self, upright: Sampling, level: Sampling, guides: list[_Guide]) -> None:
        self._upright, self._level = upright, level
        self._first, self._second = guides
        self._split = math.prod(self._first.shape)

    def forward(self, levels: Floats) -> Floats:
        first, second = np.split(np.ravel(levels), [self._split])
        field = self._upright.forward(first.reshape(self._first.shape[::-1]).T)
        field += self._level.forward(second.reshape(self._second.shape))
        return field

    def adjoint(self, weights: Floats) -> Floats:
        parts = self._upright.adjoint(weights).T, self._level.adjoint(weights)
        return np.concatenate([part.ravel() for part in parts])[None]


class EdgeLight(Light):
    """LEDs along any of the four sides."""

    def __init__(
        self, backlight: Backlight, width: int, height: int, pixel_mm: float | None = None
    ) -> None:
        self.width, self.height, self.shape = width, height, backlight.shape
        pairs = {True: ("left", "right"), False: ("top", "bottom")}
        lit = {
            upright: tuple(side == pair[1] for side in pair if side in backlight.lit_sides)
            for upright, pair in pairs.items()
        }
        share = 1 / sum(map(bool, lit.values()))
        pitch = (height / backlight.rows, width / backlight.columns)
        self._guides = []
        for upright, far in lit.items():
            along = pitch[not upright]
            terms = gaussians(backlight.spread, (along, along), pixel_mm)
            spread = tuple((term.share, term.sigmas[0]) for term in terms)
            self._guides += [_Guide(backlight, upright, far, share, spread)] * bool(far)
        rows, columns = (math.lcm(*n) for n in zip(*(g.shape for g in self._guides), strict=True))
        self.zones = (rows, columns)
        down, across = np.min([guide.blur() for guide in self._guides], axis=0)
        self.blur_px = (float(down * height), float(across * width))

    def _profiles(self, ys: Floats, xs: Floats) -> list[tuple[list[Floats], list[Floats]]]:
        ys, xs = np.asarray(ys) / self.height, np.asarray(xs) / self.width
        return [guide.profiles(ys, xs) for guide in self._guides]

    def on_grid(self, ys: Floats, xs: Floats) -> Sampling:
        maps = [Separable(*terms) for terms in self._profiles(ys, xs)]
        return maps[0] if len(maps) == 1 else _Crossed(maps[0], maps[1], self._guides)

    def at_points(self, ys: Floats, xs: Floats) -> Floats:
        parts = [np.einsum("kpr,kpc->rcp", *terms) for terms in self._profiles(ys, xs)]
        return self._in_order(parts).T

    def centres(self) -> Floats:
        shares = self._in_order([guide.centres() for guide in self._guides])
        return shares.reshape(*self.shape, 2) * (self.height, self.width)

    def _in_order(self, parts: list[Floats]) -> Floats:
        """Each guide's (rows, columns, n) as (LEDs, n)."""
        if len(parts) == 2:
            parts = [parts[0].swapaxes(0, 1), parts[1]]
        return np.concatenate([p.reshape(p.shape[0] * p.shape[1], -1) for p in parts])
