"""The greys, or near-greys, that a table can choose from, and the choice among them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.optimize import nnls

from backlit.base.arrays import Floats, Indices
from backlit.calibration.readings import Readings
from backlit.calibration.response import GreyResponse, average, interpolate, rising_places

Rounding = Literal["nearest", "above", "below", "even"]

_NEAR_CODES = 2
"""A colour whose codes lie within this many of each other looks grey."""
_STRAY_CODES = 6
"""A tint whose light is that of a grey this many codes away was misread."""
_SAME = 1e-9
_WORST_FIRST = 8
"""A sum of errors to this power is ruled by the worst of them."""
_PULL = 0.1
"""What a level's own error costs in `even` rounding, against the same error of a step."""


@dataclass(frozen=True, eq=False)
class Palette:
    """Codes of shape (n, 1) or (n, 3), in order of their light, which strictly rises."""

    codes: Indices
    nits: Floats

    @property
    def ends(self) -> tuple[float, float]:
        return float(self.nits[0]), float(self.nits[-1])

    def pick(self, aim: Floats, rounding: Rounding) -> tuple[Indices, Floats]:
        """The codes for rising luminances, and the light that they give."""
        last = len(self.nits) - 1
        above = np.minimum(np.searchsorted(self.nits, aim * (1 - _SAME)), last)
        below = np.maximum(np.searchsorted(self.nits, aim * (1 + _SAME), "right") - 1, 0)
        nearer = np.where(self.nits[above] - aim < aim - self.nits[below], above, below)
        if rounding == "even":
            either = np.column_stack([below, above])
            either[[0, -1]] = nearer[[0, -1], None]
            places = _evenest(either, np.cbrt(self.nits), np.cbrt(aim))
        else:
            places = {"nearest": nearer, "above": above, "below": below}[rounding]
        return self.codes[places], self.nits[places]

    def for_contrast(self, aim: Floats, ambient: float, points: int) -> Floats:
        """`aim`, bent by under a code so that `points` even levels have the truest contrast.

        Two levels that round in opposite ways can put a coarse table's step 10% off.
        """
        levels = np.linspace(0, len(aim) - 1, points).round().astype(int)
        nearest = self.pick(aim[levels], "nearest")[1]
        either = np.column_stack([self.pick(aim[levels], side)[1] for side in ("below", "above")])
        either[[0, -1]] = nearest[[0, -1], None]
        seen, true = either + ambient, aim[levels] + ambient
        darker, brighter = seen[:-1, :, None], seen[1:, None, :]
        contrast = (brighter - darker) / np.maximum(brighter + darker, 1e-30)
        errors = contrast / (np.diff(true) / (true[1:] + true[:-1]))[:, None, None] - 1
        chosen = either[np.arange(points), _cheapest_path(errors**_WORST_FIRST)]
        bends = np.where(chosen == nearest, 0, chosen - aim[levels])
        return np.maximum.accumulate(aim + np.interp(np.arange(len(aim)), levels, bends))


def code_palette(drives: Floats, light: Floats, bits: int) -> Palette:
    """Every code of one curve, but for those at which its light has fallen or stands still."""
    top = 2**bits - 1
    codes = np.arange(round(drives[0] * top), round(drives[-1] * top) + 1)
    filled = interpolate(drives, light, codes / top)
    kept = rising_places(filled)
    return _by_light(codes[kept, None], filled[kept])


def has_near_greys(readings: Readings) -> bool:
    """Whether tints between the greys were measured, as pacsDisplay does for finer steps."""
    spread = np.ptp(readings.codes, axis=1)
    return int(((spread > 0) & (spread <= _NEAR_CODES)).sum()) >= readings.max_code // 2


def near_greys(readings: Readings, response: GreyResponse, *, smooth: bool) -> Palette:
    """Every grey and measured tint. With `smooth`, the tints' light is fitted from the greys'."""
    near = np.ptp(readings.codes, axis=1) <= _NEAR_CODES
    tints, means = average(readings.codes[near].astype(np.int64), readings.nits[near, None])
    nits = means[:, 0]
    grey = response.rising(np.linspace(0, 1, readings.max_code + 1))
    if smooth:
        nits = grey[tints] @ _channel_shares(grey, tints, nits)
    # A stray reading must not put a far-off colour into the table.
    darkest = grey[np.maximum(tints.min(axis=1) - _STRAY_CODES, 0)]
    brightest = grey[np.minimum(tints.max(axis=1) + _STRAY_CODES, readings.max_code)]
    sound = (nits >= darkest * 0.95) & (nits <= brightest * 1.05)
    sound &= (nits >= grey[0] * (1 - _SAME)) & (nits <= grey[-1] * (1 + _SAME))
    unmeasured = np.setdiff1d(np.arange(len(grey)), tints[np.ptp(tints, axis=1) == 0, 0])
    codes = np.concatenate([tints[sound], np.repeat(unmeasured[:, None], 3, axis=1)])
    return _by_light(codes, np.concatenate([nits[sound], grey[unmeasured]]))


def _channel_shares(grey: Floats, tints: Indices, nits: Floats) -> Floats:
    """Each channel's share of white, from how far a code more of it lifts the light."""
    levels, groups = np.unique(tints.min(axis=1), return_inverse=True)
    rows = np.column_stack([grey[tints], nits])
    rows = (rows - average(levels[groups], rows)[1][groups]) / (nits + 0.01 * grey[-1])[:, None]
    shares = nnls(rows[:, :3], rows[:, 3])[0]
    return shares / shares.sum() if shares.any() else np.full(3, 1 / 3)


def _evenest(either: Indices, lightness: Floats, aim: Floats) -> Indices:
    """One of each row's two places, such that the error changes least from row to row (Viterbi)."""
    errors = lightness[either] - aim[:, None]
    moves = (errors[1:, None, :] - errors[:-1, :, None]) ** 2 + _PULL * errors[1:, None, :] ** 2
    moves[either[1:, None, :] < either[:-1, :, None]] = np.inf
    return either[np.arange(len(either)), _cheapest_path(moves)]


def _cheapest_path(moves: Floats) -> list[int]:
    """One of two states for each row, given the cost of each move from a row to the next."""
    totals, came_from = np.zeros(2), []
    for move in moves:
        costs = totals[:, None] + move
        came_from.append(costs.argmin(axis=0))
        totals = costs.min(axis=0)
    path = [0]
    for choice in reversed(came_from):
        path.append(choice[path[-1]])
    return path[::-1]


def _by_light(codes: Indices, nits: Floats) -> Palette:
    """Of colours with the same light, the most neutral stays, and of those the lowest."""
    order = np.lexsort((codes.sum(axis=1), np.ptp(codes, axis=1), nits))
    order = order[np.diff(nits[order], prepend=-np.inf) > 0]
    return Palette(codes[order], nits[order])
