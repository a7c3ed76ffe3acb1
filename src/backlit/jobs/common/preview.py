"""Simulated light as an sRGB picture for an ordinary screen."""

import numpy as np
from numpy.polynomial import chebyshev

from backlit.base.arrays import Codes, Floats
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands, inline, lean
from backlit.base.simd import f32, i32, index, vectorise
from backlit.picture.primaries import Primaries, conversion
from backlit.picture.transfer import linear_to_srgb

_KNEE = 0.5
"""The share of white up to which light is in proportion: skin and sky keep their level."""
_TOE, _TOE_SLOPE = 0.0031308, 12.92
"""sRGB is a straight line up to this level (IEC 61966-2-1)."""
_ROOTS = np.interp(chebyshev.chebpts1(32), (-1, 1), (_TOE**0.5, 1))
_SERIES = tuple(f32(np.polyfit(_ROOTS, 255 * linear_to_srgb(_ROOTS**2), 8)))
"""Above it, the 8-bit code is within 0.02 of this polynomial in the level's square root."""
_RED, _BLUE = 0.2126, 0.0722
"""Their weights in the luma of ITU-R BT.709."""


def viewable(
    light: Floats, *, white_nits: float, top_nits: float, primaries: str | Primaries = "bt709"
) -> Codes:
    """uint8 sRGB. Up to half of `white_nits` light is in proportion; from there it bends so that
    `top_nits` is the screen's white. Where the two are equal it does not bend."""
    pixels = recycled(light.shape, np.uint8)
    arguments = _arguments(light, white_nits, top_nits, primaries)
    in_bands(_to_rgb, len(light), *arguments, pixels.reshape(len(light), -1))
    return pixels


def viewable_yuv(
    light: Floats, *, white_nits: float, top_nits: float, primaries: str | Primaries = "bt709"
) -> Codes:
    """`viewable` as the three planes of limited-range BT.709 4:2:0, in one array of half as many
    rows again. An odd side gains a copy of its last line."""
    if light.shape[0] % 2 or light.shape[1] % 2:
        light = np.pad(light, [(0, side % 2) for side in light.shape[:2]] + [(0, 0)], mode="edge")
    height, width = light.shape[:2]
    planes = recycled((3 * height // 2, width), np.uint8)
    arguments = _arguments(light, white_nits, top_nits, primaries)

    def band(first: int, last: int) -> None:
        blues, reds = np.empty((2, width + 1), np.float32)
        cb, cr = planes[height:].reshape(2, height // 2, -1)
        _to_yuv(first, last, *arguments, blues, reds, planes[:height], cb, cr)

    in_bands(band, height // 2)
    return planes


def _arguments(
    light: Floats, white_nits: float, top_nits: float, primaries: str | Primaries
) -> tuple[Floats, tuple[float, ...], float]:
    """Rows of light, the matrix to shares of sRGB's white, and how sharply highlights bend."""
    return (
        np.ascontiguousarray(light, np.float32).reshape(len(light), -1),
        tuple(f32(conversion(primaries, "bt709") / white_nits).flat),
        f32(1 / (1 - _KNEE) - 1 / (max(top_nits / white_nits, 1.0) - _KNEE)),
    )


@inline
def _code(level: float, bend: float) -> float:
    """Not yet rounded."""
    level, k = level if level > 0 else f32(0), _SERIES
    if bend > 0:
        over = max(level - f32(_KNEE), f32(0))
        level = min(level, f32(_KNEE)) + over / (f32(1) + over * bend)
    x = np.sqrt(level if level < 1 else f32(1))
    code = (((k[0] * x + k[1]) * x + k[2]) * x + k[3]) * x + k[4]
    code = (((code * x + k[5]) * x + k[6]) * x + k[7]) * x + k[8]
    return f32(255 * _TOE_SLOPE) * level if level < f32(_TOE) else code


@inline
def _codes(
    light: Floats, y: int, x: int, m: tuple[float, ...], bend: float
) -> tuple[float, float, float]:
    r, g, b = light[y, index(3 * x)], light[y, index(3 * x + 1)], light[y, index(3 * x + 2)]
    return (
        _code(m[0] * r + m[1] * g + m[2] * b, bend),
        _code(m[3] * r + m[4] * g + m[5] * b, bend),
        _code(m[6] * r + m[7] * g + m[8] * b, bend),
    )


@lean
def _to_rgb(
    first: int, last: int, light: Floats, m: tuple[float, ...], bend: float, out: Codes
) -> None:
    vectorise()
    for y in range(index(first), index(last)):
        for x in range(light.shape[1] // 3):
            r, g, b = _codes(light, y, x, m, bend)
            out[y, index(3 * x)] = i32(r + f32(0.5))
            out[y, index(3 * x + 1)] = i32(g + f32(0.5))
            out[y, index(3 * x + 2)] = i32(b + f32(0.5))


@lean
def _to_yuv(
    first: int,
    last: int,
    light: Floats,
    m: tuple[float, ...],
    bend: float,
    blues: Floats,
    reds: Floats,
    luma: Codes,
    cb: Codes,
    cr: Codes,
) -> None:
    """For pairs of rows. Chroma lies between the two, at the even columns, as H.264 takes it to."""
    vectorise()
    to_cb, to_cr = f32(224 / 255 / 16 / (1 - _BLUE)), f32(224 / 255 / 16 / (1 - _RED))
    for row in range(2 * first, 2 * last):
        y, is_second = index(row), row % 2 == 1
        for x in range(luma.shape[1]):
            r, g, b = _codes(light, y, x, m, bend)
            grey = f32(_RED) * r + f32(1 - _RED - _BLUE) * g + f32(_BLUE) * b
            luma[y, x] = i32(f32(219 / 255) * grey + f32(16.5))
            blue, red = blues[x + 1], reds[x + 1]
            blues[x + 1] = b - grey + (blue if is_second else f32(0))
            reds[x + 1] = r - grey + (red if is_second else f32(0))
        if is_second:
            blues[0], reds[0], y = blues[1], reds[1], index(row // 2)
            for x in range(cb.shape[1]):
                i, j, k = index(2 * x), index(2 * x + 1), index(2 * x + 2)
                cb[y, x] = i32(to_cb * (blues[i] + f32(2) * blues[j] + blues[k]) + f32(128.5))
                cr[y, x] = i32(to_cr * (reds[i] + f32(2) * reds[j] + reds[k]) + f32(128.5))
