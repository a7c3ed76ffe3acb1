"""The one pass over a frame's pixels from which all its metrics come."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from backlit.base.arrays import Codes, Floats
from backlit.base.jit import in_bands, inline, kernel
from backlit.base.simd import bits_of, f32, float_of, i32, log2, lookup, vectorise
from backlit.picture.primaries import Primaries, conversion, rgb_to_xyz
from backlit.picture.target_image import TargetImage
from backlit.picture.transfer import nits_to_pq

ROOM_NITS = 0.05
"""What a screen reflects in a dim room."""
DARK_NITS = 1.0
"""Halo is measured where less than this is wanted."""
BLACK_NITS = 0.01
"""Black is measured where less than this is wanted."""
SHORT = 0.995
"""A sub-pixel is clipped if the backlight gives less than this share of its light."""

_BT2020_TO_LMS = np.array([[1688, 2146, 262], [683, 2951, 462], [99, 309, 3688]]) / 4096

# PQ as a polynomial in log2(cd/m²): far less work than its two powers, and within 1e-5.
_MIDDLE, _HALF_RANGE = -6.5, 23.5
_LEAST_NITS = 2.0 ** (_MIDDLE - _HALF_RANGE)
_NODES = chebyshev.chebpts1(18)
_PQ_SERIES = tuple(f32(np.polyfit(_NODES, nits_to_pq(2 ** (_MIDDLE + _HALF_RANGE * _NODES)), 17)))


class Sums(NamedTuple):
    """Totals over a frame's pixels; then its extremes."""

    squared_error: float
    short_cost: float
    surplus_cost: float
    delta_e: float
    squared_flicker: float
    clipped: float
    unreachable: float
    at_peak: float
    dark: float
    dark_surplus: float
    black: float
    black_light: float
    most_delta_e: float
    most_wanted: float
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
    wanted: TargetImage, light: Floats, field: Floats, optics: Optics, before: Floats
) -> Sums:
    """Compare light with what was wanted. `before`, (2, height, width), holds the last frame's
    wanted and seen lightness, and is left holding this frame's."""
    height, width = shape = wanted.codes.shape[:2]
    if not (light.shape[:2] == field.shape[:2] == before.shape[1:] == shape):
        raise ValueError(f"the light of a picture of {shape} cannot be {light.shape}")
    planes = [np.ascontiguousarray(field[..., i], np.float32) for i in range(field.shape[2])]
    to_lms = _BT2020_TO_LMS @ conversion(optics.primaries, "bt2020")
    rows = np.empty((height, len(Sums._fields)))
    in_bands(
        _add_rows,
        height,
        _read_only(wanted.codes.reshape(height, 3 * width)),
        _read_only(wanted.table),
        np.ascontiguousarray(light, np.float32).reshape(height, 3 * width),
        *(planes * 3)[:3],
        optics.reach,
        np.vstack([to_lms, rgb_to_xyz(optics.primaries)[1]]).astype(np.float32),
        (f32(optics.peak_nits), f32(optics.leak), f32(optics.limit_nits * 0.9999)),
        before[0],
        before[1],
        rows,
    )
    totals, most = rows[:, :_TOTALS].sum(axis=0), rows[:, _TOTALS:-1].max(axis=0)
    return Sums._make([*totals.tolist(), *most.tolist(), float(rows[:, -1].min())])


def _read_only(array: np.ndarray) -> np.ndarray:
    """Numba would compile once for arrays that can be written and once for those that cannot."""
    view = array.view()
    view.flags.writeable = False
    return view


Colour = tuple[float, float, float]


@inline
def _pq(nits: float) -> float:
    t = (log2(max(nits, f32(_LEAST_NITS))) - f32(_MIDDLE)) * f32(1 / _HALF_RANGE)
    k = _PQ_SERIES
    v = ((((k[0] * t + k[1]) * t + k[2]) * t + k[3]) * t + k[4]) * t + k[5]
    v = (((((v * t + k[6]) * t + k[7]) * t + k[8]) * t + k[9]) * t + k[10]) * t + k[11]
    return (((((v * t + k[12]) * t + k[13]) * t + k[14]) * t + k[15]) * t + k[16]) * t + k[17]


@inline
def _dot(a: Colour, b: Colour) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def _pq_errors(seen: Colour, wanted: Colour) -> Colour:
    return (
        _pq(seen[0]) - _pq(wanted[0]),
        _pq(seen[1]) - _pq(wanted[1]),
        _pq(seen[2]) - _pq(wanted[2]),
    )


@inline
def _delta_e(seen: Colour, wanted: Colour, m: tuple[Colour, Colour, Colour]) -> float:
    """ITU-R BT.2124. ICtCp is linear in the PQ of L, M and S, so their differences suffice."""
    d = _pq_errors(
        (_dot(m[0], seen), _dot(m[1], seen), _dot(m[2], seen)),
        (_dot(m[0], wanted), _dot(m[1], wanted), _dot(m[2], wanted)),
    )
    i = f32(0.5) * (d[0] + d[1])
    t = _dot((f32(6610 / 8192), f32(-13613 / 8192), f32(7003 / 8192)), d)
    p = _dot((f32(17933 / 4096), f32(-17390 / 4096), f32(-543 / 4096)), d)
    return f32(720) * np.sqrt(i * i + t * t + p * p)


@inline
def _costs(wanted: float, most: float, leak: float) -> tuple[float, float]:
    """Squared error of the best that an ideal LCD can do: if short of light, and if not."""
    shown = min(max(wanted, leak * most), most)
    error = _pq(shown + f32(ROOM_NITS)) - _pq(wanted + f32(ROOM_NITS))
    return _only(shown < wanted, error * error), _only(shown > wanted, error * error)


@inline
def _only(condition: bool, value: float) -> float:
    return value if condition else f32(0)


@kernel
def _add_rows(
    first: int,
    last: int,
    codes: Codes,
    table: Floats,
    light: Floats,
    red: Floats,
    green: Floats,
    blue: Floats,
    reach: Floats,
    m: Floats,
    display: tuple[float, float, float],
    was_wanted: Floats,
    was_seen: Floats,
    out: Floats,
) -> None:
    vectorise()
    peak, leak, limit = display
    lms = ((m[0, 0], m[0, 1], m[0, 2]), (m[1, 0], m[1, 1], m[1, 2]), (m[2, 0], m[2, 1], m[2, 2]))
    luma, one = (m[3, 0], m[3, 1], m[3, 2]), f32(1)
    for y in range(first, last):
        line, lit, all_on = codes[y], light[y], reach[min(y, len(reach) - 1)]
        field_r, field_g, field_b = red[y], green[y], blue[y]
        last_wanted, last_seen = was_wanted[y], was_seen[y]
        squared = short = surplus = delta_e = flicker = clipped = beyond = at_peak = f32(0)
        dark = dark_surplus = black = black_light = f32(0)
        # Extremes are taken on the floats' bits, because only integer ones vectorise.
        most_delta_e = most_wanted = most_seen = i32(0)
        least_seen = i32(0x7F000000)
        for x in range(len(field_r)):
            wanted = (
                lookup(table, i32(line[3 * x])),
                lookup(table, i32(line[3 * x + 1])),
                lookup(table, i32(line[3 * x + 2])),
            )
            seen = (lit[3 * x], lit[3 * x + 1], lit[3 * x + 2])
            errors = _pq_errors(seen, wanted)
            squared += _dot(errors, errors)
            difference = _delta_e(seen, wanted, lms)
            delta_e += difference

            most = (peak * field_r[x], peak * field_g[x], peak * field_b[x])
            r = _costs(wanted[0], most[0], leak)
            g = _costs(wanted[1], most[1], leak)
            b = _costs(wanted[2], most[2], leak)
            short += r[0] + g[0] + b[0]
            surplus += r[1] + g[1] + b[1]
            least = (f32(SHORT) * wanted[0], f32(SHORT) * wanted[1], f32(SHORT) * wanted[2])
            clipped += _only(
                (most[0] < least[0]) | (most[1] < least[1]) | (most[2] < least[2]), one
            )
            brightest = max(wanted[0], wanted[1], wanted[2])
            too_bright = peak * all_on[x] < f32(SHORT) * brightest
            beyond += _only(too_bright, one)
            at_peak += _only((brightest >= limit) & (not too_bright), one)

            y_wanted, y_seen = _dot(luma, wanted), _dot(luma, seen)
            dark += _only(y_wanted < f32(DARK_NITS), one)
            dark_surplus += _only(y_wanted < f32(DARK_NITS), max(y_seen - y_wanted, f32(0)))
            black += _only(y_wanted < f32(BLACK_NITS), one)
            black_light += _only(y_wanted < f32(BLACK_NITS), y_seen)

            now_wanted, now_seen = _pq(y_wanted + f32(ROOM_NITS)), _pq(y_seen + f32(ROOM_NITS))
            unasked = max(abs(now_seen - last_seen[x]) - abs(now_wanted - last_wanted[x]), f32(0))
            flicker += unasked * unasked
            last_wanted[x], last_seen[x] = now_wanted, now_seen

            most_delta_e = max(most_delta_e, bits_of(difference))
            most_wanted = max(most_wanted, bits_of(brightest))
            most_seen = max(most_seen, bits_of(y_seen))
            least_seen = min(least_seen, bits_of(y_seen))
        sums = (squared, short, surplus, delta_e, flicker, clipped, beyond, at_peak, dark)
        ends = (most_delta_e, most_wanted, most_seen, least_seen)
        for k, total in enumerate(sums + (dark_surplus, black, black_light)):  # noqa: RUF005
            out[y, k] = total
        for k, bits in enumerate(ends):
            out[y, _TOTALS + k] = float_of(bits)
