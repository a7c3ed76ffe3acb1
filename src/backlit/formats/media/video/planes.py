"""From a decoded frame's planes to RGB, with the matrix, range and chroma siting applied."""

import re
from typing import Any, NamedTuple

import av
import numpy as np

from backlit.base.arrays import Codes, Floats, at_least, trimmed
from backlit.base.buffers import recycled
from backlit.base.errors import BacklitError
from backlit.base.jit import in_bands
from backlit.base.tracing import Array, blocks, steps, traced
from backlit.base.vectors import WIDTH, Vector, dot, interleaved, maximum, minimum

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
    weights = (matrix * np.iinfo(luma.dtype).max + [0, 0, 0, 0.5]).astype(np.float32)
    right, below = SITINGS[siting]
    places = np.maximum((np.arange(height) - below * (down - 1)) / down, 0).astype(np.float32)
    # Each luma column between two of chroma has weights on the sample before, its own and the next.
    offsets = (np.arange(across) - right * (across - 1)) / across
    mixes = tuple(map(tuple, np.maximum(1 - abs(offsets[:, None] - (-1, 0, 1)), 0).astype("f4")))
    arrays = tuple(np.ascontiguousarray(at_least(WIDTH, plane)) for plane in planes.arrays)
    rgb, columns = recycled((height, 3 * max(width, WIDTH)), luma.dtype), -(-width // across)

    def band(first: int, last: int) -> None:
        room = np.zeros((3, (columns + 2 * WIDTH) * across), np.float32)
        _convert(first, last, arrays, columns, places, mixes, weights, room, rgb)

    in_bands(band, height, least=64)
    return trimmed(rgb, (height, width, 3))


@traced
def _convert(
    first: Vector,
    last: Vector,
    planes: tuple[Array, Array, Array],
    columns: Vector,
    places: Array,
    mixes: tuple[tuple[Vector, ...], ...],
    weights: Array,
    room: Array,
    rgb: Array,
) -> None:
    """`room` holds a line of each chroma plane at every luma column, and one line to work in."""
    rows = [[weights[colour, n] for n in range(4)] for colour in range(3)]
    top = float(2 ** (8 * rgb.dtype.itemsize) - 1)
    for y in steps(first, last):
        for n, plane in enumerate(planes[1:]):
            _chroma_line(plane, places[y], columns, room[2])
            _widen(room[2], columns, mixes, room[n])
        for x in blocks(rgb.shape[1] // 3):
            given = planes[0][y].load(x).astype(np.float32), room[0].load(x), room[1].load(x)
            levels = (minimum(maximum(dot(row[:3], given) + row[3], 0), top) for row in rows)
            codes = [level.astype(np.int32).astype(rgb.dtype) for level in levels]
            for n, part in enumerate(interleaved(*codes)):
                rgb[y].store(3 * x + n * WIDTH, part)


def _chroma_line(plane: Array, place: Vector, columns: Vector, out: Array) -> None:
    """The plane between two of its rows, with each end's sample repeated beyond it."""
    row = place.astype(np.int64)
    lines = plane[row], plane[minimum(row + 1, plane.shape[0] - 1)]
    for x in blocks(maximum(columns, WIDTH)):
        upper, lower = (line.load(x).astype(np.float32) for line in lines)
        out.store(x + 1, upper + (place - row.astype(np.float32)) * (lower - upper))
    out[0], out[columns + 1] = out[1], out[columns]


def _widen(line: Array, columns: Vector, mixes: tuple[tuple[Vector, ...], ...], out: Array) -> None:
    for x in steps(0, columns, WIDTH):
        around = [line.load(x + n) for n in range(3)]
        for n, part in enumerate(interleaved(*(dot(mix, around) for mix in mixes))):
            out.store(len(mixes) * x + n * WIDTH, part)
