"""`optimal` with a tolerance: supply the light that was decided, with little halo and power, in a
pattern that still looks right when the real PSF differs from the model's.

A wrong PSF shows where the field is steep, and where an LED is far from the level of the field in
front of it. Both are charged for, wherever the picture is bright enough to show it.
"""

import math

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.buffers import recycled
from backlit.base.simd import f32
from backlit.control.compensation.field import Ceiling
from backlit.control.dimming.descent import Descent
from backlit.control.dimming.footprint import Footprint
from backlit.control.dimming.highlights import HighlightRule
from backlit.control.dimming.inputs import BacklightModel, DimmingInput
from backlit.control.dimming.objective import Objective
from backlit.control.dimming.robust_kernels import DIM_NITS, evaluate, ringing, set_terms
from backlit.control.dimming.settings import DimmingSettings

_STIFFNESS = 0.05
"""The penalty on missing light in a quarter of a cell, over what its pixels would cost if all were
at its peak and filled the cell."""
_SLACK_HELD, _SLACK, _MOST_SLACK = 0.04, 0.022, 0.15
"""The share of the light asked for that may be missing without a top-up: of a held highlight, and
of the rest. The second grows with the LEDs' overlap, as a top-up then costs more."""
_TOP_UPS, _NEGLIGIBLE = 3, 0.03
"""One top-up is enough, unless LEDs are at full drive and more than this share was missing."""
_SATURATED = (3, 25), (0.12, 0.25)
"""By the LEDs' overlap, how much a top-up counts on those at full drive. Under a wide PSF, the
LEDs that could stand in for them are far away, and dear."""
_LAG_BY_OVERLAP = (3, 20), (0.15, 1)
"""`most_lag`. Where few LEDs overlap, one that lags dims its star; where many do, noise swaps light
between them freely, and following that would only shake them."""
_EASING = (0.06, 0.3, 1.0)
"""A cold start stiffens the penalty in these stages, which finds the pattern far sooner."""

_MODEL_ERROR_WEIGHT = 0.31
"""One more ten-bit PQ code of model error costs up to this share of the halo and power."""
_NEGLIGIBLE_PQ = 1 / 1023
"""Model error under one code is hardly worth paying for."""
_USUAL_TOLERANCE = 0.1
"""The weights were set for this, and go in proportion to the tolerance, as the error does."""
_DISPLACEMENT = 1.05
"""A PSF that is wider by some share moves its light by that share of a zone, or of this many
times its footprint's reach beyond the zone."""
_RINGING = 2.0
"""The weight of an LED's departure from its field, against that of the field's slope. Where
more LEDs overlap, each one's departure shows less."""
_LEAST_LIT = 0.25
"""Model error is a mean over the lit part of the picture, which counts as at least this share."""


class RobustObjective(Objective):
    """Halo, power, model error, and a stiff penalty on light that is missing."""

    warm_share = 0.58  # the top-up does what the last steps would

    def __init__(self, model: BacklightModel, settings: DimmingSettings) -> None:
        super().__init__(model, settings)
        panel, footprint = model.panel, Footprint.of(model)
        self._rule = HighlightRule(model, footprint, settings)
        self._stiffness = _STIFFNESS * settings.highlight_weight
        doubt = math.sqrt(settings.tolerance * _USUAL_TOLERANCE)
        self._ringing = _RINGING * doubt**2 / max(footprint.overlap, 2) ** 2
        slack = min(_SLACK * max(footprint.overlap, 1) ** 0.7, _MOST_SLACK)
        self.most_lag = float(np.interp(footprint.overlap, *_LAG_BY_OVERLAP))
        self._saturated = float(np.interp(footprint.overlap, *_SATURATED))
        self._slacks = f32(min(_SLACK_HELD, slack)), f32(slack), f32(footprint.affordable)
        zone = np.divide(model.cells.shape, model.light.zones)
        moved = doubt * np.maximum(zone, _DISPLACEMENT * (footprint.sides - zone))
        # Next to a sharp edge, the difference between cells says nothing of the slope within one.
        smooth = np.clip(2 - 2.5 * np.array(footprint.steps), 0, 1)
        self._shape = tuple(map(f32, (*moved**2, *smooth)))
        self._optics = f32(panel.peak_nits), f32(panel.lcd.leak)
        centres = np.moveaxis(model.light.centres(), -1, 0)
        cell = [
            np.searchsorted(e[1:-1], c, "right") for e, c in zip(model.cells, centres, strict=True)
        ]
        self._homes = np.ravel_multi_index(cell, model.cells.shape)
        even = model.on_cells.forward(np.ones(model.light.shape, np.float32))
        self._level_per_field = 1 / np.maximum(even.take(self._homes), 1e-3)
        self._lines_by_row = np.diff(model.cells.down)
        self._missing = np.empty_like(even)
        self._gains: Floats | None = None
        self._terms = self._samples = np.empty(0, np.float32)
        self._halo_and_power, self._errors, self._eased, self._lit = 0.0, 0.0, 1.0, -1.0

    def look(self, image: DimmingInput, field: Floats) -> None:
        model, before = self.model, (self._terms, self._samples)
        if self._gains is not model.gains:
            self._gains, self._all_on = model.gains, model.on_cells.forward(model.gains)
        found, levels, decided = self._rule(image)
        rows, columns = field.shape
        self._terms, self._samples = recycled((rows, 6, columns), np.float32), found.samples
        self.needs, self._visible, self._slack = np.empty((3, rows, columns), np.float32)
        constants = self._optics[0], f32(self._rule.knee), f32(self._stiffness), self._slacks
        given = found.peaks, found.samples, decided, self._all_on, *constants
        held = np.empty(rows, np.bool_)
        lit = set_terms(*given, self._terms, self.needs, self._visible, self._slack, held)
        self.ceiling = Ceiling(self._rule.knee, levels, held.repeat(self._lines_by_row))
        is_lit_alike, self._lit = lit == self._lit, lit  # in motion, that mostly settles it
        now = self._terms, self._samples
        self.unchanged = is_lit_alike and all(map(np.array_equal, now, before))

    def cold_start(self, image: DimmingInput, descend: Descent, budget: int) -> Floats:
        roots = np.sqrt(self.model.around(self.needs))
        for self._eased in _EASING:
            self.prepare(self.model.on_cells.forward(roots**2))
            self.of_levels(roots**2)
            self._weigh_model_error()
            roots = descend(self, roots, 0, budget=budget // len(_EASING), metric=self.metric)
        return roots

    def prepare(self, field: Floats) -> None:
        super().prepare(field)
        self._visible_by_led = self.model.on_cells.adjoint(self._visible)
        self._weigh_model_error()

    def topped_up(self, levels: Floats) -> tuple[Floats, Floats]:
        model, unweighted = self.model, (f32(0), f32(0))
        given = self._terms, self._samples, self._optics, self._shape, unweighted
        for _ in range(_TOP_UPS):
            evaluated, field = self._evaluated
            if not np.array_equal(levels, evaluated):  # a descent mostly ends where it last looked
                field = model.on_cells.forward(levels)
                evaluate(field, *given, np.empty_like(field), self._missing)
            missing = np.maximum(self._missing - self._slack, 0)
            is_starved = levels.sum() > 0.99 * levels.size * model.panel.backlight.power_limit
            if is_starved or not missing.any():
                break
            levels, field = self.supplied(missing, levels, self._saturated), field + missing
            if (levels < model.gains).all() or (missing <= _NEGLIGIBLE * self.needs).all():
                break
        return levels, field

    def _weigh_model_error(self) -> None:
        """So that every picture pays a like share of its cost for each code of RMS error."""
        lit_cells = max(self._lit, _LEAST_LIT * self.needs.size)
        error = math.sqrt(self._errors / lit_cells) + _NEGLIGIBLE_PQ
        price = _MODEL_ERROR_WEIGHT * 1023 * self._halo_and_power
        self._weight = price / (2 * error * lit_cells)
        self._ring_weights = np.float32(self._weight * self._ringing) * self._visible_by_led

    def of_levels(self, levels: Floats) -> tuple[float, Floats]:
        field = self.model.on_cells.forward(levels)
        self._evaluated = levels, field
        slope, weights = np.empty_like(field), (f32(self._eased), f32(self._weight))
        given = self._terms, self._samples, self._optics, self._shape, weights
        value, halo, self._errors = evaluate(field, *given, slope, self._missing)
        self._halo_and_power = (
            halo + self._power_weight * field.size * float(levels.sum()) / levels.size
        )
        direct = np.empty_like(levels)
        leds = levels, self._homes, self._level_per_field, self._ring_weights
        value += ringing(
            field.ravel(), *leds, f32(DIM_NITS) / self._optics[0], slope.ravel(), direct
        )
        return value, self.model.on_cells.adjoint(slope) + direct
