"""`optimal` with a tolerance: supply the light that was decided, with little halo and power, in a
pattern that still looks right when the real PSF differs from the model's.

A wrong PSF shows where the field is steep, and where an LED is far from the level of the field in
front of it. Both are charged for, wherever the picture is bright enough to show it.
"""

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.buffers import recycled
from backlit.base.jit import inline, kernel, lean
from backlit.base.simd import f32, vectorise
from backlit.control.compensation.field import Ceiling
from backlit.control.dimming.descent import Descent
from backlit.control.dimming.footprint import Footprint
from backlit.control.dimming.highlights import PQ_PER_TONE, HighlightRule
from backlit.control.dimming.inputs import BacklightModel, DimmingInput
from backlit.control.dimming.objective import ROOM_NITS, Objective
from backlit.control.dimming.settings import DimmingSettings
from backlit.control.dimming.survey import SAMPLES, tone

_AIM, _AIM_HELD = 1.007, 1.07
"""Light asked for over light needed, as a penalty always leaves a little short: in general, and
for a held highlight, where the LCD hides the surplus."""
_STIFFNESS = 0.05
"""The penalty on missing light in a quarter of a cell, over what its pixels would cost if all were
at its peak and filled the cell."""
_STIFFNESS_IN_HALO = 180.0
"""More penalty, as a multiple of the halo and power of one cell's light. An LED's worth of cells
pull against one star, which then falls short by a few percent."""
_UNPLACED = 0.15
"""How far a peak is taken to lie, in cells, downhill of the middle of its quarter."""
_SLACK_HELD, _SLACK, _MOST_SLACK = 0.045, 0.016, 0.15
"""The share of the light asked for that may be missing without a top-up: of a held highlight, and
of the rest. The second grows with the LEDs' overlap, as a top-up then costs more."""
_EASING = (0.03, 0.2, 1.0)
"""A cold start stiffens the penalty in these stages, which finds the pattern far sooner."""

_MODEL_ERROR_WEIGHT = 0.18
"""A model error of `_VISIBLE_PQ` costs this share of the picture's halo and power."""
_VISIBLE_PQ = 2 / 1023
_DISPLACEMENT = 0.85
"""A PSF that is wider by some share moves its light by that share of a zone, or of this much of
its footprint's reach beyond the zone."""
_RINGING = 2.0
"""The weight of an LED's departure from its field, against that of the field's slope. Where
more LEDs overlap, each one's departure shows less."""
_LEAST_LIT = 0.25
"""Model error is a mean over the lit part of the picture, which counts as at least this share."""
_LIT_NITS, _DIM_NITS = 1.0, 0.3
"""Model error shows in pixels above the first, and a field under the second has none."""


class RobustObjective(Objective):
    """Halo, power, model error, and a stiff penalty on light that is missing."""

    warm_share = 0.6  # the top-up does what the last steps would

    def __init__(self, model: BacklightModel, settings: DimmingSettings) -> None:
        super().__init__(model, settings)
        panel, footprint = model.panel, Footprint.of(model)
        self._rule = HighlightRule(model, footprint, settings)
        self._stiffness = _STIFFNESS * settings.highlight_weight
        self._ringing = _RINGING * settings.tolerance**2 / max(footprint.overlap, 2) ** 2
        slack = min(_SLACK * max(footprint.overlap, 1) ** 0.7, _MOST_SLACK)
        self._slacks = f32(min(_SLACK_HELD, slack)), f32(slack), f32(footprint.affordable)
        zone = np.divide(model.cells.shape, model.light.zones)
        moved = settings.tolerance * np.maximum(zone, _DISPLACEMENT * (footprint.sides - zone))
        # Next to a sharp edge, the difference between cells says nothing of the slope within one.
        smooth = np.clip(2 - 2.5 * np.array(footprint.steps), 0, 1)
        self._shape = tuple(np.float32([*moved**2, *smooth]))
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
        self._halo_and_power, self._eased = 0.0, 1.0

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
        lit = _set_terms(*given, self._terms, self.needs, self._visible, self._slack, held)
        self.ceiling = Ceiling(self._rule.knee, levels, np.repeat(held, self._lines_by_row))
        self._lit_cells = max(lit, _LEAST_LIT * field.size)
        self.unchanged = all(map(np.array_equal, (self._samples, self._terms), before[::-1]))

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

    def missing(self, field: Floats) -> Floats:
        given = self._terms, self._samples, self._optics, self._shape, (f32(0), f32(0))
        _evaluate(field, *given, np.empty_like(field), self._missing)
        return np.maximum(self._missing - self._slack, 0)

    def _weigh_model_error(self) -> None:
        """In proportion to the rest of the cost, so that every picture pays a like share."""
        self._weight = _MODEL_ERROR_WEIGHT * self._halo_and_power / self._lit_cells / _VISIBLE_PQ**2
        self._ring_weights = np.float32(self._weight * self._ringing) * self._visible_by_led

    def of_levels(self, levels: Floats) -> tuple[float, Floats]:
        field = self.model.on_cells.forward(levels)
        slope, weights = np.empty_like(field), (f32(self._eased), f32(self._weight))
        given = self._terms, self._samples, self._optics, self._shape, weights
        value, halo = _evaluate(field, *given, slope, self._missing)
        self._halo_and_power = (
            halo + self._power_weight * field.size * float(levels.sum()) / levels.size
        )
        direct = np.empty_like(levels)
        leds = levels, self._homes, self._level_per_field, self._ring_weights
        value += _ringing(
            field.ravel(), *leds, f32(_DIM_NITS) / self._optics[0], slope.ravel(), direct
        )
        return value, self.model.on_cells.adjoint(slope) + direct


@inline
def _sensitivity(root_nits: float) -> float:
    """The square of PQ's slope by the logarithm of light, within a fifth, by the light's root."""
    return f32(0.012) * root_nits / (root_nits + f32(3.5))


@lean
def _set_terms(
    peaks: Floats,
    samples: Floats,
    decided: Floats,
    all_on: Floats,
    peak_nits: float,
    knee: float,
    stiffness: float,
    slacks: tuple[float, float, float],
    terms: Floats,
    needs: Floats,
    visible: Floats,
    slack: Floats,
    held: np.ndarray,
) -> float:
    """`terms` gets each quarter's need, the penalty's weight, and how visible model error is.

    `slack` gets the light that a cell may lack without a top-up, and `held` the rows in which the
    ceiling matters. Returns how many cells' worth of the picture is lit.
    """
    vectorise()
    room, lit = f32(ROOM_NITS) / peak_nits, f32(0)
    for row in range(len(needs)):
        over_in_row = f32(0)
        for c in range(needs.shape[1]):
            most = seen = over = f32(0)
            for k in range(4):
                peak = peaks[row, k, c]
                ceiling = max(np.sqrt(knee * peak), decided[row, 0, c])
                over += max(peak - ceiling, f32(0))
                need = min(f32(_AIM) * peak, f32(_AIM_HELD) * ceiling, all_on[row, c])
                terms[row, k, c] = need
                most = max(most, need)
            for k in range(SAMPLES):
                root = samples[row, k, c] * samples[row, k, c]
                share = f32(1 / SAMPLES) if root * root > f32(_LIT_NITS) else f32(0)
                seen += share * _sensitivity(root)
                lit += share
            light = most + room
            weight = stiffness * _sensitivity(np.sqrt(peak_nits * light))
            weight += f32(_STIFFNESS_IN_HALO) * decided[row, 1, c] * most
            needs[row, c], terms[row, 4, c] = most, weight / (light * light)
            visible[row, c] = terms[row, 5, c] = seen
            share = slacks[0] if over > 0 else slacks[1]
            slack[row, c] = max(share * most, most - slacks[2] * all_on[row, c])
            over_in_row += over
        held[row] = over_in_row > 0
    return lit


@kernel
def _evaluate(
    field: Floats,
    terms: Floats,
    samples: Floats,
    optics: tuple[float, float],
    shape: tuple[float, ...],
    weights: tuple[float, float],
    slope: Floats,
    missing: Floats,
) -> tuple[float, float]:
    """The cells' cost, and its part that is halo. `slope` gets its derivative by the field."""
    vectorise()
    rows, columns = field.shape
    line, by_x = np.empty(columns + 2, np.float32), np.empty(columns + 2, np.float32)
    by_y = np.empty((rows + 2, columns), np.float32)
    peak_nits, leak = optics
    moved_y, moved_x, smooth_y, smooth_x = shape
    eased, model_weight = weights
    dim, total, halo = f32(_DIM_NITS) / peak_nits, 0.0, 0.0
    for row in range(rows):
        above, below = field[max(row - 1, 0)], field[min(row + 1, rows - 1)]
        for c in range(columns):
            line[c + 1] = field[row, c]
        line[0], line[columns + 1] = line[1], line[columns]
        in_row = halo_in_row = f32(0)
        for c in range(columns):
            light = line[c + 1]
            dx, dy = f32(0.5) * (line[c + 2] - line[c]), f32(0.5) * (below[c] - above[c])

            # Missing light: the field is a plane within the cell, read at each quarter.
            x, y = smooth_x * dx, smooth_y * dy
            steep = np.sqrt(x * x + y * y + f32(1e-4) * light * light + f32(1e-24))
            least = light - f32(_UNPLACED) * steep
            x_part, y_part = f32(0.25) * x, f32(0.25) * y
            nw = max(terms[row, 0, c] - least + x_part + y_part, f32(0))
            ne = max(terms[row, 1, c] - least - x_part + y_part, f32(0))
            sw = max(terms[row, 2, c] - least + x_part - y_part, f32(0))
            se = max(terms[row, 3, c] - least - x_part - y_part, f32(0))
            missing[row, c] = max(nw, ne, sw, se)
            stiffness = eased * terms[row, 4, c]
            in_row += stiffness * (nw * nw + ne * ne + sw * sw + se * se)
            d_light = f32(-2) * stiffness * (nw + ne + sw + se)
            d_steep = -d_light * f32(_UNPLACED) / steep
            d_x = smooth_x * (d_steep * x + f32(0.5) * stiffness * (nw - ne + sw - se))
            d_y = smooth_y * (d_steep * y + f32(0.5) * stiffness * (nw + ne - sw - se))

            leaked, surplus = tone(peak_nits * leak * light), f32(0)
            for k in range(SAMPLES):
                over = max(leaked - samples[row, k, c], f32(0))
                surplus += over
                halo_in_row += over * over
            per_surplus = f32(PQ_PER_TONE**2 / SAMPLES / 2) * peak_nits * leak
            d_light += per_surplus * surplus / (leaked * leaked * leaked)

            # Model error: the relative slope, which levels off at a sharp edge.
            weight = model_weight * terms[row, 5, c]
            inverse = f32(1) / ((light + dim) * (light + dim) + dx * dx + dy * dy)
            error = (moved_x * dx * dx + moved_y * dy * dy) * inverse
            in_row += weight * error
            rate = f32(2) * weight * inverse
            slope[row, c] = d_light - rate * error * (light + dim)
            by_x[c + 1] = d_x + rate * (moved_x - error) * dx
            by_y[row + 1, c] = d_y + rate * (moved_y - error) * dy
        by_x[0], by_x[columns + 1] = -by_x[1], -by_x[columns]
        for c in range(columns):
            slope[row, c] += f32(0.5) * (by_x[c] - by_x[c + 2])
        total += in_row
        halo += halo_in_row * (PQ_PER_TONE**2 / SAMPLES)
    for c in range(columns):
        by_y[0, c], by_y[rows + 1, c] = -by_y[1, c], -by_y[rows, c]
    for row in range(rows):
        for c in range(columns):
            slope[row, c] += f32(0.5) * (by_y[row, c] - by_y[row + 2, c])
    return total + halo, halo


@lean
def _ringing(
    field: Floats,
    levels: Floats,
    homes: np.ndarray,
    level_per_field: Floats,
    weights: Floats,
    dim: float,
    slope: Floats,
    direct: Floats,
) -> float:
    """The cost of each LED's departure from the level of the field in its own cell.

    Its derivative by the field is added to `slope`, and that by the levels is put in `direct`.
    """
    total = 0.0
    for i in range(levels.shape[0]):
        for j in range(levels.shape[1]):
            inverse = f32(1) / (field[homes[i, j]] * level_per_field[i, j] + dim)
            ratio = (levels[i, j] + dim) * inverse
            total += weights[i, j] * (ratio - f32(1)) * (ratio - f32(1))
            direct[i, j] = f32(2) * weights[i, j] * (ratio - f32(1)) * inverse
            slope[homes[i, j]] -= direct[i, j] * ratio * level_per_field[i, j]
    return total
