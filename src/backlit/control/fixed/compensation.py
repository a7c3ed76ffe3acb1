"""The second pass over the pixels: the field, interpolated as a logarithm, and the LCD's codes."""

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands, inline, kernel, lean
from backlit.base.simd import i32, index, lookup, vectorise
from backlit.control.fixed import portable
from backlit.control.fixed.layout import Layout
from backlit.control.fixed.logarithm import HEADROOM_OCTAVES, OCTAVES
from backlit.control.fixed.video import Video
from backlit.panel.lcd import Lcd

_BLACK = -(2**20)
"""In the kernel, black's logarithm: so far under any field that it gets the last code, 0."""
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


class FixedCompensator:
    """LCD codes for one panel."""

    def __init__(self, lcd: Lcd, layout: Layout, fraction: int) -> None:
        self.table = lcd_table(lcd, fraction)
        self._shifts = layout.down.knot_shift, layout.across.knot_shift
        self._size = layout.down.pixels, layout.across.pixels
        shared = (self.table == self.table[0]).all()  # one table stays in the first cache
        self._rows = tuple(self.table[0 if shared else colour] for colour in range(3))
        self._is_shared = shared
        self._logs: tuple[Indices, Indices] = np.empty(0), np.empty(0)
        self._by_field = np.empty(0, np.uint16)

    def __call__(self, video: Video, knots: Indices) -> Codes:
        """`knots` holds the field's logarithm, (1 or 3 colours, rows, columns)."""
        if video.logs is not self._logs[0]:
            self._logs = video.logs, np.where(video.logs > 0, video.logs, _BLACK)
            self._by_field = np.empty(0, np.uint16)
        by_field = None
        if self._is_shared and video.codes.dtype == np.uint8 and len(knots) == 1:
            by_field = self._codes_by_field(max(int(knots.max()), int(video.logs[-1])))
        out, height = recycled(video.codes.shape, np.uint16), len(video.codes)
        given = video.codes.reshape(height, -1), self._logs[1], knots, self._shifts, self._rows
        in_bands(_compensate, height, *given, by_field, out.reshape(height, -1))
        return out

    def _codes_by_field(self, highest: int) -> Codes:
        """Both look-ups in one, for 8-bit video under white LEDs: 256 codes for each field."""
        if len(self._by_field) <= 256 * highest:
            densities = np.arange(highest + _SPARE, dtype=np.int32)[:, None] - self._logs[1]
            self._by_field = self.table[0].astype(np.uint16).take(densities, mode="clip").ravel()
        return self._by_field

    def field(self, knots: Indices) -> Indices:
        """The field's logarithm at each pixel, (colours, height, width), which the kernel never
        holds whole."""
        for axis in (2, 1):
            shift, places = self._shifts[axis - 1], np.arange(self._size[axis - 1])
            before, after = (knots.take((places >> shift) + n, axis) for n in (0, 1))
            way = (places & ((1 << shift) - 1)).reshape(-1, *[1] * (2 - axis))
            knots = before + ((after - before) * way + (1 << shift >> 1) >> shift)
        return knots


@inline
def _between(before: int, after: int, way: int, shift: int) -> int:
    rise = i32(i32(i32(after - before) * i32(way)) + i32(1 << shift >> 1))
    return i32(before + (rise >> (shift & 31)))


@kernel
def _compensate(
    first: int,
    last: int,
    lines: Codes,
    logs: Indices,
    knots: Indices,
    shifts: tuple[int, int],
    tables: tuple[Indices, Indices, Indices],
    by_field: Codes | None,
    out: Codes,
) -> None:
    """Rows of knots are widened once each, so that a line needs only the step down."""
    colours, width, (down, across) = len(knots), lines.shape[1] // 3, shifts
    rows, field = np.empty((colours, 2, width), np.int32), np.empty((colours, width), np.int32)
    for y in range(first, last):
        row, way = y >> down, y & ((1 << down) - 1)
        for c in range(colours):
            if y == first:
                _widen(knots[c, row], across, rows[c, row & 1])
            if y == first or way == 0:
                _widen(knots[c, row + 1], across, rows[c, ~row & 1])
            _mix(rows[c, row & 1], rows[c, ~row & 1], way, down, field[c])
        if by_field is None:
            fields = field[0], field[colours // 2], field[colours - 1]
            _open_line(lines[y], logs, *fields, *tables, out[y])
        else:
            _look_up_line(lines[y], logs, field[0], by_field, out[y])


@lean
def _look_up_line(line: Codes, logs: Indices, field: Indices, by_field: Codes, out: Codes) -> None:
    """The same codes as `_open_line`: a pixel that is short of light acts as if it had enough."""
    for x in range(len(field)):
        red, green, blue = index(3 * x), index(3 * x + 1), index(3 * x + 2)
        r, g, b = line[red], line[green], line[blue]
        row = index(256 * max(field[x], logs[max(r, g, b)]))
        out[red], out[green], out[blue] = by_field[row + r], by_field[row + g], by_field[row + b]


@lean
def _widen(knots: Indices, shift: int, out: Indices) -> None:
    vectorise()
    for x in range(len(out)):
        knot = i32(i32(x) >> (shift & 31))
        before, after = lookup(knots, knot), lookup(knots, i32(knot + 1))
        out[x] = _between(before, after, i32(x) & i32((1 << shift) - 1), shift)


@lean
def _mix(above: Indices, below: Indices, way: int, shift: int, out: Indices) -> None:
    vectorise()
    for x in range(len(out)):
        out[x] = _between(above[x], below[x], way, shift)


@lean
def _open_line(
    line: Codes,
    logs: Indices,
    red_field: Indices,
    green_field: Indices,
    blue_field: Indices,
    red: Indices,
    green: Indices,
    blue: Indices,
    out: Codes,
) -> None:
    """A channel that is short of light is fully open, and the others keep their ratios to it."""
    vectorise()
    last = i32(len(red) - 1)
    for x in range(len(red_field)):
        r = i32(red_field[x] - lookup(logs, i32(line[3 * x])))
        g = i32(green_field[x] - lookup(logs, i32(line[3 * x + 1])))
        b = i32(blue_field[x] - lookup(logs, i32(line[3 * x + 2])))
        short = min(r, g, b, i32(0))
        out[3 * x] = lookup(red, min(i32(r - short), last))
        out[3 * x + 1] = lookup(green, min(i32(g - short), last))
        out[3 * x + 2] = lookup(blue, min(i32(b - short), last))
