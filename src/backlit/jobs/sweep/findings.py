"""What a sweep's results add up to: each design's mean, the Pareto front, and the goal."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from backlit.base.notes import Note
from backlit.base.results import Result
from backlit.jobs.common.figures import FIGURES
from backlit.jobs.compare.trials import Trial, overall
from backlit.jobs.sweep.axes import SweepAxis
from backlit.jobs.sweep.grid import Point, as_text
from backlit.jobs.sweep.store import Saved
from backlit.jobs.sweep.study_file import Study
from backlit.simulator.metrics import Metrics

HIGHER_IS_BETTER = [name for name, figure in FIGURES.items() if figure.higher_is_better]
_ZONE_KEYS = {"backlight.columns", "backlight.rows"}


@dataclass(frozen=True, repr=False)
class Design(Result):
    """One design of a sweep, and what it scored."""

    number: int
    """Its place in the grid, from 1."""
    values: dict[str, Any]
    """Each swept key's value."""
    zones: int
    metrics: Metrics | None
    """The mean over the contents; None if it failed on any."""
    unbeaten: bool
    """No design is as good in both power and quality, and better in one."""
    meets_goal: bool | None
    """None where the study sets no goal, or the design failed."""
    results: dict[str, Metrics]
    """Its figures on each content."""
    errors: dict[str, str]
    """The cause of each failure, by content."""


def designs(
    study: Study, points: Sequence[Point], found: Sequence[Mapping[str, Saved | str]]
) -> tuple[Design, ...]:
    """Join each point with what was `found` for it on each content."""
    results = [{n: r.metrics for n, r in row.items() if isinstance(r, Saved)} for row in found]
    errors = [{n: r for n, r in row.items() if isinstance(r, str)} for row in found]
    means = [None if bad else _mean(good) for good, bad in zip(results, errors, strict=True)]
    quality, goal = study.given.quality, study.given.goal
    best = pareto_front(
        {n: (m.power_vs_undimmed, badness(m, quality)) for n, m in enumerate(means) if m}
    )
    return tuple(
        Design(
            number=n + 1,
            values=point.values,
            zones=_zones(point),
            metrics=mean,
            unbeaten=n in best,
            meets_goal=_meets(mean, goal) if goal and mean else None,
            results=results[n],
            errors=errors[n],
        )
        for n, (point, mean) in enumerate(zip(points, means, strict=True))
    )


def blind_spots(study: Study) -> list[Note]:
    """Notes on swept keys whose purpose the metrics cannot show."""
    keys = [key for axis in study.axes if len(axis.steps) > 1 for key in axis.keys]
    aside = any("angle_deg" in axis.keys for axis in study.axes)
    notes = []
    if not aside and any(key.startswith("subframes.") for key in keys):
        notes.append("sub-frames act on gamma shift, which shows only with angle_deg under [sweep]")
    if any(key.startswith("waveform.") for key in keys):
        notes.append("the metrics show no motion blur or strobing; `backlit waveform` does")
    return [Note(note, "warning") for note in notes]


def pareto_front(pairs: Mapping[int, tuple[float, float]]) -> set[int]:
    """The Pareto front of pairs in which less is better. Equal pairs do not beat each other."""
    front: set[int] = set()
    least = math.inf
    for (_, second), equals in itertools.groupby(
        sorted(pairs, key=pairs.__getitem__), pairs.__getitem__
    ):
        if second < least:
            front.update(equals)
            least = second
    return front


def badness(metrics: Metrics, name: str) -> float:
    """A metric with the sign that makes less better. One that does not apply counts as 0."""
    return _sign(name) * (getattr(metrics, name) or 0.0)


def _sign(name: str) -> int:
    return -1 if name in HIGHER_IS_BETTER else 1


def _meets(metrics: Metrics, goal: Mapping[str, float]) -> bool:
    bounds = (item for item in goal.items() if getattr(metrics, item[0]) is not None)
    return all(badness(metrics, name) <= _sign(name) * bound for name, bound in bounds)


def _mean(results: Mapping[str, Metrics]) -> Metrics:
    return overall(Trial(name, "", metrics) for name, metrics in results.items())[0].metrics


def _zones(point: Point) -> int:
    return math.prod(point.setup.panel.backlight.shape)


class Effect(NamedTuple):
    """One axis with more than one step, and the designs along it."""

    name: str
    labels: list[str]
    numbers: list[float] | None
    """Each step as a number, where it is one."""
    lines: dict[tuple[int, ...], list[Design]]
    """The designs at each step, for each choice of steps on the other such axes."""


def effects(study: Study, points: Sequence[Point], found: Sequence[Design]) -> list[Effect]:
    """The grid, cut along each axis in turn."""
    moving = [place for place, axis in enumerate(study.axes) if len(axis.steps) > 1]
    cuts = []
    for place in moving:
        lines: dict[tuple[int, ...], list[Design]] = {}
        for point, design in zip(points, found, strict=True):
            lines.setdefault(tuple(point.steps[p] for p in moving if p != place), []).append(design)
        cuts.append(_effect(study.axes[place], lines))
    return cuts


def _effect(axis: SweepAxis, lines: dict[tuple[int, ...], list[Design]]) -> Effect:
    keys, first = axis.keys, next(iter(lines.values()))
    if set(keys) == _ZONE_KEYS:
        sizes = [(d.values["backlight.columns"], d.values["backlight.rows"]) for d in first]
        counts = [float(columns) * float(rows) for columns, rows in sizes]
        labels = [f"{n:,.0f} ({c}×{r})" for n, (c, r) in zip(counts, sizes, strict=True)]
        return Effect("zones", labels, counts, lines)
    labels = [" / ".join(as_text(design.values[key]) for key in keys) for design in first]
    if len(keys) != 1:
        return Effect(" / ".join(keys), labels, None, lines)
    values = [design.values[keys[0]] for design in first]
    numeric = all(type(value) in (int, float) for value in values)
    return Effect(keys[0], labels, values if numeric else None, lines)


def other_steps(cuts: Sequence[Effect], effect: Effect, steps: tuple[int, ...]) -> list[str]:
    """What one of an effect's lines holds fixed: a label for each of the other axes."""
    others = (cut for cut in cuts if cut is not effect)
    return [cut.labels[step] for cut, step in zip(others, steps, strict=True)]


def needs(cuts: Sequence[Effect]) -> list[tuple[list[str], str | None]]:
    """For each choice on the other axes, the first step of the first that meets the goal."""
    effect, rows = cuts[0], []
    for steps, line in effect.lines.items():
        met = (label for label, d in zip(effect.labels, line, strict=True) if d.meets_goal)
        rows.append((other_steps(cuts, effect, steps), next(met, None)))
    return rows
