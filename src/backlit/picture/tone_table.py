"""A table from codes to light, in the quickest form that fits it.

In a traced kernel, each form's `light(line, x)` gives the light of a vector of sub-pixels.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from backlit.base import pieces
from backlit.base.arrays import Floats
from backlit.base.tracing import Array, Given
from backlit.base.vectors import HAS_AVX_512, WIDTH, Vector, joined
from backlit.picture.target_image import CODE_OFFSET, DROPPED_BITS, light_table

_TOLERANCE, _NEGLIGIBLE = 2.5e-4, 2.0**-32
"""Pieces may be as far from the table as a light code may: of each value, and of the highest."""


class PairTable(NamedTuple):
    """8-bit codes, looked up two at a time."""

    pairs: Given
    """For every two codes, both their float32 values in one float64."""

    def light(self, line: Array, x: Vector) -> Vector:
        both = line[x:].view(np.uint16)
        return joined([self.pairs[both[n]] for n in range(WIDTH // 2)]).view(np.float32)


class LightCodes(NamedTuple):
    """Codes that are the bits of their light, and need no table."""

    peak: Given

    def light(self, line: Array, x: Vector) -> Vector:
        bits = line.load(x).astype(np.int32) + CODE_OFFSET << DROPPED_BITS
        least = np.int32(CODE_OFFSET << DROPPED_BITS).view(np.float32)
        light: Vector = self.peak * bits.view(np.float32) - self.peak * least
        return light


class TonePieces(NamedTuple):
    """Codes on a smooth curve, with AVX-512."""

    pieces: Given

    def light(self, line: Array, x: Vector) -> Vector:
        return pieces.curve_at(self.pieces, line.load(x))


class PlainTable(NamedTuple):
    """Any other 16-bit codes."""

    values: Given

    def light(self, line: Array, x: Vector) -> Vector:
        return joined([self.values[line[x + n]] for n in range(WIDTH)])


ToneTable = PairTable | LightCodes | TonePieces | PlainTable


def tone_table(values: Floats, *, exact: bool = False) -> ToneTable:
    """The table with these 256 or 65,536 float32 values. Unless `exact`, it may err by 0.025%."""
    return _prepared(values.tobytes(), exact)


@lru_cache(maxsize=16)
def _prepared(content: bytes, exact: bool) -> ToneTable:
    values = np.frombuffer(content, np.float32)
    dtype = "uint8" if len(values) == 256 else "uint16"
    if dtype == "uint16" and np.allclose(values, values[-1] * light_table(1.0), 1e-6, 0):
        return LightCodes(values[-1])
    if HAS_AVX_512 and not exact:
        fitted = pieces.fitted(values, dtype)
        found = pieces.values_at(fitted, pieces.samples(dtype))
        if np.allclose(found, values, _TOLERANCE, _NEGLIGIBLE * values[-1]):
            return TonePieces(fitted)
    if dtype == "uint16":
        return PlainTable(values)
    return PairTable(values.take(np.arange(2**16, dtype=np.uint16).view(np.uint8)).view(np.float64))
