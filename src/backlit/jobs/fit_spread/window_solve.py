"""Least squares for a PSF from readings of windows. Each counts by its relative error."""

import itertools
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from backlit.base.arrays import Floats
from backlit.jobs.fit_spread.forms import Form, Lobe, best_choice, forms, least_misfit, menu
from backlit.jobs.fit_spread.window_model import Rule, WindowModel

METER_ERROR = 0.003
"""Of a reading: what a good colorimeter repeats to. A closer fit is no better."""
_MOST_LOBES = 3
"""A few dozen readings do not determine more."""
_EVIDENCE, _FORM_EVIDENCE = 12.0, 5.0
"""Twice the log likelihood ratio that one more lobe has to bring, and a less plain form."""
_FLOORS = 10.0 ** np.arange(-7, -0.9, 0.5)
"""Shares of the highest reading, below one of which the meter's noise is no longer relative."""
_OUTLIER = 0.05
"""Errors above this count less than their square: a monitor's dimming has quirks of its own."""
_LEAK_PULL = 0.005
"""A contrast e times the panel file's costs as much as this error in one reading. It decides only
where the readings cannot."""


@dataclass(frozen=True, eq=False)
class WindowPsf:
    """A PSF, and the monitor around it. Light is a share of the highest reading."""

    form: Form
    stretch: float
    rule: Rule
    widths: Floats
    amounts: Floats
    leak: float
    """What a black pixel passes; 1 if the LCD was open everywhere."""
    black: float
    reflectance: float
    power_limit: float

    @property
    def lobes(self) -> list[Lobe]:
        return self.form.lobes(self.widths, self.stretch)


@dataclass(frozen=True, eq=False)
class WindowProblem:
    """Readings, as shares of the highest, and what is known about them."""

    model: WindowModel
    light: Floats
    inside: np.ndarray
    usual: WindowPsf
    """What the panel file says."""
    black_is_known: bool
    free_black: bool
    free_limit: bool
    gaussians: int | None
    floor: float = 1e-5

    def gains(self, psf: WindowPsf) -> Floats:
        """From the field at each probe to its reading."""
        gains = np.where(self.inside, 1, psf.leak)
        if psf.power_limit < 1:
            gains *= psf.power_limit / np.maximum(self.model.mean_level(psf.rule), psf.power_limit)
        return gains

    def fitted(self, psf: WindowPsf) -> Floats:
        fields = [self.model.field(lobe, psf.rule, psf.reflectance) for lobe in psf.lobes]
        return psf.amounts @ fields * self.gains(psf) + psf.black

    @property
    def weights(self) -> Floats:
        return 1 / np.hypot(self.light, self.floor)

    def errors(self, psf: WindowPsf) -> Floats:
        """In the logarithm for bright readings, and linear about zero."""
        return np.arcsinh(self.fitted(psf) / self.floor) - np.arcsinh(self.light / self.floor)

    def deviance(self, psf: WindowPsf) -> float:
        """Minus twice the log likelihood, with the size of the noise unknown."""
        softened = 2 * _OUTLIER * (np.hypot(self.errors(psf), _OUTLIER) - _OUTLIER)
        return float(
            len(softened) * np.log(softened.mean() + METER_ERROR**2)
            - 2 * np.log(self.weights).sum()
        )


def solve(problem: WindowProblem) -> tuple[WindowProblem, WindowPsf]:
    """The best PSF, and the problem with the noise that its errors show.

    Without a reading of black, there is taken to be none unless the other readings call for it.
    """
    dark, psf = _grow(problem)
    if problem.black_is_known:
        return dark, psf
    lifted, other = _grow(replace(problem, free_black=True))
    better = other.black > 0 and lifted.deviance(other) < dark.deviance(psf) - _FORM_EVIDENCE
    return (lifted, other) if better else (dark, psf)


def _grow(problem: WindowProblem) -> tuple[WindowProblem, WindowPsf]:
    best, monitors = None, _monitors(problem)
    affordable = max((len(problem.light) - 3) // 3, 1)
    for count in range(1, (problem.gaussians or min(_MOST_LOBES, affordable)) + 1):
        tried = itertools.product(forms(count, gaussian=bool(problem.gaussians)), monitors)
        starts = [_pick(problem, replace(monitor, form=form), count) for form, monitor in tried]
        psf = _plainest(problem, [_refine(problem, start) for start in starts])
        floors = [replace(problem, floor=floor) for floor in _FLOORS]
        problem = min(floors, key=lambda each: each.deviance(psf))
        psf = _refine(problem, psf)
        gain = (
            np.inf
            if best is None
            else problem.deviance(_refine(problem, best)) - problem.deviance(psf)
        )
        if gain < _EVIDENCE and not problem.gaussians:
            break
        best, monitors = psf, _monitors(problem)
    assert best is not None
    ends = dict.fromkeys((problem.usual.reflectance, 1.0, 0.0))
    walls = [_refine(problem, replace(best, reflectance=end), walls=False) for end in ends]
    return problem, _plainest(problem, [*walls, _refine(problem, best)])


def _plainest(problem: WindowProblem, found: list[WindowPsf]) -> WindowPsf:
    """The first that is about as good as the best."""
    deviances = np.array([problem.deviance(psf) for psf in found])
    return found[np.flatnonzero(deviances <= deviances.min() + _FORM_EVIDENCE)[0]]


def _columns(problem: WindowProblem, psf: WindowPsf, form: Form, count: int = 2) -> Floats:
    lobes = form.lobes(menu(problem.model.widest, count), psf.stretch)
    fields = [problem.model.field(lobe, psf.rule, psf.reflectance) for lobe in lobes]
    return (np.array(fields) * problem.gains(psf) * problem.weights).T


def _monitors(problem: WindowProblem) -> list[WindowPsf]:
    """The likeliest two ways in which the monitor dims and its light is shaped, with their leak."""
    usual, found = problem.usual, []
    light = (problem.light - usual.black) * problem.weights
    leaks = (
        [usual.leak]
        if problem.inside.all() or not problem.inside.any()
        else [*np.geomspace(1e-4, 1, 17)]
    )
    rules: list[Rule] = ["touched", "covered"]
    touched, covered = map(problem.model.mean_level, rules)
    if np.allclose(touched, covered, rtol=0.02):
        rules.pop()
    for stretch, rule in itertools.product(dict.fromkeys((usual.stretch, 1.0)), rules):
        psf = replace(usual, stretch=stretch, rule=rule, leak=1.0)
        psf = replace(psf, reflectance=float(np.clip(usual.reflectance, 0.2, 0.8)))
        columns = np.hstack([_columns(problem, psf, Form(point=point)) for point in (False, True)])
        misfits = [
            least_misfit(columns * np.where(problem.inside, 1, leak)[:, None], light)
            for leak in leaks
        ]
        found.append((min(misfits), replace(psf, leak=float(leaks[np.argmin(misfits)]))))
    second = sorted(misfit for misfit, _ in found)[:2][-1]
    return [psf for misfit, psf in found if misfit <= second + len(light) * METER_ERROR**2]


def _pick(problem: WindowProblem, psf: WindowPsf, count: int) -> WindowPsf:
    core, tail, point = psf.form
    cores, tails = (_columns(problem, psf, Form(kind, kind, point), count) for kind in (core, tail))
    light = (problem.light - psf.black) * problem.weights
    chosen, amounts = best_choice(cores, tails, np.empty((len(light), 0)), light, count)
    amounts = np.maximum(amounts, 0.02 * amounts.sum() + 1e-9)
    return replace(psf, widths=menu(problem.model.widest, count)[chosen], amounts=amounts)


def _refine(problem: WindowProblem, start: WindowPsf, *, walls: bool = True) -> WindowPsf:
    count, limits = len(start.widths), (max(start.form.narrowest, 0.02), problem.model.widest)
    # Each row: whether it is free, its start, and its bounds.
    table = np.array(
        [
            *((True, np.log(amount), -25, 25) for amount in start.amounts),
            *((True, np.log(width), *np.log(limits)) for width in start.widths),
            (problem.inside.any() and not problem.inside.all(), np.log(start.leak), -20, 0.1),
            (problem.free_black, start.black / problem.floor, -np.inf, np.inf),
            (walls, start.reflectance, 0, 1),
            (problem.free_limit, start.power_limit, 0.01, 1),
        ]
    )
    free = table[:, 0] > 0
    first, low, high = table[free, 1:].T

    def psf_of(unknowns: Floats) -> WindowPsf:
        x = table[:, 1].copy()
        x[free] = unknowns
        return replace(
            start,
            amounts=np.exp(x[:count]),
            widths=np.exp(x[count:-4]),
            leak=np.exp(x[-4]),
            black=x[-3] * problem.floor,
            reflectance=x[-2],
            power_limit=x[-1],
        )

    def errors(unknowns: Floats) -> Floats:
        psf = psf_of(unknowns)
        usual = 1 if psf.leak > 0.1 else problem.usual.leak
        return np.append(problem.errors(psf), _LEAK_PULL * np.log(psf.leak / usual))

    first = np.clip(first, low + 1e-6, high - 1e-6)
    found = least_squares(
        errors, first, bounds=(low, high), loss="soft_l1", f_scale=_OUTLIER, ftol=1e-3, max_nfev=30
    )
    return psf_of(found.x)
