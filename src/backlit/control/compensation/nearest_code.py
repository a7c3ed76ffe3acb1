"""From the transmittance that a sub-pixel needs to the LCD code that comes nearest in light.

The need's leading bits index a table, which serves any response. A smooth response that all
colours share also gets polynomial pieces, which are quicker.
"""

from typing import NamedTuple

import numpy as np

from backlit.base import pieces as curves
from backlit.base.arrays import Codes, Floats
from backlit.base.jit import inline, lean
from backlit.base.pieces import evaluate
from backlit.base.simd import WIDTH, bits_of, f32, i32, lookup, vectorise
from backlit.panel.lcd import Lcd

_TOLERANCE_CODES = 0.1
"""How far pieces may move a step from one code to the next: no further than the table does."""

Span = tuple[int, int, int]
"""How far a float's bits are shifted, and the lowest and highest result that the table holds."""


class InverseEotf(NamedTuple):
    """An LCD's response, inverted."""

    span: Span
    tables: np.ndarray
    """One row, or one for each colour. int32, because processors gather nothing narrower."""
    pieces: Floats
    offset: float
    scale: float
    """`to_codes` takes `need * scale - offset`, so that pieces start where the leak ends."""
    open_code: int
    """The lowest code at which some colour's LCD is fully open."""


def inverse_of(lcd: Lcd) -> InverseEotf:
    """The tables, and the pieces where they fit."""
    responses = lcd.transmittance()
    if (responses == responses[0]).all():
        responses = responses[:1]
    steps = (responses[:, 1:] + responses[:, :-1]) / 2
    shift = 23 - int(np.clip(lcd.bits + 1, 11, 17))
    ends = np.array([responses.min(), 1.0], np.float32)
    low, high = (ends.view(np.int32) >> shift).tolist()
    bits = (np.arange(low, high + 1, dtype=np.int32) << shift) + (1 << (shift - 1))
    needs = bits.view(np.float32)
    needs[0] = 0
    tables = np.array([np.searchsorted(row, needs) for row in steps], np.int32)
    top = int(np.argmax(responses >= responses[:, -1:], axis=1).min())
    plain = InverseEotf((i32(shift), i32(low), i32(high)), tables, curves.NONE, f32(0), f32(1), top)
    if len(steps) > 1 or not curves.available():
        return plain
    scale = 1 / (1 - lcd.leak)
    pieces = _pieces((steps[0] - lcd.leak) * scale)
    if not len(pieces):
        return plain
    return plain._replace(pieces=pieces, offset=f32(lcd.leak * scale), scale=f32(scale))


def _pieces(steps: Floats) -> Floats:
    """Pieces that reach each code just where it becomes the nearest, if any do."""
    if steps[0] <= curves.LOWEST or (np.diff(steps, append=1) <= 0).any():
        return curves.NONE
    # Between the steps, and below the first, the curve runs as a power law.
    x, y = np.log([*steps, 1]), np.log([*np.arange(0.5, len(steps)), len(steps)])
    at = np.log(curves.samples("float32"), dtype=np.float64)
    logs = np.interp(at, x, y) + np.minimum(at - x[0], 0) * (y[1] - y[0]) / (x[1] - x[0])
    pieces, found = curves.fitted(np.exp(logs) + 0.5, "float32"), np.empty(len(steps), np.float32)
    evaluate(pieces, steps.astype(np.float32), found)
    error = abs(found - np.arange(1, len(steps) + 1)).max()
    return pieces if error < _TOLERANCE_CODES else curves.NONE


@lean
def to_codes(inverse: InverseEotf, needs: Floats, out: Codes) -> None:
    """The codes of a contiguous line of sub-pixels."""
    vectorise()
    span, tables, red = inverse.span, inverse.tables, inverse.tables[0]
    if len(inverse.pieces) and len(needs) >= WIDTH:
        evaluate(inverse.pieces, needs, out)
    elif len(tables) == 1:
        offset, undo = inverse.offset, f32(1) / inverse.scale
        for x in range(len(needs)):
            out[x] = _code(red, (needs[x] + offset) * undo, span)
    else:
        green, blue = tables[1], tables[2]
        for x in range(len(needs) // 3):
            out[3 * x] = _code(red, needs[3 * x], span)
            out[3 * x + 1] = _code(green, needs[3 * x + 1], span)
            out[3 * x + 2] = _code(blue, needs[3 * x + 2], span)


@inline
def _code(table: np.ndarray, need: float, span: Span) -> int:
    shift, low, high = span
    return lookup(table, i32(min(max(i32(bits_of(need) >> (shift & 31)), low), high) - low))
