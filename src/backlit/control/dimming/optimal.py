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
from backlit.control.dimming.robust import RobustObjective
from backlit.control.dimming.rounding import on_steps
from backlit.control.dimming.settings import DimmingSettings
from backlit.control.dimming.shortcomings import shortcomings
from backlit.control.dimming.stillness import Stillness

_NOISY_FOLLOW_MS = 1500.0
"""Where the picture only has noise, LEDs follow the answer with this time constant."""
_SETTLING = 12
"""Frames for which the answer is still improved once the picture has stopped."""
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
            levels, field = objective.topped_up(roots * roots)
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
                levels += lag * np.maximum(self._last.levels - levels, -objective.most_lag * levels)
        self._last = _OptimalSolution(levels, field, on_steps(objective, levels), model.gains)
        return self._last.rounded

    def _warm_start(self, floor: Floats) -> tuple[Floats, Floats]:
        model, objective, last = self._model, self._objective, self._last
        objective.prepare(last.field)
        # LEDs under something new start from a guess, not from darkness.
        arrived, start = objective.needs > _ARRIVAL * last.field, last.levels
        if arrived.any():
            start = objective.supplied((objective.needs - last.field) * arrived, start)
        budget, most = effort(model.cells.shape)
        budget = int(objective.warm_share * budget)
        given = objective, np.sqrt(start), floor
        roots = self._descend(*given, budget=budget, most=most, metric=objective.metric)
        return objective.topped_up(roots * roots)
