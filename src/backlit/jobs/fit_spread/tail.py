"""How well a measurement determines the tail, which is what makes halo."""

from collections.abc import Callable, Sequence

import numpy as np

from backlit.base.arrays import Floats
from backlit.jobs.fit_spread.forms import Lobe

HALO_LEVEL = 0.01
"""The halo is judged where it has fallen to this share of a window's centre."""
MOST_DOUBT = 0.15
"""A halo that is known no better than this is not determined."""
_WINDOW = np.arange(-1.0, 2.0)
"""The zones along each side of that window."""
_UNSEEN_SHARE = 0.2
"""Beforehand, so much of the light might lie in a lobe that is wider than any that was fitted."""
_WIDER = 1.1
"""A lobe this much wider stands for a change in a lobe's width."""


def _beside_window(lobe: Lobe, distances: Floats) -> Floats:
    offsets = np.subtract.outer(distances, _WINDOW)
    return lobe.light(_WINDOW, offsets.ravel()).sum(axis=0).reshape(offsets.shape).sum(axis=1)


def halo_reach(lobes: Sequence[Lobe], amounts: Floats) -> float:
    """Pitches across from a small window's centre to where its light is down to `HALO_LEVEL`."""
    distances = np.linspace(0, 2 + 5 * max(lobe.sigma for lobe in lobes), 400)
    light = amounts @ np.array([_beside_window(lobe, distances) for lobe in lobes])
    return float(distances[light >= HALO_LEVEL * light[0]].max())


def halo_doubt(
    lobes: Sequence[Lobe],
    amounts: Floats,
    column: Callable[[Lobe], Floats],
    unknowns: Sequence[Floats],
    widest: float,
) -> float:
    """The standard deviation of the halo at `halo_reach`, as a share of it.

    `column` gives a unit of a lobe as it would be measured, in standard deviations of each sample,
    and `unknowns` the same for whatever else was fitted. The fit is linearised, and one more
    exponential lobe, of a decay up to `widest`, is let in.
    """
    kept = amounts > 1e-3 * amounts.sum()
    lobes, amounts = [lobe for lobe, keep in zip(lobes, kept, strict=True) if keep], amounts[kept]
    decay = min(1.5 * max(0.5, *(lobe.sigma for lobe in lobes)), widest)
    distances = np.array([0, halo_reach(lobes, amounts)])

    def effect(lobe: Lobe) -> Floats:
        return np.concatenate([_beside_window(lobe, distances), column(lobe)])

    # Each change is as large as it might be beforehand, so that all have a variance of 1.
    total, own = amounts.sum(), [effect(lobe) for lobe in lobes]
    changes = [total * each for each in own]
    for lobe, amount, each in zip(lobes, amounts, own, strict=True):
        changes.append(
            amount * (effect(lobe._replace(width=_WIDER * lobe.width)) - each) / np.log(_WIDER)
        )
    changes.append(_UNSEEN_SHARE * total * effect(lobes[-1]._replace(kind="decay", width=decay)))
    changes += [np.concatenate([[0, 0], unknown]) for unknown in unknowns]
    (centre, halo), matrix = (amounts @ own)[:2], np.array(changes)
    slope = matrix[:, 1] / halo - matrix[:, 0] / centre
    known = np.linalg.qr(np.vstack([matrix[:, 2:].T, np.eye(len(matrix))]), mode="r")
    return float(np.linalg.norm(np.linalg.solve(np.transpose(known), slope)))
