"""Which scale a file's levels are on, and how deep the codes behind them were."""

from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.calibration.response import END_GAP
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
    room: float = 0.0
    """How far levels may lie outside black and white, as a share of the range."""


_SAME = 1e-6
_HEADROOM = 0.1
"""Video goes from 7% below black to 109%."""
_SPARSE = 128
"""Fewer levels than this hold both 16 and 235 only on purpose."""
_PERCENT = _Scale(0, 100, None, "percent", _HEADROOM)
_FRACTION = _Scale(0, 1, None, "0 to 1", _HEADROOM)
_SIGNED = _Scale(-1, 1, None, "−1 to 1")


def to_drive(
    levels: Floats, heading: str, options: ReadingsOptions, notes: list[Note]
) -> tuple[Floats, int]:
    """Levels of any shape as drive from 0 to 1, and the depth of their codes.

    Those a little below black or above white, as video has them, become NaN.
    """
    scale = _stated(levels, options)
    scales = f"{spell('levels')} or {spell('max_level')}"
    if scale is None:
        scale = _guess(levels, heading, options.bits)
        fact = f"Levels were read as {scale.name}."
        notes.append(Note(fact, option="levels", remedy=f"{scales} changes that"))
    if scale.bits and not scale.room and levels.max() == scale.white + 1 == 2**scale.bits:
        notes.append(
            Note(f"Level {levels.max():g} was taken as {scale.white:g}, the highest code.")
        )
        levels = np.minimum(levels, scale.white)
    drive = (levels - scale.black) / (scale.white - scale.black)
    if drive.min() < -scale.room - _SAME or drive.max() > 1 + scale.room + _SAME:
        raise BacklitError(
            f"levels from {levels.min():g} to {levels.max():g} do not fit {scale.name}; "
            f"{scales} says what they are, and {spell('level_column')} where"
        )
    drive = _within_ends(drive, levels, notes)
    bits = options.bits or scale.bits or bits_for(len(np.unique(drive)))
    if not (options.bits or scale.bits):
        remedy = f"{spell('bits', flag='readings_bits')} changes that"
        notes.append(
            Note(f"The display was taken to have {bits} bits.", option="bits", remedy=remedy)
        )
    return _snapped(drive, bits), bits


def _within_ends(drive: Floats, levels: Floats, notes: list[Note]) -> Floats:
    """Where black or white itself is missing, a level just beyond it stands for it."""
    outside = np.zeros(drive.shape, bool)
    for name, end, beyond in (("below black", 0, -drive), ("above white", 1, drive - 1)):
        past = beyond > _SAME
        if past.any() and not (np.abs(drive - end) <= _SAME).any():
            nearest = beyond[past].min()
            # Every display shows black below black, but it need not clip above white.
            if nearest <= END_GAP or end == 0:
                level = levels[beyond == nearest][0]
                notes.append(Note(f"Level {level:g} was taken as {name.split()[1]}."))
                past &= beyond > nearest
        if past.any():
            left = ", ".join(f"{level:g}" for level in np.unique(levels[past])[:6])
            more = ", …" * (len(np.unique(levels[past])) > 6)
            notes.append(Note(f"Levels {name} were left out: {left}{more}."))
        outside |= past
    return np.where(outside, np.nan, np.clip(drive, 0, 1))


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
        return _Scale(0, top, int(top).bit_length() if exact else None, f"0 to {top:g}", _HEADROOM)
    if options.levels in ("codes", "video"):
        scale = _codes(options.bits or _depth(levels.max()))
        return _video(scale) if options.levels == "video" else scale
    return {"percent": _PERCENT, "fraction": _FRACTION, "signed": _SIGNED}.get(options.levels or "")


def _guess(levels: Floats, heading: str, bits: int | None) -> _Scale:
    low, top = levels.min(), levels.max()
    distinct = np.unique(levels)
    whole = bool((distinct == np.rint(distinct)).all())
    named = set(words(heading).split())
    if top <= 1 + _HEADROOM:
        if low < -_HEADROOM:
            return _SIGNED
        stretched = 1 + _SAME < top <= 1 + END_GAP and not (np.abs(distinct - 1) <= _SAME).any()
        return _Scale(0, top, None, f"0 to {top:g}") if stretched else _FRACTION
    if "ire" in named and low == 7.5:
        return _Scale(low, 100, None, "IRE with black at 7.5", _HEADROOM)
    if (
        "%" in heading
        or {"percent", "pct", "prozent", "ire"} & named
        or "percent" in heading.lower()
    ):
        return _PERCENT
    if whole and low in (0, 1) and top - low + 1 == len(distinct) in PATTERN_SETS:
        return _Scale(low, top, None, f"the numbers of {len(distinct)} evenly spaced patterns")
    to_100 = 100 in distinct and top <= 100 * (1 + _HEADROOM) and not _CODE_WORDS & named
    if to_100 or (top <= 100 and not whole and top != 63):
        return _PERCENT
    if top == _TG18_WHITE and not (distinct % 240).any():
        return _Scale(0, top, 12, "the TG18-LN patterns, with white at 4080")
    scale = _codes(bits or _depth(top))
    if low == 1 and top == scale.white + 1:
        return _Scale(1, top, scale.bits, f"{scale.name} counted from 1")
    video = _video(scale)
    has_ends = video.black in distinct and video.white in distinct
    return video if has_ends and (low == video.black or _is_uneven(distinct)) else scale


def _is_uneven(distinct: Floats) -> bool:
    """Whether levels that go below video's black were chosen to meet its two ends."""
    steps = np.diff(distinct)
    return len(distinct) < _SPARSE and np.ptp(steps) > 1


def _video(codes: _Scale) -> _Scale:
    step = (codes.white + 1) / 256
    return _Scale(16 * step, 235 * step, codes.bits, "limited-range codes", _HEADROOM)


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
    return (
        np.rint(codes) / (2**bits - 1)
        if np.nanmax(np.abs(codes - np.rint(codes))) < 0.15
        else drive
    )
