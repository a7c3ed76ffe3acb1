"""The one pass over a frame's pixels from which its metrics come."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from backlit.base.arrays import Codes, Floats
from backlit.base.jit import in_bands, inline, lean
from backlit.base.simd import bits_of, f32, float_of, i32, index, vectorise
from backlit.picture.primaries import Primaries, conversion, rgb_to_xyz
from backlit.picture.target_image import TargetImage
from backlit.picture.transfer import nits_to_pq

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

# PQ as the fourth power of a ratio of cubics in log2(cd/m²): far less work, and within 2e-5.
_MIDDLE, _HALF_RANGE = -6.5, 23.5
_LEAST_NITS = 2.0 ** (_MIDDLE - _HALF_RANGE)
_NODES = chebyshev.chebpts1(64)
_PQ = nits_to_pq(2 ** (_MIDDLE + _HALF_RANGE * _NODES))
_POWERS, _WEIGHTS = np.vander(_NODES, 4), _PQ[:, None] ** 0.75
_TERMS = np.hstack([_POWERS, -(_PQ[:, None] ** 0.25) * _POWERS[:, :3]])
_PQ_SERIES = tuple(
    f32(np.linalg.pinv(_TERMS * _WEIGHTS) @ _PQ / _HALF_RANGE ** np.array([3, 2, 1, 0, 3, 2, 1]))
)
# From the dim room's light upwards, a plain polynomial is as near.
_ROOM_STOPS = np.interp(_NODES, (-1, 1), (np.log2(ROOM_NITS), _MIDDLE + _HALF_RANGE))
_ROOM_SERIES = tuple(f32(np.polyfit(_ROOM_STOPS - _MIDDLE, nits_to_pq(2**_ROOM_STOPS), 8)))
# A float's bits are its log2, but for a bulge in its mantissa that is 0 at both ends.
_MANTISSAS = 1.5 + _NODES / 2
_ENDS = np.polyval([1, -3, 2], _MANTISSAS)
_BULGE = np.polyfit(_MANTISSAS, (np.log2(_MANTISSAS) + 1 - _MANTISSAS) / _ENDS, 2, w=abs(_ENDS))
_LOG_SERIES = tuple(f32(np.polyadd(np.polymul(_BULGE, [1, -3, 2]), [-127 - _MIDDLE])))
# dPQ / d ln(light), over PQ, as a cubic in PQ.
_SLOPES = (nits_to_pq(2 ** (_MIDDLE + _HALF_RANGE * _NODES) * np.exp(1e-3)) - _PQ) / 1e-3
_SLOPE_SERIES = tuple(f32(np.polyfit(_PQ, _SLOPES / _PQ, 3, w=(_PQ > 0.12) + 1e-3)))

_BLOCK_PIXELS = 2**14
"""The target's light is looked up for this many pixels at a time, which stay in the cache."""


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
    codes, table = _read_only(target.codes.reshape(height, -1)), _read_only(target.table)
    arguments = (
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
        block = np.empty((-(-_BLOCK_PIXELS // width), 3 * width), np.float32)
        for top in range(first, last, len(block)):
            bottom = min(top + len(block), last)
            _look_up(codes[top:bottom].ravel(), table, block.ravel())
            _add_rows(top, bottom, block, *arguments)

    in_bands(band, height)
    totals, most = rows[:, :_TOTALS].sum(axis=0), rows[:, _TOTALS:-1].max(axis=0)
    return Sums._make([*totals.tolist(), *most.tolist(), float(rows[:, -1].min())])


def looked_up(codes: Codes, table: Floats) -> Floats:
    """`table[codes]` for the codes of a `TargetImage`, several times as fast."""
    light = np.empty(codes.shape, np.float32)
    _look_up(_read_only(codes.ravel()), _read_only(table), light.ravel())
    return light


def _read_only(array: np.ndarray) -> np.ndarray:
    """Numba would compile once for arrays that can be written and once for those that cannot."""
    view = array.view()
    view.flags.writeable = False
    return view


@lean
def _look_up(codes: Codes, table: Floats, out: Floats) -> None:
    """A scalar loop is quicker than gathers, and spares `_add_rows` a copy for each code width."""
    for i in range(len(codes)):
        out[i] = table[codes[i]]


Colour = tuple[float, float, float]


@inline
def _stops(bits: int) -> float:
    """log2 of the float with these bits, less `_MIDDLE`."""
    j, m = _LOG_SERIES, float_of(i32((bits & 0x7FFFFF) | 0x3F800000))
    return (((j[0] * m + j[1]) * m + j[2]) * m + j[3]) * m + (f32(bits) * f32(2.0**-23) + j[4])


@inline
def _pq(nits: float) -> float:
    k, t = _PQ_SERIES, _stops(max(bits_of(nits), bits_of(f32(_LEAST_NITS))))
    above = ((k[0] * t + k[1]) * t + k[2]) * t + k[3]
    root = above / (((k[4] * t + k[5]) * t + k[6]) * t + f32(1))
    return (root * root) * (root * root)


@inline
def _pq_in_room(nits: float) -> float:
    """PQ(nits + `ROOM_NITS`), for light that is not negative."""
    k, t = _ROOM_SERIES, _stops(bits_of(nits + f32(ROOM_NITS)))
    v = (((k[0] * t + k[1]) * t + k[2]) * t + k[3]) * t + k[4]
    return (((v * t + k[5]) * t + k[6]) * t + k[7]) * t + k[8]


@inline
def _dot(a: Colour, b: Colour) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def _only(condition: bool, value: float) -> float:
    return value if condition else f32(0)


@inline
def _subpixel(seen: float, target: float, most: float, leak: float) -> tuple[float, ...]:
    """Its squared error; that of an ideal LCD, if short of light and if not; and, where it is lit,
    the squared slope of PQ against ln(light)."""
    pq, s = _pq(seen), _SLOPE_SERIES
    error, best = pq - _pq(target), min(max(target, leak * most), most)
    least = _pq_in_room(best) - _pq_in_room(target)
    slope = pq * (((s[0] * pq + s[1]) * pq + s[2]) * pq + s[3])
    short, surplus = _only(best < target, least * least), _only(best > target, least * least)
    return error * error, short, surplus, _only(target > f32(DARK_NITS), slope * slope)


@lean
def _add_rows(
    first: int,
    last: int,
    targets: Floats,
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
    vectorise()
    peak, leak, limit = display
    to_l, to_m = (m[0, 0], m[0, 1], m[0, 2]), (m[1, 0], m[1, 1], m[1, 2])
    to_s, to_u = (m[2, 0], m[2, 1], m[2, 2]), (m[3, 0], m[3, 1], m[3, 2])
    to_v, to_scale = (m[4, 0], m[4, 1], m[4, 2]), (m[5, 0], m[5, 1], m[5, 2])
    zero, one, dim = f32(0), f32(1), f32(DARK_NITS)
    green, blue = index(len(field) // 2), index(len(field) - 1)
    for row in range(first, last):
        y, y_block, y_reach = index(row), index(row - first), index(min(row, len(reach) - 1))
        y_doubt = index(row * doubt.shape[1] // len(light))
        clipped = beyond = at_peak = dark = dark_surplus = black = black_light = shift = zero
        squared = delta_e = flicker = model = lit = short = surplus = zero
        # Extremes are taken on the floats' bits, because only integer ones vectorise.
        most_delta_e = most_target = most_seen = i32(0)
        least_seen = i32(0x7F000000)
        for x in range(field.shape[2]):
            i, j, k = index(3 * x), index(3 * x + 1), index(3 * x + 2)
            target = (targets[y_block, i], targets[y_block, j], targets[y_block, k])
            seen = (light[y, i], light[y, j], light[y, k])
            most = (peak * field[0, y, x], peak * field[green, y, x], peak * field[blue, y, x])
            r = _subpixel(seen[0], target[0], most[0], leak)
            g = _subpixel(seen[1], target[1], most[1], leak)
            b = _subpixel(seen[2], target[2], most[2], leak)
            squared += r[0] + g[0] + b[0]
            short += r[1] + g[1] + b[1]
            surplus += r[2] + g[2] + b[2]
            doubts = (doubt[0, y_doubt, x], doubt[green, y_doubt, x], doubt[blue, y_doubt, x])
            model += _dot((r[3], g[3], b[3]), doubts)
            lit += _only(target[0] > dim, one) + _only(target[1] > dim, one)
            lit += _only(target[2] > dim, one)

            least = (f32(SHORT) * target[0], f32(SHORT) * target[1], f32(SHORT) * target[2])
            is_clipped = (most[0] < least[0]) | (most[1] < least[1]) | (most[2] < least[2])
            clipped += _only(is_clipped, one)
            brightest = max(target[0], target[1], target[2])
            too_bright = peak * reach[y_reach, x] < f32(SHORT) * brightest
            beyond += _only(too_bright, one)
            at_peak += _only((brightest >= limit) & (not too_bright), one)

            # ITU-R BT.2124. ICtCp is linear in the PQ of L, M and S, so their differences suffice.
            d = (
                _pq(_dot(to_l, seen)) - _pq(_dot(to_l, target)),
                _pq(_dot(to_m, seen)) - _pq(_dot(to_m, target)),
                _pq(_dot(to_s, seen)) - _pq(_dot(to_s, target)),
            )
            di = f32(0.5) * (d[0] + d[1])
            dt = _dot((f32(6610 / 8192), f32(-13613 / 8192), f32(7003 / 8192)), d)
            dp = _dot((f32(17933 / 4096), f32(-17390 / 4096), f32(-543 / 4096)), d)
            difference = f32(720) * np.sqrt(di * di + dt * dt + dp * dp)
            delta_e += difference

            y_seen, y_target = _dot(to_v, seen) / f32(9), _dot(to_v, target) / f32(9)
            dark += _only(y_target < dim, one)
            dark_surplus += _only(y_target < dim, max(y_seen - y_target, zero))
            black += _only(y_target < f32(BLACK_NITS), one)
            black_light += _only(y_target < f32(BLACK_NITS), y_seen)

            seen_scale, scale = _dot(to_scale, seen), _dot(to_scale, target)
            du = _dot(to_u, seen) * scale - _dot(to_u, target) * seen_scale
            dv = f32(9) * (y_seen * scale - y_target * seen_scale)
            apart = np.sqrt(du * du + dv * dv) / max(seen_scale * scale, f32(1e-9))
            shift += _only(y_target >= dim, apart)

            now_target, now_seen = _pq_in_room(y_target), _pq_in_room(y_seen)
            unasked = max(abs(now_seen - was_seen[y, x]) - abs(now_target - was_target[y, x]), zero)
            flicker += unasked * unasked
            was_target[y, x], was_seen[y, x] = now_target, now_seen

            most_delta_e = max(most_delta_e, bits_of(difference))
            most_target = max(most_target, bits_of(brightest))
            most_seen = max(most_seen, bits_of(y_seen))
            least_seen = min(least_seen, bits_of(y_seen))
        counts = (clipped, beyond, at_peak, dark, dark_surplus, black, black_light, shift)
        errors = (squared, delta_e, flicker, model, lit, short, surplus)
        for n, total in enumerate(counts + errors):
            out[y, n] = total
        for n, bits in enumerate((most_delta_e, most_target, most_seen, least_seen)):
            out[y, _TOTALS + n] = float_of(bits)
