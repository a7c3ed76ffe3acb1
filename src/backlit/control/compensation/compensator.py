"""Pixel compensation: transmittance = target / (peak × backlight field).

A pixel that is short of light is scaled down as a whole, so it keeps its hue. A line goes from
codes to light, to transmittance, and to LCD codes, within its core's cache.
"""

from collections.abc import Sequence

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands, inline, kernel, lean
from backlit.base.simd import (
    WIDTH,
    aligned_floats,
    f32,
    index,
    prefetch,
    scale_pixels,
    vectorise,
)
from backlit.control.compensation.field import Ceiling, Field, Mix, field_at, mix_of
from backlit.control.compensation.nearest_code import InverseEotf, inverse_of, to_codes
from backlit.control.compensation.tone_table import ToneTable, to_light, tone_table
from backlit.panel.model import Panel
from backlit.picture.fit import rolled_off
from backlit.picture.target_image import TargetImage

_STRETCH = 32 * WIDTH
"""Pixels that go through all the steps together, within the first cache."""
_HUE_SLACK = 0.01
"""The share of its pixel's brightest colour that another may lack, under RGB LEDs.
Without it, a trace of blue over a dark blue LED would put out a whole yellow pixel."""
_DARKEST = 1e-18
"""Stands for no light in a division."""

_Lines = tuple[tuple[Floats, ...], Indices, Floats]
"""`Field.lines`, with the rows of each colour of LED."""
_Limits = tuple[float, float, float]
"""1 / peak; the knee of the ceiling, or 0 for none; the knee of the roll-off."""


class Compensator:
    """LCD codes for one panel. With a `knee` under 1, what nears the limit rolls off."""

    def __init__(self, panel: Panel, *, knee: float = 1.0) -> None:
        self._inverse = inverse_of(panel.lcd)
        self._peak, self._knee = panel.peak_nits, knee
        self._exact = panel.lcd.bits > 10  # its steps are finer than the pieces' error

    def __call__(
        self,
        target: TargetImage,
        fields: Sequence[Field],
        ceilings: Sequence[Ceiling] | None = None,
    ) -> Codes:
        """The codes under one field of white light, or under a red, a green and a blue one."""
        codes = recycled(target.codes.shape, np.uint16)
        height = len(codes)
        table = tone_table(target.table, exact=self._exact)
        limits = f32(1 / self._peak), f32(ceilings[0].knee if ceilings else 0), f32(self._knee)
        is_held = np.any([each.lines for each in ceilings or ()] or [np.zeros(height)], axis=0)
        given = target.codes.reshape(height, -1), table, limits, is_held, self._inverse
        rgb = len(fields) > 1 or None  # Numba compiles no branch that a None rules out

        def band(top: int, bottom: int) -> None:
            light = _lines(fields, top, bottom)
            levels = [each.levels for each in ceilings or () if is_held[top:bottom].any()]
            held = _lines(levels, top, bottom) if levels else light
            _compensate(top, bottom, *given, light, held, rgb, codes.reshape(height, -1))

        in_bands(band, height)
        return codes


def _lines(fields: Sequence[Field], top: int, bottom: int) -> _Lines:
    rows, starts, weights = zip(*(field.lines(top, bottom) for field in fields), strict=True)
    return rows, starts[0], weights[0]


@kernel
def _compensate(
    first: int,
    last: int,
    codes: Codes,
    table: ToneTable,
    limits: _Limits,
    is_held: np.ndarray,
    inverse: InverseEotf,
    light: _Lines,
    held: _Lines,
    rgb: bool | None,
    out: Codes,
) -> None:
    needs, gains = aligned_floats(3 * _STRETCH), aligned_floats(codes.shape[1] // 3 + WIDTH)
    for y in range(first, last):
        line, here = codes[y], (limits[0], limits[1] if is_held[y] else f32(0), limits[2])
        _compensate_line(y, line, table, here, inverse, light, held, rgb, needs, gains, out[y])


@lean
def _compensate_line(
    y: int,
    codes: Codes,
    table: ToneTable,
    limits: _Limits,
    inverse: InverseEotf,
    light: _Lines,
    held: _Lines,
    rgb: bool | None,
    needs: Floats,
    gains: Floats,
    out: Codes,
) -> None:
    vectorise()
    # With no ceiling and no roll-off, a first pass takes every pixel to have light enough. The
    # few stretches in which that opens the LCD fully are done again, with care for the hue.
    is_plain, width = rgb is None and limits[1] == 0 and limits[2] >= 1, len(codes) // 3
    if is_plain:
        mix = mix_of(light[2], y)
        _plain_gains(light[0][0], light[1][y], mix, inverse.scale * limits[0], gains)
    for with_care in range(0 if is_plain else 1, 2):
        for left in range(0, width, _STRETCH):
            given = codes[3 * left : 3 * (left + _STRETCH)]
            written, line, own = out[3 * left :], needs[: len(given)], gains[left:]
            if with_care and is_plain and _highest(written[: len(line)]) < inverse.open_code:
                continue
            to_light(table, given, needs)
            if rgb is None:
                if with_care:
                    _white_gains(line, y, left, limits, inverse.scale, light, held, own)
                for x in range(0, len(given) // 3, WIDTH):
                    scale_pixels(needs, own, inverse.offset, x)
                    for ahead in (3 * (x + 2 * _STRETCH), 3 * (x + 2 * _STRETCH + WIDTH // 2)):
                        prefetch(given, ahead)  # so that memory works while the processor does
                        prefetch(written, ahead)
            else:
                _scale_colours(line, y, left, limits, inverse.scale, inverse.offset, light, held)
            to_codes(inverse, line, written)


@inline
def _shown(need: float, field: float, level: float, limits: _Limits) -> float:
    """The light that a need gets from a field, under a ceiling whose own `level` is given."""
    _, ceiling_knee, roll_off_knee = limits
    shown = field * rolled_off(need / field, roll_off_knee) if roll_off_knee < 1 else need
    shown = min(shown, field)
    return min(shown, max(np.sqrt(ceiling_knee * need), level)) if ceiling_knee > 0 else shown


@lean
def _plain_gains(rows: Floats, start: int, mix: Mix, scale: float, gains: Floats) -> None:
    """For each pixel of a line, the factor from cd/m² to transmittance if it has light enough."""
    vectorise()
    for x in range(rows.shape[1]):
        gains[x] = scale / field_at(rows, start, mix, x)


@lean
def _highest(codes: Codes) -> int:
    vectorise()
    most = codes[0]
    for x in range(len(codes)):
        most = max(most, codes[x])
    return most


@lean
def _white_gains(
    line: Floats,
    y: int,
    left: int,
    limits: _Limits,
    scale: float,
    light: _Lines,
    held: _Lines,
    gains: Floats,
) -> None:
    """For each pixel, the factor from its cd/m² to its transmittances."""
    vectorise()
    rows, start, mix = light[0][0], light[1][y], mix_of(light[2], y)
    levels, level_start, level_mix = held[0][0], held[1][y], mix_of(held[2], y)
    per_nit = limits[0]
    for x in range(len(line) // 3):
        at = index(left + x)
        need = per_nit * max(line[3 * x], line[3 * x + 1], line[3 * x + 2], f32(_DARKEST))
        field = field_at(rows, start, mix, at)
        shown = _shown(need, field, field_at(levels, level_start, level_mix, at), limits)
        gains[x] = scale * per_nit * shown / (need * field)


@lean
def _scale_colours(
    line: Floats,
    y: int,
    left: int,
    limits: _Limits,
    scale: float,
    offset: float,
    light: _Lines,
    held: _Lines,
) -> None:
    """Under RGB LEDs, from cd/m² to transmittances: the shortest colour scales all three."""
    vectorise()
    start, mix = light[1][y], mix_of(light[2], y)
    level_start, level_mix = held[1][y], mix_of(held[2], y)
    per_nit = limits[0]
    for x in range(len(line) // 3):
        at = index(left + x)
        r, g, b = per_nit * line[3 * x], per_nit * line[3 * x + 1], per_nit * line[3 * x + 2]
        slack = f32(_HUE_SLACK) * max(r, g, b)
        red = field_at(light[0][0], start, mix, at)
        green = field_at(light[0][1], start, mix, at)
        blue = field_at(light[0][2], start, mix, at)
        share = scale * min(
            _share(r - slack, red, field_at(held[0][0], level_start, level_mix, at), limits),
            _share(g - slack, green, field_at(held[0][1], level_start, level_mix, at), limits),
            _share(b - slack, blue, field_at(held[0][2], level_start, level_mix, at), limits),
        )
        line[3 * x] = r * share / red - offset
        line[3 * x + 1] = g * share / green - offset
        line[3 * x + 2] = b * share / blue - offset


@inline
def _share(need: float, field: float, level: float, limits: _Limits) -> float:
    need = max(need, f32(_DARKEST))
    return _shown(need, field, level, limits) / need
