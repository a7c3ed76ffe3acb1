"""LCD codes as the 32-bit pixels of a window, in one pass."""

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.jit import kernel
from backlit.base.simd import vectorise


def pack_pixels(codes: Codes, pixels: Codes, shifts: tuple[int, ...]) -> None:
    """Fill uint32 `pixels`, (height, stride), with 8-bit codes; `shifts` places R, G and B."""
    kind = np.uint8 if codes.dtype == np.uint8 else np.uint16
    lines = np.ascontiguousarray(codes, kind).reshape(len(codes), -1)
    # On this thread alone: after Ctrl-C, a helper could outlive the window whose memory this is.
    _pack(lines, pixels, *map(np.uint32, shifts[:3]))


@kernel
def _pack(lines: Codes, out: Codes, red: np.uint32, green: np.uint32, blue: np.uint32) -> None:
    vectorise()
    for y in range(len(lines)):
        line, pixels = lines[y], out[y]
        for x in range(len(line) // 3):
            r, g, b = line[3 * x], line[3 * x + 1], line[3 * x + 2]
            pixels[x] = (
                0xFF000000 | np.uint32(r << red) | np.uint32(g << green) | np.uint32(b << blue)
            )
