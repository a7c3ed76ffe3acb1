"""The colour of a grey scale: its white point, RGB balance and colour difference."""

from dataclasses import dataclass

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.results import Result
from backlit.picture.primaries import D65, PRIMARIES, rgb_to_xyz, xy_to_xyz
from backlit.picture.transfer import linear_to_lstar
from backlit.picture.white_point import chromaticity, correlated_temperature, uv, white_point


@dataclass(frozen=True, eq=False, repr=False)
class GreyColour(Result):
    """Greys against a reference white: D65, or a colour temperature."""

    reference: str
    white_xy: tuple[float, float]
    white_temperature_k: float | None
    """White's correlated colour temperature, unless it is far from every black body."""
    white_error: float
    """Δu′v′ from white to the reference."""
    balance_percent: Floats
    """Each grey's BT.709 red, green and blue, over those of the reference at its luminance."""
    delta_e: Floats
    """CIEDE2000 from each grey to the reference at the target's luminance."""


def grey_colour(
    xyz: Floats, nits: Floats, target_nits: Floats, temperature_k: float | None
) -> GreyColour | None:
    """`nits` is the greys' luminance with room light. None if the last has no colour."""
    if not (np.isfinite(xyz[-1]).all() and xyz[-1].min() > 0):
        return None
    reference = white_point(temperature_k) if temperature_k else D65
    white = xy_to_xyz(reference)
    unit = xyz / np.where(xyz[:, 1:2] > 0, xyz[:, 1:2], np.nan)
    to_xyz = rgb_to_xyz(PRIMARIES["bt709"]._replace(white=reference))
    seen = _lab(unit / white * nits[:, None] / nits[-1])
    aimed = _lab(np.outer(target_nits / nits[-1], np.ones(3)))
    return GreyColour(
        reference=f"{temperature_k:g} K" if temperature_k else "D65",
        white_xy=chromaticity(xyz[-1]),
        white_temperature_k=correlated_temperature(xyz[-1]),
        white_error=float(np.linalg.norm(uv(xyz[-1]) - uv(white))),
        balance_percent=100 * unit @ np.linalg.inv(to_xyz).T,
        delta_e=_from_neutral(seen, aimed[:, 0]),
    )


def _lab(relative: Floats) -> Floats:
    x, y, z = linear_to_lstar(relative).T
    return np.column_stack([y, 500 * (x - y) / 116, 200 * (y - z) / 116])


def _from_neutral(lab: Floats, lightness: Floats) -> Floats:
    """CIEDE2000 (CIE 142) to a neutral grey, for which its hue terms vanish."""
    mean_chroma = np.hypot(lab[:, 1], lab[:, 2]) / 2
    stretch = 1.5 - 0.5 * np.sqrt(mean_chroma**7 / (mean_chroma**7 + 25.0**7))
    chroma = np.hypot(lab[:, 1] * stretch, lab[:, 2])
    off_middle = ((lab[:, 0] + lightness) / 2 - 50) ** 2
    lightness_scale = 1 + 0.015 * off_middle / np.sqrt(20 + off_middle)
    return np.hypot((lab[:, 0] - lightness) / lightness_scale, chroma / (1 + 0.045 * chroma / 2))
