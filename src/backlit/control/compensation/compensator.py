"""Pixel compensation: transmittance = target / (peak × backlight field).

A pixel that is short of light is scaled down as a whole, so it keeps its hue. A vector of pixels
goes from codes to light, to transmittance, and to LCD codes, without leaving the registers.
"""

from bisect import bisect_left
from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Codes, at_least
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands
from backlit.base.tracing import Array, Given, Variable, blocks, steps, traced, when
from backlit.base.vectors import (
    WIDTH,
    Vector,
    colours,
    constant,
    interleaved,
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

    def shown(self, y: Vector, need: Vector, field: Vector, level: Vector) -> Vector:
        """The light that a need gets from a field, under a ceiling whose own `level` is given."""
        shown, knee = Variable(minimum(need, field)), self.roll_off_knee
        with when(knee < 1):
            shown.value = rolled_off(need, knee, field)
        with when(self.is_held[y]):
            shown.value = minimum(shown.value, maximum(sqrt(self.ceiling_knee * need), level))
        return shown.value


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
        return np.ascontiguousarray(out[:, : 3 * width]).reshape(height, width, 3)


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
    transmit = _under_white if len(light) == 1 else _under_rgb
    for y in steps(top, bottom):
        line, fields = lines[y], [each.line(y) for each in light]
        written = _LateCodes(out[y], inverse)
        for x in blocks(light[0].rows.shape[1]):
            line.prefetch(3 * x + _AHEAD)
            nits = [tone.light(line, 3 * x + n * WIDTH) for n in range(3)]
            written.add(
                3 * x, transmit(y, x, nits, [at(x) for at in fields], held, limits, inverse)
            )
        written.flush()


class _LateCodes:
    """Turns needs into a line's codes one turn late. The processor then has two short chains of
    steps to work on, in place of one long one."""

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
        for n, need in enumerate(self._needs):
            place = self._start.value + n * WIDTH
            self._line.store(place, self._curve.codes(need.value, n * WIDTH % 3))
            if n != 1:
                self._line.prefetch(place + _AHEAD // 2)


def _level(held: FieldLines, y: Vector, x: Vector, field: Vector, limits: _Limits) -> Vector:
    """The ceiling's level, which is there to be read only on the lines that it holds."""
    level = Variable(field)
    with when(limits.is_held[y]):
        level.value = held.line(y)(x)
    return level.value


def _under_white(
    y: Vector,
    x: Vector,
    nits: list[Vector],
    fields: list[Vector],
    held: tuple[FieldLines, ...],
    limits: _Limits,
    inverse: InverseEotf,
) -> list[Vector]:
    """Most pixels have light enough. Only where one has not are the colours told apart."""

    def scaled(gain: Vector) -> list[Vector]:
        gains = per_subpixel(gain)
        return [light * each - inverse.offset for light, each in zip(nits, gains, strict=True)]

    (field,) = fields
    gain = inverse.scale * limits.per_nit / field
    needs = [Variable(each) for each in scaled(gain)]
    is_plain = ~limits.is_held[y] & (limits.roll_off_knee >= 1)
    highest_plain = where(is_plain, inverse.scale - inverse.offset, -np.inf)
    with when((maximum(*(each.value for each in needs)) > highest_plain).any()):
        most = limits.per_nit * maximum(*colours(nits), _DARKEST)
        share = limits.shown(y, most, field, _level(held[0], y, x, field, limits)) / most
        for need, lower in zip(needs, scaled(gain * share), strict=True):
            need.value = lower
    return [each.value for each in needs]


def _under_rgb(
    y: Vector,
    x: Vector,
    nits: list[Vector],
    fields: list[Vector],
    held: tuple[FieldLines, ...],
    limits: _Limits,
    inverse: InverseEotf,
) -> list[Vector]:
    """The colour that is shortest of light scales all three."""
    wanted = [limits.per_nit * each for each in colours(nits)]
    slack, shares = _HUE_SLACK * maximum(*wanted), []
    for light, field, ceiling in zip(wanted, fields, held, strict=True):
        need = maximum(light - slack, _DARKEST)
        shares.append(limits.shown(y, need, field, _level(ceiling, y, x, field, limits)) / need)
    share = inverse.scale * minimum(*shares)
    needs = (light * share / field for light, field in zip(wanted, fields, strict=True))
    return interleaved(*(minimum(need, inverse.scale) - inverse.offset for need in needs))
