"""Sub-frames that ease in where the backlight has risen.

A steady pixel closes as its backlight rises, and its light moves from the whole refresh into the
shortest sub-frame. Done at once, that leaves one refresh with a quarter of its light. So the pixel
keeps the pattern that it would have under a backlight that rises slowly, scaled to its own light.
"""

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.jit import in_bands, kernel
from backlit.base.simd import exp2, f32
from backlit.control.subframes.cycle import Cycle

_RISE = 1.4
"""The factor by which the slow backlight rises in a frame. It moves at most 1 - 1 / 1.4, or 29%,
of a pixel's light from one refresh to the next."""
_BLENDS = 12
"""Steps from the whole split to a hold."""
_BINS = 256
"""Even steps of transmittance, finer than the blends."""
_UNEASED = 0.02
"""A rise, in powers of two, that is less than one blend at any level."""


def eased_field(before: Floats, field: Floats) -> Floats:
    """The slow backlight, one frame after it was `before`."""
    return np.minimum(before * np.float32(_RISE), field)


def easing_tables(cycle: Cycle, by_code: Codes) -> tuple[Floats, Floats, Floats]:
    """For one channel: each code's transmittance, how unevenly the sub-frames share it at even
    steps of it, and what to add to `by_code` for each blend with a hold, with the same light."""
    held, shares = cycle.transmittances, cycle.light_shares
    split = held[by_code]
    mean = np.maximum(split @ shares, 1e-12)
    uneven = np.abs(split / mean[:, None] - 1) @ shares
    blend = np.linspace(0, 1, _BLENDS + 1)[1:-1, None, None]
    light = ((1 - blend) * split + blend * held[:, None]).reshape(-1, len(shares)).T
    target, all_codes = np.tile(held, _BLENDS - 1), np.arange(len(held))
    for correct in (True, False):
        codes = np.rint(np.interp(light**0.5, held**0.5, all_codes)).astype(np.int64)
        if correct:  # A slow crystal's light is not quite linear in the blend.
            light *= (target + 1e-9) / (cycle.light(codes) + 1e-9)
    hold = np.broadcast_to(all_codes[:, None], by_code.shape)
    added = np.array([by_code, *codes.T.reshape(-1, *by_code.shape), hold]) - by_code
    return held, np.interp((np.arange(_BINS + 1) + 0.5) / _BINS, held, uneven), added


def ease(codes: Codes, lcd: Codes, rise: Floats, tables: tuple[Floats, ...]) -> None:
    """Change sub-frame `codes` in place, where the field is 2 to the power `rise`, (1 or 3,
    height, width), times the slow one. `tables` are `easing_tables` for all three channels."""
    lcd, rise = np.require(lcd, np.uint16, ["C", "W"]), np.ascontiguousarray(rise, np.float32)
    in_bands(_ease, len(lcd), lcd, rise, *tables, codes)


@kernel
def _ease(
    first: int,
    last: int,
    lcd: Codes,
    rise: Floats,
    held: Floats,
    uneven: Floats,
    added: Floats,
    codes: Codes,
) -> None:
    top = held.shape[1] - 1
    for y in range(first, last):
        for x in range(lcd.shape[1]):
            if len(rise) == 1 and rise[0, y, x] < _UNEASED:
                continue
            for c in range(3):
                ratio = exp2(rise[min(c, len(rise) - 1), y, x])
                code = min(lcd[y, x, c], top)
                own = uneven[c, int(held[c, code] * _BINS)]
                slow = uneven[c, int(min(held[c, code] * ratio, f32(1)) * _BINS)]
                if slow < own:
                    blend = int(_BLENDS * (1 - slow / own) + 0.5)
                    for scan in range(len(codes)):
                        sent = codes[scan, y, x, c] + added[c, blend, code, scan]
                        codes[scan, y, x, c] = min(max(sent, 0), top)
