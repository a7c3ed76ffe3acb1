"""Checking every pixel against the real backlight field."""

from collections.abc import Iterator

import numpy as np

from backlit.base.arrays import Floats, at_least
from backlit.base.jit import in_bands
from backlit.base.tracing import Array, Variable, spans, steps, traced, when
from backlit.base.vectors import WIDTH, Vector, colours, constant, maximum, where
from backlit.control.compensation.field import FieldLines
from backlit.control.dimming.inputs import BacklightModel, DimmingInput, edges_of
from backlit.picture.tone_table import ToneTable, tone_table


def shortfall(
    model: BacklightModel,
    image: DimmingInput,
    levels: Floats,
    cells: np.ndarray | None = None,
    *,
    above: float = 0.96,
) -> Floats:
    """For each of the model's cells, the highest need over light at any of its pixels.

    A cell gives 0 unless that is `above` this ratio, and it is among `cells`.
    """
    field, out = model.field(levels), np.zeros(model.cells.shape, np.float32)
    maxima, depth = image.maxima(model.cells), image.codes.shape[2]
    maxima = maxima if cells is None else maxima * cells
    channels = tuple(range(depth))  # a tuple's length is known while the kernel is compiled
    given = at_least(depth * WIDTH, image.lines), tone_table(image.table, exact=True), channels
    down, across = edges_of(model.cells)

    def band(first: int, last: int) -> None:
        if maxima[first:last].any():
            light = field.lines(down[first], down[last])
            _worst_ratios(first, last, *given, light, down, across, maxima, np.float32(above), out)

    in_bands(band, len(out), least=8 if cells is None else 32)
    return out


def needs_at_centres(ratios: Floats, field: Floats, maxima: Floats) -> Floats:
    """The light at each cell's centre that just covers its pixels, while the field keeps its shape.

    It is the cell's maximum, corrected for where in the cell that lies.
    """
    return np.where(ratios > 0, np.clip(ratios * field, 0.7 * maxima, 1.4 * maxima), maxima)


@traced
def _worst_ratios(
    first: Vector,
    last: Vector,
    lines: Array,
    tone: ToneTable,
    channels: tuple[Vector, ...],
    light: FieldLines,
    down: Array,
    across: Array,
    maxima: Array,
    above: Vector,
    out: Array,
) -> None:
    """Pixels are read only where a cell's maximum could be short, and all those of a row are asked
    for from memory before the first is needed."""
    depth = len(channels)
    width, doubtful = light.rows.shape[1], constant(np.finfo(np.float32).tiny, np.float32)

    def blocks_of(column: Vector) -> Iterator[tuple[Vector, Vector]]:
        return spans(across[column], across[column + 1], width, np.int32)

    for row in steps(first, last):
        top, bottom = down[row], down[row + 1]
        for column in steps(0, out.shape[1]):
            with when(maxima[row, column] > 0):
                for x, inside in blocks_of(column):
                    is_dim = light.least(top, bottom, x) * above < maxima[row, column]
                    with when((where(is_dim, inside, 0) < 0).any()):
                        out[row, column] = doubtful
                        for y in steps(top, bottom):
                            lines[y].prefetch(depth * x)
                            lines[y].prefetch(depth * (x + WIDTH) - 1)
        for column in steps(0, out.shape[1]):
            with when(out[row, column] > 0):
                for x, inside in blocks_of(column):
                    worst = Variable(constant([0] * WIDTH, np.float32))
                    for y in steps(top, bottom):
                        need = _need(lines[y], tone, depth, x)
                        worst.value = maximum(need / light.line(y)(x), worst.value)
                    bits = (worst.value.view(np.int32) & inside).max()  # they rise with the ratio
                    out[row, column] = maximum(bits.view(np.float32), out[row, column])
                out[row, column] = where(out[row, column] > above, out[row, column], 0)


def _need(line: Array, tone: ToneTable, depth: int, x: Vector) -> Vector:
    """Of each pixel's brightest colour."""
    light = [tone.light(line, depth * x + n * WIDTH) for n in range(depth)]
    return maximum(*colours(light)) if depth > 1 else light[0]
