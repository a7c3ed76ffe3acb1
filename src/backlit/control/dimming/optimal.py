"""`optimal`: the least sum of clipped highlights, halo and power, frame after frame.

Many LED patterns cost nearly the same, so each frame is a warm start from the last one's answer.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.notes import Note
from backlit.control.compensation.field import Ceiling
from backlit.control.dimming.descent import Descent, effort
from backlit.control.dimming.exact import ExactObjective
from backlit.control.dimming.inputs import BacklightModel, DimmingInput
from backlit.control.dimming.objective import Objective
from backlit.control.dimming.robust import RobustObjective
from backlit.control.dimming.rounding import on_steps
from backlit.control.dimming.settings import DimmingSettings
from backlit.control.dimming.shortcomings import shortcomings
from backlit.control.dimming.stillness import Stillness

_NOISY_FOLLOW_MS = 400.0
"""Where the picture only has noise, LEDs follow the answer with this time constant."""
_MOST_LAG = 0.15
"""The share by which an LED may then be under the answer: more than that is no noise."""
_SETTLING = 12
"""Frames for which the answer is still improved once the picture has stopped."""
_TOP_UPS, _NEGLIGIBLE = 3, 0.03
"""One top-up is enough, unless LEDs are at full drive and more than this share was missing."""
_RELUCTANT = 0.04
"""How much a dark LED helps in a top-up, against a lit one."""
_SATURATED = 0.18
"""An LED at full drive is counted on for this much, so that far ones do not take all its part."""
_ARRIVAL = 2.0
"""A cell that needs this many times its light holds something new."""


class _OptimalSolution(NamedTuple):
    """What one frame leaves for the next."""

    levels: Floats
    field: Floats
    rounded: Floats
    """On the LEDs' steps."""
    gains: Floats


class Optimal:
    """The method, with its answer for the last frame."""

    def __init__(self, model: BacklightModel, settings: DimmingSettings) -> None:
        self._model = model
        self._objective = (RobustObjective if settings.tolerance else ExactObjective)(
            model, settings
        )
        dark, unlit = np.zeros_like(model.gains), np.zeros(model.cells.shape, np.float32)
        self._last = _OptimalSolution(dark, unlit, dark, model.gains)

    @property
    def ceiling(self) -> Ceiling | None:
        """Where the LCD is to hold the last picture."""
        return self._objective.ceiling

    @cached_property
    def notes(self) -> tuple[Note, ...]:
        """What the panel lacks for a clean picture."""
        return shortcomings(self._model)

    def look(self, image: DimmingInput) -> None:
        """Sum the picture up, in the same pass that finds the maxima which show a cut."""
        self._objective.look(image, self._last.field)

    def __call__(self, image: DimmingInput, floor: Floats | None) -> Floats:
        model, objective = self._model, self._objective
        if floor is None:
            self._stillness, self._descend, self._settling = (
                Stillness(model, image),
                Descent(model),
                0,
            )
            roots = objective.cold_start(image, self._descend, effort(model.cells.shape).cold)
            levels, field = self._topped_up(roots * roots)
        else:
            still = self._stillness(image)
            if not objective.unchanged or self._last.gains is not model.gains:
                self._settling = _SETTLING
            if not self._settling:
                return self._last.rounded
            levels, field = self._warm_start(floor)
            if objective.unchanged:
                is_falling = (floor > 0) & (2 * levels < floor + self._last.levels)
                self._settling -= not is_falling.any()
            else:
                lag = still * np.float32(math.exp(-image.elapsed_ms / _NOISY_FOLLOW_MS))
                levels += lag * np.maximum(self._last.levels - levels, -_MOST_LAG * levels)
        self._last = _OptimalSolution(levels, field, on_steps(objective, levels), model.gains)
        return self._last.rounded

    def _warm_start(self, floor: Floats) -> tuple[Floats, Floats]:
        model, objective, last = self._model, self._objective, self._last
        objective.prepare(last.field)
        # LEDs under something new start from a guess, not from darkness.
        arrived, start = objective.needs > _ARRIVAL * last.field, last.levels
        if arrived.any():
            start = _supply(objective, (objective.needs - last.field) * arrived, start)
        budget, most = effort(model.cells.shape)
        budget = math.ceil(objective.warm_share * budget)
        given = objective, np.sqrt(start), floor
        roots = self._descend(*given, budget=budget, most=most, metric=objective.metric)
        return self._topped_up(roots * roots)

    def _topped_up(self, levels: Floats) -> tuple[Floats, Floats]:
        """Levels that supply what the descent has left missing, and about their field."""
        model, objective = self._model, self._objective
        for _ in range(_TOP_UPS):
            field = model.on_cells.forward(levels)
            missing = objective.missing(field)
            starved = levels.mean() > 0.99 * model.panel.backlight.power_limit
            if missing is None or starved or not missing.any():
                break
            levels, field = _supply(objective, missing, levels), field + missing
            if (levels < model.gains).all() or (missing <= _NEGLIGIBLE * objective.needs).all():
                break
        return levels, field


def _supply(objective: Objective, missing: Floats, levels: Floats) -> Floats:
    """Levels that add about `missing` to their field, with more of the nearest LEDs.

    Each cell pulls on the LEDs that light it, and an LED answers the square of its pull. One that
    the descent has left darker than its field answers less, since its light is dear.
    """
    model = objective.model
    eager = np.minimum(levels / objective.metric, 1) + np.float32(_RELUCTANT)
    counted = np.where(levels < model.gains, eager, np.float32(_SATURATED) * eager)
    given = model.on_cells.forward(np.square(model.on_cells.adjoint(missing)) * counted)
    pull = missing * np.sqrt(missing / (given + np.float32(1e-30)))
    return np.minimum(levels + np.square(model.on_cells.adjoint(pull)) * eager, model.gains)
