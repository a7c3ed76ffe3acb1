"""From a decoded frame's planes to RGB, with the matrix, range and chroma siting applied."""

import re
from typing import Any, NamedTuple

import av
import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError
from backlit.base.jit import in_bands, kernel

LUMA_WEIGHTS = {
    "bt601": (0.299, 0.114),
    "bt709": (0.2126, 0.0722),
    "bt2020": (0.2627, 0.0593),
    "smpte240m": (0.212, 0.087),
    "fcc": (0.30, 0.11),
}
"""Kr and Kb, from ITU-T H.273."""

SITINGS = {
    "left": (0.0, 0.5),
    "center": (0.5, 0.5),
    "top-left": (0.0, 0.0),
    "top": (0.5, 0.0),
    "bottom-left": (0.0, 1.0),
    "bottom": (0.5, 1.0),
}
"""Where a chroma sample lies, across and down, from the first (0) to the last (1) of its luma."""

_PLANAR = re.compile(r"(yuv[aj]?4[0-4][0-4]p|gbra?p|gray)((9|10|12|14|16)le)?")
_SAMPLINGS = {(1, 1): "444", (2, 1): "422", (2, 2): "420"}


class Planes(NamedTuple):
    """A frame's samples where the decoder left them. Rows may run on past `width`."""

    model: str
    """Either "yuv", "gbr" or "gray"."""
    arrays: tuple[Codes, Codes, Codes]
    alpha: Codes | None
    width: int
    bits: int
    steps: tuple[int, int]
    """How many luma samples there are to one of chroma, across and down."""


def planes_of(frame: av.VideoFrame) -> Planes:
    """Views of a frame's planes. Packed samples are first moved into planes, unchanged."""
    if not _PLANAR.fullmatch(frame.format.name):
        frame = frame.reformat(format=_planar_form(frame.format))
    form, bits = frame.format, frame.format.components[0].bits
    arrays = [_plane_array(plane, np.dtype("u1" if bits == 8 else "<u2")) for plane in frame.planes]
    alpha = arrays[3][:, : frame.width] if len(arrays) == 4 else None
    first, second, third = arrays[:3] if len(arrays) > 1 else arrays * 3
    model = "gbr" if form.is_rgb else "yuv" if len(arrays) > 1 else "gray"
    return Planes(model, (first, second, third), alpha, frame.width, bits, _steps(form))


def _plane_array(plane: Any, dtype: np.dtype) -> Codes:
    if plane.line_size < 0:
        raise BacklitError("its rows are stored bottom to top, which is not supported")
    return np.frombuffer(plane, dtype).reshape(plane.height, -1)


def _steps(form: av.VideoFormat) -> tuple[int, int]:
    return 64 // form.chroma_width(64), 64 // form.chroma_height(64)


def _planar_form(form: av.VideoFormat) -> str:
    deepest = max(component.bits for component in form.components)
    if deepest > 16 or form.is_bayer or re.match(r"xyz|.*f16", form.name):
        raise BacklitError(f"its pixel format, {form.name}, is not supported")
    depth = next(bits for bits in (8, 10, 12, 16) if bits >= deepest)
    alpha = "a" * (form.has_palette or any(component.is_alpha for component in form.components))
    if form.is_rgb or form.has_palette or len(form.components) == 2:
        name = f"gbr{alpha}p"
    elif len(form.components) == 1:
        name = "gray"
    else:
        name = f"yuv{alpha}{_SAMPLINGS.get(_steps(form), '444')}p"
    return name if depth == 8 else f"{name}{depth}le"


def rgb_matrix(model: str, bits: int, *, matrix: str, full: bool) -> Floats:
    """The 3×4 matrix from three codes and a constant to R′G′B′ from 0 to 1 (ITU-T H.273)."""
    step = 2 ** (bits - 8)
    black, span = (0, 2**bits - 1) if full else (16 * step, 219 * step)
    zero, spans = np.full(3, black), np.full(3, span)
    if model == "gbr":
        mix = np.array([[0, 0, 1], [1, 0, 0], [0, 1, 0]])
    elif model == "gray":
        mix = np.array([[1, 0, 0]] * 3)
    elif matrix == "ycgco":
        mix = np.array([[1, -1, 1], [1, 1, 0], [1, -1, -1]])
        zero[1:] = 128 * step
    else:
        kr, kb = LUMA_WEIGHTS[matrix]
        red, blue, kg = 2 * (1 - kr), 2 * (1 - kb), 1 - kr - kb
        mix = np.array([[1, 0, red], [1, -blue * kb / kg, -red * kr / kg], [1, blue, 0]])
        zero[1:], spans[1:] = 128 * step, span if full else 224 * step
    return np.column_stack([mix / spans, -(mix / spans) @ zero])


def to_rgb(planes: Planes, matrix: Floats, siting: str) -> Codes:
    """R′G′B′ over the full range of uint8, or of uint16 for deeper video, with bilinear chroma."""
    luma, second, third = planes.arrays
    (across, down), height, width = planes.steps, len(luma), planes.width
    if any(
        len(plane) * down < height or plane.shape[1] * across < width for plane in (second, third)
    ):
        raise ValueError("the chroma planes do not cover the frame")
    top = np.iinfo(luma.dtype).max
    weights = (matrix * top + [0, 0, 0, 0.5]).astype(np.float32)
    right, below = SITINGS[siting]
    rgb = np.empty((height, width, 3), luma.dtype)
    place = (across, down, right * (across - 1), below * (down - 1))
    rows = rgb.reshape(height, -1)
    in_bands(_convert, height, luma, second, third, place, weights, top, rows, least=64)
    return rgb


@kernel
def _convert(
    first: int,
    last: int,
    luma: Codes,
    second: Codes,
    third: Codes,
    place: tuple[int, int, float, float],
    weights: Floats,
    top: int,
    rgb: Codes,
) -> None:
    across, down, right, below = place
    width = rgb.shape[1] // 3
    columns = (width + across - 1) // across
    line = np.empty(columns + 2, np.float32)
    u, v = np.empty(columns * across, np.float32), np.empty(columns * across, np.float32)
    ry, ru, rv, r0 = weights[0, 0], weights[0, 1], weights[0, 2], weights[0, 3]
    gy, gu, gv, g0 = weights[1, 0], weights[1, 1], weights[1, 2], weights[1, 3]
    by, bu, bv, b0 = weights[2, 0], weights[2, 1], weights[2, 2], weights[2, 3]
    low, high = np.float32(0), np.float32(top)
    for y in range(first, last):
        _chroma_row(second, max((y - below) / down, 0.0), across, right, line, u)
        _chroma_row(third, max((y - below) / down, 0.0), across, right, line, v)
        source, out = luma[y], rgb[y]
        for x in range(width):
            level = np.float32(source[x])
            out[3 * x] = np.int32(min(max(ry * level + ru * u[x] + rv * v[x] + r0, low), high))
            out[3 * x + 1] = np.int32(min(max(gy * level + gu * u[x] + gv * v[x] + g0, low), high))
            out[3 * x + 2] = np.int32(min(max(by * level + bu * u[x] + bv * v[x] + b0, low), high))


@kernel
def _chroma_row(
    plane: Codes, at: float, across: int, right: float, line: Floats, out: Floats
) -> None:
    """The plane at row `at`, at every luma column. `line` has a spare place at each end."""
    columns = len(line) - 2
    upper, lower = plane[int(at)], plane[min(int(at) + 1, len(plane) - 1)]
    part = np.float32(at - int(at))
    blended = out if across == 1 else line[1:]
    for x in range(columns):
        blended[x] = np.float32(upper[x]) + part * (np.float32(lower[x]) - np.float32(upper[x]))
    line[0], line[columns + 1] = line[1], line[columns]
    if across == 2:  # the usual case, written out so that it is vectorised
        back, on = np.float32(right / 2), np.float32((1 - right) / 2)
        for x in range(columns):
            here = line[x + 1]
            out[2 * x] = here + back * (line[x] - here)
            out[2 * x + 1] = here + on * (line[x + 2] - here)
    elif across > 2:
        for x in range(len(out)):
            spot = (x - right) / across + 1
            out[x] = line[int(spot)] + (spot - int(spot)) * (line[int(spot) + 1] - line[int(spot)])
