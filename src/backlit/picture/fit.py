"""Fitting a frame to a panel: its size, its primaries and its peak. All in linear light."""

import math
from functools import lru_cache

import numpy as np

from backlit.base.arrays import Codes, Floats, at_least, read_only, trimmed
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands
from backlit.base.vectors import WIDTH
from backlit.picture.fit_kernels import Gains, Recipe, Taps, convert, resample
from backlit.picture.frame import Frame
from backlit.picture.primaries import Primaries, conversion
from backlit.picture.target_image import TargetImage, light_table
from backlit.picture.tone_map import ToneMapping, bt2390, content_peak, gain_table
from backlit.picture.tone_table import ToneTable, tone_table
from backlit.picture.transfer import hlg_system_gamma, hlg_white_gain

_HLG_HEADROOM = 4.0
"""Scene light that its OOTF is tabulated for. The highest signal that is read, 1.2, gives 3."""


def fit(
    frame: Frame,
    *,
    width: int,
    height: int,
    peak_nits: float,
    primaries: str | Primaries = "bt709",
    knee: float = 1.0,
    tone_mapping: ToneMapping | None = None,
) -> TargetImage:
    """The frame as a panel should show it: scaled to fit, centred between black bars.

    Colours outside the primaries lose their negative parts. Light above the peak is limited
    without changing hue; with a `knee` under 1, it rolls off from that share of the peak.
    Tone mapping takes the place of both, and scales each pixel by its largest channel. HLG is
    rendered for the panel's own peak.
    """
    values, table = frame.decoded(peak_nits)
    hlg, mapped_from = frame.transfer == "hlg", content_peak(frame, peak_nits, tone_mapping)
    white = _white(frame, peak_nits, mapped_from)
    matrix = _matrix(frame.primaries, primaries)
    area = _area(frame, width, height)
    suits = (frame.height, frame.width) == (height, width) and area == (0, 0, height, width)
    if suits and table is not None and not hlg and matrix is None and table[-1] <= peak_nits:
        return TargetImage(values, table, white, area)

    scale = 1 if hlg else 1 / peak_nits
    # Content that cannot pass the peak has nothing to roll off.
    rolls = knee < 1 and not mapped_from and (table is None or hlg or table[-1] > peak_nits)
    eetf = None
    if mapped_from:
        eetf = Gains(gain_table(mapped_from, peak_nits), np.float32(peak_nits / mapped_from))
    recipe = Recipe(
        np.ascontiguousarray((np.eye(3) if matrix is None else matrix) * scale, np.float32),
        np.float32(knee) if rolls else None,
        _ootf(peak_nits) if hlg else None,
        eetf,
    )
    lines = read_only(at_least(3 * WIDTH, np.ascontiguousarray(values).reshape(frame.height, -1)))
    tone = None if table is None else tone_table(table, exact=True)
    if suits:
        codes = recycled(lines.shape, np.uint16)
        in_bands(convert, height, lines, tone, recipe, codes)
    else:
        codes = _resampled(lines, frame.width, tone, recipe, area, (height, width))
    return TargetImage(trimmed(codes, (height, width, 3)), light_table(peak_nits), white, area)


def _resampled(
    lines: np.ndarray,
    source_width: int,
    tone: ToneTable | None,
    recipe: Recipe,
    area: tuple[int, int, int, int],
    shape: tuple[int, int],
) -> Codes:
    """Lines of codes between black bars. They run on where the picture is under a vector wide."""
    top, left, bottom, right = area
    codes = recycled((shape[0], 3 * max(shape[1], left + WIDTH)), np.uint16)
    taps = _taps(len(lines), bottom - top), _taps(source_width, right - left)

    def band(first: int, last: int) -> None:
        row = np.empty((3, lines.shape[1] // 3), np.float32)
        resample(first, last, lines, tone, *taps, recipe, row, (top, left), codes)

    in_bands(band, bottom - top)
    codes[:top] = codes[bottom:] = codes[:, : 3 * left] = codes[:, 3 * right :] = 0
    return codes


@lru_cache(maxsize=8)
def _ootf(peak_nits: float) -> Gains:
    luminances = light_table(_HLG_HEADROOM)
    gains = np.maximum(luminances, luminances[1]) ** (hlg_system_gamma(peak_nits) - 1)
    return Gains(gains.astype(np.float32), np.float32(1 / _HLG_HEADROOM))


def _white(frame: Frame, peak_nits: float, mapped_from: float | None) -> float:
    """Where the content's diffuse white comes to lie on this panel."""
    if frame.transfer == "hlg":
        return min(frame.ends()[1] * hlg_white_gain(peak_nits), peak_nits)
    white = frame.ends(math.inf if frame.transfer == "pq" else peak_nits)[1]
    return float(bt2390(white, mapped_from, peak_nits)) if mapped_from else min(white, peak_nits)


@lru_cache(maxsize=8)
def _matrix(source: str | Primaries, target: str | Primaries) -> Floats | None:
    matrix = conversion(source, target)
    return None if np.allclose(matrix, np.eye(3), rtol=0, atol=1e-6) else matrix


def _area(frame: Frame, width: int, height: int) -> tuple[int, int, int, int]:
    shown_width = frame.width * frame.pixel_aspect
    scale = min(width / shown_width, height / frame.height)
    across, down = max(round(shown_width * scale), 1), max(round(frame.height * scale), 1)
    top, left = (height - down) // 2, (width - across) // 2
    return top, left, top + down, left + across


@lru_cache(maxsize=8)
def _taps(source: int, target: int) -> Taps:
    """A triangle filter, with places of no weight added to make up a vector.

    It widens when shrinking, so no star is missed, and has no negative lobe to ring around one.
    """
    if source == target:
        return _padded(np.arange(target)[None], np.ones((1, target)))
    reach = max(source / target, 1.0)
    centres = (np.arange(target) + 0.5) * source / target - 0.5
    positions = np.floor(centres - reach) + 1 + np.arange(int(np.ceil(2 * reach)))[:, None]
    weights = np.maximum(1 - abs(positions - centres) / reach, 0)
    weights /= weights.sum(axis=0)
    return _padded(np.clip(positions, 0, source - 1), weights)


def _padded(positions: np.ndarray, weights: Floats) -> Taps:
    return Taps(at_least(WIDTH, positions.astype(np.int32)), at_least(WIDTH, weights.astype("f4")))
