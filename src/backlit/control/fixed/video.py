"""The input of the fixed controller: integer codes, and the logarithm of each code's light."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands, kernel
from backlit.control.fixed.logarithm import HEADROOM_OCTAVES, OCTAVES, log_of, log_table
from backlit.control.fixed.portable import LN_2, exp2, log2, power, rounded
from backlit.panel.model import Panel
from backlit.picture import transfer
from backlit.picture.frame import TRANSFERS, Frame
from backlit.picture.primaries import Primaries, conversion
from backlit.picture.target_image import TargetImage

MATRIX_BITS = 16
"""Fraction bits of the matrix between primaries, and of HLG's luminance and system gamma."""
_UNCHANGED = np.eye(3, dtype=np.int64) << MATRIX_BITS
_HLG_A, _HLG_B, _HLG_C = 0.17883277, 0.28466892, 0.559910729529562
"""ITU-R BT.2100. The last is 0.5 − a ln(4a), written out so that no library computes it."""


class Video(NamedTuple):
    """A picture of the panel's size, in its primaries."""

    codes: Codes
    """uint8 or uint16, (height, width, 3)."""
    logs: Indices
    """int32: the logarithm of the light of each value that `codes` can hold. It never falls."""


def is_native(frame: Frame, panel: Panel) -> bool:
    """Whether integers alone lead from this frame to the panel's codes."""
    fits = (frame.height, frame.width, frame.pixel_aspect) == (panel.height, panel.width, 1)
    return fits and frame.pixels.dtype.kind == "u"


class VideoInput:
    """Makes a `Video` of a native frame, or of a picture that has been fitted to the panel."""

    def __init__(self, panel: Panel, fraction: int) -> None:
        self._panel, self._fraction = panel, fraction
        self._as_they_are = np.arange(2**16, dtype=np.int32)
        self._latest: tuple[Floats, Indices] = np.empty(0), np.empty(0)

    def __call__(self, picture: Frame | TargetImage) -> Video:
        peak = self._panel.peak_nits
        if isinstance(picture, TargetImage):
            if not np.array_equal(picture.table, self._latest[0]):
                shares = picture.table.astype(np.float64) / peak
                self._latest = picture.table, _logs(shares, self._fraction)
            return Video(picture.codes, self._latest[1])
        curve = picture.transfer, 8 * picture.pixels.itemsize, *picture.ends(peak), peak
        matrix = _matrix(picture.primaries, self._panel.primaries)
        hlg = picture.transfer == "hlg"
        if not hlg and (matrix == _UNCHANGED).all():
            return Video(picture.pixels, _log_table(curve, self._fraction))
        codes = recycled(picture.pixels.shape, np.uint16)
        gamma = int(rounded((_hlg_system_gamma(peak) - 1) * 2**MATRIX_BITS)) if hlg else 0
        mixes = np.vstack([matrix, _summing_to_one(np.array([transfer.HLG_LUMA]))])
        given = picture.pixels, _linear_table(curve), mixes, gamma, log_table(self._fraction)
        in_bands(_convert, len(codes), *given, self._fraction, codes)
        return Video(codes, self._as_they_are)


def _logs(shares: Floats, fraction: int) -> Indices:
    highest = (OCTAVES + HEADROOM_OCTAVES << fraction) - 1
    return rounded((log2(shares) + OCTAVES) * 2**fraction).clip(0, highest).astype(np.int32)


def _summing_to_one(rows: Floats) -> Indices:
    """Running sums are rounded, so that white stays white."""
    return np.diff(rounded(np.cumsum(rows, axis=1) * 2**MATRIX_BITS), axis=1, prepend=0)


@lru_cache(maxsize=8)
def _matrix(source: str | Primaries, target: str | Primaries) -> Indices:
    return _summing_to_one(conversion(source, target))


def _pq(signal: Floats) -> Floats:
    root = power(signal, 1 / transfer.PQ_M2)
    ratio = np.maximum(root - transfer.PQ_C1, 0) / (transfer.PQ_C2 - transfer.PQ_C3 * root)
    return transfer.PQ_PEAK_NITS * power(ratio, 1 / transfer.PQ_M1)


def _hlg(signal: Floats) -> Floats:
    upper = (exp2((signal - _HLG_C) / (_HLG_A * LN_2)) + _HLG_B) / 12
    return np.where(signal <= 0.5, signal * signal / 3, upper)


def _hlg_system_gamma(peak_nits: float) -> float:
    octaves = log2(peak_nits / transfer.HLG_PEAK_NITS)
    if 400 <= peak_nits <= 2000:
        return float(transfer.HLG_SYSTEM_GAMMA + 0.42 * octaves / log2(10))
    return float(transfer.HLG_SYSTEM_GAMMA * power(1.111, octaves))


_OF_WHITE: dict[str, Callable[[Floats], Floats]] = {
    "srgb": lambda v: np.where(v <= 0.04045, v / 12.92, power((v + 0.055) / 1.055, 2.4)),
    "bt1886": lambda v: power(v, 2.4),
    "gamma2.2": lambda v: power(v, 2.2),
}
"""The curves of `picture.transfer`, in arithmetic that is the same on every processor."""

_Curve = tuple[str, int, float, float, float]
"""The transfer, the bits of a code, and in cd/m² its black, its white and the panel's peak."""


def _shares(curve: _Curve) -> Floats:
    """Each code's light over the panel's peak; for HLG, its scene light."""
    name, bits, black, white, peak = curve
    signal = np.arange(2**bits) / (2**bits - 1)
    if name == "hlg":
        return _hlg(signal)
    if name in _OF_WHITE:
        return white * _OF_WHITE[name](signal) / peak
    return (_pq(signal) if name == "pq" else TRANSFERS[name](signal, white, black)) / peak


@lru_cache(maxsize=8)
def _log_table(curve: _Curve, fraction: int) -> Indices:
    return _logs(_shares(curve), fraction)


@lru_cache(maxsize=8)
def _linear_table(curve: _Curve) -> Indices:
    return rounded(np.minimum(_shares(curve), 2**HEADROOM_OCTAVES) * 2**OCTAVES)


@kernel
def _convert(
    first: int,
    last: int,
    pixels: Codes,
    linear: Indices,
    mixes: Indices,
    gamma: int,
    table: Indices,
    fraction: int,
    out: Codes,
) -> None:
    """Through linear light and the matrix to logarithms. `gamma` is HLG's, less 1."""
    highest = (OCTAVES + HEADROOM_OCTAVES << fraction) - 1
    for y in range(first, last):
        for x in range(pixels.shape[1]):
            r, g, b = linear[pixels[y, x, 0]], linear[pixels[y, x, 1]], linear[pixels[y, x, 2]]
            gain = 0
            if gamma:
                luminance = mixes[3, 0] * r + mixes[3, 1] * g + mixes[3, 2] * b >> MATRIX_BITS
                below_peak = log_of(luminance, table, fraction) - (OCTAVES << fraction)
                gain = below_peak * gamma >> MATRIX_BITS
            for c in range(3):
                light = mixes[c, 0] * r + mixes[c, 1] * g + mixes[c, 2] * b >> MATRIX_BITS
                level = log_of(light, table, fraction) + gain if light > 0 else 0
                out[y, x, c] = min(max(level, 0), highest)
