"""Pixel compensation: transmittance = target / (peak × backlight field).

A pixel that is short of light is scaled down as a whole, so it keeps its hue. A vector of pixels
goes from codes to light, to transmittance, and to LCD codes, without leaving the registers.
"""

from bisect import bisect_left
from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import Any, NamedTuple

import numpy as np

from backlit.base.arrays import Codes, at_least, trimmed
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands
from backlit.base.tracing import Array, Given, Variable, blocks, steps, traced, when
from backlit.base.vectors import (
    WIDTH,
    Vector,
    colours,
    constant,
    interleaved,
    joined,
    maximum,
    minimum,
    per_subpixel,
    sqrt,
    where,
)
from backlit.control.compensation.field import Ceiling, Field, FieldLines
from backlit.control.compensation.nearest_code import InverseEotf, inverse_of
from backlit.panel.model import Panel
from backlit.picture.fit_kernels import rolled_off
from backlit.picture.target_image import TargetImage
from backlit.picture.tone_table import ToneTable, tone_table

_HUE_SLACK = 0.01
"""The share of its pixel's brightest colour that another may lack, under RGB LEDs.
Without it, a trace of blue over a dark blue LED would put out a whole yellow pixel."""
_DARKEST = 1e-18
"""Stands for no light in a division."""
_AHEAD = 3072
"""Sub-pixels that are asked for early, so that memory works while the processor does."""


class _Limits(NamedTuple):
    per_nit: Given
    """1 / peak."""
    ceiling_knee: Given
    roll_off_knee: Given
    is_held: Given
    """For each line, whether the ceiling applies."""


class Compensator:
    """LCD codes for one panel. With a `knee` under 1, what nears the limit rolls off."""

    def __init__(self, panel: Panel, *, knee: float = 1.0) -> None:
        self._inverse = inverse_of(panel.lcd)
        self._peak, self._knee = panel.peak_nits, knee
        self._exact = panel.lcd.bits > 10  # its steps are finer than the pieces' error

    def __call__(
        self,
        target: TargetImage,
        fields: Sequence[Field],
        ceilings: Sequence[Ceiling] | None = None,
    ) -> Codes:
        """The codes under one field of white light, or under a red, a green and a blue one."""
        height, width, _ = target.codes.shape
        lines = at_least(3 * WIDTH, target.codes.reshape(height, -1))
        out, tone = recycled(lines.shape, np.uint16), tone_table(target.table, exact=self._exact)
        is_held = reduce(or_, (each.lines for each in ceilings or ()), np.zeros(height, bool))
        held_lines = is_held.nonzero()[0].tolist()
        numbers = 1 / self._peak, ceilings[0].knee if ceilings else 0, self._knee
        per_nit, ceiling_knee, roll_off_knee = map(np.float32, numbers)
        limits = _Limits(per_nit, ceiling_knee, roll_off_knee, is_held)

        def band(top: int, bottom: int) -> None:
            light = held = tuple(field.lines(top, bottom) for field in fields)
            ys = held_lines[bisect_left(held_lines, top) : bisect_left(held_lines, bottom)]
            if ceilings and ys:
                held = tuple(each.levels.lines(ys[0], ys[-1] + 1) for each in ceilings)
            _compensate(top, bottom, lines, tone, limits, self._inverse, light, held, out)

        in_bands(band, height)
        return trimmed(out, (height, width, 3))


@traced
def _compensate(
    top: Vector,
    bottom: Vector,
    lines: Array,
    tone: ToneTable,
    limits: _Limits,
    inverse: InverseEotf,
    light: tuple[FieldLines, ...],
    held: tuple[FieldLines, ...],
    out: Array,
) -> None:
    """Each turn of the loop finds the gains of the next vector, the needs of this one and the codes
    of the last. The processor then has three short chains of steps, in place of one long one."""
    for y in steps(top, bottom):
        lit = (_WhiteLine if len(light) == 1 else _RgbLine)(y, light, held, limits, inverse)
        line, written = lines[y], _LateCodes(out[y], inverse)
        for x in blocks(lit.width):
            line.prefetch(3 * x + _AHEAD)
            nits = [tone.light(line, 3 * x + n * WIDTH) for n in range(3)]
            written.add(3 * x, lit.needs(x, nits))
        written.flush()


class _LateCodes:
    """Turns needs into a line's codes one turn late."""

    def __init__(self, line: Array, inverse: InverseEotf) -> None:
        self._line, self._curve = line, inverse.curve
        self._start = Variable(constant(0, np.int64))
        self._needs = [Variable(constant([0] * WIDTH, np.float32)) for _ in range(3)]

    def add(self, start: Vector, needs: list[Vector]) -> None:
        self.flush()
        self._start.value = start
        for waiting, need in zip(self._needs, needs, strict=True):
            waiting.value = need

    def flush(self) -> None:
        a, b, c = (self._curve.codes(v.value, n * WIDTH % 3) for n, v in enumerate(self._needs))
        # Codes that fit their lower halves are packed by one shuffle, two vectors at once.
        for offset, codes in ((0, joined([a, b])), (2 * WIDTH, c)):
            self._line.store(self._start.value + offset, codes.view(np.uint16)[::2])
            self._line.prefetch(self._start.value + offset + _AHEAD // 2)


class _LitLine:
    """One line of the picture, under its fields."""

    def __init__(
        self,
        y: Vector,
        light: tuple[FieldLines, ...],
        held: tuple[FieldLines, ...],
        limits: _Limits,
        inverse: InverseEotf,
    ) -> None:
        self._y, self._held, self._limits, self._inverse = y, held, limits, inverse
        self._fields, self.width = [each.line(y) for each in light], light[0].rows.shape[1]

    def _share(self, colour: int, x: Vector, need: Vector) -> Vector:
        """Of the light that is needed, how much is shown."""
        limits, field = self._limits, self._fields[colour](x)
        shown = Variable(minimum(need, field))
        with when(limits.roll_off_knee < 1):
            shown.value = rolled_off(need, limits.roll_off_knee, field)
        with when(limits.is_held[self._y]):  # the ceiling has rows only for these lines
            level = self._held[colour].line(self._y)(x)
            shown.value = minimum(shown.value, maximum(sqrt(limits.ceiling_knee * need), level))
        share: Vector = shown.value / need
        return share

    def _gain(self, colour: int, x: Vector) -> Vector:
        """From cd/m² to needs, where there is light enough."""
        gain: Vector = self._inverse.scale * self._limits.per_nit / self._fields[colour](x)
        return gain


class _WhiteLine(_LitLine):
    """Most pixels have light enough. Only where one has not are the colours told apart."""

    def __init__(self, *given: Any) -> None:
        super().__init__(*given)
        self._next_gain = Variable(self._gain(0, constant(0, np.int64)))

    def needs(self, x: Vector, nits: list[Vector]) -> list[Vector]:
        limits, inverse, gain = self._limits, self._inverse, self._next_gain.value
        self._next_gain.value = self._gain(0, minimum(x + WIDTH, self.width - WIDTH))

        def scaled(gains: Vector) -> list[Vector]:
            pairs = zip(nits, per_subpixel(gains), strict=True)
            return [light * each - inverse.offset for light, each in pairs]

        needs = [Variable(each) for each in scaled(gain)]
        is_plain = ~limits.is_held[self._y] & (limits.roll_off_knee >= 1)
        highest_plain = where(is_plain, inverse.scale - inverse.offset, -np.inf)
        with when((maximum(*(each.value for each in needs)) > highest_plain).any()):
            share = self._share(0, x, limits.per_nit * maximum(*colours(nits), _DARKEST))
            for need, lower in zip(needs, scaled(gain * share), strict=True):
                need.value = lower
        return [each.value for each in needs]


class _RgbLine(_LitLine):
    """The colour that is shortest of light scales all three."""

    def needs(self, x: Vector, nits: list[Vector]) -> list[Vector]:
        rgb, inverse = colours(nits), self._inverse
        slack = _HUE_SLACK * maximum(*rgb)
        wanted = (maximum(self._limits.per_nit * (light - slack), _DARKEST) for light in rgb)
        share = minimum(*(self._share(c, x, need) for c, need in enumerate(wanted)))
        needs = (light * share * self._gain(c, x) for c, light in enumerate(rgb))
        return interleaved(*(minimum(need, inverse.scale) - inverse.offset for need in needs))
