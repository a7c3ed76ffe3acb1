"""The eight ways in which a stored picture can lie."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from backlit.base.jit import in_bands, kernel


class Move(NamedTuple):
    """Transpose or not, and then step down and across by 1 or -1."""

    transpose: bool
    down: int
    across: int
    words: str

    def view(self, array: np.ndarray) -> np.ndarray:
        return (array.swapaxes(0, 1) if self.transpose else array)[:: self.down, :: self.across]

    def copy(self, pixels: np.ndarray) -> np.ndarray:
        """A contiguous `view` of (height, width, 3) pixels, several times faster than NumPy's."""
        pixels = np.ascontiguousarray(pixels)
        view = self.view(pixels)
        start = (view.ctypes.data - pixels.ctypes.data) // pixels.itemsize
        down, across = (stride // pixels.itemsize for stride in view.strides[:2])
        moved = np.empty(view.shape, pixels.dtype)
        rows = moved.reshape(len(moved), -1)
        in_bands(_gather, len(rows), pixels.ravel(), start, down, across, rows, least=64)
        return moved


MOVES = {
    2: Move(False, 1, -1, "mirrored left to right"),
    3: Move(False, -1, -1, "turned by 180°"),
    4: Move(False, -1, 1, "mirrored top to bottom"),
    5: Move(True, 1, 1, "transposed"),
    6: Move(True, 1, -1, "turned 90° clockwise"),
    7: Move(True, -1, -1, "transposed and turned by 180°"),
    8: Move(True, -1, 1, "turned 90° anticlockwise"),
}
"""What sets a picture upright, for each EXIF orientation but the first."""

ORIENTATION_OF_TURN = {0: 1, 90: 6, 180: 3, 270: 8}


def orientation_of(moves: Callable[[np.ndarray], np.ndarray]) -> int:
    """The EXIF orientation that does what some turns and mirrors of an array do."""
    probe = np.arange(6).reshape(2, 3)
    return next(
        (n for n, move in MOVES.items() if np.array_equal(move.view(probe), moves(probe))), 1
    )


def unturned(upright: np.ndarray, orientation: int) -> np.ndarray:
    """A view of a picture that a decoder has set upright, as it was stored."""
    move = MOVES.get({6: 8, 8: 6}.get(orientation, orientation))
    return upright if move is None else move.view(upright)


@kernel
def _gather(
    first: int, last: int, flat: np.ndarray, start: int, down: int, across: int, rows: np.ndarray
) -> None:
    width, one, two = rows.shape[1] // 3, np.uint64(1), np.uint64(2)
    for y in range(first, last):
        out = rows[y]
        for x in range(width):
            source, target = np.uint64(start + y * down + x * across), np.uint64(3 * x)
            out[target] = flat[source]
            out[target + one] = flat[source + one]
            out[target + two] = flat[source + two]
