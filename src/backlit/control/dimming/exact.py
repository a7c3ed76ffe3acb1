"""`optimal` on an exact panel: squared error in PQ from clipping and from leak, plus power."""

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.jit import inline, kernel
from backlit.base.simd import f32, log2, vectorise
from backlit.control.dimming.descent import Descent
from backlit.control.dimming.inputs import BacklightModel, DimmingInput
from backlit.control.dimming.objective import Objective
from backlit.control.dimming.settings import DimmingSettings
from backlit.control.dimming.shortfall import needs_at_centres, shortfall
from backlit.control.dimming.summary import BANDS, PER_PQ, SAMPLES, Scale, Summary, summarise
from backlit.control.dimming.survey import ROOM_NITS
from backlit.panel.model import Panel
from backlit.picture.transfer import nits_to_pq

_SAFE = 0.75
"""A cell that needs less than this share of its last light is not about to clip."""
_ROUNDS = 4
"""Of a cold start. Between them, a pass over the pixels finds where each cell's maximum lies."""
_DEGREE = 6
"""Of the polynomial that stands for PQ."""
_Sums = tuple[float, float, float, float]


class ExactObjective(Objective):
    """The `cost` metric, over a summary of each cell's pixels."""

    def __init__(self, model: BacklightModel, settings: DimmingSettings) -> None:
        super().__init__(model, settings)
        self._picture = PictureCost(model.panel, settings.highlight_weight)
        self._scale: tuple[Floats, Scale] | None = None
        self._placement: Floats | float = 1.0
        """The light on each cell's brightest pixel over that at its centre, where it is known."""

    def look(self, image: DimmingInput, field: Floats) -> None:
        if self._scale is None or not np.array_equal(self._scale[0], image.table):
            self._scale = image.table, Scale.of(self._picture.pq(image.table))
        self._summary = summarise(image, self.model.cells, self._scale[1], _SAFE * field)
        self._per_subpixel = field.size / image.codes.size
        before, self.needs = self.needs, image.maxima(self.model.cells)
        self.unchanged = np.array_equal(before, self.needs)
        if not self.unchanged:
            self._placement = 1.0

    def cold_start(self, image: DimmingInput, descend: Descent, budget: int) -> Floats:
        model, maxima = self.model, self.needs
        self.look(image, np.zeros_like(maxima))
        roots, self._placement = np.sqrt(model.around(maxima)), 1.0
        for turn in range(_ROUNDS):
            field = model.on_cells.forward(roots**2)
            if turn:
                needs = needs_at_centres(shortfall(model, image, roots**2), field, maxima)
                self._placement = (maxima + 1e-9) / (needs + 1e-9)
            self.prepare(field)
            roots = descend(self, roots, 0, budget=budget // 2, metric=self.metric)
        return roots

    def of_levels(self, levels: Floats) -> tuple[float, Floats]:
        field = self.model.on_cells.forward(levels) * self._placement
        value, slope = self._picture(self._summary, field, self._per_subpixel)
        return value, self.model.on_cells.adjoint(slope * self._placement)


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
