"""Dimming methods side by side, on the same content."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from backlit.base.notes import Note
from backlit.base.results import Result
from backlit.control.controller import Controller
from backlit.control.dimming.table import METHODS
from backlit.control.settings import Settings
from backlit.jobs.common.clip import Clip
from backlit.jobs.common.conditions import out_of_reach
from backlit.jobs.common.evaluation import Evaluator
from backlit.jobs.common.failures import noting_failure
from backlit.jobs.common.pipeline import ahead
from backlit.jobs.common.simulation import Setup
from backlit.jobs.common.snapshots import Snapshot, snapshot
from backlit.simulator.metrics import Metrics, known, pooled

_POWER_WEIGHTS = (1e-6, 3e-4, 3e-3, 3e-2)
"""From where power no longer counts to where the picture is plainly dim."""
_GAINS = (0.5, 1.5, 2.0, 4.0, 8.0)
"""Up to where `mean` lights a highlight as `max` does."""


@dataclass(frozen=True, repr=False)
class Trial(Result):
    """One method on one content, or its mean over all of them.

    Attributes
    ----------
    content : str
        The content's name; empty for a mean.
    method : str
        The method's name.
    metrics : Metrics
        Its figures.
    setting : str
        On a curve, the setting that is swept.
    value : float or None
        That setting's value.

    Examples
    --------
    >>> [trial] = backlit.compare("pattern:window-10", panel="mini-led", methods="off").trials
    >>> trial.content, trial.method, trial.metrics.power_mean_led
    ('window-10', 'off', 1.0)
    """

    content: str
    method: str
    metrics: Metrics
    setting: str = ""
    value: float | None = None


class Variant(NamedTuple):
    """A method with the settings as given, or with one of them at another value."""

    method: str
    setting: str = ""
    value: float | None = None
    given: bool = True


def variants(methods: Sequence[str], settings: Settings, *, curves: bool) -> list[Variant]:
    """Each method as given; for curves, also along the setting that trades its power."""
    found = []
    for method in methods:
        setting, values = _knob(method)
        given = getattr(settings, setting) if setting else None
        found.append(Variant(method, setting, given))
        found += [Variant(method, setting, v, False) for v in values if curves and v != given]
    return found


def _knob(method: str) -> tuple[str, tuple[float, ...]]:
    if method == "optimal":
        return "power_weight", _POWER_WEIGHTS
    return ("gain", _GAINS) if method in METHODS and METHODS[method].takes_gain else ("", ())


class Entry(NamedTuple):
    """Every variant on one content."""

    name: str
    description: str
    is_video: bool
    undimmed_level: float
    notes: tuple[Note, ...]
    logged: tuple[Note, ...]
    """Those of the notes that came with later frames, and that their reader has logged."""
    trials: list[Trial]
    curves: list[Trial]
    snapshots: dict[str, Snapshot]


def try_all(
    name: str,
    clip: Clip,
    setup: Setup,
    plan: Sequence[Variant],
    pixels: int,
    failures: dict[str, str],
    step: Callable[[], None],
) -> Entry:
    """Run each variant, and then `step`. With `pixels`, keep each method's middle frame.

    A method that fails is added to `failures`, and one that is there is not run.
    """
    still = None if clip.is_video else list(clip.frames())
    trials: list[Trial] = []
    later: dict[Note, None] = {}
    curves, shots, notes = [], {}, dict.fromkeys(clip.notes)
    middle, level = (clip.count or 0) // 2, 1.0
    for variant in plan:
        method = str(variant.method)
        changes = {} if variant.given else {variant.setting: variant.value}
        settings = setup.settings.replace({"method": variant.method, **changes})
        if method not in failures:
            with noting_failure(method, failures, name), ahead(still or clip.frames()) as frames:
                controller, evaluator = Controller(setup.panel, settings=settings), Evaluator(setup)
                for number, frame in enumerate(frames):
                    result = evaluator.show(frame, controller.drive(frame))
                    later.update(dict.fromkeys(n for n in frame.notes if n not in notes))
                    # The first frame stands in, in case the clip is shorter than it said.
                    if pixels and variant.given and number in (0, middle):
                        shots[method] = snapshot(number, result, pixels)
        if method not in failures:
            scores = evaluator.scores()
            notes.update(dict.fromkeys(() if trials else out_of_reach(setup, scores)))
            notes.update(dict.fromkeys(controller.notes))
            level = scores.undimmed_level
            curves.append(Trial(name, method, scores.clip(), variant.setting, variant.value))
            trials += [Trial(name, method, scores.clip())] if variant.given else []
        step()
    said = (*notes, *later), tuple(later)
    return Entry(name, clip.description, clip.is_video, level, *said, trials, curves, shots)


def overall(trials: Iterable[Trial]) -> tuple[Trial, ...]:
    """The mean over the contents, for each method and value. Contrast's is geometric."""
    groups: dict[tuple[str, str, float | None], list[Metrics]] = {}
    for trial in trials:
        groups.setdefault((trial.method, trial.setting, trial.value), []).append(trial.metrics)
    return tuple(
        Trial("", method, _mean(group), setting, value)
        for (method, setting, value), group in groups.items()
    )


def _mean(group: list[Metrics]) -> Metrics:
    rows = [known(metrics) for metrics in group]
    names = set(rows[0]).intersection(*rows)
    return Metrics(**pooled({name: np.array([row[name] for row in rows]) for name in names}))
