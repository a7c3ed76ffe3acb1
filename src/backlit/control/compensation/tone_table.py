"""A table from codes to light, applied to a line at a time in the quickest way that fits it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from backlit.base import pieces as curves
from backlit.base.arrays import Codes, Floats
from backlit.base.jit import lean
from backlit.base.pieces import evaluate
from backlit.base.simd import WIDTH, i32, lookup, vectorise
from backlit.picture.target_image import light_table, share_of_peak

_TOLERANCE, _NEGLIGIBLE = 2.5e-4, 2.0**-32
"""Pieces may be as far from the table as a light code may: of each value, and of the highest."""


class ToneTable(NamedTuple):
    """What `to_light` needs."""

    values: Floats
    pieces: Floats
    """Empty unless they match every value."""
    is_light: bool
    """Whether the codes are light codes, which need neither."""


def tone_table(values: Floats, *, exact: bool = False) -> ToneTable:
    """The table with these 256 or 65,536 float32 values. Unless `exact`, it may err by 0.025%."""
    table = _prepared(values.tobytes())
    return table._replace(pieces=curves.NONE) if exact else table


@lru_cache(maxsize=16)
def _prepared(content: bytes) -> ToneTable:
    values = np.frombuffer(content, np.float32)
    dtype = "uint8" if len(values) == 256 else "uint16"
    if dtype == "uint16" and np.allclose(values, values[-1] * light_table(1.0), 1e-6, 0):
        return ToneTable(values, curves.NONE, True)
    if curves.available():
        pieces, found = curves.fitted(values, dtype), np.empty_like(values)
        evaluate(pieces, curves.samples(dtype), found)
        if np.allclose(found, values, _TOLERANCE, _NEGLIGIBLE * values[-1]):
            return ToneTable(values, pieces, False)
    return ToneTable(values, curves.NONE, False)


@lean
def to_light(table: ToneTable, codes: Codes, out: Floats) -> None:
    """The light of a contiguous line of codes."""
    vectorise()
    values = table.values
    if table.is_light:
        peak = values[-1]
        least = peak * share_of_peak(0)
        for x in range(len(codes)):
            out[x] = peak * share_of_peak(codes[x]) - least
    elif len(table.pieces) and len(codes) >= WIDTH:
        evaluate(table.pieces, codes, out)
    else:
        for x in range(len(codes)):
            out[x] = lookup(values, i32(codes[x]))
