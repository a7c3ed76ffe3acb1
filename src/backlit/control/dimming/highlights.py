"""How much light each highlight gets, decided from the picture alone.

Full light for a small highlight on black costs a large halo. If the LEDs settled that trade, the
answer would depend on where the highlight lies among them, and it would twinkle as it moved. So the
trade is settled first, for a backlight that is the same everywhere: around each place, the light
rises until what the highlights there gain no longer pays for the halo and the power. However small,
a highlight gets √(knee × its light). The LEDs then supply that, and the LCD holds it there.
"""

import math
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats, at_least
from backlit.base.banded import Left, Right
from backlit.base.tracing import Array, Given, Variable, blocks, steps, traced
from backlit.base.vectors import WIDTH, Vector, constant, maximum, minimum
from backlit.control.compensation.field import Field
from backlit.control.dimming.footprint import Footprint
from backlit.control.dimming.inputs import BacklightModel, DimmingInput
from backlit.control.dimming.settings import DimmingSettings
from backlit.control.dimming.survey import PQ_PER_TONE, ROOM_NITS, Survey, Thresholds, survey, tone
from backlit.picture.transfer import nits_to_pq

_KNEE_NITS = 11.5
"""Times the root of `highlight_weight`: the light up to which a single pixel is shown in full. At
the default weight that is 63 cd/m², and a star of 203 gets 56% of its light."""
_KNEE_BY_OVERLAP = (3, 24), (1, 0.5)
"""Where more LEDs overlap, a star's halo is larger, and the knee is lower by this factor. That
keeps the cost of a starry picture near the exact optimum's under a wide PSF."""
_LAST_STEP = 0.7
"""The highest threshold under the peak. Above it, light gets dear too fast for a step of two."""
_HEADROOM = 1.04
"""The ceiling over the balance, which lies just under a large area's light and would tint it."""
_FARTHEST_ZONES = 1.0
"""The half-width of a neighbourhood, at most: a far window must not change a highlight's light."""


class Highlights(NamedTuple):
    """What was decided for one picture."""

    survey: Survey
    levels: Field
    """The ceiling's level at every pixel."""
    on_cells: Floats
    """(rows, 2, columns): the ceiling's level, and the price of light in halo and power."""


class _Rates(NamedTuple):
    """For each threshold: what light gains there, and what it costs."""

    gain_per_lack: Given
    halo_per_surplus: Given
    dearness: Given
    logs: Given
    """Of the ceiling that it stands for."""
    power: Given
    """The weight of power, which is the same for all."""


class _Axis(NamedTuple):
    """Knots along one axis, a few to a neighbourhood."""

    gather: Floats
    """(knots, cells): a trapezoid. Its flat top gives a small highlight one level all over."""
    halo: Floats
    """The same, as wide as the PSF itself, for a mean."""
    to_cells: Floats
    to_pixels: Floats

    @classmethod
    def of(cls, centres: Floats, size: int, zones: int, side: float) -> "_Axis":
        whole = side * size / len(centres) / 2
        half = min(whole, _FARTHEST_ZONES * size / zones)
        knots, step = np.linspace(0, size, max(math.ceil(1.6 * size / half), 3) + 1, retstep=True)
        apart = abs(knots[:, None] - centres) * (zones > 1)  # one zone is the same all along
        hats = (1 - abs(at[:, None] - knots) / step for at in (centres, np.arange(size) + 0.5))
        gather, halo = (np.clip(1.5 - apart / width, 0, 1) for width in (half, whole))
        return cls(gather, halo / halo.sum(1, keepdims=True), *(np.maximum(h, 0) for h in hats))


class HighlightRule:
    """Decides for one picture after another. It remembers nothing of them."""

    def __init__(
        self, model: BacklightModel, footprint: Footprint, settings: DimmingSettings
    ) -> None:
        self._model, self._footprint, self._settings = model, footprint, settings
        panel = model.panel
        knee_nits = _KNEE_NITS * math.sqrt(settings.highlight_weight)
        knee_nits *= float(np.interp(footprint.overlap, *_KNEE_BY_OVERLAP))
        self.knee = min(knee_nits / panel.peak_nits, 1)
        sizes = panel.height, panel.width
        down, across = map(
            _Axis.of, model.cells.centres(), sizes, model.light.zones, footprint.sides
        )
        self._gather = Left(down.gather), Right(across.gather.T)
        self._in_halo = Left(down.halo), Right(across.halo.T)
        self._to_cells = Left(down.to_cells), Right(across.to_cells.T)
        first = np.minimum((down.to_pixels > 0).argmax(axis=1), len(down.gather) - 4)
        weights = np.take_along_axis(down.to_pixels, first[:, None] + np.arange(4), axis=1)
        self._to_pixels = Right(across.to_pixels.T), first, weights.astype(np.float32)
        self._table, self._white = np.empty(0, np.float32), 0.0

    def __call__(self, image: DimmingInput) -> Highlights:
        is_same = image.table is self._table or np.array_equal(image.table, self._table)
        if image.white != self._white or not is_same:
            self._set_thresholds(image)
        found = survey(image, self._model.cells, self._thresholds)
        lack, surplus = _mapped(found.lack, *self._gather), _mapped(found.surplus, *self._in_halo)
        knots = lack.shape[2]
        balance = np.empty((len(lack), 2, max(knots, WIDTH)), np.float32)
        _balance(at_least(WIDTH, lack), at_least(WIDTH, surplus), self._rates, balance)
        balance[:, 0] = levels = np.exp(balance[:, 0])
        down, across = self._to_cells
        both, levels = across(balance[..., :knots].reshape(-1, knots)), levels[:, :knots]
        on_cells = down(both.reshape(len(levels), -1)).reshape(-1, 2, both.shape[1])
        return Highlights(found, Field(levels, *self._to_pixels), on_cells)

    def _set_thresholds(self, image: DimmingInput) -> None:
        """Levels from the knee to the table's top, an octave apart, with white among them."""
        self._table, self._white = image.table, image.white
        peak, leak = self._model.panel.peak_nits, self._model.panel.lcd.leak
        octaves = image.white * 2.0 ** np.arange(-16, 16)
        above = np.append(octaves[octaves < 0.8 * _LAST_STEP], [_LAST_STEP, 1])
        levels = np.append(self.knee, above[above > 1.2 * self.knee])
        levels = levels[: np.searchsorted(levels, 0.999 * image.table[-1]) + 1]
        codes = np.searchsorted(image.table, 1.001 * levels, side="right") - 1
        pq, leaks = _pq(peak * levels), tone(peak * leak * levels)
        of_codes = _pq(peak * image.table), tone(peak * image.table)
        floats = (each.astype(np.float32) for each in (pq, leaks, *of_codes))
        self._thresholds = Thresholds(np.maximum(codes, 0).astype(image.codes.dtype), *floats)
        pq_per_level = (_pq(1.01 * peak * levels) - pq) / (0.01 * levels)
        rates = (
            2 * self._settings.highlight_weight * pq_per_level / self._footprint.area,
            2 * PQ_PER_TONE**2 * peak * leak / (4 * leaks**3),
            self._footprint.dearness(levels),
            np.log(_HEADROOM * levels),
            self._settings.power_weight,
        )
        self._rates = _Rates(*map(np.float32, rates))


@traced
def _balance(lack: Array, surplus: Array, rates: _Rates, out: Array) -> None:
    """At each knot, `out` gets the logarithm of the ceiling's level, and the price of light."""

    def price(row: Vector, n: Vector | int, x: Vector) -> Vector:
        cost: Vector = rates.power + rates.halo_per_surplus[n] * surplus[row, n].load(x)
        return cost

    def profit(row: Vector, n: Vector, x: Vector) -> Vector:
        gain = rates.gain_per_lack[n] * lack[row, n].load(x)
        net: Vector = gain - rates.dearness[n] * price(row, n, x)
        return net

    for row in steps(0, out.shape[0]):
        for x in blocks(out.shape[2]):
            level = Variable(rates.logs[0] + constant([0] * WIDTH, np.float32))
            for n in steps(1, lack.shape[1]):
                # The balance is where a straight line in the profit crosses zero.
                low = maximum(profit(row, n - 1, x), 0)
                climbed = low / (low - minimum(profit(row, n, x), -1e-30))
                level.value += climbed * (rates.logs[n] - rates.logs[n - 1])
            out[row, 0].store(x, level.value)
            out[row, 1].store(x, price(row, 0, x))


def _pq(nits: Floats) -> Floats:
    return nits_to_pq(nits.astype(np.float64) + ROOM_NITS)


def _mapped(planes: Floats, down: Left, across: Right) -> Floats:
    """Both maps on all planes of (rows, planes, columns) at once."""
    rows = down(planes.reshape(len(planes), -1))
    return across(rows.reshape(-1, planes.shape[2])).reshape(len(rows), planes.shape[1], -1)
