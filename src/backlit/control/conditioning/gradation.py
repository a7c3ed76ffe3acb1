"""Gradation (JP 5116208, ¶187-192): the LCD's gain has room for more levels than the input has.

Each sub-pixel is classed by the differences around it, and gets one of three treatments. None
takes it outside the range of the values that it looked at, so none adds a halo or a highlight.
"""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import Field

from backlit.base.arrays import Codes
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands, inline, kernel
from backlit.base.options import NO_FLAG, Flag
from backlit.base.schema import Frozen
from backlit.base.simd import f32, i32, index, vectorise
from backlit.control.conditioning.tones import as_lines, as_tones, level_in_tones, padded
from backlit.picture.target_image import TargetImage

_DISTANCES = (1, 3, 5, 8)
"""How many pixels away, to each side, amplitude smoothing looks."""
REACH = max(_DISTANCES)


class Gradation(Frozen):
    """Smoothing and sharpening of the LCD layer. Levels are 255ths of white, on a 2.2 power."""

    step_levels: Annotated[float, Flag("--smooth-steps")] = Field(default=0.0, ge=0, le=32)
    """Smooth in amplitude, over space and time, where differences are no larger than this.
    1.5 joins the steps of 8-bit input; 0 is off."""
    contours: Annotated[float, Flag("--smooth-contours")] = Field(default=0.0, ge=0, le=1)
    """How strongly edges are smoothed along their direction."""
    sharpen: float = Field(default=0.0, ge=0, le=4)
    """The gain added to detail that is neither a step nor an edge."""
    edge_levels: Annotated[float, NO_FLAG] = Field(default=48.0, gt=0, le=10_000)
    """The difference across a pixel from which it counts as an edge."""

    @property
    def is_on(self) -> bool:
        return bool(self.step_levels or self.contours or self.sharpen)


class Grader:
    """Applies `Gradation` frame after frame. It remembers the last one until `reset`."""

    def __init__(self, gradation: Gradation, peak_nits: float) -> None:
        self._settings, self._peak = gradation, peak_nits
        self._last: Codes | None = None

    def reset(self) -> None:
        self._last = None

    def __call__(self, target: TargetImage) -> TargetImage:
        settings, level = self._settings, level_in_tones(target, self._peak)
        target = as_tones(target, self._peak)
        top, left, bottom, right = target.area
        # The black bars are no part of the picture, and its border is no edge to treat.
        lines = padded(target.codes[top:bottom, left:right], REACH)
        last = lines if self._last is None or self._last.shape != lines.shape else self._last
        self._last = lines
        step, edge = f32(settings.step_levels * level), f32(settings.edge_levels * level)
        strengths = f32(settings.contours), f32(settings.sharpen)
        out = recycled(target.codes.shape, np.uint16)
        out[:top] = out[bottom:] = out[:, :left] = out[:, right:] = 0
        given = (lines, last, step, edge, *strengths)
        in_bands(_grade, bottom - top, *given, as_lines(out[top:]), 3 * left)
        return replace(target, codes=out)


@inline
def _at(line: Codes, x: int, pixels: int) -> float:
    return f32(line[index(x + 3 * (REACH + pixels))])


@inline
def _pair(one: float, other: float, tone: float, step: float) -> float:
    """Two opposite neighbours' pull. Both count or neither, so that a slope is not shifted."""
    is_near = max(abs(one - tone), abs(other - tone)) <= step
    return one + other - tone - tone if is_near else f32(0)


@kernel
def _grade(
    first: int,
    last: int,
    lines: Codes,
    before: Codes,
    step: float,
    edge: float,
    contours: float,
    sharpen: float,
    out: Codes,
    offset: int,
) -> None:
    vectorise()
    pull = np.zeros(lines.shape[1] - 6 * REACH, np.float32)
    for y in range(first + REACH, last + REACH):
        if step > 0:
            _pull(lines, before[y], y, step, pull)
        above, line, below, result = lines[y - 1], lines[y], lines[y + 1], out[y - REACH, offset:]
        for x in range(len(pull)):
            nw, n, ne = _at(above, x, -1), _at(above, x, 0), _at(above, x, 1)
            w, tone, e = _at(line, x, -1), _at(line, x, 0), _at(line, x, 1)
            sw, s, se = _at(below, x, -1), _at(below, x, 0), _at(below, x, 1)
            low, high = min(nw, n, ne, w, tone, e, sw, s, se), max(nw, n, ne, w, tone, e, sw, s, se)
            across = (ne + e + e + se - nw - w - w - sw) * f32(0.25)
            down = (sw + s + s + se - nw - n - n - ne) * f32(0.25)

            along = nw + se if across * down < 0 else ne + sw
            along = w + e if abs(down) > f32(2.414) * abs(across) else along
            along = n + s if abs(across) > f32(2.414) * abs(down) else along
            contoured = tone + contours * (along - tone - tone) * f32(1 / 3)
            blurred = (f32(4) * tone + f32(2) * (n + s + e + w) + nw + ne + sw + se) * f32(1 / 16)
            sharpened = min(max(tone + sharpen * (tone - blurred), low), high)

            value = contoured if max(abs(across), abs(down)) >= edge else sharpened
            value = tone + pull[x] if max(high - tone, tone - low) <= step else value
            result[x] = i32(value + f32(0.5))


@kernel
def _pull(lines: Codes, before: Codes, y: int, step: float, out: np.ndarray) -> None:
    """How far each tone is from the mean of a cross around it and of the last frame."""
    vectorise()
    line, share = lines[y], f32(1 / (4 * len(_DISTANCES) + 2))
    for x in range(len(out)):
        moved = _at(before, x, 0) - _at(line, x, 0)
        out[x] = share * moved if abs(moved) <= step else f32(0)
    for far in _DISTANCES:
        above, below = lines[y - far], lines[y + far]
        for x in range(len(out)):
            tone = _at(line, x, 0)
            level = _pair(_at(line, x, -far), _at(line, x, far), tone, step)
            out[x] += share * (level + _pair(_at(above, x, 0), _at(below, x, 0), tone, step))
