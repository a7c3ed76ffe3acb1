"""The terms of `robust.RobustObjective`, cell by cell. Light is a share of the panel's peak."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.jit import inline, kernel, lean
from backlit.base.simd import f32, vectorise
from backlit.control.dimming.survey import PQ_PER_TONE, ROOM_NITS, SAMPLES

_AIM, _AIM_HELD = 1.005, 1.06
"""Light asked for over light needed, as a penalty always leaves a little short: in general, and
for a held highlight, where the LCD hides the surplus."""
_STIFFNESS_IN_HALO = 180.0
"""More penalty, as a multiple of the halo and power of one cell's light. An LED's worth of cells
pull against one star, which then falls short by a few percent."""
_UNPLACED = 0.15
"""How far a peak is taken to lie, in cells, downhill of the middle of its quarter."""
_LIT_NITS, DIM_NITS = 1.0, 0.3
"""Model error shows in pixels above the first, and a field under the second has none."""


@inline
def _sensitivity(root_nits: float) -> float:
    """The square of PQ's slope by the logarithm of light, within a fifth, by the light's root."""
    return f32(0.012) * root_nits / (root_nits + f32(3.5))


@lean
def set_terms(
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
def evaluate(
    field: Floats,
    terms: Floats,
    samples: Floats,
    optics: tuple[float, float],
    shape: tuple[float, ...],
    weights: tuple[float, float],
    slope: Floats,
    missing: Floats,
) -> tuple[float, float, float]:
    """The cells' cost, its part that is halo, and their squared model error.

    `slope` gets the cost's derivative by the field, and `missing` the light that each cell lacks.
    """
    vectorise()
    rows, columns = field.shape
    line, by_x = np.empty(columns + 2, np.float32), np.empty(columns + 2, np.float32)
    by_y = np.empty((rows + 2, columns), np.float32)
    peak_nits, leak = optics
    moved_y, moved_x, smooth_y, smooth_x = shape
    eased, model_weight = weights
    dim, total, halo, errors = f32(DIM_NITS) / peak_nits, 0.0, 0.0, 0.0
    for row in range(rows):
        above, below = field[max(row - 1, 0)], field[min(row + 1, rows - 1)]
        for c in range(columns):
            line[c + 1] = field[row, c]
        line[0], line[columns + 1] = line[1], line[columns]
        in_row = halo_in_row = errors_in_row = f32(0)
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

            leaked, surplus = np.sqrt(np.sqrt(peak_nits * leak * light + f32(ROOM_NITS))), f32(0)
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
            errors_in_row += terms[row, 5, c] * error
            rate = f32(2) * weight * inverse
            slope[row, c] = d_light - rate * error * (light + dim)
            by_x[c + 1] = d_x + rate * (moved_x - error) * dx
            by_y[row + 1, c] = d_y + rate * (moved_y - error) * dy
        by_x[0], by_x[columns + 1] = -by_x[1], -by_x[columns]
        for c in range(columns):
            slope[row, c] += f32(0.5) * (by_x[c] - by_x[c + 2])
        total += in_row
        errors += errors_in_row
        halo += halo_in_row * (PQ_PER_TONE**2 / SAMPLES)
    for c in range(columns):
        by_y[0, c], by_y[rows + 1, c] = -by_y[1, c], -by_y[rows, c]
    for row in range(rows):
        for c in range(columns):
            slope[row, c] += f32(0.5) * (by_y[row, c] - by_y[row + 2, c])
    return total + halo + model_weight * errors, halo, errors


@lean
def ringing(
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
