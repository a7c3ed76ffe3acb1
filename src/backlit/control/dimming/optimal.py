"""`optimal`: the least sum of clipped highlights, halo and power.

Many LED patterns cost nearly the same, so each frame starts from the last one's answer and pays
for moving away from it: little where the picture changes, and much where it is still.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats
from backlit.control.dimming.cost import UNIT, FrameCost, PictureCost
from backlit.control.dimming.descent import Cost, Descent, effort, levels_of
from backlit.control.dimming.highlights import HighlightConstraint, Highlights
from backlit.control.dimming.inputs import BacklightModel, DimmingInput
from backlit.control.dimming.shortfall import needs_at_centres, shortfall
from backlit.control.dimming.stillness import Stillness
from backlit.control.dimming.summary import Scale, summarise

_MOVING, _STILL = 0.3, 2400.0
"""The cost of moving an LED's root by 1 within a 60th of a second, in `UNIT`s."""
_SAFE = 0.75
"""A cell that needs less than this share of its last light is not about to clip."""


class _OptimalSolution(NamedTuple):
    """What one frame leaves for the next."""

    roots: Floats
    field: Floats
    maxima: Floats
    placement: Floats | None
    tie: HighlightConstraint | None

    def tie_for(self, highlights: Highlights | None, still: Floats) -> HighlightConstraint | None:
        """The tie that these highlights inherit. Where they are still, it would chase noise."""
        if self.tie and highlights and highlights.resemble(self.tie.first):
            return self.tie if np.average(still, weights=self.roots**2 + 1e-12) < 0.75 else None
        return None


class Optimal:
    """The method, with its answer for the last frame."""

    def __init__(
        self, model: BacklightModel, *, highlight_weight: float, power_weight: float
    ) -> None:
        self._rig, self._power = model, power_weight / UNIT
        self._picture = PictureCost(model.panel, highlight_weight)
        self._scale: tuple[Floats, Scale] | None = None
        self._last: _OptimalSolution | None = None

    def look(self, demand: DimmingInput) -> None:
        """Sum the picture up, in the same pass that finds the maxima which show a cut."""
        cells, last = self._rig.cells, self._last
        safe = np.zeros(cells.shape, np.float32) if last is None else _SAFE * last.field
        self._summary = summarise(demand, cells, self._scale_of(demand.table), safe)

    def __call__(self, demand: DimmingInput, floor: Floats | None) -> Floats:
        if floor is None and self._last is not None:
            self._last = None
            self.look(demand)
        model, last, summary = self._rig, self._last, self._summary
        maxima = demand.maxima(model.cells)
        highlights = Highlights.find(summary, maxima)
        cost = FrameCost(model, self._picture, summary, demand.codes.size, self._power, highlights)
        if floor is None or last is None:
            roots, cost = self._cold_start(cost, demand)
        else:
            roots, cost = self._warm_start(cost, demand, last, floor)
        field, tie = model.on_cells.forward(roots * roots), None
        if highlights:
            share = highlights.log_share(field)[0]
            tie = (
                cost.tie.slipped(share, demand.elapsed_ms)
                if cost.tie
                else HighlightConstraint(highlights, share)
            )
        self._last = _OptimalSolution(roots, field, maxima, cost.placement, tie)
        return self._on_steps(roots, cost)

    def _cold_start(self, cost: FrameCost, demand: DimmingInput) -> tuple[Floats, FrameCost]:
        model, maxima = self._rig, demand.maxima(self._rig.cells)
        self._stillness, self._descend = Stillness(model, demand), Descent(model.gains)
        self._falling = np.zeros(model.light.shape, np.bool_)
        budget = effort(model.cells.shape).afresh
        roots = self._descend(cost, np.sqrt(model.around(maxima)), 0, budget=budget // 2)
        for _ in range(2):  # a pass over the pixels finds where in its cell each maximum lies
            field, ratios = model.on_cells.forward(roots**2), shortfall(model, demand, roots**2)
            needs = needs_at_centres(ratios, field, maxima)
            cost = replace(cost, placement=(maxima + 1e-9) / (needs + 1e-9))
            roots = self._descend(cost, roots, 0, budget=budget // 3)
        return roots, cost

    def _warm_start(
        self, cost: FrameCost, demand: DimmingInput, last: _OptimalSolution, floor: Floats
    ) -> tuple[Floats, FrameCost]:
        model, maxima = self._rig, demand.maxima(self._rig.cells)
        still, same = self._stillness(demand), np.array_equal(maxima, last.maxima)
        tie = last.tie_for(cost.highlights, still)
        cost = replace(cost, tie=tie, placement=last.placement if same else None)
        # LEDs under something new start from a guess, not from darkness.
        arrived, start = maxima > np.maximum(2 * last.maxima, last.field), last.roots
        if arrived.any():
            start = np.sqrt(start**2 + model.around((maxima - last.field) * arrived))
        still *= ~self._falling  # a fall that outlasts the change that began it goes on
        inertia = (_MOVING + _STILL * still) * (1000 / 60 / demand.elapsed_ms)
        budget, most = effort(model.cells.shape)
        held = _with_inertia(cost, last.roots, inertia)
        roots = self._descend(held, start, floor, budget=budget, most=most)
        self._falling = (2 * roots**2 < floor + last.roots**2) & (roots < last.roots)
        if same and not self._falling.any() and cost(roots)[0] > 0.999 * cost(last.roots)[0]:
            return last.roots, cost  # a picture that stands still gets LEDs that stand still
        return roots, cost

    def _scale_of(self, table: Floats) -> Scale:
        if self._scale is None or not np.array_equal(self._scale[0], table):
            self._scale = table, Scale.of(self._picture.pq(table))
        return self._scale[1]

    def _on_steps(self, roots: Floats, cost: Cost) -> Floats:
        """Levels on the LEDs' steps: rounded up, since missing light costs more, or switched off.

        Where the steps are coarse, the rounding that costs least.
        """
        model, top, levels = self._rig, self._rig.panel.backlight.max_code, levels_of(roots)
        roundings = [np.where(levels > 0.05 / top, levels, 0)]
        if top < 1000:
            roundings += [levels - shift / top for shift in (0, 0.05, 0.25, 0.5, 0.9)]
        choices = [model.levels(model.codes(rounding)) for rounding in roundings]
        return min(choices, key=lambda c: cost(np.sqrt(c))[0]) if choices[1:] else choices[0]


def _with_inertia(cost: Cost, anchor: Floats, inertia: Floats) -> Cost:
    def held(roots: Floats) -> tuple[float, Floats]:
        value, gradient = cost(roots)
        moved = roots - anchor
        force = inertia * moved
        return value + float((force * moved).sum()), gradient + 2 * force

    return held
