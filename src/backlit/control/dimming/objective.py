"""What `optimal` minimises: the part that is the same with and without a tolerance."""

from abc import ABC, abstractmethod

import numpy as np

from backlit.base.arrays import Floats
from backlit.control.compensation.field import Ceiling
from backlit.control.dimming.descent import Descent
from backlit.control.dimming.inputs import BacklightModel, DimmingInput
from backlit.control.dimming.settings import DimmingSettings
from backlit.control.dimming.survey import ROOM_NITS

_OVER_POWER_LIMIT = 0.03
"""The cost of twice the power that the supply allows: a thousand times that of the power itself."""
_RELUCTANT = 0.04
"""How much a dark LED helps to supply missing light, against a lit one."""


class Objective(ABC):
    """The cost of one frame after another, summed over the cells."""

    ceiling: Ceiling | None = None
    """Where the LCD is to hold the picture."""
    most_lag = 1.0
    """The share by which an LED may stay under the answer, where the picture seems still."""
    warm_share = 1.0
    """How much of the usual budget a warm start takes."""

    def __init__(self, model: BacklightModel, settings: DimmingSettings) -> None:
        self.model, self._power_weight = model, settings.power_weight
        self.needs: Floats = np.full(model.cells.shape, np.nan, np.float32)
        """The most light that each cell is to get."""
        self.unchanged = False
        """Whether the picture asks for the same as the last one did."""

    @abstractmethod
    def look(self, image: DimmingInput, field: Floats) -> None:
        """Take in the next picture. `field` is the light that the cells have until now."""

    @abstractmethod
    def cold_start(self, image: DimmingInput, descend: Descent, budget: int) -> Floats:
        """The roots of the best levels for that picture alone, in about `budget` evaluations."""

    @abstractmethod
    def of_levels(self, levels: Floats) -> tuple[float, Floats]:
        """The cost apart from power, and its gradient."""

    def topped_up(self, levels: Floats) -> tuple[Floats, Floats]:
        """Levels with the light that the objective insists on, and about their field."""
        return levels, self.model.on_cells.forward(levels)

    def supplied(self, missing: Floats, levels: Floats, saturated: float = 1.0) -> Floats:
        """Levels that add about `missing` to their field, with more of the nearest LEDs.

        Each cell pulls on the LEDs that light it, and an LED answers the square of its pull. One
        that the descent has left darker than its field answers less, since its light is dear. One
        at full drive is still counted on for a `saturated` share, which spares the far ones.
        """
        on_cells, gains = self.model.on_cells, self.model.gains
        eager = np.minimum(levels / self.metric, 1) + np.float32(_RELUCTANT)
        counted = np.where(levels < gains, eager, np.float32(saturated) * eager)
        given = on_cells.forward(np.square(on_cells.adjoint(missing)) * counted)
        pull = missing * np.sqrt(missing / (given + np.float32(1e-30)))
        return np.minimum(levels + np.square(on_cells.adjoint(pull)) * eager, gains)

    def prepare(self, field: Floats) -> None:
        """Get ready for a descent from levels that give this field."""
        room = np.float32(ROOM_NITS / self.model.panel.peak_nits)
        self.metric = self.model.around(np.maximum(field, self.needs)) + room
        """The light around each LED. Errors are relative, so a root's curvature is one over it."""

    def __call__(self, roots: Floats) -> tuple[float, Floats]:
        """The whole cost, and its gradient by the roots of the levels."""
        levels, cells = roots * roots, self.needs.size
        value, slope = self.of_levels(levels)
        drawn, allowed = float(levels.sum()) / levels.size, self.model.panel.backlight.power_limit
        excess = max(drawn / allowed - 1, 0)
        value += cells * (self._power_weight * drawn + _OVER_POWER_LIMIT * allowed * excess**2)
        slope += cells / levels.size * (self._power_weight + 2 * _OVER_POWER_LIMIT * excess)
        return value, slope * (roots + roots)
