"""Transfer curves: each a pure function beside its inverse. Signals run from 0 to 1."""

import math

import numpy as np
from numpy.typing import ArrayLike

from backlit.base.arrays import Floats

PQ_M1, PQ_M2 = 2610 / 16384, 2523 / 32
PQ_C1, PQ_C2, PQ_C3 = 3424 / 4096, 2413 / 128, 2392 / 128
PQ_PEAK_NITS = 10_000.0

_HLG_A = 0.17883277
_HLG_B = 1 - 4 * _HLG_A
_HLG_C = 0.5 - _HLG_A * float(np.log(4 * _HLG_A))
HLG_PEAK_NITS = 1000.0
HLG_SYSTEM_GAMMA = 1.2
HLG_LUMA = (0.2627, 0.6780, 0.0593)


def _positive(values: ArrayLike, dtype: type = np.float64) -> Floats:
    return np.maximum(np.asarray(values, dtype), 0.0)


def srgb_to_linear(signal: ArrayLike) -> Floats:
    """IEC 61966-2-1: signal to light relative to white."""
    v = _positive(signal)
    return np.where(v <= 0.04045, v / 12.92, ((v + 0.055) / 1.055) ** 2.4)


def linear_to_srgb(light: ArrayLike) -> Floats:
    """IEC 61966-2-1: light relative to white to signal."""
    y = _positive(light)
    return np.where(y <= 0.0031308, y * 12.92, 1.055 * y ** (1 / 2.4) - 0.055)


def pq_to_nits(signal: ArrayLike) -> Floats:
    """SMPTE ST 2084: signal to cd/m²."""
    p = np.minimum(_positive(signal), 1.0) ** (1 / PQ_M2)
    return PQ_PEAK_NITS * (np.maximum(p - PQ_C1, 0) / (PQ_C2 - PQ_C3 * p)) ** (1 / PQ_M1)


def nits_to_pq(nits: ArrayLike, dtype: type = np.float64) -> Floats:
    """SMPTE ST 2084: cd/m² to signal. float32 is several times as quick, and within 3e-5."""
    y = (_positive(nits, dtype) / PQ_PEAK_NITS) ** PQ_M1
    return ((PQ_C1 + PQ_C2 * y) / (1 + PQ_C3 * y)) ** PQ_M2


def hlg_to_scene(signal: ArrayLike) -> Floats:
    """ITU-R BT.2100 inverse OETF: signal to scene light from 0 to 1."""
    v = _positive(signal)
    return np.where(v <= 0.5, v * v / 3, (np.exp((v - _HLG_C) / _HLG_A) + _HLG_B) / 12)


def scene_to_hlg(light: ArrayLike) -> Floats:
    """ITU-R BT.2100 OETF: scene light from 0 to 1 to signal."""
    y = _positive(light)
    upper = _HLG_A * np.log(np.maximum(12 * y - _HLG_B, 1e-9)) + _HLG_C
    return np.where(y <= 1 / 12, np.sqrt(3 * y), upper)


def hlg_system_gamma(peak_nits: float) -> float:
    """ITU-R BT.2100's system gamma for a display's peak: its wider form outside 400 to 2000."""
    ratio = peak_nits / HLG_PEAK_NITS
    if 400 <= peak_nits <= 2000:
        return HLG_SYSTEM_GAMMA + 0.42 * math.log10(ratio)
    return float(HLG_SYSTEM_GAMMA * 1.111 ** math.log2(ratio))


def hlg_ootf(scene: Floats, peak_nits: float = HLG_PEAK_NITS) -> Floats:
    """ITU-R BT.2100 OOTF: scene RGB (last axis) to cd/m², by default on the reference display."""
    luminance = np.maximum(scene @ np.asarray(HLG_LUMA, dtype=scene.dtype), 1e-20)
    return peak_nits * luminance[..., None] ** (hlg_system_gamma(peak_nits) - 1) * scene


def hlg_white_gain(peak_nits: float) -> float:
    """The light of HLG's reference white, a signal of 75%, over that on the reference display."""
    scene = float(hlg_to_scene(0.75))
    return peak_nits / HLG_PEAK_NITS * scene ** (hlg_system_gamma(peak_nits) - HLG_SYSTEM_GAMMA)


def linear_to_lstar(light: ArrayLike) -> Floats:
    """CIE 15 lightness: luminance relative to white to L* from 0 to 100."""
    y = _positive(light)
    return np.where(y > (6 / 29) ** 3, 116 * np.cbrt(y) - 16, y * (29 / 3) ** 3)


def lstar_to_linear(lightness: ArrayLike) -> Floats:
    """CIE 15 lightness: L* from 0 to 100 to luminance relative to white."""
    v = _positive(lightness)
    return np.where(v > 8, ((v + 16) / 116) ** 3, v * (3 / 29) ** 3)
