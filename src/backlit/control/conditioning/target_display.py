"""The display that calibration aims at: a panel with a monitor's profile, at a white point."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.buffers import recycled
from backlit.base.errors import BacklitError
from backlit.base.jit import in_bands, kernel
from backlit.base.simd import f32, i32, lookup
from backlit.control.conditioning.target import TargetSettings
from backlit.panel.lcd import Lcd
from backlit.panel.measured import Measured
from backlit.panel.model import Panel
from backlit.picture.primaries import Primaries, find_primaries, rgb_to_xyz, xy_to_xyz
from backlit.picture.target_image import TargetImage, light_code, light_table
from backlit.picture.white_point import chromaticity, white_point

_DARKEST = 1e-9
"""A measured black of 0 becomes this share of white: the most contrast that a panel can have."""


def profiled(panel: Panel, settings: TargetSettings) -> Panel:
    """The panel with what the settings' profile measured. A second call changes nothing more."""
    if settings.profile is None:
        return panel
    light, changes = settings.profile.values, {}
    peak = light[-1]
    if light.ndim == 3:
        white = light[-1].sum(axis=0)
        changes["primaries"] = Primaries(*map(chromaticity, (*light[-1], white)))
        light, peak = light[..., 1], white[1]
    lcd = Lcd(bits=panel.lcd.bits, readings=Measured(np.maximum(light / light[-1], _DARKEST)))
    return panel.replace({**changes, "lcd": lcd, "peak_nits": float(peak)}, source="profile")


@dataclass(frozen=True)
class WhiteBalance:
    """Fit a frame to `primaries` and `peak_nits`; a call then gives it in the panel's channels."""

    primaries: str | Primaries
    peak_nits: float
    """The brightest white of this colour."""
    gains: tuple[float, ...] | None = None
    """Each channel's light in that white, over the most that it has."""
    panel_peak_nits: float = 0.0

    def __call__(self, image: TargetImage) -> TargetImage:
        if self.gains is None:
            return image
        shares = np.outer(self.gains, image.table / self.peak_nits).astype(np.float32)
        lines = image.codes.reshape(len(image.codes), -1)
        codes = recycled(image.codes.shape, np.uint16)
        in_bands(_scale, len(codes), lines, *shares, codes.reshape(lines.shape))
        return replace(image, codes=codes, table=light_table(self.panel_peak_nits))


def white_balance(panel: Panel, settings: TargetSettings | None) -> WhiteBalance:
    """What gives the panel the settings' colour temperature; without one, it changes nothing."""
    if settings is None or settings.temperature_k is None:
        return WhiteBalance(panel.primaries, panel.peak_nits)
    return _balance(panel.primaries, panel.peak_nits, settings.temperature_k)


@lru_cache(maxsize=8)
def _balance(primaries: str | Primaries, peak_nits: float, temperature_k: float) -> WhiteBalance:
    white = white_point(temperature_k)
    gains = np.linalg.solve(rgb_to_xyz(primaries), xy_to_xyz(white))
    if gains.min() <= 0:
        raise BacklitError(f"a white of {temperature_k:g} K is outside the panel's gamut")
    balanced = find_primaries(primaries)._replace(white=white)
    most = float(gains.max())
    return WhiteBalance(balanced, peak_nits / most, tuple((gains / most).tolist()), peak_nits)


@kernel
def _scale(
    first: int,
    last: int,
    lines: Codes,
    red: np.ndarray,
    green: np.ndarray,
    blue: np.ndarray,
    out: Codes,
) -> None:
    for y in range(first, last):
        line, scaled = lines[y], out[y]
        for x in range(len(line) // 3):
            scaled[3 * x] = light_code(f32(lookup(red, i32(line[3 * x]))))
            scaled[3 * x + 1] = light_code(f32(lookup(green, i32(line[3 * x + 1]))))
            scaled[3 * x + 2] = light_code(f32(lookup(blue, i32(line[3 * x + 2]))))
