"""Checking every pixel against the real backlight field."""

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.jit import in_bands, kernel
from backlit.base.simd import aligned_floats, f32, i32, index, lookup, vectorise
from backlit.control.compensation.field import Mix, field_at, mix_of
from backlit.control.compensation.tone_table import ToneTable, to_light, tone_table
from backlit.control.dimming.inputs import BacklightModel, DimmingInput, cell_maxima


def shortfall_bound(model: BacklightModel, image: DimmingInput, levels: Floats) -> Floats:
    """For each of the model's cells, no less than the highest need over light at any of its pixels.

    Four lines at a time set their highest need against their least light, which is quick, and
    rarely more than a percent or two too high. The needs may be 0.025% low.
    """
    field, out = model.field(levels), np.empty(model.cells.shape, np.float32)
    table, (down, across) = tone_table(image.table), map(np.array, model.cells)

    def band(first: int, last: int) -> None:
        lines = field.lines(down[first], down[last])
        _bounds(first, last, image.lines, table, *lines, down, across, out.view(np.uint32))

    in_bands(band, len(out), least=8)
    return out


def shortfall(
    model: BacklightModel, image: DimmingInput, levels: Floats, where: np.ndarray | None = None
) -> Floats:
    """For each of the model's cells, the highest need over light at any of its pixels.

    Cells that `where` leaves out give 0; by default, those that plainly have enough light.
    """
    doubtful = shortfall_bound(model, image, levels) > 0.97 if where is None else where
    field, out = model.field(levels), np.zeros(model.cells.shape, np.float32)
    down, across = map(np.array, model.cells)

    def band(first: int, last: int) -> None:
        if doubtful[first:last].any():
            given = image.lines, image.table, *field.lines(down[first], down[last])
            _worst_ratios(first, last, *given, down, across, doubtful, out)

    in_bands(band, len(out), least=8)
    return out


def needs_at_centres(ratios: Floats, field: Floats, maxima: Floats) -> Floats:
    """The light at each cell's centre that just covers its pixels, while the field keeps its shape.

    It is the cell's maximum, corrected for where in the cell that lies.
    """
    return np.where(ratios > 0, np.clip(ratios * field, 0.7 * maxima, 1.4 * maxima), maxima)


@kernel
def _worst_ratios(
    first: int,
    last: int,
    lines: Codes,
    table: Floats,
    rows: Floats,
    starts: Indices,
    weights: Floats,
    down: Indices,
    across: Indices,
    doubtful: np.ndarray,
    out: Floats,
) -> None:
    worst, runs = np.empty(rows.shape[1], np.float32), np.empty((out.shape[1], 2), np.int64)
    for row in range(first, last):
        count = _find_runs(doubtful[row], across, runs)
        _scan(lines, table, rows, starts, weights, down[row], down[row + 1], runs[:count], worst)
        for column in range(out.shape[1]):
            if doubtful[row, column]:
                highest = f32(0)
                for x in range(index(across[column]), index(across[column + 1])):
                    highest = max(highest, worst[x])
                out[row, column] = highest


@kernel
def _find_runs(doubtful: np.ndarray, across: Indices, runs: Indices) -> int:
    """Stretches of pixels that cover the doubtful cells, in whole vectors. Returns how many."""
    count = 0
    for column in range(len(doubtful)):
        if doubtful[column]:
            if not count or across[column] > runs[count - 1, 1] + 16:
                runs[count, 0] = across[column]
                count += 1
            length = across[column + 1] - runs[count - 1, 0]
            runs[count - 1, 1] = min(runs[count - 1, 0] + (length + 15) // 16 * 16, across[-1])
    return count


@kernel
def _bounds(
    first: int,
    last: int,
    lines: Codes,
    table: ToneTable,
    rows: Floats,
    starts: Indices,
    weights: Floats,
    down: Indices,
    across: Indices,
    out: Codes,
) -> None:
    """`out` gets the bounds' bits, which rise with them, so that `cell_maxima` can serve."""
    vectorise()
    width, one_line = rows.shape[1], np.arange(2)
    worst, needs = aligned_floats(width).reshape(1, -1), aligned_floats(width)
    codes, pixels = np.empty_like(lines[0]), np.empty(width, lines.dtype)
    for row in range(first, last):
        for x in range(width):
            worst[0, x] = 0
        y = down[row]
        while y < down[row + 1]:
            start, end = starts[y], min(y + 3, down[row + 1] - 1)
            while starts[end] != start:  # the lines lie between the same knots
                end -= 1
            a, b, c, d = index(y), index(min(y + 1, end)), index(min(y + 2, end)), index(end)
            for x in range(len(codes)):
                codes[x] = max(lines[a, x], lines[b, x], lines[c, x], lines[d, x])
            if len(codes) > width:
                _brightest_colour(codes, pixels)
            to_light(table, pixels if len(codes) > width else codes, needs)
            mixes = mix_of(weights, a), mix_of(weights, b), mix_of(weights, c), mix_of(weights, d)
            _against_least(needs, rows, start, mixes, worst[0])
            y = end + 1
        cell_maxima(0, 1, worst.view(np.uint32), one_line, across, out[row:])


@kernel
def _brightest_colour(codes: Codes, out: Codes) -> None:
    vectorise()
    for x in range(len(out)):
        out[x] = max(codes[3 * x], codes[3 * x + 1], codes[3 * x + 2])


@kernel
def _against_least(
    needs: Floats, rows: Floats, start: int, mixes: tuple[Mix, ...], worst: Floats
) -> None:
    vectorise()
    a, b, c, d = mixes
    for x in range(len(worst)):
        upper = min(field_at(rows, start, a, x), field_at(rows, start, b, x))
        least = min(upper, field_at(rows, start, c, x), field_at(rows, start, d, x))
        worst[x] = max(worst[x], needs[x] / least)


@kernel
def _scan(
    lines: Codes,
    table: Floats,
    rows: Floats,
    starts: Indices,
    weights: Floats,
    top: int,
    bottom: int,
    runs: Indices,
    worst: Floats,
) -> None:
    """The highest need over light in each column of some lines, within the runs."""
    vectorise()
    one, two, three = index(1), index(2), index(3)
    for x in range(len(worst)):
        worst[x] = 0
    for y in range(index(top), index(bottom)):
        start, mix = starts[y], mix_of(weights, y)
        for run in range(len(runs)):
            left, right = index(runs[run, 0]), index(runs[run, 1])
            if lines.shape[1] == len(worst):
                for x in range(left, right):
                    need = lookup(table, i32(lines[y, x]))
                    worst[x] = max(worst[x], need / field_at(rows, start, mix, x))
            else:
                for x in range(left, right):
                    red = three * x
                    code = max(lines[y, red], lines[y, red + one], lines[y, red + two])
                    need = lookup(table, i32(code))
                    worst[x] = max(worst[x], need / field_at(rows, start, mix, x))
