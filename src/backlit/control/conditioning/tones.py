"""A picture as tones: 16-bit codes on a 2.2 power, in which equal steps look about equal.

Filters work on tones, so their thresholds mean the same for every kind of input.
"""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands, kernel
from backlit.base.simd import i32, lookup, vectorise
from backlit.picture.target_image import TargetImage

GAMMA = 2.2
TOP = 0xFFFF


@lru_cache(maxsize=4)
def _tone_table(peak_nits: float) -> Floats:
    table = (peak_nits * np.linspace(0, 1, TOP + 1) ** GAMMA).astype(np.float32)
    table.flags.writeable = False
    return table


def as_tones(target: TargetImage, peak_nits: float) -> TargetImage:
    """The same light, with codes that are tones."""
    table = _tone_table(peak_nits)
    if target.table is table:
        return target
    tones = np.rint(TOP * np.minimum(target.table / np.float32(peak_nits), 1) ** (1 / GAMMA))
    out = recycled(target.codes.shape, np.uint16)
    in_bands(_look_up, len(out), as_lines(target.codes), tones.astype(np.int32), as_lines(out))
    return replace(target, codes=out, table=table)


def level_in_tones(target: TargetImage, peak_nits: float) -> float:
    """One level of a scale on which the content's white is 255: the unit of thresholds."""
    return TOP * (target.white_nits / peak_nits) ** (1 / GAMMA) / 255


def as_lines(codes: Codes) -> Codes:
    """One row of sub-pixels to a line."""
    return codes.reshape(len(codes), -1)


def padded(codes: Codes, pixels: int) -> Codes:
    """Lines with a border this wide, mirrored about the outermost pixels."""
    height, width, _ = codes.shape
    out = recycled((height + 2 * pixels, width + 2 * pixels, 3), np.uint16)
    out[pixels:-pixels, pixels:-pixels] = codes
    rows, columns = (np.pad(np.arange(n), pixels, "reflect") + pixels for n in (height, width))
    border = np.r_[:pixels, -pixels:0]
    out[:, border] = out[:, columns[border]]
    out[border] = out[rows[border]]
    return as_lines(out)


@kernel
def _look_up(first: int, last: int, lines: Codes, table: np.ndarray, out: Codes) -> None:
    vectorise()
    for y in range(first, last):
        for x in range(lines.shape[1]):
            out[y, x] = lookup(table, i32(lines[y, x]))
