"""The pixel loops of `fit`: from a frame's codes or floats, resampled or not, to light codes."""

from typing import NamedTuple

import numpy as np

from backlit.base.tracing import Array, Given, Variable, blocks, steps, traced, when
from backlit.base.vectors import (
    WIDTH,
    Vector,
    colours,
    constant,
    dot,
    interleaved,
    joined,
    maximum,
    minimum,
)
from backlit.picture.target_image import light_codes
from backlit.picture.tone_table import ToneTable
from backlit.picture.transfer import HLG_LUMA

_AHEAD = 1024
"""Sub-pixels that are asked for early, so that memory works while the processor does."""


class Gains(NamedTuple):
    """A gain for each light code of `scale` times some light."""

    table: Given
    scale: Given

    def at(self, light: Vector) -> Vector:
        gains: Vector = self.table.take(light_codes(light * self.scale))
        return gains


class Recipe(NamedTuple):
    """A kernel is compiled without the steps that are None."""

    matrix: Given
    """To shares of the panel's peak."""
    knee: Given
    """Of the roll-off."""
    ootf: Gains | None
    """HLG's, by luminance."""
    eetf: Gains | None
    """Tone mapping's, by the largest channel."""

    def write(self, light: list[Vector], out: Array, x: Vector) -> None:
        """In a traced kernel: the codes of a vector of pixels."""
        mixed = [dot([self.matrix[row, n] for n in range(3)], light) for row in range(3)]
        brightest, gain = maximum(*mixed, 1e-20), constant(1, np.float32)
        if self.ootf:
            gain = self.ootf.at(dot(HLG_LUMA, light))
        if self.eetf:
            gain = self.eetf.at(brightest)
        if self.knee is None:
            gain = minimum(gain, 1 / brightest)
        else:
            gain = rolled_off(gain * brightest, self.knee, 1) / brightest
        codes = (light_codes(gain * each).astype(np.uint16) for each in mixed)
        for n, part in enumerate(interleaved(*codes)):
            out.store(3 * x + n * WIDTH, part)
            out.prefetch(3 * x + n * WIDTH + _AHEAD)


class Taps(NamedTuple):
    """A filter along one axis. Both are (taps, places)."""

    positions: Given
    weights: Given


def rolled_off(level: Vector, knee: Vector, limit: Vector | int) -> Vector:
    """In a traced kernel: unchanged up to `knee` × `limit`, then bending, with no kink, to it."""
    over, room = maximum(level - knee * limit, 0), (1 - knee) * limit
    rolled: Vector = minimum(level, knee * limit) + room * over / maximum(room + over, 1e-30)
    return rolled


def _light(line: Array, tone: ToneTable | None, x: Vector) -> list[Vector]:
    """Red, green and blue of a vector of pixels. Floats are light already."""
    starts = [3 * x + n * WIDTH for n in range(3)]
    for start in starts:
        line.prefetch(start + _AHEAD)
    return colours([tone.light(line, start) if tone else line.load(start) for start in starts])


@traced
def convert(
    first: Vector, last: Vector, lines: Array, tone: ToneTable | None, recipe: Recipe, out: Array
) -> None:
    """Where the size is right already: one pass, and no row between."""
    for y in steps(first, last):
        for x in blocks(lines.shape[1] // 3):
            recipe.write(_light(lines[y], tone, x), out[y], x)


@traced
def resample(
    first: Vector,
    last: Vector,
    lines: Array,
    tone: ToneTable | None,
    down: Taps,
    across: Taps,
    recipe: Recipe,
    row: Array,
    corner: tuple[Vector, Vector],
    out: Array,
) -> None:
    """Down into `row`, which has a line for each colour; then across, into `out` from `corner`."""

    def zeros() -> list[Variable]:
        return [Variable(constant([0] * WIDTH, np.float32)) for _ in range(3)]

    for y in steps(first, last):
        for x in blocks(row.shape[1]):
            sums = zeros()
            for tap in steps(0, down.weights.shape[0]):
                light = _light(lines[down.positions[tap, y]], tone, x)
                for total, each in zip(sums, light, strict=True):
                    total.value += down.weights[tap, y] * each
            for colour, total in enumerate(sums):
                row[colour].store(x, total.value)
        for x in blocks(across.weights.shape[1]):
            sums, taps = zeros(), across.weights.shape[0]
            with when(taps < 2):  # the width is right already
                for colour, total in enumerate(sums):
                    total.value = row[colour].load(x)
            with when(taps >= 2):
                for tap in steps(0, taps):
                    places = [across.positions[tap, x + n] for n in range(WIDTH)]
                    for colour, total in enumerate(sums):
                        near = joined([row[colour, place] for place in places])
                        total.value += across.weights[tap].load(x) * near
            recipe.write([total.value for total in sums], out[corner[0] + y][3 * corner[1] :], x)
