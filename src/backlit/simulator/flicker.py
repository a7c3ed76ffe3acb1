"""Flicker of light that repeats every refresh. `light` is one refresh in equal steps."""

from dataclasses import dataclass

import numpy as np

from backlit.base.arrays import Floats

FIELD_RADIUS_DEG = 20.0
"""A television that is watched from about one and a half widths."""
_SVM_TOP_HZ = 2000.0
"""CIE TN 006 sums harmonics up to here."""


@dataclass(frozen=True)
class Flicker:
    """The usual measures of one waveform."""

    percent_flicker: float
    flicker_index: float
    """The share of the light that lies above the mean."""
    ieee_1789: str
    """`no effect`, `low risk` or `above low risk`."""
    svm: float
    """Stroboscopic visibility; 1 is the threshold."""
    visible_flicker: float
    """The most visible harmonic over its threshold by elaTCSF; above 1 it can be seen."""


def judge_flicker(light: Floats, rate_hz: float, mean_nits: float) -> Flicker:
    """All the measures, for a large field at this mean luminance."""
    percent = float(100 * np.ptp(light) / (light.max() + light.min()))
    index = float(np.maximum(light - light.mean(), 0).sum() / light.sum())
    hertz, depths = harmonics(light, rate_hz)
    # Light that repeats several times in a refresh has a higher fundamental.
    present = hertz[depths > 1e-3 * depths.max()]
    fundamental = float(present[0]) if len(present) else np.inf
    visible = float((depths * flicker_sensitivity(hertz, mean_nits)).max())
    return Flicker(percent, index, ieee_1789(percent, fundamental), svm(hertz, depths), visible)


def harmonics(light: Floats, rate_hz: float) -> tuple[Floats, Floats]:
    """Frequencies up to 2 kHz, and the amplitude over the mean that the steps have at each."""
    orders = np.arange(1, max(int(_SVM_TOP_HZ / rate_hz + 1e-9), 1) + 1)
    spectrum = np.abs(np.fft.fft(light - light.mean()))[orders % len(light)]
    return orders * rate_hz, 2 * spectrum * np.abs(np.sinc(orders / len(light))) / light.sum()


def ieee_1789(percent: float, hertz: float) -> str:
    """The class of IEEE 1789-2015 for this percent flicker at this frequency."""
    no_effect, low_risk = (0.01, 0.025) if hertz < 90 else (0.0333, 0.08)
    if hertz > 3000 or percent < no_effect * hertz:
        return "no effect"
    return "low risk" if hertz > 1250 or percent < low_risk * hertz else "above low risk"


def svm(hertz: Floats, depths: Floats) -> float:
    """The stroboscopic visibility measure (CIE TN 006:2016)."""
    threshold = 1 / (1 + np.exp(-0.00518 * (hertz - 306.6))) + 20 * np.exp(-hertz / 10)
    return float(np.sum((depths / threshold) ** 3.7) ** (1 / 3.7))


def flicker_sensitivity(hertz: Floats, nits: float, radius_deg: float = FIELD_RADIUS_DEG) -> Floats:
    """One over the least visible contrast of a disc that is looked at, by elaTCSF.

    The model and its fitted constants: Cai, Bozorgian, Ashraf, Wanat and Mantiuk, SIGGRAPH
    Asia 2024. Its frequency scale collapses near 0.001 cd/m², so it is held at 0.01 below that.
    """
    nits = max(nits, 0.01)
    nodes, weights = np.polynomial.legendre.leggauss(24)
    rings = (nodes + 1) * (radius_deg / 2)
    areas = np.pi * radius_deg * rings * weights
    # The periphery, and a brighter field, are quicker.
    felt = (hertz[:, None] + 2) / (1 + 0.0341811 * rings) - 2
    turn = 2j * np.pi * 0.00292069 * felt / (0.6678 + 0.222269 * np.log10(nits))
    temporal = 154.133 * np.abs((1 + turn) ** -15 - 0.721095 * (1 + 2.12547 * turn) ** -16)
    local = temporal * 10 ** (-0.0330933 * rings) * 1.76801 * (1 + 1.62402 / nits) ** -0.533781
    return (local**3.80022 @ areas / 6.52801) ** (1 / 3.80022)
