"""The one pass over a frame's pixels from which its metrics come."""

from typing import Any, NamedTuple

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.jit import in_bands, inline, lean
from backlit.base.simd import WIDTH, bits_of, f32, float_of, i32, index, prefetch, vectorise
from backlit.picture.primaries import Primaries, conversion, rgb_to_xyz
from backlit.picture.target_image import TargetImage
from backlit.picture.transfer import nits_to_pq
from backlit.simulator.metrics_pq import AT_ONCE, SLOPE_SERIES, to_pq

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

_DARK_PQ = f32(nits_to_pq(DARK_NITS) + 2e-5)

_RUN = 320
"""Pixels that are worked on together. Their planes fit the first cache, and it divides the usual
widths."""
_SEEN, _TARGET, _SEEN_LMS, _TARGET_LMS, _LUMINANCES, _UNMET = (
    _RUN * plane for plane in (0, 3, 6, 9, 12, 14)
)
"""Where the planes of a run start. The last are up to three pairs of an ideal LCD's light and its
target; they and the luminances have the room's light added."""
_PREFETCHED = 5
"""Pixels for each call of `to_pq`: their light fills a cache line, and the calls cover a run."""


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
    rows = np.empty((height, len(Sums._fields)))
    codes = target.codes.reshape(height, -1)
    arguments: tuple[Any, ...] = (
        *(_read_only(codes if codes.dtype == kind else np.empty((0, 0), kind)) for kind in "BH"),
        _read_only(target.table.view(np.int32)),
        np.ascontiguousarray(light, np.float32).reshape(height, 3 * width),
        np.ascontiguousarray(np.moveaxis(field, 2, 0), np.float32),
        np.ascontiguousarray(doubt, np.float32),
        optics.reach,
        np.vstack([to_lms, XYZ_TO_UV @ to_xyz]).astype(np.float32),
        (f32(optics.peak_nits), f32(optics.leak), f32(optics.limit_nits * 0.9999)),
        before[0],
        before[1],
        rows,
    )

    def band(first: int, last: int) -> None:
        planes = np.zeros(_UNMET + 6 * _RUN + WIDTH, np.float32)
        _add_rows(first, last, planes[-planes.ctypes.data % 64 // 4 :], *arguments)

    in_bands(band, height)
    totals, most = rows[:, :_TOTALS].sum(axis=0), rows[:, _TOTALS:-1].max(axis=0)
    return Sums._make([*totals.tolist(), *most.tolist(), float(rows[:, -1].min())])


def _read_only(array: np.ndarray) -> np.ndarray:
    """Numba would compile once for arrays that can be written and once for those that cannot."""
    view = array.view()
    view.flags.writeable = False
    return view


Colour = tuple[float, float, float]


@inline
def _dot(a: Colour, b: Colour) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def _only(condition: bool, value: float) -> float:
    return value if condition else f32(0)


@lean
def _add_rows(
    first: int,
    last: int,
    p: Floats,
    narrow: Codes,
    wide: Codes,
    table: np.ndarray,
    light: Floats,
    field: Floats,
    doubt: Floats,
    reach: Floats,
    m: Floats,
    display: tuple[float, float, float],
    was_target: Floats,
    was_seen: Floats,
    out: Floats,
) -> None:
    """Each run of pixels is parted into the planes `p`, turned into PQ in place, and added up.

    Short loops keep their values in registers. The target's codes are in `narrow` or in `wide`,
    so that one compiled kernel serves both.
    """
    vectorise()
    peak, leak, limit = display
    to_l, to_m = (m[0, 0], m[0, 1], m[0, 2]), (m[1, 0], m[1, 1], m[1, 2])
    to_s, to_u = (m[2, 0], m[2, 1], m[2, 2]), (m[3, 0], m[3, 1], m[3, 2])
    to_v, to_scale = (m[4, 0], m[4, 1], m[4, 2]), (m[5, 0], m[5, 1], m[5, 2])
    zero, one, dim, room, s = f32(0), f32(1), f32(DARK_NITS), f32(ROOM_NITS), SLOPE_SERIES
    colours, _, width = field.shape
    green, blue = index(colours // 2), index(colours - 1)
    for y in range(index(first), index(last)):
        y_reach, y_doubt = min(y, index(len(reach) - 1)), index(y * doubt.shape[1] // len(light))
        clipped = beyond = at_peak = dark = dark_surplus = black = black_light = shift = zero
        squared = delta_e = flicker = model = lit = short = surplus = zero
        # Extremes are taken on the floats' bits, because only integer ones vectorise.
        most_delta_e = most_target = most_seen = i32(0)
        least_seen = i32(0x7F000000)
        for left in range(0, width, _RUN):
            count = min(width - left, _RUN)
            ahead = np.int64(y) * width + left + _RUN
            # Prefetching also keeps these loops scalar, which is quicker than gathers.
            if len(wide):
                for n in range(count):
                    prefetch(wide, 3 * (ahead + n))
                    for colour in range(3):
                        code = wide[y, index(3 * (left + n) + colour)]
                        p[index(_TARGET + colour * _RUN + n)] = float_of(table[code])
            else:
                for n in range(count):
                    prefetch(narrow, 3 * (ahead + n))
                    for colour in range(3):
                        code = narrow[y, index(3 * (left + n) + colour)]
                        p[index(_TARGET + colour * _RUN + n)] = float_of(table[code])

            for n in range(count):
                x = index(left + n)
                i, j, k = (
                    index(3 * (left + n)),
                    index(3 * (left + n) + 1),
                    index(3 * (left + n) + 2),
                )
                seen = light[y, i], light[y, j], light[y, k]
                target = p[_TARGET + n], p[_TARGET + _RUN + n], p[_TARGET + 2 * _RUN + n]
                y_seen, y_target = _dot(to_v, seen) / f32(9), _dot(to_v, target) / f32(9)
                p[n], p[_RUN + n], p[2 * _RUN + n] = seen
                p[_SEEN_LMS + n], p[_TARGET_LMS + n] = _dot(to_l, seen), _dot(to_l, target)
                p[_SEEN_LMS + _RUN + n] = _dot(to_m, seen)
                p[_TARGET_LMS + _RUN + n] = _dot(to_m, target)
                p[_SEEN_LMS + 2 * _RUN + n] = _dot(to_s, seen)
                p[_TARGET_LMS + 2 * _RUN + n] = _dot(to_s, target)
                p[_LUMINANCES + n], p[_LUMINANCES + _RUN + n] = y_seen + room, y_target + room

                enough = peak / f32(SHORT)
                lacks = (enough * field[0, y, x] < target[0]) | (
                    enough * field[green, y, x] < target[1]
                )
                clipped += _only(lacks | (enough * field[blue, y, x] < target[2]), one)
                brightest = max(target[0], target[1], target[2])
                too_bright = enough * reach[y_reach, x] < brightest
                beyond += _only(too_bright, one)
                at_peak += _only((brightest >= limit) & (not too_bright), one)

                dark += _only(y_target < dim, one)
                dark_surplus += _only(y_target < dim, max(y_seen - y_target, zero))
                black += _only(y_target < f32(BLACK_NITS), one)
                black_light += _only(y_target < f32(BLACK_NITS), y_seen)

                seen_scale, scale = _dot(to_scale, seen), _dot(to_scale, target)
                du = _dot(to_u, seen) * scale - _dot(to_u, target) * seen_scale
                dv = f32(9) * (y_seen * scale - y_target * seen_scale)
                apart = np.sqrt(du * du + dv * dv) / max(seen_scale * scale, f32(1e-9))
                shift += _only(y_target >= dim, apart)

                most_target = max(most_target, bits_of(brightest))
                most_seen = max(most_seen, bits_of(y_seen))
                least_seen = min(least_seen, bits_of(y_seen))

            # A colour's pair of planes is kept only if an ideal LCD would miss a target.
            end = _UNMET
            for colour in range(3):
                unmet, behind = False, index(min(colour, colours - 1))
                for n in range(count):
                    most = peak * field[behind, y, index(left + n)]
                    asked = p[index(_TARGET + colour * _RUN + n)]
                    best = min(max(asked, leak * most), most)
                    p[index(end + n)], p[index(end + _RUN + n)] = best + room, asked + room
                    unmet |= best != asked
                end += 2 * _RUN * unmet

            # Meanwhile memory delivers the next run's light, and this run's last frame.
            here = np.int64(y) * was_seen.shape[1] + left
            for start in range(0, end, _RUN):
                for n in range(0, count, AT_ONCE):
                    to_pq(p, start + n)
                    done = (start + n) * _PREFETCHED // AT_ONCE
                    prefetch(light, 3 * (ahead + done))
                    prefetch(field, ahead + done)
                    prefetch(was_seen, here + done)
                    prefetch(was_target, here + done)

            for start in range(_UNMET, end, 2 * _RUN):
                for n in range(count):
                    error = p[index(start + n)] - p[index(start + _RUN + n)]
                    short += _only(error < zero, error * error)
                    surplus += _only(error > zero, error * error)

            for colour in range(3):
                behind = index(min(colour, colours - 1))
                for n in range(count):
                    pq, asked = p[index(colour * _RUN + n)], p[index(_TARGET + colour * _RUN + n)]
                    squared += (pq - asked) * (pq - asked)
                    slope = pq * (((s[0] * pq + s[1]) * pq + s[2]) * pq + s[3])
                    change = slope * slope * doubt[behind, y_doubt, index(left + n)]
                    model += _only(asked > _DARK_PQ, change)
                    lit += _only(asked > _DARK_PQ, one)

            for n in range(count):
                # ITU-R BT.2124. ICtCp is linear in the PQ of L, M and S: differences suffice.
                d = (
                    p[_SEEN_LMS + n] - p[_TARGET_LMS + n],
                    p[_SEEN_LMS + _RUN + n] - p[_TARGET_LMS + _RUN + n],
                    p[_SEEN_LMS + 2 * _RUN + n] - p[_TARGET_LMS + 2 * _RUN + n],
                )
                di = f32(0.5) * (d[0] + d[1])
                dt = _dot((f32(6610 / 8192), f32(-13613 / 8192), f32(7003 / 8192)), d)
                dp = _dot((f32(17933 / 4096), f32(-17390 / 4096), f32(-543 / 4096)), d)
                difference = f32(720) * np.sqrt(di * di + dt * dt + dp * dp)
                delta_e += difference
                most_delta_e = max(most_delta_e, bits_of(difference))

                x, now_seen, now = index(left + n), p[_LUMINANCES + n], p[_LUMINANCES + _RUN + n]
                unasked = max(abs(now_seen - was_seen[y, x]) - abs(now - was_target[y, x]), zero)
                flicker += unasked * unasked
                was_target[y, x], was_seen[y, x] = now, now_seen
        counts = (clipped, beyond, at_peak, dark, dark_surplus, black, black_light, shift)
        errors = (squared, delta_e, flicker, model, lit, short, surplus)
        extremes = (most_delta_e, most_target, most_seen, least_seen)
        for n in range(_TOTALS):
            out[y, n] = (counts + errors)[n]
        for n in range(4):
            out[y, _TOTALS + n] = float_of(extremes[n])
