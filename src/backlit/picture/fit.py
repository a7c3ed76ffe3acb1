"""Fitting a frame to a panel: its size, its primaries and its peak. All in linear light."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numba import types
from numba.extending import overload

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands, inline, kernel
from backlit.base.simd import exp2, f32, i32, index, log2, lookup, vectorise
from backlit.picture.frame import Frame
from backlit.picture.primaries import Primaries, conversion
from backlit.picture.target_image import TargetImage, light_code, light_table
from backlit.picture.tone_map import ToneMapping, bt2390, content_peak, gain_table
from backlit.picture.transfer import HLG_LUMA, hlg_system_gamma, hlg_white_gain

_Eetf = tuple[Floats, float]
"""Tone mapping's table of gains, and the panel's peak over the content's."""
_Recipe = tuple[tuple[float, ...], float | None, float | None, _Eetf | None]
"""The matrix to shares of the panel's peak, row by row; the roll-off's knee; HLG's system gamma;
the EETF. A kernel is compiled without the steps that are None."""

_NO_TABLE = np.zeros(1, np.float32)
_NO_TABLE.flags.writeable = False


def fit(
    frame: Frame,
    *,
    width: int,
    height: int,
    peak_nits: float,
    primaries: str | Primaries = "bt709",
    knee: float = 1.0,
    tone_mapping: ToneMapping | None = None,
) -> TargetImage:
    """The frame as a panel should show it: scaled to fit, centred between black bars.

    Colours outside the primaries lose their negative parts. Light above the peak is limited
    without changing hue; with a `knee` under 1, it rolls off from that share of the peak.
    Tone mapping takes the place of both, and scales each pixel by its largest channel. HLG is
    rendered for the panel's own peak.
    """
    values, table = frame.decoded(peak_nits)
    hlg, mapped_from = frame.transfer == "hlg", content_peak(frame, peak_nits, tone_mapping)
    white = _white(frame, peak_nits, mapped_from)
    matrix = _matrix(frame.primaries, primaries)
    top, left, bottom, right = area = _area(frame, width, height)
    suits = (frame.height, frame.width) == (height, width) and area == (0, 0, height, width)
    if suits and table is not None and not hlg and matrix is None and table[-1] <= peak_nits:
        return TargetImage(values, table, white, area)

    scale = 1 if hlg else 1 / peak_nits
    entries = ((np.eye(3) if matrix is None else matrix) * scale).astype(np.float32).flat
    # Content that cannot pass the peak has nothing to roll off.
    rolls = knee < 1 and not mapped_from and (table is None or hlg or table[-1] > peak_nits)
    recipe = (
        tuple(entries),
        f32(knee) if rolls else None,
        f32(hlg_system_gamma(peak_nits)) if hlg else None,
        (gain_table(mapped_from, peak_nits), f32(peak_nits / mapped_from)) if mapped_from else None,
    )
    source = values.reshape(frame.height, -1), _NO_TABLE if table is None else table
    codes = recycled((height, width, 3), np.uint16)
    if suits:
        in_bands(_convert, height, *source, recipe, codes.reshape(height, -1))
    else:
        codes[:top] = codes[bottom:] = codes[:, :left] = codes[:, right:] = 0
        taps = _taps(frame.height, bottom - top), _taps(frame.width, right - left)
        out = codes[top:].reshape(-1), (3 * left, 3 * width)
        in_bands(_fit_rows, bottom - top, *source, *taps, recipe, *out)
    return TargetImage(codes, light_table(peak_nits), white, area)


def _white(frame: Frame, peak_nits: float, mapped_from: float | None) -> float:
    """Where the content's diffuse white comes to lie on this panel."""
    if frame.transfer == "hlg":
        return min(frame.ends()[1] * hlg_white_gain(peak_nits), peak_nits)
    white = frame.ends(math.inf if frame.transfer == "pq" else peak_nits)[1]
    return float(bt2390(white, mapped_from, peak_nits)) if mapped_from else min(white, peak_nits)


@lru_cache(maxsize=8)
def _matrix(source: str | Primaries, target: str | Primaries) -> Floats | None:
    matrix = conversion(source, target)
    return None if np.allclose(matrix, np.eye(3), rtol=0, atol=1e-6) else matrix


def _area(frame: Frame, width: int, height: int) -> tuple[int, int, int, int]:
    shown_width = frame.width * frame.pixel_aspect
    scale = min(width / shown_width, height / frame.height)
    across, down = max(round(shown_width * scale), 1), max(round(frame.height * scale), 1)
    top, left = (height - down) // 2, (width - across) // 2
    return top, left, top + down, left + across


@lru_cache(maxsize=8)
def _taps(source: int, target: int) -> tuple[Indices, Floats]:
    """Source positions and weights, (taps, target), of a triangle filter.

    It widens when shrinking, so no star is missed, and has no negative lobe to ring around one.
    """
    if source == target:
        return np.arange(target, dtype=np.int32)[None], np.ones((1, target), np.float32)
    reach = max(source / target, 1.0)
    centres = (np.arange(target) + 0.5) * source / target - 0.5
    positions = np.floor(centres - reach) + 1 + np.arange(int(np.ceil(2 * reach)))[:, None]
    weights = np.maximum(1 - abs(positions - centres) / reach, 0)
    weights /= weights.sum(axis=0)
    return np.clip(positions, 0, source - 1).astype(np.int32), weights.astype(np.float32)


def _light(table: Floats, value: Any) -> Any:
    """In a kernel: a code's light from the table; a float is light already."""


@overload(_light)
def _compiled_light(table, value):  # type: ignore[no-untyped-def]
    if isinstance(value, types.Float):
        return lambda table, value: value
    return lambda table, value: lookup(table, i32(value))


@inline
def rolled_off(level: float, knee: float) -> float:
    """Unchanged up to `knee`, then bending, with no kink, towards a limit of 1."""
    over = max(level - knee, f32(0))
    room = f32(1) - knee
    return min(level, knee) + room * over / max(room + over, f32(1e-20))


@kernel
def _fit_rows(
    first: int,
    last: int,
    values: np.ndarray,
    table: Floats,
    down: tuple[Indices, Floats],
    across: tuple[Indices, Floats],
    recipe: _Recipe,
    codes: Codes,
    layout: tuple[int, int],
) -> None:
    source = np.empty((3, values.shape[1] // 3), np.float32)
    scaled = np.empty((3, across[0].shape[1]), np.float32)
    row = source if len(across[0]) == 1 else scaled
    for y in range(first, last):
        for tap in range(len(down[0])):
            line, weight = values[down[0][tap, y]], down[1][tap, y]
            _add_line(line, table, weight, tap > 0, source[0], source[1], source[2])
        if len(across[0]) > 1:
            for channel in range(3):
                _resample(source[channel], across[0], across[1], scaled[channel])
        _encode_row(row, recipe, codes[layout[0] + y * layout[1] :])


@kernel
def _add_line(
    line: np.ndarray, table: Floats, weight: float, add: bool, r: Floats, g: Floats, b: Floats
) -> None:
    vectorise()
    for x in range(len(r)):
        r[x] = (r[x] if add else f32(0)) + weight * _light(table, line[3 * x])
        g[x] = (g[x] if add else f32(0)) + weight * _light(table, line[3 * x + 1])
        b[x] = (b[x] if add else f32(0)) + weight * _light(table, line[3 * x + 2])


@kernel
def _resample(source: Floats, positions: Indices, weights: Floats, out: Floats) -> None:
    vectorise()
    for x in range(len(out)):
        out[x] = 0
    for tap in range(index(len(positions))):
        for x in range(len(out)):
            out[x] += weights[tap, x] * lookup(source, positions[tap, x])


@kernel
def _encode_row(row: Floats, recipe: _Recipe, codes: Codes) -> None:
    vectorise()
    for x in range(row.shape[1]):
        r, g, b = _encoded(row[0, x], row[1, x], row[2, x], *recipe)
        codes[3 * x], codes[3 * x + 1], codes[3 * x + 2] = r, g, b


@kernel
def _convert(
    first: int, last: int, values: np.ndarray, table: Floats, recipe: _Recipe, codes: Codes
) -> None:
    """In place of `_fit_rows` where the size is right already: one pass, and no row between."""
    vectorise()
    for y in range(first, last):
        line, out = values[y], codes[y]
        for x in range(len(line) // 3):
            r, g, b = 3 * x, 3 * x + 1, 3 * x + 2
            out[r], out[g], out[b] = _encoded(
                _light(table, line[r]), _light(table, line[g]), _light(table, line[b]), *recipe
            )


@inline
def _encoded(
    red: float,
    green: float,
    blue: float,
    m: tuple[float, ...],
    knee: float | None,
    gamma: float | None,
    eetf: _Eetf | None,
) -> tuple[int, int, int]:
    r = m[0] * red + m[1] * green + m[2] * blue
    g = m[3] * red + m[4] * green + m[5] * blue
    b = m[6] * red + m[7] * green + m[8] * blue
    gain = f32(1)
    if gamma is not None:
        luminance = f32(HLG_LUMA[0]) * red + f32(HLG_LUMA[1]) * green + f32(HLG_LUMA[2]) * blue
        gain = exp2((gamma - f32(1)) * log2(max(luminance, f32(1e-20))))
    brightest = max(r, g, b, f32(1e-20))
    if eetf is not None:
        gain = lookup(eetf[0], light_code(brightest * eetf[1]))
    if knee is None:
        gain = min(gain, f32(1) / brightest)
    else:
        gain = rolled_off(gain * brightest, knee) / brightest
    return light_code(gain * r), light_code(gain * g), light_code(gain * b)
