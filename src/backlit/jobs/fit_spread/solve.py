"""Weighted least squares for a zone's PSF, with as few and as plain lobes as the samples allow."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from backlit.base.arrays import Floats
from backlit.jobs.fit_spread.forms import Form, best_choice, forms, least_misfit, menu
from backlit.jobs.fit_spread.shape import Camera, ZonePsf
from backlit.panel.backlight.zone_samples import SampleCells

_MOST_LOBES = 4
"""Each further one slows the controller, and no real PSF has needed it."""
_EVIDENCE = 25.0
"""The fall in chi-squared that one more lobe has to bring: five standard deviations."""
_FORM_EVIDENCE = 9.0
"""The same for a less plain form, or other walls: three."""
_MUCH_BETTER = 1.5
"""Errors of the model, unlike noise, are alike in neighbours, which weakens all evidence. Among
100 cells or more, a lobe that divides chi-squared by this is taken all the same."""
_EXACT = 1e-6
"""Errors under this share of the peak are rounding."""
_CLOSE, _FAINT = 0.003, 1e-3
"""A fit within this share of the light, down to this share of the peak, needs no more lobes."""
_TIP_ERROR = 0.05
"""The model rounds off an exponential's tip by this much, which is no reason for another lobe."""
_TRIAL_STEPS, _STEPS = 12, 60
"""Of the solver: enough to rank the forms, and to finish the best."""


@dataclass(frozen=True, eq=False)
class Problem:
    """The cells to fit, and what is already known about them."""

    camera: Camera
    pitch: Floats | None
    black: float | None
    centre: float | None
    """Where a profile starts at the zone's centre."""
    gaussians: int | None
    spans_panel: bool
    """The picture's edges are known to be the panel's walls."""

    @property
    def cells(self) -> SampleCells:
        return self.camera.cells

    def errors(self, shape: ZonePsf) -> Floats:
        """Fit less measurement. Above a saturated cell the fit is all but free."""
        errors = shape.seen() - self.cells.light
        return np.where(self.cells.saturated & (errors > 0), errors * 1e-3, errors)

    def peak_error(self, shape: ZonePsf) -> float:
        """That in the brightest cell, as a share of the fit's light there."""
        light = shape.light()
        return float(self.errors(shape).flat[light.argmax()] / max(light.max(), 1e-30))

    def misfit(self, shape: ZonePsf, weights: Floats) -> float:
        return float(np.sum((self.errors(shape) * weights) ** 2))

    @property
    def usable(self) -> np.ndarray:
        return (self.cells.counts > 0) & ~self.cells.saturated

    def span(self, pitch: Floats) -> float:
        """The measurement's longer side, in pitches."""
        sides = np.array([np.ptp(self.cells.down.positions), np.ptp(self.cells.across.positions)])
        return float(np.max(sides / pitch))

    def widest(self, pitch: Floats) -> float:
        """Light that is much wider than the picture cannot be told from the camera's black."""
        return float(np.clip(self.span(pitch) / 2, 0.2, 1000))


def solve(problem: Problem) -> ZonePsf:
    """Add lobes one at a time, each time in the form that fits best."""
    weights = np.sqrt(problem.cells.counts)
    affordable = max((int(problem.usable.sum()) - 4) // 2, 1)
    best = None
    for count in range(1, (problem.gaussians or min(_MOST_LOBES, affordable)) + 1):
        shape = _best_of(problem, _starts(problem, best, count, weights), weights)
        if best and not problem.gaussians and not _is_better(problem, best, shape):
            break
        best = _refine(problem, shape, noise_weights(problem, shape))
        weights = noise_weights(problem, best)
        light = best.light()
        errors = (problem.errors(best) / (light + _FAINT * light.max() + 1e-30))[problem.usable]
        if not problem.gaussians and np.mean(errors**2) < _CLOSE**2:
            break
    assert best is not None
    return _with_plainest_walls(problem, best if problem.gaussians else _pruned(problem, best))


def _pruned(problem: Problem, shape: ZonePsf) -> ZonePsf:
    """Without a lobe that only led the search to a better form."""
    weights = noise_weights(problem, shape)
    for place in range(len(shape.widths) * (len(shape.widths) > 1)):
        form = shape.form._replace(core=shape.form.tail) if place == 0 else shape.form
        widths, heights = (np.delete(each, place) for each in (shape.widths, shape.heights))
        start = replace(shape, form=form, widths=widths, heights=heights)
        fewer = _refine(problem, start, weights, steps=_TRIAL_STEPS)
        if not _is_better(problem, fewer, shape):
            return _pruned(problem, fewer)
    return shape


def _best_of(problem: Problem, starts: list[ZonePsf], weights: Floats) -> ZonePsf:
    best, *others = (_refine(problem, start, weights, steps=_TRIAL_STEPS) for start in starts)
    for shape in others:
        lower = problem.misfit(shape, weights) < problem.misfit(best, weights)
        if lower and (
            shape.form == best.form or _evidence(problem, best, shape, weights) > _FORM_EVIDENCE
        ):
            best = shape
    return _refine(problem, best, weights)


def _is_better(problem: Problem, plain: ZonePsf, rich: ZonePsf) -> bool:
    weights = noise_weights(problem, rich)
    much = problem.misfit(plain, weights) > _MUCH_BETTER * problem.misfit(rich, weights)
    return (much and problem.usable.sum() >= 100) or _evidence(
        problem, plain, rich, weights
    ) > _EVIDENCE


def _with_plainest_walls(problem: Problem, shape: ZonePsf) -> ZonePsf:
    """A panel's walls mirror, and a picture's edges do not, unless the samples say otherwise."""
    weights = noise_weights(problem, shape)
    usual = float(problem.spans_panel)
    best = None
    for start in (replace(shape, reflectance=usual), replace(shape, reflectance=1 - usual), shape):
        found = _refine(problem, start, weights, robust=True, walls=start is shape)
        if best is None or _evidence(problem, best, found, weights) > _FORM_EVIDENCE:
            best = found
        if problem.centre is not None:
            break
    assert best is not None
    return best


def _starts(problem: Problem, last: ZonePsf | None, count: int, weights: Floats) -> list[ZonePsf]:
    cells = problem.cells
    centre = np.array([cells.down.centre, cells.across.centre])
    sizes = np.array([cells.down.width, cells.across.width])
    if problem.centre is not None:
        centre[1], sizes[1] = problem.centre, 2 * sizes[1]
    reflectance = 0.0 if problem.centre is not None else 0.9 if problem.spans_panel else 0.5
    if last is not None and problem.centre is None:
        centre, reflectance = last.centre, float(np.clip(last.reflectance, 0.1, 0.9))
    starts = []
    # A point has no size that would show the pitch.
    tried = forms(count, gaussian=bool(problem.gaussians), points=problem.pitch is not None)
    for pitch in [sizes * 0.35, sizes * 0.8] if problem.pitch is None else [problem.pitch]:
        widths = menu(problem.widest(pitch), count)
        blank = ZonePsf(
            problem.camera, centre, pitch, Form(), False, widths, widths, 0, reflectance
        )
        coarse = replace(blank, widths=menu(problem.widest(pitch)))
        blank = replace(blank, is_round=_is_round(problem, coarse, weights))
        starts += [_pick(problem, replace(blank, form=form), count, weights) for form in tried]
    if last is not None:
        halves = np.append(last.heights[:-1], [last.heights[-1] / 2] * 2)
        split = np.append(last.widths[:-1], last.widths[-1] * np.array([0.8, 1.4]))
        starts.append(replace(last, widths=split, heights=halves))
    return sorted(starts, key=lambda start: tried.index(start.form))


def _columns(problem: Problem, shape: ZonePsf, form: Form, weights: Floats) -> Floats:
    """The weighted light of each of the shape's widths, in one form, at a height of 1."""
    parts = replace(shape, form=form, heights=np.ones(len(shape.widths))).parts()
    return (parts * weights)[:, _kept(problem)].T


def _kept(problem: Problem) -> np.ndarray:
    return problem.usable | (problem.usable.sum() <= 4)


def _black_and_light(problem: Problem, weights: Floats) -> tuple[Floats, Floats]:
    """Weighted columns for a black above and below zero, and the light that is to be fitted."""
    weight = weights[_kept(problem)]
    light = (problem.cells.light[_kept(problem)] - (problem.black or 0)) * weight
    return np.column_stack([weight, -weight]) * (problem.black is None), light


def _is_round(problem: Problem, blank: ZonePsf, weights: Floats) -> bool:
    """Whether the light is as wide down as across, or as many pitches wide."""
    if problem.pitch is None:
        return False
    if problem.cells.is_profile or np.isclose(*problem.pitch):
        return True
    black, light = _black_and_light(problem, weights)
    misfits = []
    for is_round in (False, True):
        shape = replace(blank, is_round=is_round)
        columns = [_columns(problem, shape, Form(point=point), weights) for point in (False, True)]
        misfits.append(least_misfit(np.hstack([*columns, black]), light))
    return misfits[1] < misfits[0]


def _pick(problem: Problem, blank: ZonePsf, count: int, weights: Floats) -> ZonePsf:
    core, tail, point = blank.form
    cores, tails = (_columns(problem, blank, Form(k, k, point), weights) for k in (core, tail))
    chosen, amounts = best_choice(cores, tails, *_black_and_light(problem, weights), count)
    black = amounts[-2] - amounts[-1] if problem.black is None else problem.black
    if problem.black is None and problem.cells.floor is not None:
        black = problem.cells.floor
    return replace(blank, widths=blank.widths[chosen], heights=amounts[:-2], black=black)


def _refine(
    problem: Problem,
    start: ZonePsf,
    weights: Floats,
    *,
    steps: int = _STEPS,
    robust: bool = False,
    walls: bool = True,
) -> ZonePsf:
    cells, count = problem.cells, len(start.widths)
    sizes = np.array([cells.down.width, cells.across.width])
    two_axes, limits = not cells.is_profile, (start.form.narrowest, problem.widest(start.pitch))
    darkest = -2 if cells.floor is None else cells.floor - cells.noise / 2
    # Each row: whether it is free, its start, and its bounds.
    table = np.array(
        [
            *((True, height, 0, 1e3) for height in start.heights),
            *((True, np.log(width), *np.log(limits)) for width in start.widths),
            (two_axes, 0, -np.inf, np.inf),
            (problem.centre is None, 0, -np.inf, np.inf),
            (problem.pitch is None and two_axes, start.pitch[0] / sizes[0], 0.15, 2.5),
            (problem.pitch is None, start.pitch[1] / sizes[1], 0.15, 2.5),
            (problem.black is None, start.black, darkest, 2),
            (walls and problem.centre is None, start.reflectance, 0, 1),
        ]
    )
    free = table[:, 0] > 0
    first, low, high = table[free, 1:].T

    def shape_of(unknowns: Floats) -> ZonePsf:
        x = table[:, 1].copy()
        x[free] = unknowns
        return replace(
            start,
            heights=x[:count],
            widths=np.exp(x[count:-6]),
            centre=start.centre + x[-6:-4] * sizes,
            pitch=x[-4:-2] * sizes,
            black=x[-2],
            reflectance=x[-1],
        )

    found = least_squares(
        lambda unknowns: (problem.errors(shape_of(unknowns)) * weights).ravel(),
        np.clip(first, low + 1e-9, high - 1e-9),
        bounds=(low, high),
        loss="soft_l1" if robust else "linear",
        f_scale=3,
        ftol=1e-4,
        max_nfev=steps,
    )
    return shape_of(found.x)


def noise_weights(problem: Problem, shape: ZonePsf) -> Floats:
    """One over each cell's noise, which is learnt from the errors as a function of the light.

    So a faint tail that is measured well counts for as much as the bright core.
    """
    cells, usable, light = problem.cells, problem.usable, shape.light()
    squares = (problem.errors(shape) ** 2 * cells.counts)[usable]
    # Neither bare steps nor the doubt about noise at a floor shrink when samples are averaged.
    shared = np.full_like(light, cells.step**2 + (cells.noise / 10) ** 2)
    # Only an exponential has a tip to round off, and a cusp above a smooth top is a misfit.
    if shape.form.point and "decay" in shape.form and problem.peak_error(shape) < _TIP_ERROR:
        shared += (_TIP_ERROR * light * (light / max(light.max(), 1e-30)) ** 3) ** 2
    if len(squares) < 60:
        # Too few to learn from: take a meter's noise, which is mostly a share of the reading.
        form = (np.maximum(light, 0) / max(light.max(), 1e-30) + 0.03) ** 2
        each = form * (np.mean(squares / form[usable]) if len(squares) else 1)
        return np.sqrt(cells.counts / np.maximum(each, _EXACT**2))
    bands = np.array_split(np.argsort(light[usable]), min(len(squares) // 30, 24))
    levels = [light[usable][band].mean() for band in bands]
    # The median of a squared normal variable is 0.455 of its mean.
    spreads = np.array([np.median(squares[band]) / 0.455 for band in bands])
    spreads = np.maximum.accumulate(np.maximum(spreads, max(spreads.max() * 1e-4, _EXACT**2)))
    each = np.interp(light, levels, spreads)
    return np.sqrt(cells.counts / (each + cells.counts * shared))


def _evidence(problem: Problem, plain: ZonePsf, rich: ZonePsf, weights: Floats) -> float:
    """How much better `rich` fits, in chi-squared, allowing for errors that neighbours share."""
    before, after = (problem.errors(shape) * weights for shape in (plain, rich))
    power, cells = np.sum(after**2), int(problem.usable.sum())
    variance = max(
        power / max(cells - 2 * len(rich.widths) - 2, 1), np.mean(weights**2) * _EXACT**2
    )
    gain = (np.sum(before**2) - power) / variance
    for lines in (after, after.T):
        alike = np.clip(np.sum(lines[1:] * lines[:-1]) / max(power, 1e-30), 0, 0.9)
        gain *= (1 - alike) / (1 + alike)
    return float(gain)
