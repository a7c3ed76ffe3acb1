"""What `optimal` minimises: squared error in PQ from clipping and from leak, plus power."""

from dataclasses import dataclass

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.jit import inline, kernel
from backlit.base.simd import f32, log2, vectorise
from backlit.control.dimming.highlights import HighlightConstraint, Highlights
from backlit.control.dimming.inputs import BacklightModel
from backlit.control.dimming.summary import BANDS, PER_PQ, SAMPLES, Summary
from backlit.panel.model import Panel
from backlit.picture.transfer import nits_to_pq

ROOM_NITS = 0.05
"""A dim room's reflection, which hides the darkest errors."""

UNIT = 3e-5
"""Costs are reckoned in this, for each LED, which keeps float32 gradients near 1."""

_OVER_POWER_LIMIT = 1e3
_DEGREE = 6
_Sums = tuple[float, float, float, float]


class PictureCost:
    """The cost on one panel. PQ is a polynomial in the logarithm of light, within 1e-4."""

    def __init__(self, panel: Panel, highlight_weight: float) -> None:
        self.highlight_weight = highlight_weight
        self._room = ROOM_NITS / panel.peak_nits
        logs = np.linspace(np.log2(self._room), np.log2(1 + self._room), 200)
        self._curve = np.polyfit(logs, nits_to_pq(2**logs * panel.peak_nits), _DEGREE)
        self._constants = (f32(self._room), f32(panel.lcd.leak), f32(highlight_weight))
        self._coefficients = tuple((self._curve * PER_PQ).astype(np.float32))

    def pq(self, light: Floats) -> Floats:
        """The PQ value of light, as a share of the peak, seen in the room."""
        return np.polyval(self._curve, np.log2(light.astype(np.float64) + self._room))

    def __call__(self, summary: Summary, field: Floats, unit: float) -> tuple[float, Floats]:
        """`unit` times the weighted sum of squared errors, and its slope by each cell's field."""
        slope = np.empty_like(field)
        given = (*summary, field, self._coefficients, *self._constants, f32(unit / PER_PQ**2))
        return _errors(*given, slope), slope


@dataclass(frozen=True, eq=False)
class FrameCost:
    """The whole cost of one frame in `UNIT`s, and its gradient, by the roots of the levels."""

    model: BacklightModel
    picture: PictureCost
    summary: Summary
    subpixels: int
    power_weight: float
    highlights: Highlights | None
    tie: HighlightConstraint | None = None
    placement: Floats | None = None
    """The light on each cell's brightest pixel over that at its centre, where it is known."""

    def __call__(self, roots: Floats) -> tuple[float, Floats]:
        levels, unit = roots * roots, roots.size / UNIT / self.subpixels
        field = self.model.on_cells.forward(levels)
        if self.placement is None:
            value, slope = self.picture(self.summary, field, unit)
        else:
            value, slope = self.picture(self.summary, field * self.placement, unit)
            slope *= self.placement
        if self.highlights and self.tie:
            weight = self.picture.highlight_weight * unit
            value += self.tie.add_cost(self.highlights, field, weight, slope)
        drawn, allowed = float(levels.sum()), self.model.panel.backlight.power_limit * roots.size
        excess = max(drawn / allowed - 1, 0)
        value += self.power_weight * drawn + _OVER_POWER_LIMIT * allowed * excess**2
        per_level = self.power_weight + 2 * _OVER_POWER_LIMIT * excess
        return value, (self.model.on_cells.adjoint(slope) + per_level) * 2 * roots


@inline
def _pq(light: float, curve: tuple[float, ...]) -> tuple[float, float]:
    """The polynomial, and its derivative by the light."""
    u = log2(light)
    a, b, c, d, e, f, g = curve
    value = (((((a * u + b) * u + c) * u + d) * u + e) * u + f) * u + g
    rate = ((((f32(6) * a * u + f32(5) * b) * u + f32(4) * c) * u + f32(3) * d) * u + e + e) * u + f
    return value, rate * f32(1.442695) / light


@inline
def _add(sums: _Sums, code: int, count: float, most: float, least: float) -> _Sums:
    value = f32(code)
    missing, surplus = max(value - most, f32(0)), max(least - value, f32(0))
    return (
        sums[0] + count * missing,
        sums[1] + count * missing * missing,
        sums[2] + count * surplus,
        sums[3] + count * surplus * surplus,
    )


@kernel
def _errors(
    values: Codes,
    counts: Floats,
    field: Floats,
    curve: tuple[float, ...],
    room: float,
    leak: float,
    highlight_weight: float,
    unit: float,
    slope: Floats,
) -> float:
    vectorise()
    total = 0.0
    for row in range(len(field)):
        in_row = f32(0)
        for c in range(field.shape[1]):
            most, most_rate = _pq(field[row, c] + room, curve)
            least, least_rate = _pq(field[row, c] * leak + room, curve)
            sums = (f32(0), f32(0), f32(0), f32(0))
            for k in range(SAMPLES):
                sums = _add(sums, values[row, k, c], counts[row, 0, c], most, least)
            for k in range(BANDS):
                sums = _add(sums, values[row, SAMPLES + k, c], counts[row, 1 + k, c], most, least)
            sums = _add(sums, values[row, SAMPLES + BANDS, c], f32(1), most, least)
            short, squares_short, over, squares_over = sums
            in_row += highlight_weight * squares_short + squares_over
            pull, push = highlight_weight * most_rate, leak * least_rate
            slope[row, c] = f32(2) * unit * (push * over - pull * short)
        total += in_row
    return total * unit
