"""Dimming methods side by side, on the same content."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import NamedTuple

from backlit.control.controller import Controller
from backlit.control.dimming.table import find_method
from backlit.control.settings import Settings
from backlit.jobs.common.clip import Clip
from backlit.jobs.common.conditions import out_of_reach
from backlit.jobs.common.evaluation import Evaluator, Setup
from backlit.jobs.common.pipeline import ahead
from backlit.jobs.common.snapshots import Snapshot, snapshot
from backlit.simulator.metrics import NAMES, Metrics

_POWER_WEIGHTS = (1e-6, 3e-4, 3e-3, 3e-2)
_GAINS = (0.5, 1.5, 2.0, 4.0, 8.0)


@dataclass(frozen=True)
class Trial:
    """One method on one content, or its mean over all of them."""

    content: str
    method: str
    metrics: Metrics
    setting: str = ""
    """On a curve, the setting that is swept."""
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
    return ("gain", _GAINS) if find_method(method).takes_gain else ("", ())


class Entry(NamedTuple):
    """Every variant on one content."""

    name: str
    description: str
    is_video: bool
    undimmed_level: float
    guesses: tuple[str, ...]
    warnings: tuple[str, ...]
    trials: list[Trial]
    curves: list[Trial]
    snapshots: dict[str, Snapshot]

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(f"{self.name}: {note}" for note in (*self.guesses, *self.warnings))


def try_all(
    name: str,
    clip: Clip,
    setup: Setup,
    plan: Sequence[Variant],
    pixels: int,
    step: Callable[[], None],
) -> Entry:
    """Run each variant, and then `step`. With `pixels`, keep each method's middle frame."""
    still = None if clip.is_video else list(clip.frames())
    trials, curves, shots, guesses = [], [], {}, dict.fromkeys(clip.notes)
    warnings: dict[str, None] = {}
    middle = (clip.count or 0) // 2
    for variant in plan:
        changes: dict[str, object] = {} if variant.given else {variant.setting: variant.value}
        settings = setup.settings.replace({"method": variant.method, **changes})
        controller, evaluator = Controller(setup.panel, settings=settings), Evaluator(setup)
        with ahead(still or clip.frames()) as frames:
            for number, frame in enumerate(frames):
                result = evaluator.show(frame, controller.drive(frame))
                guesses.update(dict.fromkeys(frame.notes))
                # The first frame stands in, in case the clip is shorter than it said.
                if pixels and variant.given and number in (0, middle):
                    shots[variant.method] = snapshot(number, result, pixels)
        scores = evaluator.scores()
        curves.append(Trial(name, variant.method, scores.clip(), variant.setting, variant.value))
        if variant.given:
            trials.append(Trial(name, variant.method, scores.clip()))
        if variant == plan[0]:
            warnings.update(dict.fromkeys(out_of_reach(setup, scores)))
        warnings.update(dict.fromkeys(controller.notes))
        step()
    level, notes = scores.undimmed_level, (tuple(guesses), tuple(warnings))
    return Entry(name, clip.description, clip.is_video, level, *notes, trials, curves, shots)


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
    means = {name: fmean(getattr(metrics, name) for metrics in group) for name in NAMES}
    means["contrast"] = math.exp(fmean(math.log(metrics.contrast) for metrics in group))
    means["delta_e_itp_max"] = max(metrics.delta_e_itp_max for metrics in group)
    return Metrics(**means)
