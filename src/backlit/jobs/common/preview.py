"""Simulated light as an sRGB picture for an ordinary screen."""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from backlit.base.arrays import Codes, Floats, at_least, trimmed
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands
from backlit.base.tracing import Array, Given, Variable, blocks, steps, traced, when
from backlit.base.vectors import (
    WIDTH,
    Vector,
    colours,
    dot,
    interleaved,
    maximum,
    minimum,
    polynomial,
    sqrt,
    where,
)
from backlit.picture.primaries import Primaries, conversion
from backlit.picture.transfer import linear_to_srgb

_KNEE = 0.5
"""The share of white up to which light is in proportion: skin and sky keep their level."""
_TOE, _TOE_SLOPE = 0.0031308, 12.92
"""sRGB is a straight line up to this level (IEC 61966-2-1)."""
_ROOTS = np.interp(chebyshev.chebpts1(32), (-1, 1), (_TOE**0.5, 1))
_SERIES = np.polyfit(_ROOTS, 255 * linear_to_srgb(_ROOTS**2), 8).tolist()
"""Above it, the 8-bit code is within 0.02 of this polynomial in the level's square root."""
_RED, _BLUE = 0.2126, 0.0722
"""Their weights in the luma of ITU-R BT.709."""
_AHEAD = 768
"""Sub-pixels that are asked for early, so that memory works while the processor does."""


class _Screen(NamedTuple):
    matrix: Given
    """From light to shares of sRGB's white."""
    bend: Given
    """How sharply highlights bend."""

    @classmethod
    def of(cls, white_nits: float, top_nits: float, primaries: str | Primaries) -> "_Screen":
        bend = 1 / (1 - _KNEE) - 1 / (max(top_nits / white_nits, 1.0) - _KNEE)
        matrix = conversion(primaries, "bt709") / white_nits
        return cls(np.ascontiguousarray(matrix, np.float32), np.float32(bend))

    def codes(self, line: Array, x: Vector) -> list[Vector]:
        """In a traced kernel: red, green and blue of a vector of pixels, not yet rounded."""
        for n in range(3):
            line.prefetch(3 * x + n * WIDTH + _AHEAD)
        light = colours([line.load(3 * x + n * WIDTH) for n in range(3)])
        rows = ([self.matrix[row, n] for n in range(3)] for row in range(3))
        levels = [Variable(maximum(dot(row, light), 0)) for row in rows]
        with when(self.bend > 0):
            for level in levels:
                over = maximum(level.value - _KNEE, 0)
                level.value = minimum(level.value, _KNEE) + over / (1 + over * self.bend)
        held = [minimum(level.value, 1) for level in levels]
        return [where(v < _TOE, 255 * _TOE_SLOPE * v, polynomial(_SERIES, sqrt(v))) for v in held]


def viewable(
    light: Floats, *, white_nits: float, top_nits: float, primaries: str | Primaries = "bt709"
) -> Codes:
    """uint8 sRGB. Up to half of `white_nits` light is in proportion; from there it bends so that
    `top_nits` is the screen's white. Where the two are equal it does not bend."""
    lines = at_least(3 * WIDTH, np.ascontiguousarray(light, np.float32).reshape(len(light), -1))
    out = recycled(lines.shape, np.uint8)
    in_bands(_to_rgb, len(lines), lines, _Screen.of(white_nits, top_nits, primaries), out)
    return trimmed(out, light.shape)


def viewable_yuv(
    light: Floats, *, white_nits: float, top_nits: float, primaries: str | Primaries = "bt709"
) -> Codes:
    """`viewable` as the three planes of limited-range BT.709 4:2:0, in one array of half as many
    rows again. An odd side gains a copy of its last line."""
    height, width = (side + side % 2 for side in light.shape[:2])
    wide = max(width, 2 * WIDTH)
    if light.shape[:2] != (height, wide):
        more = (0, height - light.shape[0]), (0, wide - light.shape[1]), (0, 0)
        light = np.pad(light, more, mode="edge")
    planes = recycled((3 * height // 2, wide), np.uint8)
    luma, chroma = planes[:height], planes[height:].reshape(2, height // 2, -1)
    lines = np.ascontiguousarray(light, np.float32).reshape(height, -1)
    screen = _Screen.of(white_nits, top_nits, primaries)

    def band(first: int, last: int) -> None:
        _to_yuv(first, last, lines, screen, np.empty((2, wide + 2), np.float32), luma, chroma)

    in_bands(band, height // 2)
    if wide > width:
        return np.append(luma[:, :width], chroma[..., : width // 2]).reshape(-1, width)
    return planes


@traced
def _to_rgb(first: Vector, last: Vector, light: Array, screen: _Screen, out: Array) -> None:
    for y in steps(first, last):
        for x in blocks(light.shape[1] // 3):
            for n, codes in enumerate(interleaved(*screen.codes(light[y], x))):
                out[y].store(3 * x + n * WIDTH, (codes + 0.5).astype(np.int32))


@traced
def _to_yuv(
    first: Vector,
    last: Vector,
    light: Array,
    screen: _Screen,
    sums: Array,
    luma: Array,
    chroma: Array,
) -> None:
    """For pairs of rows. Chroma lies between the two, at the even columns, as H.264 takes it to."""
    for pair in steps(first, last):
        for x in blocks(luma.shape[1]):
            differences = []
            for y in (2 * pair, 2 * pair + 1):
                rgb = screen.codes(light[y], x)
                grey = dot((_RED, 1 - _RED - _BLUE, _BLUE), rgb)
                luma[y].store(x, (219 / 255 * grey + 16.5).astype(np.int32))
                differences.append((rgb[2] - grey, rgb[0] - grey))
            for n, (upper, lower) in enumerate(zip(*differences, strict=True)):
                sums[n].store(x + 1, upper + lower)
        for n, weight in enumerate((_BLUE, _RED)):
            sums[n, 0] = sums[n, 1]
            for x in blocks(chroma.shape[2]):
                near = [sums[n].load(2 * x + k, 2 * WIDTH)[::2] for k in range(3)]
                level = 224 / 255 / 16 / (1 - weight) * dot((1, 2, 1), near) + 128.5
                chroma[n, pair].store(x, level.astype(np.int32))
