"""Noise rejection (JP 5116208, ¶156-166): what the dimming method is not shown.

Each kind only ever lowers pixels. The LCD is still computed from the true picture.
"""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from backlit.base.arrays import Codes, Indices
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands, inline, kernel
from backlit.base.options import Flag
from backlit.base.schema import Frozen
from backlit.base.simd import f32, i32, index, vectorise
from backlit.control.conditioning.tones import TOP, as_lines, as_tones, level_in_tones, padded
from backlit.control.dimming.areas import Areas
from backlit.control.dimming.inputs import Grid, even_grid
from backlit.panel.backlight.lighting import light_of
from backlit.panel.model import Panel
from backlit.picture.target_image import TargetImage

_BOX_LEVELS = 16
_BOXES = 32
"""Along each axis of the colour solid, at most."""


class Noise(Frozen):
    """The four kinds of noise rejection. Each is off until its threshold is given."""

    isolated_levels: Annotated[float | None, Flag("--reject-isolated")] = Field(
        default=None, ge=0, le=10_000
    )
    """Leave out a sub-pixel that is this many levels above all eight around it; white is 255."""
    tail_percent: float | None = Field(default=None, ge=0, lt=100)
    """Leave out this share of each zone's pixels, from the top of its histogram."""
    colour_percent: float | None = Field(default=None, ge=0, lt=100)
    """Leave out a colour if less than this share of the picture has one like it."""
    detail_px: int | None = Field(default=None, ge=1, le=64)
    """Leave out high frequencies: hold each pixel to the mean within this many pixels."""


class NoiseRejector:
    """Applies the kinds that are on, in the order: isolated, detail, colour, tail."""

    def __init__(self, panel: Panel, noise: Noise) -> None:
        self._peak, self._noise = panel.peak_nits, noise
        grid = even_grid(panel.height, panel.width, *light_of(panel).zones)
        each = np.arange(grid.shape[0] * grid.shape[1])
        self._zones = Areas.of(grid, each, each)

    def __call__(self, target: TargetImage) -> TargetImage:
        noise, level = self._noise, level_in_tones(target, self._peak)
        target = as_tones(target, self._peak)
        codes, grid = target.codes, self._zones.grid
        if noise.isolated_levels is not None:
            codes = without_isolated(codes, round(noise.isolated_levels * level))
        if noise.detail_px:
            codes = without_detail(codes, noise.detail_px)
        if noise.colour_percent:
            box = max(round(_BOX_LEVELS * level), TOP // _BOXES + 1)
            codes = _held(codes, grid, _common(codes, grid, box, noise.colour_percent / 100))
        if noise.tail_percent:
            limits = self._zones.codes_after_dropping(codes, noise.tail_percent / 100)
            codes = _held(codes, grid, np.repeat(limits, 3).reshape(*grid.shape, 3))
        return replace(target, codes=codes)


def without_isolated(codes: Codes, threshold: int) -> Codes:
    """A tone that passes its highest neighbour by more than `threshold` is lowered to it."""
    out = recycled(codes.shape, np.uint16)
    in_bands(_isolated, len(out), padded(codes, 1), i32(threshold), as_lines(out))
    return out


def without_detail(codes: Codes, reach: int) -> Codes:
    """No tone above the mean of the square that reaches this far around it."""
    out = recycled(codes.shape, np.uint16)
    in_bands(_low_pass, len(out), padded(codes, reach), reach, as_lines(out), least=4 * reach + 16)
    return out


def _common(codes: Codes, grid: Grid, box: int, share: float) -> Indices:
    """Each zone's highest red, green and blue among the colours that are not rare."""
    per_tone = f32(1 / box)
    boxes = np.empty(codes.shape[:2], np.uint16)
    in_bands(_boxes, len(codes), as_lines(codes), per_tone, boxes)
    near = _count(boxes.ravel()).reshape((_BOXES,) * 3)
    for _ in range(3):  # a box counts with the 26 around it, so that it has no hard walls
        wide = np.pad(near, ((1, 1), (0, 0), (0, 0)))
        near = np.moveaxis(wide[:-2] + wide[1:-1] + wide[2:], 0, 2)
    is_common = np.ravel(near >= min(share * boxes.size, near.max()))
    limits = np.zeros((*grid.shape, 3), np.int64)
    edges = np.array(grid.down), np.array(grid.across)
    in_bands(_highest_of, len(limits), codes, boxes, is_common, *edges, limits, least=1)
    return limits


def _held(codes: Codes, grid: Grid, limits: Indices) -> Codes:
    """No sub-pixel above its zone's limit, (rows, columns, 3)."""
    rows = np.repeat(limits.astype(np.uint16), np.diff(grid.across), axis=1)
    out = recycled(codes.shape, np.uint16)
    for row, top, bottom in zip(rows, grid.down, grid.down[1:], strict=False):
        np.minimum(codes[top:bottom], row, out=out[top:bottom])
    return out


@inline
def _highest_of_three(line: Codes, x: int) -> int:
    return max(line[index(x)], line[index(x + 3)], line[index(x + 6)])


@kernel
def _isolated(first: int, last: int, lines: Codes, threshold: int, out: Codes) -> None:
    vectorise()
    for y in range(first, last):
        above, line, below = lines[y], lines[y + 1], lines[y + 2]
        for x in range(out.shape[1]):
            around = max(_highest_of_three(above, x), _highest_of_three(below, x))
            around = max(around, line[index(x)], line[index(x + 6)])
            tone = line[index(x + 3)]
            out[y, x] = around if i32(i32(tone) - i32(around)) > threshold else tone


@kernel
def _low_pass(first: int, last: int, lines: Codes, reach: int, out: Codes) -> None:
    vectorise()
    side, size = 2 * reach + 1, out.shape[1]
    columns, sums = np.zeros(lines.shape[1], np.int32), np.empty(size, np.int32)
    for y in range(first - side + 1, last):
        for x in range(len(columns)):
            columns[x] += lines[index(y + side - 1), x]
        if y < first:
            continue
        for x in range(size):
            sums[x] = 0
        for tap in range(side):
            for x in range(size):
                sums[x] += columns[index(x + 3 * tap)]
        for x in range(size):
            mean = i32(f32(sums[x]) * f32(1 / side**2) + f32(0.5))
            out[y, x] = min(mean, i32(lines[index(y + reach), index(x + 3 * reach)]))
        for x in range(len(columns)):
            columns[x] -= lines[index(y), x]


@kernel
def _boxes(first: int, last: int, lines: Codes, per_tone: float, out: Codes) -> None:
    vectorise()
    for y in range(first, last):
        line = lines[y]
        for x in range(out.shape[1]):
            red, green = i32(f32(line[3 * x]) * per_tone), i32(f32(line[3 * x + 1]) * per_tone)
            out[y, x] = (red * _BOXES + green) * _BOXES + i32(f32(line[3 * x + 2]) * per_tone)


@kernel
def _count(boxes: Codes) -> Indices:
    counts = np.zeros(_BOXES**3, np.int64)
    for box in boxes:
        counts[box] += 1
    return counts


@kernel
def _highest_of(
    first: int,
    last: int,
    codes: Codes,
    boxes: Codes,
    is_common: np.ndarray,
    down: Indices,
    across: Indices,
    out: Indices,
) -> None:
    for row in range(first, last):
        for y in range(index(down[row]), index(down[row + 1])):
            for column in range(out.shape[1]):
                red, green, blue = out[row, column, 0], out[row, column, 1], out[row, column, 2]
                for x in range(index(across[column]), index(across[column + 1])):
                    if is_common[boxes[y, x]]:
                        red, green = max(red, codes[y, x, 0]), max(green, codes[y, x, 1])
                        blue = max(blue, codes[y, x, 2])
                out[row, column, 0], out[row, column, 1], out[row, column, 2] = red, green, blue
