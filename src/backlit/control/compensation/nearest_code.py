"""From the transmittance that a sub-pixel needs to the LCD code that comes nearest in light.

The need's leading bits index a table, which serves any response. Arithmetic is quicker, where it
is as exact: for a smooth response that all colours share, a ratio of polynomials or their pieces.
"""

from typing import NamedTuple

import numpy as np

from backlit.base import pieces
from backlit.base.arrays import Floats
from backlit.base.tracing import Given
from backlit.base.vectors import (
    HAS_AVX_512,
    WIDTH,
    Vector,
    constant,
    maximum,
    minimum,
    polynomial,
    sqrt,
)
from backlit.panel.lcd import Lcd

_TOLERANCE_CODES = 0.1
"""How far arithmetic may move a step from one code to the next: no further than the table does."""
_DEGREES = (3, 3), (4, 3), (5, 4), (3, 2)
"""Of a `RootRatio`. At 10 bits, the first three serve gammas up to 2.2, 2.4 and 2.8. The last is
for curves so simple that spare terms would put a pole among the codes."""
_REFITS = 20


class CodeTable(NamedTuple):
    """Any response."""

    table: Given
    stride: Given
    """From one colour's part of the table to the next; 0 if they share one."""
    shift: Given
    """A float's bits above these index the table, from `low` to `high`."""
    low: Given
    high: Given

    def codes(self, needs: Vector, first_colour: int) -> Vector:
        places = minimum(maximum(needs.view(np.int32) >> self.shift, self.low), self.high)
        colours = constant((first_colour + np.arange(WIDTH)) % 3, np.int32)
        codes: Vector = self.table.take((places + (colours * self.stride - self.low)).view("u4"))
        return codes.astype(np.int32)


class CodePieces(NamedTuple):
    """A smooth response, with AVX-512."""

    pieces: Given

    def codes(self, needs: Vector, first_colour: int) -> Vector:
        return pieces.curve_at(self.pieces, needs).astype(np.int32)


class PowerLaw(NamedTuple):
    """A gamma, with AVX-512. Its pieces differ only by a factor, so one pick serves for four."""

    factors: Given
    """For each octave."""
    terms: Given
    """Of a cubic in the need's mantissa."""

    def codes(self, needs: Vector, first_colour: int) -> Vector:
        bits = maximum(needs, pieces.LOWEST).view(np.int32)
        factor = pieces.picked(self.factors.load(0), self.factors.load(WIDTH), bits >> 23)
        mantissa = (bits & 2**23 - 1 | 127 << 23).view(np.float32)
        code: Vector = factor * polynomial(self.terms, mantissa) + 0.5
        return code.astype(np.int32)


class RootRatio(NamedTuple):
    """A smooth response, as a ratio of polynomials in the need's square root."""

    above: Given
    below: Given
    """But for its first term, which is 1."""
    lowest: Given
    """A need that gets code 0. The ratio says nothing of lower ones."""

    def codes(self, needs: Vector, first_colour: int) -> Vector:
        root = sqrt(maximum(needs, self.lowest))
        below = polynomial([root + self.below[0], *self.below[1:]], root)
        code: Vector = polynomial(self.above, root) / below
        return code.astype(np.int32)


class InverseEotf(NamedTuple):
    """An LCD's response, inverted. In a traced kernel, `curve.codes` takes a vector of sub-pixels'
    `need * scale - offset`, which starts where the leak ends. No need may pass 1."""

    curve: CodeTable | CodePieces | PowerLaw | RootRatio
    scale: Given
    offset: Given


def inverse_of(lcd: Lcd) -> InverseEotf:
    """In the quickest form that fits."""
    return as_power_law(lcd) or as_pieces(lcd) or as_ratio(lcd) or as_table(lcd)


def _steps(lcd: Lcd) -> Floats:
    """The needs from which each next code is the nearest: one row, or one for each colour."""
    responses = lcd.transmittance()
    if (responses == responses[0]).all():
        responses = responses[:1]
    return (responses[:, 1:] + responses[:, :-1]) / 2


def as_table(lcd: Lcd) -> InverseEotf:
    """The form that always fits."""
    shift = 23 - int(np.clip(lcd.bits + 1, 11, 17))
    ends = np.array([lcd.transmittance().min(), 1.0], np.float32)
    low, high = (ends.view(np.int32) >> shift).tolist()
    bits = (np.arange(low, high + 1, dtype=np.int32) << shift) + (1 << (shift - 1))
    needs = bits.view(np.float32)
    needs[0] = 0
    tables = np.array([np.searchsorted(row, needs) for row in _steps(lcd)], np.uint16)
    span = np.array([len(needs) * (len(tables) > 1), shift, low, high], np.int32)
    return InverseEotf(CodeTable(tables.ravel(), *span), np.float32(1), np.float32(0))


def _shared_steps(lcd: Lcd) -> Floats | None:
    """From the end of the leak, if they rise, and are the same for all colours."""
    if lcd.leak > 0.5:  # taking it off a need would leave too few of a float's digits
        return None
    steps, *other_colours = (_steps(lcd) - lcd.leak) / (1 - lcd.leak)
    is_rising = steps[0] > pieces.LOWEST and (np.diff(steps, append=1) > 0).all()
    return steps if is_rising and not other_colours else None


def _above_leak(lcd: Lcd, curve: CodePieces | PowerLaw | RootRatio) -> InverseEotf:
    return InverseEotf(curve, np.float32(1 / (1 - lcd.leak)), np.float32(lcd.leak / (1 - lcd.leak)))


def _reach_each_code(at_steps: Floats) -> bool:
    return bool(abs(at_steps - np.arange(1, len(at_steps) + 1)).max() < _TOLERANCE_CODES)


def as_power_law(lcd: Lcd) -> InverseEotf | None:
    """If that reaches each code just where it becomes the nearest."""
    if not HAS_AVX_512 or lcd.gamma is None or (steps := _shared_steps(lcd)) is None:
        return None
    power, nodes = 1 / lcd.gamma, 1.5 + np.polynomial.chebyshev.chebpts1(32) / 2
    terms = np.polyfit(nodes, nodes**power, 3, w=nodes**-power)
    factors = lcd.max_code * (pieces.LOWEST * 2.0 ** np.arange(32)) ** power
    # Halfway in light is a little past halfway in code. One offset makes up for that.
    late = (0.5 - 0.5**lcd.gamma) / lcd.max_code**lcd.gamma
    halves, octaves = np.frexp(np.maximum(np.append(steps - late, 0), pieces.LOWEST))
    *at_steps, closed = factors[octaves + 30] * np.polyval(terms, 2 * halves) + 0.5
    if closed >= 1 or not _reach_each_code(np.array(at_steps)):
        return None
    inverse = _above_leak(lcd, PowerLaw(factors.astype("f4"), tuple(terms.astype("f4"))))
    return inverse._replace(offset=np.float32(inverse.offset + late))


def as_pieces(lcd: Lcd) -> InverseEotf | None:
    """Likewise, for a curve of any shape."""
    if not HAS_AVX_512 or (steps := _shared_steps(lcd)) is None:
        return None
    # Between the steps, and below the first, the curve runs as a power law.
    x, y = np.log([*steps, 1]), np.log([*np.arange(0.5, len(steps)), len(steps)])
    at = np.log(pieces.samples("float32"), dtype=np.float64)
    logs = np.interp(at, x, y) + np.minimum(at - x[0], 0) * (y[1] - y[0]) / (x[1] - x[0])
    fitted = pieces.fitted(np.exp(logs) + 0.5, "float32")
    fits = _reach_each_code(pieces.values_at(fitted, steps.astype(np.float32)))
    return _above_leak(lcd, CodePieces(fitted)) if fits else None


def as_ratio(lcd: Lcd) -> InverseEotf | None:
    """Likewise, with one ratio, for any processor."""
    if lcd.bits > 10 or (steps := _shared_steps(lcd)) is None:
        return None
    roots, lowest = np.sqrt(steps), np.float32(steps[0] / 2)
    places = np.append(roots, np.geomspace(np.sqrt(lowest), 1.00001, 4096)).astype(np.float32)
    for degrees in _DEGREES:
        above, below = _fitted_ratio(roots, *degrees)
        divisors = np.polyval(below, places)
        if not ((divisors > 0).all() or (divisors < 0).all()):
            continue
        at_steps, between = np.split(np.polyval(above, places) / divisors, [len(steps)])
        codes = between.astype(int)
        is_orderly = (codes[0], codes[-1]) == (0, len(steps)) and (np.diff(codes) >= 0).all()
        if is_orderly and _reach_each_code(at_steps):
            return _above_leak(lcd, RootRatio(tuple(above), tuple(below[1:]), lowest))
    return None


def _fitted_ratio(roots: Floats, above: int, below: int) -> tuple[Floats, Floats]:
    """Both polynomials. Lawson's reweighting takes least squares towards the least worst error."""
    codes, divisors = np.arange(len(roots)) + 1, np.ones_like(roots)
    weights = np.gradient(roots) / np.sqrt(roots * (1.01 - roots))  # Chebyshev's, to start with
    powers = np.vander(roots, above + 1), np.vander(roots, below + 1)
    system = np.hstack(
        [powers[0], -codes[:, None] * powers[1][:, 1:], codes[:, None] * powers[1][:, :1]]
    )
    for refit in range(_REFITS):
        weighted = system * (np.sqrt(weights) / np.maximum(abs(divisors), 1e-30))[:, None]
        terms = np.linalg.lstsq(weighted[:, :-1], weighted[:, -1])[0]
        ratio = terms[: above + 1], np.append(1, terms[above + 1 :])
        divisors = powers[1] @ ratio[1]
        if refit > 2:  # the divisors settle first
            weights *= abs(powers[0] @ ratio[0] / divisors - codes) + 1e-9
            weights /= weights.sum()
    return ratio[0].astype(np.float32), ratio[1].astype(np.float32)
