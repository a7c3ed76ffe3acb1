"""Opening the LCD by as much as the backlight was dimmed.

Each sub-pixel needs the transmittance wanted ÷ (peak × field). A line goes from codes to light, to
that need, and to LCD codes, within its core's cache.
"""

from collections.abc import Sequence

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands, kernel, lean
from backlit.base.simd import WIDTH, aligned_floats, f32, index, prefetch, scale_pixels, vectorise
from backlit.control.compensation.field import Field, Mix, field_at, mix_of
from backlit.control.compensation.nearest_code import InverseEotf, inverse_of, to_codes
from backlit.control.compensation.tone_table import ToneTable, to_light, tone_table
from backlit.panel.model import Panel
from backlit.picture.target_image import TargetImage

_STRETCH = 32 * WIDTH
"""Pixels that go through all the steps together, within the first cache."""


class Compensator:
    """LCD codes for one panel. With a `knee` under 1, what nears the limit rolls off."""

    def __init__(self, panel: Panel, *, knee: float = 1.0) -> None:
        self._inverse = inverse_of(panel.lcd, knee)
        self._peak = f32(panel.peak_nits)
        self._exact = panel.lcd.bits > 10  # its steps are finer than the pieces' error

    def __call__(self, wanted: TargetImage, fields: Sequence[Field]) -> Codes:
        """The codes under one field of white light, or under a red, a green and a blue one."""
        codes = recycled(wanted.codes.shape, np.uint16)
        height = len(codes)
        table = tone_table(wanted.table, exact=self._exact)
        given = wanted.codes.reshape(height, -1), table, self._peak

        def band(top: int, bottom: int) -> None:
            rows, starts, weights = zip(*(f.lines(top, bottom) for f in fields), strict=True)
            light = rows, starts[0], weights[0]
            _compensate(top, bottom, *given, *light, self._inverse, codes.reshape(height, -1))

        in_bands(band, height)
        return codes


@kernel
def _compensate(
    first: int,
    last: int,
    codes: Codes,
    table: ToneTable,
    peak: float,
    rows: tuple[Floats, ...],
    starts: Indices,
    weights: Floats,
    inverse: InverseEotf,
    out: Codes,
) -> None:
    width, scale = codes.shape[1] // 3, inverse.scale / peak
    needs, gains = aligned_floats(3 * _STRETCH), aligned_floats(len(rows) * (width + WIDTH))
    gains = gains.reshape(len(rows), -1)
    for y in range(first, last):
        for colour in range(len(rows)):
            _gains(rows[colour], starts[y], mix_of(weights, y), scale, gains[colour])
        _open_line(codes[y], table, gains, inverse, needs, out[y])


@lean
def _gains(rows: Floats, start: int, mix: Mix, scale: float, out: Floats) -> None:
    vectorise()
    for x in range(rows.shape[1]):
        out[x] = scale / field_at(rows, start, mix, x)


@lean
def _open_line(
    codes: Codes, table: ToneTable, gains: Floats, inverse: InverseEotf, needs: Floats, out: Codes
) -> None:
    vectorise()
    for left in range(0, len(codes) // 3, _STRETCH):
        given = codes[3 * left : 3 * (left + _STRETCH)]
        opened, count = out[3 * left :], len(given) // 3
        to_light(table, given, needs)
        if len(gains) == 1:
            for x in range(0, count, WIDTH):
                scale_pixels(needs, gains[0, left:], inverse.offset, x)
                for ahead in (3 * (x + 2 * _STRETCH), 3 * (x + 2 * _STRETCH + WIDTH // 2)):
                    prefetch(given, ahead)  # so that memory works while the processor does
                    prefetch(opened, ahead)
        else:
            _scale_colours(needs[: 3 * count], gains, index(left), inverse.offset)
        to_codes(inverse, needs[: 3 * count], opened)


@lean
def _scale_colours(line: Floats, gains: Floats, left: int, offset: float) -> None:
    vectorise()
    for x in range(len(line) // 3):
        for colour in range(3):
            line[3 * x + colour] = line[3 * x + colour] * gains[colour, left + index(x)] - offset
