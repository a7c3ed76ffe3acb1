"""Simulated light as an sRGB picture for an ordinary screen."""

from functools import lru_cache

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands, inline, kernel
from backlit.base.simd import bits_of, i32, lookup, vectorise
from backlit.picture.primaries import Primaries, conversion
from backlit.picture.transfer import linear_to_srgb

_SHIFT = 14
"""A float32's bits that are dropped: steps of 0.2% remain, a fifth of an 8-bit code at most."""
_LOW, _HIGH = ((127 + stops) << (23 - _SHIFT) for stops in (-16, 12))
"""The table runs from far below code 1 to 4096 times white."""
_KNEE = 0.5
"""The share of white up to which light is in proportion: skin and sky keep their level."""


def viewable(
    light: Floats, *, white_nits: float, top_nits: float, primaries: str | Primaries = "bt709"
) -> Codes:
    """uint8 sRGB. Up to half of `white_nits` light is in proportion; from there it bends so that
    `top_nits` is the screen's white. Where the two are equal it does not bend."""
    pixels = recycled(light.shape, np.uint8)
    in_bands(
        _encode,
        len(light),
        np.ascontiguousarray(light, np.float32).reshape(len(light), -1),
        (conversion(primaries, "bt709") / white_nits).astype(np.float32),
        _curve(max(top_nits / white_nits, 1.0)),
        pixels.reshape(len(light), -1),
    )
    return pixels


@lru_cache(maxsize=4)
def _curve(top: float) -> np.ndarray:
    """The code for the leading bits of a float32."""
    bits = (np.arange(_LOW, _HIGH + 1, dtype=np.int32) << _SHIFT) + (1 << (_SHIFT - 1))
    level = bits.view(np.float32).astype(np.float64)
    over = np.maximum(level - _KNEE, 0)
    bent = np.minimum(level, _KNEE) + over / (1 + over * (1 / (1 - _KNEE) - 1 / (top - _KNEE)))
    return np.round(255 * linear_to_srgb(np.minimum(bent, 1))).astype(np.int32)


@inline
def _code(curve: np.ndarray, level: float) -> int:
    return lookup(curve, i32(min(max(i32(bits_of(level) >> _SHIFT), i32(_LOW)), i32(_HIGH)) - _LOW))


@kernel
def _encode(first: int, last: int, light: Floats, m: Floats, curve: np.ndarray, out: Codes) -> None:
    vectorise()
    for y in range(first, last):
        line, codes = light[y], out[y]
        for x in range(len(line) // 3):
            r, g, b = line[3 * x], line[3 * x + 1], line[3 * x + 2]
            codes[3 * x] = _code(curve, m[0, 0] * r + m[0, 1] * g + m[0, 2] * b)
            codes[3 * x + 1] = _code(curve, m[1, 0] * r + m[1, 1] * g + m[1, 2] * b)
            codes[3 * x + 2] = _code(curve, m[2, 0] * r + m[2, 1] * g + m[2, 2] * b)
