"""Weighted least squares for a zone's shape, with as few Gaussians as the samples call for."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares, nnls

from backlit.base.arrays import Floats
from backlit.jobs.fit_spread.shape import SHARPEST, ZonePsf
from backlit.panel.backlight.zone_samples import SampleCells

MOST_GAUSSIANS = 4
_EVIDENCE = 25.0
"""The fall in chi-squared that one more Gaussian has to bring: five standard deviations."""
_EXACT = 1e-6
"""Errors under this share of the peak are rounding, and no reason for another Gaussian."""


@dataclass(frozen=True, eq=False)
class Problem:
    """The cells to fit, and what is already known about them."""

    cells: SampleCells
    pitch: Floats | None
    black: float | None
    centre: float | None
    """Where a profile starts at the zone's centre."""
    gaussians: int | None

    def errors(self, shape: ZonePsf) -> Floats:
        """Fit less measurement. Above a saturated cell the fit is all but free."""
        errors = shape.seen(self.cells) - self.cells.light
        return np.where(self.cells.saturated & (errors > 0), errors * 1e-3, errors)

    @property
    def usable(self) -> np.ndarray:
        return (self.cells.counts > 0) & ~self.cells.saturated


def solve(problem: Problem) -> ZonePsf:
    """The best shape, with walls at the picture's edges if those explain it better."""
    open_sided = _grow(problem, walls=False)
    edges = [open_sided.light(problem.cells).take([0, -1], axis=axis) for axis in (1, 0)]
    reaches_edge = max(e.max() for e in edges[: 2 - problem.cells.is_profile]) > _EXACT
    if problem.centre is not None or not reaches_edge:
        return open_sided
    walled = _grow(problem, walls=True)
    extra = len(walled.sigmas) - len(open_sided.sigmas)
    if extra < 0:
        return open_sided if _evidence(problem, walled, open_sided) > _EVIDENCE else walled
    needed = _EVIDENCE * extra + 4
    return walled if _evidence(problem, open_sided, walled) > needed else open_sided


def _grow(problem: Problem, *, walls: bool) -> ZonePsf:
    weights = np.sqrt(problem.cells.counts)
    affordable = max((int(problem.usable.sum()) - 4) // 2, 1)
    best = None
    for count in range(1, (problem.gaussians or min(MOST_GAUSSIANS, affordable)) + 1):
        starts = _starts(problem, best, count, weights, walls)
        shapes = [_refine(problem, start, weights) for start in starts]
        shape = min(shapes, key=lambda s: np.sum((problem.errors(s) * weights) ** 2))
        if best and not problem.gaussians and _evidence(problem, best, shape) < _EVIDENCE:
            break
        weights = _weights(problem, shape)
        best = _refine(problem, shape, weights)
    assert best is not None
    return _refine(problem, best, _weights(problem, best), robust=True)


def _starts(
    problem: Problem, last: ZonePsf | None, count: int, weights: Floats, walls: bool
) -> list[ZonePsf]:
    cells = problem.cells
    centre = np.array([cells.down.centre, cells.across.centre])
    widths = np.array([cells.down.width, cells.across.width])
    if problem.centre is not None:
        centre[1], widths[1] = problem.centre, 2 * widths[1]
    pitches = [widths * 0.35, widths * 0.8] if problem.pitch is None else [problem.pitch]
    starts = []
    for pitch in pitches:
        sigmas = np.geomspace(0.05, _widest(cells, pitch) / 1.5, 14)
        place = last.centre if last else centre
        menu = ZonePsf(place, pitch, sigmas, np.ones(14), 0.0, walls)
        starts.append(_pick(problem, menu, count, weights))
    if last is not None:
        halves = np.append(last.heights[:-1], [last.heights[-1] / 2] * 2)
        split = np.append(last.sigmas[:-1], last.sigmas[-1] * np.array([0.8, 1.4]))
        starts.append(replace(last, sigmas=split, heights=halves))
    return starts


def _pick(problem: Problem, menu: ZonePsf, count: int, weights: Floats) -> ZonePsf:
    """The best `count` of the menu's Gaussians. With their sigmas fixed, the fit is linear."""
    cells, keep = problem.cells, problem.usable if problem.usable.sum() > 4 else ...
    down, across = menu.parts(cells)
    columns = [np.outer(y, x) for y, x in zip(down, across, strict=True)]
    columns += [np.ones_like(cells.light), -np.ones_like(cells.light), cells.light]
    if problem.black is not None:
        columns[-3:] = [0 * cells.light, 0 * cells.light, cells.light - problem.black]
    # The triangular factor gives the same fits as all the cells do, from a few rows.
    tall = np.array([(column * weights)[keep].ravel() for column in columns]).T
    small = np.asarray(np.linalg.qr(tall, mode="r"))
    choices = [list(c) for c in itertools.combinations(range(len(menu.sigmas)), count)]
    fits = [nnls(small[:, [*choice, -3, -2]], small[:, -1], maxiter=1000) for choice in choices]
    best = min(range(len(fits)), key=lambda place: fits[place][1])
    *heights, above, below = fits[best][0]
    black = above - below if problem.black is None else problem.black
    if problem.black is None and cells.floor is not None:
        black = cells.floor
    return replace(menu, sigmas=menu.sigmas[choices[best]], heights=np.array(heights), black=black)


def _widest(cells: SampleCells, pitch: Floats) -> float:
    """Light that is much wider than the picture cannot be told from the camera's black."""
    spans = np.array([np.ptp(cells.down.positions), np.ptp(cells.across.positions)])
    return float(np.clip(np.max(spans / pitch) / 2, 0.2, 1000))


def _refine(problem: Problem, start: ZonePsf, weights: Floats, *, robust: bool = False) -> ZonePsf:
    cells, count = problem.cells, len(start.sigmas)
    widths = np.array([cells.down.width, cells.across.width])
    two_axes, widest = not cells.is_profile, _widest(cells, start.pitch)
    darkest = -2 if cells.floor is None else cells.floor - cells.noise / 2
    # Each row: whether it is free, its start, and its bounds.
    table = np.array(
        [
            (two_axes, 0, -np.inf, np.inf),
            (problem.centre is None, 0, -np.inf, np.inf),
            (problem.pitch is None and two_axes, start.pitch[0] / widths[0], 0.15, 2.5),
            (problem.pitch is None, start.pitch[1] / widths[1], 0.15, 2.5),
            (problem.black is None, start.black, darkest, 2),
            *((True, np.log(s), np.log(SHARPEST), np.log(widest)) for s in start.sigmas),
            *((True, height, 0, 1e3) for height in start.heights),
        ]
    )
    free = table[:, 0] > 0
    first, low, high = table[free, 1:].T

    def shape_of(unknowns: Floats) -> ZonePsf:
        x = table[:, 1].copy()
        x[free] = unknowns
        centre, pitch = start.centre + x[:2] * widths, x[2:4] * widths
        sigmas, heights = np.exp(x[5 : 5 + count]), x[5 + count :]
        return ZonePsf(centre, pitch, sigmas, heights, x[4], start.walls)

    found = least_squares(
        lambda unknowns: (problem.errors(shape_of(unknowns)) * weights).ravel(),
        np.clip(first, low + 1e-9, high - 1e-9),
        bounds=(low, high),
        loss="soft_l1" if robust else "linear",
        f_scale=3,
        ftol=1e-6,
        max_nfev=60,
    )
    shape = shape_of(found.x)
    order = np.argsort(shape.sigmas)
    return replace(shape, sigmas=shape.sigmas[order], heights=shape.heights[order])


def _weights(problem: Problem, shape: ZonePsf) -> Floats:
    """One over each cell's noise, which is learnt from the errors as a function of the light."""
    cells, usable = problem.cells, problem.usable
    light = shape.light(cells)
    squares = (problem.errors(shape) ** 2 * cells.counts)[usable]
    if len(squares) < 60:
        return np.sqrt(cells.counts / max(squares.mean() if len(squares) else 1, _EXACT**2))
    bands = np.array_split(np.argsort(light[usable]), min(len(squares) // 30, 24))
    levels = [light[usable][band].mean() for band in bands]
    # The median of a squared normal variable is 0.455 of its mean.
    spreads = np.array([np.median(squares[band]) / 0.455 for band in bands])
    spreads = np.maximum.accumulate(np.maximum(spreads, max(spreads.max() * 1e-3, _EXACT**2)))
    each = np.interp(light, levels, spreads)
    # Neither bare steps nor the doubt about noise at a floor shrink when samples are averaged.
    shared = cells.step**2 + (cells.noise / 10) ** 2
    return np.sqrt(cells.counts / (each + cells.counts * shared))


def _evidence(problem: Problem, plain: ZonePsf, rich: ZonePsf) -> float:
    """How much better `rich` fits, in chi-squared, allowing for errors that neighbours share."""
    weights = _weights(problem, rich)
    before, after = (problem.errors(shape) * weights for shape in (plain, rich))
    power, cells = np.sum(after**2), int(problem.usable.sum())
    gain = (np.sum(before**2) - power) / max(power / max(cells - 2 * len(rich.sigmas) - 2, 1), 1)
    for lines in (after, after.T):
        alike = np.clip(np.sum(lines[1:] * lines[:-1]) / max(power, 1e-30), 0, 0.9)
        gain *= (1 - alike) / (1 + alike)
    return float(gain)
