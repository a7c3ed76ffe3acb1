"""The second pass over the pixels: the field, interpolated as a logarithm, and the LCD's codes."""

from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices, at_least, trimmed
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands
from backlit.base.tracing import Array, Given, blocks, steps, traced, when
from backlit.base.vectors import (
    WIDTH,
    Vector,
    constant,
    interleaved,
    joined,
    maximum,
    minimum,
)
from backlit.control.fixed import portable
from backlit.control.fixed.layout import Layout
from backlit.control.fixed.logarithm import HEADROOM_OCTAVES, OCTAVES
from backlit.control.fixed.video import Video
from backlit.panel.lcd import Lcd

_BLACK = -(2**20)
"""In the kernel, black's logarithm: so far under any field that it gets the last code, 0."""
_AHEAD = 2048
"""Sub-pixels that are asked for early, so that memory works while the processor does."""
_SPARE = 1024
"""Fields beyond the highest so far that are tabulated too, so that a fade rarely starts over."""


def lcd_table(lcd: Lcd, fraction: int) -> Indices:
    """(3, densities): the code nearest in light to each density, −log₂ of the transmittance.

    It ends with the first density at which all three colours are closed.
    """
    transmittance = _transmittance(lcd)
    steps = (transmittance[:, 1:] + transmittance[:, :-1]) / 2
    needs = portable.exp2(-np.arange(OCTAVES + HEADROOM_OCTAVES << fraction) / 2**fraction)
    codes = np.array([np.searchsorted(row, needs) for row in steps], np.int32)
    codes[:, -1] = 0
    return codes[:, : np.argmin(codes.any(axis=0)) + 1].copy()


def _transmittance(lcd: Lcd) -> Floats:
    if lcd.gamma is None:
        return lcd.transmittance()
    eotf = portable.power(np.arange(lcd.max_code + 1) / lcd.max_code, lcd.gamma)
    return np.tile(lcd.leak + (1 - lcd.leak) * eotf, (3, 1))


class _ByDensity(NamedTuple):
    """Two look-ups for each sub-pixel, as in the hardware."""

    logs: Given
    tables: Given
    """For red, green and blue."""

    def placed(self, field: Vector) -> Vector:
        return field

    def write(self, line: Array, fields: list[Array], x: Vector, out: Array) -> None:
        """A channel that is short of light is fully open, and the others keep their ratios."""
        densities = [
            fields[c % len(fields)].load(x)
            - joined([self.logs[line[3 * (x + n) + c]] for n in range(WIDTH)])
            for c in range(3)
        ]
        short, last = minimum(*densities, 0), (self.tables[0].shape[0] - 1).astype(np.int32)
        places = (minimum(density - short, last).view(np.uint32) for density in densities)
        for n, codes in enumerate(interleaved(*map(Array.take, self.tables, places))):
            out.store(3 * x + n * WIDTH, codes)


class _ByField(NamedTuple):
    """Both in one, for 8-bit video under white LEDs."""

    logs: Given
    codes: Given
    """256 for each field."""
    open_code: Given

    def placed(self, field: Vector) -> Vector:
        """A field as `write` takes it: where its codes start."""
        start: Vector = field << 8
        return start

    def write(self, line: Array, fields: list[Array], x: Vector, out: Array) -> None:
        """The same codes: a pixel that is short of light acts as if it had just enough."""
        rows = [self.codes[fields[0][x + n].view(np.uint32) :] for n in range(WIDTH)]
        codes = [rows[n // 3][line[3 * x + n]] for n in range(3 * WIDTH)]
        vectors = [joined(codes[n : n + WIDTH]) for n in range(0, len(codes), WIDTH)]
        for n, vector in enumerate(vectors):
            out.store(3 * x + n * WIDTH, vector)
        with when((maximum(*vectors) >= self.open_code).any()):
            for pixel in steps(x, x + WIDTH):
                given = [line[3 * pixel + c] for c in range(3)]
                need = self.placed(self.logs[maximum(*given)])
                with when(need > fields[0][pixel]):
                    for c, code in enumerate(given):
                        out[3 * pixel + c] = self.codes[need:][code]


class FixedCompensator:
    """LCD codes for one panel."""

    def __init__(self, lcd: Lcd, layout: Layout, fraction: int) -> None:
        self.table = lcd_table(lcd, fraction)
        self._shifts = layout.down.knot_shift, layout.across.knot_shift
        self._size = layout.down.pixels, layout.across.pixels
        self._is_shared = (self.table == self.table[0]).all()
        rows = list(self.table.astype(np.uint16))
        self._rows = tuple(rows[:1] * 3 if self._is_shared else rows)  # one fits the first cache
        self._logs: tuple[Indices, Indices] = np.empty(0), np.empty(0)
        self._by_field = np.empty(0, np.uint16)

    def __call__(self, video: Video, knots: Indices) -> Codes:
        """`knots` holds the field's logarithm, (1 or 3 colours, rows, columns)."""
        (height, width), look_up = self._size, self._look_up(video, knots)
        lines = at_least(3 * WIDTH, video.codes.reshape(height, -1))
        out, room = recycled(lines.shape, np.uint16), lines.shape[1] // 3 + 2 * WIDTH

        def band(top: int, bottom: int) -> None:
            rows = np.zeros((len(knots), 3, room + (1 << self._shifts[1])), np.int32)
            _compensate(top, bottom, lines, look_up, tuple(knots), self._shifts, rows, out)

        in_bands(band, height)
        return trimmed(out, (height, width, 3))

    def _look_up(self, video: Video, knots: Indices) -> _ByDensity | _ByField:
        if video.logs is not self._logs[0]:
            self._logs = video.logs, np.where(video.logs > 0, video.logs, _BLACK)
            self._by_field = np.empty(0, np.uint16)
        logs = self._logs[1]
        if not self._is_shared or video.codes.dtype != np.uint8 or len(knots) > 1:
            return _ByDensity(logs, self._rows)
        highest = max(int(knots.max()), int(logs[-1]))
        if len(self._by_field) <= 256 * highest:
            densities = np.arange(highest + _SPARE, dtype=np.int32)[:, None] - logs
            self._by_field = self._rows[0].take(densities, mode="clip").ravel()
        return _ByField(logs, self._by_field, self._rows[0][0])

    def field(self, knots: Indices) -> Indices:
        """The field's logarithm at each pixel, (colours, height, width), which the kernel never
        holds whole."""
        for axis in (2, 1):
            shift, places = self._shifts[axis - 1], np.arange(self._size[axis - 1])
            before, after = (knots.take((places >> shift) + n, axis) for n in (0, 1))
            way = (places & ((1 << shift) - 1)).reshape(-1, *[1] * (2 - axis))
            knots = before + ((after - before) * way + (1 << shift >> 1) >> shift)
        return knots


def _between(before: Vector, after: Vector, way: Vector, shift: Vector) -> Vector:
    way, shift = way.astype(np.int32), shift.astype(np.int32)
    level: Vector = before + ((after - before) * way + (1 << shift >> 1) >> shift)
    return level


@traced
def _compensate(
    top: Vector,
    bottom: Vector,
    lines: Array,
    look_up: _ByDensity | _ByField,
    knots: tuple[Array, ...],
    shifts: tuple[Vector, Vector],
    rows: Array,
    out: Array,
) -> None:
    """For each colour of LED, `rows` holds two widened rows of knots, and the line between them."""
    width, (down, across) = lines.shape[1] // 3, shifts
    for y in steps(top, bottom):
        row, way, line, written = y >> down, y & (1 << down) - 1, lines[y], out[y]
        for c, own in enumerate(knots):
            with when((y <= top) | (way < 1)):
                for n in steps(row + (y > top).astype(np.int64), row + 2):
                    _widen(own[n], across, rows[c, n & 1])
            above, below = rows[c, row & 1], rows[c, ~row & 1]
            for x in steps(0, width, WIDTH):
                field = _between(above.load(x), below.load(x), way, down)
                rows[c, 2].store(x, look_up.placed(field))
        for x in blocks(width):
            line.prefetch(3 * x + _AHEAD)
            written.prefetch(3 * x + _AHEAD)
            written.prefetch(3 * x + _AHEAD + 2 * WIDTH)
            look_up.write(line, [rows[c, 2] for c in range(len(knots))], x, written)


def _widen(knots: Array, shift: Vector, out: Array) -> None:
    """A vector may run past the next knot, whose own then covers that."""
    lanes = constant(range(WIDTH), np.int32)
    for knot in steps(0, knots.shape[0] - 1):
        for way in steps(0, 1 << shift, WIDTH):
            ways = minimum(way.astype(np.int32) + lanes, 1 << shift.astype(np.int32))
            out.store((knot << shift) + way, _between(knots[knot], knots[knot + 1], ways, shift))
