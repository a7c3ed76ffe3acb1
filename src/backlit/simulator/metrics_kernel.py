"""The one pass over a frame's pixels from which its metrics come."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats, at_least, read_only
from backlit.base.jit import in_bands
from backlit.base.tracing import Array, Given, Variable, spans, steps, traced, when
from backlit.base.vectors import (
    WIDTH,
    Vector,
    colours,
    constant,
    dot,
    maximum,
    minimum,
    polynomial,
    sqrt,
    where,
)
from backlit.picture.primaries import Primaries, conversion, rgb_to_xyz
from backlit.picture.target_image import TargetImage
from backlit.picture.tone_table import ToneTable, tone_table
from backlit.picture.transfer import nits_to_pq
from backlit.simulator.metrics_pq import SLOPE_SERIES, to_pq

ROOM_NITS = 0.05
"""What a screen reflects in a dim room."""
DARK_NITS = 1.0
"""Halo is measured where the target is darker; colour shift and model error where it is not."""
BLACK_NITS = 0.01
"""Black is measured where the target is darker."""
SHORT = 0.995
"""A sub-pixel is clipped if the backlight gives less than this share of its light."""

_BT2020_TO_LMS = np.array([[1688, 2146, 262], [683, 2951, 462], [99, 309, 3688]]) / 4096
XYZ_TO_UV = np.array([[4, 0, 0], [0, 9, 0], [1, 15, 3]])
"""CIE 1976: the numerators of u′ and v′, and their denominator."""

_LMS_TO_ITP = np.array([[4096, 4096, 0], [6610, -13613, 7003], [35866, -34780, -1086]]) / 8192
"""ITU-R BT.2124. ICtCp is linear in the PQ of L, M and S, so differences suffice."""
_DARK_PQ = float(nits_to_pq(DARK_NITS)) + 2e-5
_RUN = 320
"""Pixels that are worked on together. They fit the first cache, and divide the usual widths."""


class Sums(NamedTuple):
    """Totals over a frame's pixels; then its extremes."""

    clipped: float
    unreachable: float
    at_peak: float
    dark: float
    dark_surplus: float
    black: float
    black_light: float
    colour_shift: float
    squared_error: float
    delta_e: float
    squared_flicker: float
    squared_model_error: float
    lit_subpixels: float
    short_cost: float
    surplus_cost: float
    most_delta_e: float
    most_target: float
    most_seen: float
    least_seen: float


_TOTALS = Sums._fields.index("most_delta_e")


class Optics(NamedTuple):
    """What the sums need to know of the display."""

    primaries: str | Primaries
    peak_nits: float
    leak: float
    limit_nits: float
    """The light to which the picture was limited."""
    reach: Floats
    """The field with every LED on: (height, width), or a single row where it is even."""


class _Display(NamedTuple):
    matrix: Given
    """From R, G and B to L, M and S, and to the three terms of `XYZ_TO_UV`."""
    peak_nits: Given
    leak: Given
    limit_nits: Given


def add_up(
    target: TargetImage, light: Floats, field: Floats, doubt: Floats, optics: Optics, before: Floats
) -> Sums:
    """Compare light with its target.

    `doubt`, (1 or 3, bands of rows, width), is the mean of ln²(wrong field / field). `before`,
    (2, height or more, width or more), holds the last frame's target and seen luminance in PQ,
    and is left holding this frame's.
    """
    height, width = shape = target.codes.shape[:2]
    fits = height <= before.shape[1] and width == doubt.shape[2] <= before.shape[2]
    fits = fits and len(doubt) == field.shape[2]
    if not (fits and light.shape[:2] == field.shape[:2] == shape):
        raise ValueError(f"the light of a picture of {shape} cannot be {light.shape}")
    to_xyz = rgb_to_xyz(optics.primaries)
    to_lms = _BT2020_TO_LMS @ conversion(optics.primaries, "bt2020")
    codes = read_only(at_least(3 * WIDTH, target.codes.reshape(height, -1)))
    seen = at_least(3 * WIDTH, np.ascontiguousarray(light, np.float32).reshape(height, -1))
    planes = np.moveaxis(field, 2, 0), doubt, optics.reach, before
    padded = [at_least(WIDTH, np.ascontiguousarray(each, np.float32)) for each in planes]
    numbers = np.array([optics.peak_nits, optics.leak, optics.limit_nits * 0.9999], np.float32)
    display = _Display(np.vstack([to_lms, XYZ_TO_UV @ to_xyz]).astype(np.float32), *numbers)
    rows, tone = np.empty((height, len(Sums._fields))), tone_table(target.table, exact=True)

    def band(first: int, last: int) -> None:
        room = np.empty(7 * _RUN + 64 // 4, np.float32)
        aligned = room[-room.ctypes.data % 64 // 4 :]
        _add_rows(first, last, width, codes, tone, seen, *padded, display, aligned, rows)

    in_bands(band, height)
    if padded[-1] is not before:
        before[:] = padded[-1][..., : before.shape[2]]
    totals, most = rows[:, :_TOTALS].sum(axis=0), rows[:, _TOTALS:-1].max(axis=0)
    return Sums._make([*totals.tolist(), *most.tolist(), float(rows[:, -1].min())])


class _Totals:
    """In a traced kernel: the `Sums` of one row, lane by lane."""

    def __init__(self) -> None:
        self.inside = constant([-1] * WIDTH, np.int32)
        """The lanes that count."""
        self._lanes = {name: Variable(constant([0] * WIDTH, np.float32)) for name in Sums._fields}
        self._lanes["least_seen"].value += np.inf

    def add(self, **terms: Vector) -> None:
        for name, term in terms.items():
            so_far = self._lanes[name]
            if name in Sums._fields[:_TOTALS]:
                so_far.value += (term.view(np.int32) & self.inside).view(np.float32)
            else:
                extreme = (minimum if name == "least_seen" else maximum)(term, so_far.value)
                so_far.value = where(self.inside < 0, extreme, so_far.value)

    def store(self, out: Array) -> None:
        for n, (name, lanes) in enumerate(self._lanes.items()):
            ends = minimum if name == "least_seen" else maximum
            out[n] = lanes.value.sum() if n < _TOTALS else lanes.value.reduced(ends)


def _count(condition: Vector) -> Vector:
    return where(condition, constant(1, np.float32), 0)


@traced
def _add_rows(
    first: Vector,
    last: Vector,
    width: Vector,
    codes: Array,
    tone: ToneTable,
    light: Array,
    field: Array,
    doubt: Array,
    reach: Array,
    before: Array,
    display: _Display,
    planes: Array,
    out: Array,
) -> None:
    """A run of pixels is parted into `planes`, and then gone over by several short loops, which
    keep their values in registers. Each asks memory for a part of the next run."""
    mixes = [[display.matrix[row, column] for column in range(3)] for row in range(6)]
    behind = [minimum(field.shape[0] - 1, colour) for colour in range(3)]

    def parted(
        left: Vector, right: Vector, totals: _Totals
    ) -> Iterator[tuple[Vector, list[Vector], list[Vector]]]:
        for start in steps(left, right, WIDTH):
            x = minimum(start, field.shape[2] - WIDTH)
            *rgb, inside = (planes[7 * (start - left) :].load(n * WIDTH) for n in range(7))
            totals.inside = inside.view(np.int32)
            yield x, rgb[:3], rgb[3:]

    for y in steps(first, last):
        totals, band = _Totals(), y * doubt.shape[1] // light.shape[0]
        was, all_on = (before[0, y], before[1, y]), reach[minimum(y, reach.shape[0] - 1)]
        for left in steps(0, width, _RUN):
            right, place = minimum(left + _RUN, width), Variable(constant(0, np.int64))
            for x, inside in spans(left, right, field.shape[2], np.int32):
                starts = [3 * x + n * WIDTH for n in range(3)]
                target = colours([tone.light(codes[y], start) for start in starts])
                seen = colours([light[y].load(start) for start in starts])
                for n, plane in enumerate((*target, *seen, inside.view(np.float32))):
                    planes.store(place.value + n * WIDTH, plane)
                place.value += 7 * WIDTH
            for x, target, _ in parted(left, right, totals):
                field[0, y].prefetch(x + _RUN)
                codes[y].prefetch(3 * (x + _RUN))
                most = [display.peak_nits * field[colour, y].load(x) for colour in behind]
                _add_clipping(totals, target, most, display.peak_nits * all_on.load(x), display)
                _add_cost(totals, target, most, display.leak)
            for x, target, seen in parted(left, right, totals):
                for line in was:
                    line.prefetch(x + _RUN)
                _add_flicker(totals, _add_colours(totals, target, seen, mixes[3:]), was, x)
            for x, target, seen in parted(left, right, totals):
                light[y].prefetch(3 * (x + _RUN))
                _add_errors(totals, target, seen, [doubt[c, band].load(x) for c in behind])
            for x, target, seen in parted(left, right, totals):
                for n in (1, 2):
                    light[y].prefetch(3 * (x + _RUN) + n * WIDTH)
                _add_delta_e(totals, target, seen, mixes[:3])
        totals.store(out[y])


def _add_clipping(
    totals: _Totals, target: list[Vector], most: list[Vector], reach: Vector, display: _Display
) -> None:
    lack = maximum(*(SHORT * asked - limit for asked, limit in zip(target, most, strict=True)))
    brightest = maximum(*target)
    is_beyond = SHORT * brightest > reach
    at_peak = where(is_beyond, 0, _count(brightest >= display.limit_nits))
    totals.add(clipped=_count(lack > 0), unreachable=_count(is_beyond))
    totals.add(at_peak=at_peak, most_target=brightest)


def _add_cost(totals: _Totals, target: list[Vector], most: list[Vector], leak: Vector) -> None:
    """Of an ideal LCD, which mostly misses no target."""
    for asked, limit in zip(target, most, strict=True):
        best = minimum(maximum(asked, leak * limit), limit)
        with when(((best < asked) | (best > asked)).any()):
            shown, wanted = to_pq([best + ROOM_NITS, asked + ROOM_NITS])
            short, surplus = minimum(shown - wanted, 0), maximum(shown - wanted, 0)
            totals.add(short_cost=short * short, surplus_cost=surplus * surplus)


def _add_colours(
    totals: _Totals, target: list[Vector], seen: list[Vector], to_uv: list[list[Vector]]
) -> tuple[Vector, Vector]:
    """Halo, black and colour shift. Returns the target's luminance, and that seen."""
    (u0, v0, scale0), (u, v, scale) = ([dot(row, rgb) for row in to_uv] for rgb in (target, seen))
    wanted, got = v0 * (1 / 9), v * (1 / 9)
    is_dark, is_black = wanted < DARK_NITS, wanted < BLACK_NITS
    totals.add(dark=_count(is_dark), dark_surplus=where(is_dark, maximum(got - wanted, 0), 0))
    totals.add(black=_count(is_black), black_light=where(is_black, got, 0))
    du, dv = u * scale0 - u0 * scale, v * scale0 - v0 * scale
    apart = sqrt(du * du + dv * dv) / maximum(scale * scale0, 1e-9)
    totals.add(colour_shift=where(is_dark, 0, apart), most_seen=got, least_seen=got)
    return wanted, got


def _add_flicker(
    totals: _Totals, luminances: tuple[Vector, Vector], was: tuple[Array, Array], x: Vector
) -> None:
    now = to_pq([each + ROOM_NITS for each in luminances])
    asked, seen = (abs(pq - line.load(x)) for pq, line in zip(now, was, strict=True))
    unasked = maximum(seen - asked, 0)
    totals.add(squared_flicker=unasked * unasked)
    for pq, line in zip(now, was, strict=True):
        line.store(x, pq)


def _add_errors(
    totals: _Totals, target: list[Vector], seen: list[Vector], doubts: list[Vector]
) -> None:
    """Each sub-pixel's error in PQ, and what a wrong field would add."""
    pq = to_pq([*target, *seen])
    asked, shown = pq[:3], pq[3:]
    errors = [a - b for a, b in zip(shown, asked, strict=True)]
    slopes = (each * polynomial(SLOPE_SERIES, each) for each in shown)
    changes = [slope * slope * doubt for slope, doubt in zip(slopes, doubts, strict=True)]
    lit = [_count(each > _DARK_PQ) for each in asked]
    totals.add(squared_error=dot(errors, errors), squared_model_error=dot(lit, changes))
    totals.add(lit_subpixels=lit[0] + lit[1] + lit[2])


def _add_delta_e(
    totals: _Totals, target: list[Vector], seen: list[Vector], to_lms: list[list[Vector]]
) -> None:
    pq = to_pq([dot(row, rgb) for rgb in (target, seen) for row in to_lms])
    apart = [shown - asked for asked, shown in zip(pq[:3], pq[3:], strict=True)]
    itp = [dot(row, apart) for row in _LMS_TO_ITP.tolist()]
    difference = 720 * sqrt(dot(itp, itp))
    totals.add(delta_e=difference, most_delta_e=difference)
