"""The light that a panel should show, held as integer codes and a table.

A frame that already suits the panel keeps its own codes, so nothing is copied. Any other is
converted to *light codes*: 16-bit floats, relative to the panel's peak, in steps of up to 0.05%.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.buffers import recycled
from backlit.base.jit import inline
from backlit.base.simd import bits_of, i32
from backlit.base.vectors import Vector, maximum, minimum

DROPPED_BITS = 12
CODE_OFFSET = (0x3F800000 >> DROPPED_BITS) - 0xFFFF  # makes 1.0 the highest code
_HALF = 1 << (DROPPED_BITS - 1)


@inline
def light_code(relative: float) -> int:
    """In a kernel: the light code of a float32 share of the peak, held between 0 and 1."""
    held = min(max(bits_of(relative), i32(CODE_OFFSET << DROPPED_BITS)), i32(0x3F800000))
    return i32(i32(held + i32(_HALF - (CODE_OFFSET << DROPPED_BITS))) >> DROPPED_BITS)


def light_codes(relative: Vector) -> Vector:
    """In a traced kernel: the same for a vector."""
    lowest = CODE_OFFSET << DROPPED_BITS
    held = minimum(maximum(relative.view(np.int32), lowest), 0x3F800000)
    codes: Vector = held + (_HALF - lowest) >> DROPPED_BITS
    return codes


@lru_cache(maxsize=8)
def light_table(peak_nits: float) -> Floats:
    """The cd/m² of every light code."""
    bits = (np.arange(2**16, dtype=np.int32) + CODE_OFFSET) << DROPPED_BITS
    table = bits.view(np.float32) * np.float32(peak_nits)
    table[0] = 0
    table.flags.writeable = False
    return table


@dataclass(frozen=True, eq=False)
class TargetImage:
    """A picture at the panel's size, in its primaries, and nowhere above its peak."""

    codes: Codes
    """uint8 or uint16, (height, width, 3), contiguous. It may be the frame's own array."""
    table: Floats
    """float32 cd/m² for every value that `codes` can hold. It never falls."""
    white_nits: float
    """The content's diffuse white."""
    area: tuple[int, int, int, int]
    """Top, left, bottom and right of the picture inside its black bars."""

    def nits(self) -> Floats:
        """The light in cd/m², as a new float32 array."""
        light = recycled(self.codes.shape, np.float32)
        for codes, row in zip(self.codes, light, strict=True):  # NumPy widens all that it takes
            self.table.take(codes, out=row, mode="clip")
        return light
