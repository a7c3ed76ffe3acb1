"""`lossless`: the least LED power that leaves no pixel short of light.

This is a linear programme with a constraint for every pixel. It is solved on cells, by the method
of multipliers, while passes over the pixels correct what each cell needs at its centre. A repair
then makes sure of every pixel.
"""

import math
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.jit import kernel
from backlit.base.simd import f32, vectorise
from backlit.control.dimming.descent import Cost, Descent, effort, levels_of
from backlit.control.dimming.inputs import BacklightModel, DimmingInput
from backlit.control.dimming.repair import AIM, repaired
from backlit.control.dimming.shortfall import needs_at_centres, shortfall
from backlit.control.dimming.stillness import Stillness

_STIFFNESS_PER_STEP, _STIFFEST = 120.0, 4000.0
"""The penalty on a zone's missing light, relative to its need, against the power that it draws.
With few steps, a stiff one would only ever raise LEDs."""
_ROUNDS, _MOST_ROUNDS, _MET = 6, 12, 0.005
"""Of a cold start: each ends by updating the multipliers. A small backlight has time to go on while
a cell lacks this share of the highest need, which near the peak would be dear to repair."""
_LARGEST_MARGIN = 0.2
"""The most by which a multiplier overstates a need; more would outlast the picture that set it."""
_STILL = 0.9
"""The `Stillness` above which an LED sees only noise."""
_SETTLING = 20
"""Rounds for which the answer is still improved once the picture has stopped."""
_NOISY_FALL_MS = 4000.0
"""Under noise a level has to cover the noise's peaks, so it is held rather than chased."""


class _LosslessSolution(NamedTuple):
    """What one frame leaves for the next."""

    roots: Floats
    levels: Floats
    field: Floats
    maxima: Floats
    needs: Floats
    """The light at each cell's centre that just covers its pixels."""
    margins: Floats
    """The multipliers, as the share by which each cell overstates its need."""


class Lossless:
    """The method, with its answer for the last frame."""

    def __init__(self, model: BacklightModel) -> None:
        self._model = model
        self._last: _LosslessSolution | None = None

    def __call__(self, image: DimmingInput, floor: Floats | None) -> Floats:
        if floor is None or self._last is None:
            self._last = self._cold_start(image)
        else:
            self._last = self._warm_start(image, self._last, floor)
        return self._last.levels

    def _cold_start(self, image: DimmingInput) -> _LosslessSolution:
        model = self._model
        self._stillness, self._descend = Stillness(model, image), Descent(model)
        self._settling = 0
        needs = maxima = image.maxima(model.cells)
        roots, margins = np.sqrt(model.around(maxima)), np.zeros_like(maxima)
        budget = 3 * effort(model.cells.shape).cold // (2 * _ROUNDS)
        has_time = budget > 30
        for turn in range(_MOST_ROUNDS if has_time else _ROUNDS):
            before = margins
            roots, _, margins = self._solve(needs, margins, roots, np.zeros_like(roots), budget)
            if turn + 1 >= _ROUNDS and (needs * (margins - before)).max() <= _MET * needs.max():
                break
            if turn % 2 == 0 or has_time:
                needs = self._measure(image, roots)[3]
        return self._finish(image, roots, margins)

    def _warm_start(
        self, image: DimmingInput, last: _LosslessSolution, floor: Floats
    ) -> _LosslessSolution:
        model, maxima = self._model, image.maxima(self._model.cells)
        still, same = self._stillness(image), np.array_equal(maxima, last.maxima)
        if same and not self._settling:
            return last._replace(levels=repaired(model, image, last.levels))
        if not same:
            held = last.levels * math.exp(-image.elapsed_ms / _NOISY_FALL_MS)
            floor = np.maximum(floor, held * (still > _STILL))
        needs = last.needs if same else maxima
        arrived, start = maxima - 2 * last.field, last.roots
        if arrived.max() > 0:
            start = np.sqrt(start**2 + model.around(np.maximum(arrived, 0)))
        budget = effort(model.cells.shape).warm
        roots, field, margins = self._solve(needs, last.margins, start, floor, budget)
        falling = ((floor > 0) & (roots * roots < 1.0001 * floor)).any()
        self._settling = _SETTLING if falling or not same else self._settling - 1
        if same:
            return self._finish(image, roots, margins)
        levels = repaired(model, image, levels_of(roots))  # in motion, exact needs are of no use
        return _LosslessSolution(roots, levels, field, maxima, maxima, margins)

    def _solve(
        self, needs: Floats, margins: Floats, start: Floats, floor: Floats, budget: int
    ) -> tuple[Floats, Floats, Floats]:
        """One round: better roots, their field, and the multipliers for the next round."""
        model = self._model
        needs = (
            np.minimum(needs, 1 if model.reaches_peak else model.on_cells.forward(model.gains))
            / AIM
        )
        roots = self._descend(self._cost(needs, margins, budget), start, floor, budget=budget)
        field = model.on_cells.forward(roots * roots)
        return (
            roots,
            field,
            np.clip(margins + 1 - field / np.maximum(needs, 1e-12), 0, _LARGEST_MARGIN),
        )

    def _cost(self, needs: Floats, margins: Floats, budget: int) -> Cost:
        on_cells = self._model.on_cells
        stated = needs * (1 + margins)
        stiffness = min(_STIFFNESS_PER_STEP * budget, _STIFFEST)
        weights = np.float32(stiffness * self._model.gains.size / needs.size) / (needs + 1e-5)

        def cost(roots: Floats) -> tuple[float, Floats]:
            levels = roots * roots
            field = on_cells.forward(levels)
            penalty = _penalty(field.ravel(), stated.ravel(), weights.ravel())
            return penalty + float(levels.sum()), (on_cells.adjoint(field) + 1) * 2 * roots

        return cost

    def _finish(self, image: DimmingInput, roots: Floats, margins: Floats) -> _LosslessSolution:
        levels, field, ratios, needs = self._measure(image, roots)
        levels = repaired(self._model, image, levels, ratios)
        return _LosslessSolution(
            roots, levels, field, image.maxima(self._model.cells), needs, margins
        )

    def _measure(self, image: DimmingInput, roots: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """The levels on the LEDs' steps, their field and shortfall, and the needs it implies."""
        model, maxima = self._model, image.maxima(self._model.cells)
        levels = model.levels(model.codes(levels_of(roots)))
        field, ratios = model.on_cells.forward(levels), shortfall(model, image, levels)
        return levels, field, ratios, needs_at_centres(ratios, field, maxima)


@kernel
def _penalty(field: Floats, stated: Floats, weights: Floats) -> float:
    """The weighted squares of the missing light. `field` becomes their slope."""
    vectorise()
    total = f32(0)
    for i in range(len(field)):
        missing = max(stated[i] - field[i], f32(0))
        total += weights[i] * missing * missing
        field[i] = f32(-2) * weights[i] * missing
    return total
