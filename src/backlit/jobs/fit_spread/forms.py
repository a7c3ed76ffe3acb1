"""The forms of PSF that a fit tries, and what every fit does with their lobes."""

import itertools
from collections.abc import Sequence
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from scipy.optimize import nnls

from backlit.base.arrays import Floats
from backlit.panel.backlight.spread import Spread, blurred, mixture

Kind = Literal["sigma", "decay"]

SHARPEST = 1e-3
"""The least width, in pitches; it stands for a sharp edge."""
_SHARPEST_POINT = 0.04
"""The same about a point, where a narrower lobe would fit one hot sample."""
_SAME_WIDTH = 0.01
"""Lobes whose widths differ by less than this share are one."""
_MENU = {2: 36, 3: 20, 4: 12, 5: 12}
"""By the number of lobes: among how many widths a start is picked. In a coarse menu two lobes go
to bracket one width; in a fine one there are too many choices."""


class Lobe(NamedTuple):
    """One lobe's shape, without its amount."""

    kind: Kind
    width: float
    """Across, in pitches."""
    point: bool
    stretch: float
    """Its width down over its width across, both in pitches."""

    @property
    def sigma(self) -> float:
        """Across: that of the Gaussian with the same variance."""
        return self.width * (3**0.5 if self.kind == "decay" else 1)

    def terms(self) -> tuple[Floats, Floats]:
        """The shares of its Gaussians, and their sigmas across."""
        shares, ratios = _unit_terms(self.kind, self.point)
        return shares, self.width * ratios

    def profiles(self, axis: int, offsets: Floats) -> Floats:
        """Each Gaussian at pitches from the centre, along a new first axis."""
        sigmas = self.terms()[1] * (self.stretch if axis == 0 else 1)
        return blurred(offsets, sigmas.reshape(-1, *[1] * offsets.ndim), point=self.point)

    def light(self, ys: Floats, xs: Floats) -> Floats:
        """One zone's light on a grid of offsets, in an endless panel."""
        return (self.profiles(0, ys).T * self.terms()[0]) @ self.profiles(1, xs)


@cache
def _unit_terms(kind: Kind, point: bool) -> tuple[Floats, Floats]:
    one = np.ones(1)
    return (one, one) if kind == "sigma" else mixture(one, one, point=point)


class Form(NamedTuple):
    """What kinds of lobe a PSF is made of."""

    core: Kind = "sigma"
    tail: Kind = "sigma"
    """The kind of every lobe but the first."""
    point: bool = False

    @property
    def narrowest(self) -> float:
        return _SHARPEST_POINT if self.point else SHARPEST

    def lobes(self, widths: Floats, stretch: float) -> list[Lobe]:
        return [
            Lobe(self.tail if place else self.core, width, self.point, stretch)
            for place, width in enumerate(widths.tolist())
        ]


def forms(count: int, *, gaussian: bool, points: bool = True) -> list[Form]:
    """The forms of `count` lobes, plainest first."""
    kinds: list[tuple[Kind, Kind]] = [("sigma", "sigma"), ("decay", "decay"), ("sigma", "decay")]
    kinds = kinds[: 1 if gaussian else min(count + 1, 3)]
    return [Form(*pair, point) for point in (False, True)[: 1 + points] for pair in kinds]


def menu(widest: float, count: int = 1) -> Floats:
    """Widths that span what a measurement can show."""
    return np.geomspace(0.05, widest / 1.5, _MENU.get(count, 16))


def best_choice(
    cores: Floats, tails: Floats, others: Floats, light: Floats, count: int
) -> tuple[list[int], Floats]:
    """Which `count` of the menu's lobes fit best, and their amounts, followed by the others'.

    Each argument holds weighted columns. With the widths fixed, the fit is linear.
    """
    size = cores.shape[1]
    # The triangular factor gives the same fits as all the samples do, from a few rows.
    small = np.asarray(np.linalg.qr(np.column_stack([cores, tails, others, light]), mode="r"))
    rest = list(range(2 * size, small.shape[1] - 1))
    choices = [list(choice) for choice in itertools.combinations(range(size), count)]
    fits = [
        nnls(small[:, [core, *(size + t for t in wider), *rest]], small[:, -1], maxiter=1000)
        for core, *wider in choices
    ]
    best = min(range(len(fits)), key=lambda place: fits[place][1])
    return choices[best], fits[best][0]


def least_misfit(columns: Floats, light: Floats) -> float:
    """The squared error of the best sum of all these weighted columns."""
    sizes = np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
    small = np.asarray(np.linalg.qr(np.column_stack([columns / sizes, light]), mode="r"))
    return float(nnls(small[:, :-1], small[:, -1], maxiter=5000)[1] ** 2)


def as_spread(
    lobes: Sequence[Lobe], amounts: Floats, *, is_round: bool, pitch_mm: float | None
) -> tuple[Spread, ...]:
    """Narrowest first, with shares in thousandths that add up to exactly 1."""
    merged: dict[Lobe, float] = {}
    for lobe, amount in sorted(zip(lobes, amounts, strict=True), key=lambda pair: pair[0].sigma):
        alike = (
            m for m in merged if m.kind == lobe.kind and lobe.width < m.width * (1 + _SAME_WIDTH)
        )
        first = next(alike, lobe)
        merged[first] = merged.get(first, 0) + amount
    shares = np.rint(1000 * np.array([*merged.values()]) / amounts.sum())
    shares[shares.argmax()] += 1000 - shares.sum()
    spread = []
    for lobe, share in zip(merged, shares.tolist(), strict=True):
        key, width = str(lobe.kind), lobe.width
        if width <= 10 * SHARPEST:
            key, width = "sigma", 0
        keys: dict[str, float | bool] = {key: round(width, 3)}
        if is_round and pitch_mm:
            keys = {f"{key}_mm": float(f"{width * pitch_mm:.4g}")}
        elif abs(lobe.stretch - 1) > _SAME_WIDTH:
            keys["round"] = True
        if share > 0:
            spread.append(Spread.parse({"share": share / 1000, **keys, "point": lobe.point}))
    return tuple(spread)
