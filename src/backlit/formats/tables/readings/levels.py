"""Which scale a file's levels are on, and how deep the codes behind them were."""

from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.formats.tables.readings.options import ReadingsOptions
from backlit.formats.tables.sheet import words

_CODE_WORDS = {"ddl", "code", "dac", "dv", "bit"}
PATTERN_SETS = (18, 52)
"""The sizes of AAPM's sets of evenly spaced grey patterns, TG18-LN and TG270-ULN."""
_TG18_WHITE = 4080
"""The brightest of the 12-bit TG18-LN patterns, which go up in steps of 240."""


class _Scale(NamedTuple):
    black: float
    white: float
    bits: int | None
    """None where the levels do not tell."""
    name: str


_PERCENT = _Scale(0, 100, None, "percent")
_FRACTION = _Scale(0, 1, None, "0 to 1")
_SIGNED = _Scale(-1, 1, None, "−1 to 1")


def to_drive(
    levels: Floats, heading: str, options: ReadingsOptions, notes: list[str]
) -> tuple[Floats, int]:
    """Levels of any shape as drive from 0 to 1, and the depth of their codes."""
    scale = _stated(levels, options)
    if scale is None:
        scale = _guess(levels, heading, options.bits)
        notes.append(f"Levels were read as {scale.name}; --levels or --max-level changes that.")
    if scale.bits and levels.max() == scale.white + 1 == 2**scale.bits:
        notes.append(f"Level {levels.max():g} was taken as {scale.white:g}, the highest code.")
        levels = np.minimum(levels, scale.white)
    drive = (levels - scale.black) / (scale.white - scale.black)
    if drive.min() < -1e-6 or drive.max() > 1 + 1e-6:
        raise BacklitError(
            f"levels from {levels.min():g} to {levels.max():g} do not fit {scale.name}; "
            "--levels, --max-level or --level-column says what they are"
        )
    bits = options.bits or scale.bits or bits_for(len(np.unique(drive)))
    if not (options.bits or scale.bits):
        notes.append(f"The display was taken to have {bits} bits; --readings-bits changes that.")
    return _snapped(np.clip(drive, 0, 1), bits), bits


def bits_for(count: int) -> int:
    """The least depth, from 8 bits, that has this many levels; steps of 1/256 still count as 8."""
    return min(max(8, max(count - 2, 0).bit_length()), 16)


def looks_like_levels(column: Floats) -> bool:
    """Whether a column without a known heading runs from a black to a white of some scale."""
    values = column[~np.isnan(column)]
    tops = {1, 100, 256, 1024, _TG18_WHITE, *(2**bits - 1 for bits in range(6, 17))}
    return len(values) > 0 and values.min() in (0, -1) and values.max() in tops


def _stated(levels: Floats, options: ReadingsOptions) -> _Scale | None:
    if options.max_level is not None:
        top = options.max_level
        exact = top >= 63 and top in {2**bits - 1 for bits in range(17)}
        return _Scale(0, top, int(top).bit_length() if exact else None, f"0 to {top:g}")
    if options.levels in ("codes", "video"):
        scale = _codes(options.bits or _depth(levels.max()))
        if options.levels == "video":
            step = (scale.white + 1) / 256
            return _Scale(16 * step, 235 * step, scale.bits, "limited-range codes")
        return scale
    return {"percent": _PERCENT, "fraction": _FRACTION, "signed": _SIGNED}.get(options.levels or "")


def _guess(levels: Floats, heading: str, bits: int | None) -> _Scale:
    low, top = levels.min(), levels.max()
    distinct = np.unique(levels)
    whole = bool((distinct == np.rint(distinct)).all())
    if top <= 1 + 1e-6:
        return _SIGNED if low < -1e-6 else _FRACTION
    named = set(words(heading).split())
    if (
        "%" in heading
        or {"percent", "pct", "prozent", "ire"} & named
        or "percent" in heading.lower()
    ):
        return _PERCENT
    if whole and low in (0, 1) and top - low + 1 == len(distinct) in PATTERN_SETS:
        return _Scale(low, top, None, f"the numbers of {len(distinct)} evenly spaced patterns")
    if (top == 100 and not _CODE_WORDS & named) or (top <= 100 and not whole and top != 63):
        return _PERCENT
    if top == _TG18_WHITE and not (distinct % 240).any():
        return _Scale(0, top, 12, "the TG18-LN patterns, with white at 4080")
    scale = _codes(bits or _depth(top))
    if low == 1 and top == scale.white + 1:
        return _Scale(1, top, scale.bits, f"{scale.name} counted from 1")
    return scale


def _codes(bits: int) -> _Scale:
    return _Scale(0, 2**bits - 1, bits, f"{bits}-bit codes")


def _depth(top: float) -> int:
    """An unusual depth needs its exact white; otherwise the file is taken to stop short."""
    for bits in (6, 9, 11, 13, 15):
        if top == 2**bits - 1:
            return bits
    return next((bits for bits in (8, 10, 12, 14) if top <= 2**bits), 16)


def _snapped(drive: Floats, bits: int) -> Floats:
    """Levels that are all codes but for rounding, such as 5.88% for 15, become those codes."""
    codes = drive * (2**bits - 1)
    return np.rint(codes) / (2**bits - 1) if np.abs(codes - np.rint(codes)).max() < 0.15 else drive
