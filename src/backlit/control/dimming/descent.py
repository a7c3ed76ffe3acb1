"""L-BFGS with bounds, in the square root of the LED levels, on a fixed budget of evaluations.

In square roots, dim and bright zones have about the same curvature. SciPy's L-BFGS-B spends longer
on its own bookkeeping than a whole frame may take, and cannot keep its step size between frames.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.jit import lean
from backlit.base.simd import f32, vectorise
from backlit.control.dimming.inputs import BacklightModel

Cost = Callable[[Floats], tuple[float, Floats]]
"""From the roots of the levels to the cost and its gradient by those roots."""

LEAST_ROOT = 5e-4
"""The lower bound of an LED that is off: a root of 0 has no gradient, and could never rise."""
_MEMORY = 8
"""Steps from which L-BFGS learns the curvature; a warm start rarely takes more."""
_WORTH_MORE = 0.005
"""A step that cuts the cost by this share earns another, beyond the budget."""
_FIRST_STEP = 0.05
"""With no curvature known yet, the largest move as a share of the largest root."""
_STEEPEST_FALL = 0.75
"""The share of a root that one step may take. One that overshot to 0 would be slow to recover."""


@dataclass
class Descent:
    """A minimiser that remembers its step size, so that a warm start wastes no evaluation."""

    model: BacklightModel
    step: float | None = None

    def __call__(
        self,
        cost: Cost,
        start: Floats,
        floor: Floats | float,
        *,
        budget: int,
        most: int = 0,
        metric: Floats | None = None,
    ) -> Floats:
        """The best roots after `budget` evaluations, or up to `most` while they gain much.

        `metric` is a preconditioner: how far each root moves for a given gradient.
        """
        high = np.sqrt(self.model.gains)
        low = np.minimum(np.maximum(np.sqrt(floor, dtype=np.float32), LEAST_ROOT), high)
        roots: Floats = np.minimum(np.maximum(start, low), high, dtype=np.float32)
        metric = np.ones_like(roots) if metric is None else metric
        value, gradient = cost(roots)
        moves, turns = np.zeros((2, _MEMORY, roots.size), np.float32)
        scratch = np.empty((3, roots.size), np.float32), np.empty((2, _MEMORY))
        if self.step is None:
            steepest = max(float(abs(gradient * metric).max()), 1e-8)
            self.step = _FIRST_STEP * float(roots.max()) / steepest
        used, pairs, gain = 1, 0, _WORTH_MORE
        while used < budget or (used < most and gain > _WORTH_MORE):
            here = roots.ravel(), gradient.ravel(), low.ravel(), high.ravel()
            self.step = _direction(*here, metric.ravel(), moves, turns, pairs, self.step, *scratch)
            length = 1.0
            for _ in range(12):
                trial = np.empty(roots.shape, np.float32)
                expected = _stepped(*here, scratch[0][2], f32(length), trial.ravel())
                trial_value, trial_gradient = cost(trial)
                used += 1
                if trial_value < value or expected < 1e-7 * value or used > 2 * max(budget, most):
                    break
                length *= min(max(expected / (2 * (trial_value - value + expected)), 0.1), 0.5)
            if not trial_value < value:
                if not pairs:
                    break
                pairs = 0  # the bounds have bent the direction uphill: go back to the gradient
                continue
            moves[pairs % _MEMORY] = (trial - roots).ravel()
            turns[pairs % _MEMORY] = (trial_gradient - gradient).ravel()
            if length == 1 and value - trial_value > 0.95 * expected:
                # The cost is straight or bends down here, and gives no curvature to go by.
                self.step = min(4 * self.step, 1e8)
            pairs, gain = pairs + 1, (gain + 1 - trial_value / value) / 2
            roots, value, gradient = trial, trial_value, trial_gradient
        return roots


def levels_of(roots: Floats) -> Floats:
    """The levels, with those at or next to the lower bound switched off."""
    return np.where(roots > 1.5 * LEAST_ROOT, roots * roots, 0)


@lean
def _dot(a: Floats, b: Floats, weights: Floats) -> float:
    vectorise()
    total = f32(0)
    for i in range(len(a)):
        total += a[i] * b[i] * weights[i]
    return total


@lean
def _direction(
    roots: Floats,
    gradient: Floats,
    low: Floats,
    high: Floats,
    metric: Floats,
    moves: Floats,
    turns: Floats,
    pairs: int,
    step: float,
    room: Floats,
    terms: Floats,
) -> float:
    """The two-loop recursion (Nocedal, 1980) on the free variables: the newest step size.

    The direction is left in the last of `room`'s three rows.
    """
    mask, scale, direction = room[0], room[1], room[2]
    for i in range(len(mask)):
        mask[i] = roots[i] > low[i] if gradient[i] > 0 else roots[i] < high[i]
        direction[i], scale[i] = gradient[i] * mask[i], metric[i] * mask[i]
    kept = min(pairs, _MEMORY)
    alphas, curvatures = terms[0], terms[1]
    newest = True
    for age in range(kept):
        k = (pairs - 1 - age) % _MEMORY
        curvatures[age] = _dot(moves[k], turns[k], mask)
        if curvatures[age] > 1e-20:
            alphas[age] = _dot(moves[k], direction, mask) / curvatures[age]
            _add(direction, f32(-alphas[age]), turns[k], mask)
            if newest:
                step, newest = curvatures[age] / max(_dot(turns[k], turns[k], scale), 1e-30), False
    for i in range(len(mask)):
        direction[i] *= f32(step) * scale[i]
    for age in range(kept - 1, -1, -1):
        k = (pairs - 1 - age) % _MEMORY
        if curvatures[age] > 1e-20:
            beta = _dot(turns[k], direction, mask) / curvatures[age]
            _add(direction, f32(alphas[age] - beta), moves[k], mask)
    return step


@lean
def _stepped(
    roots: Floats,
    gradient: Floats,
    low: Floats,
    high: Floats,
    direction: Floats,
    length: float,
    trial: Floats,
) -> float:
    """`trial` gets the roots after a step. Returns the fall in cost that the gradient promises."""
    vectorise()
    expected = f32(0)
    for i in range(len(roots)):
        move = min(max(direction[i], f32(-1)), f32(_STEEPEST_FALL) * roots[i])
        trial[i] = min(max(roots[i] - length * move, low[i]), high[i])
        expected += gradient[i] * (roots[i] - trial[i])
    return expected


@lean
def _add(total: Floats, factor: float, term: Floats, weights: Floats) -> None:
    vectorise()
    for i in range(len(total)):
        total[i] += factor * term[i] * weights[i]


class SolverBudget(NamedTuple):
    """Evaluations of the cost for one frame."""

    warm: int
    cold: int


def effort(cells: tuple[int, int]) -> SolverBudget:
    """An evaluation's time goes with the number of cells, so small backlights get more of them."""
    warm = min(max(220_000 // (cells[0] * cells[1] + 6000), 5), 20)
    return SolverBudget(warm, max(12 * warm, 90))
