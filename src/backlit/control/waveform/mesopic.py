"""Vision in dim light (CIE 191:2010), and the gains that keep white steady there."""

from functools import lru_cache

import numpy as np

from backlit.base.arrays import Floats
from backlit.panel.backlight.emitters import Emitters
from backlit.panel.model import Panel
from backlit.picture.primaries import rgb_to_xyz

PHOTOPIC_NITS = 5.0
"""Above this, rods play no part."""

_ROD_WEIGHT = 683 / 1699
_TABLE_NM = np.arange(380.0, 781.0, 10.0)
# fmt: off
_PHOTOPIC = (  # CIE 1924 V(λ)
    3.9e-5, 1.2e-4, 3.96e-4, 0.00121, 0.004, 0.0116, 0.023, 0.038, 0.06, 0.09098, 0.139, 0.208,
    0.323, 0.503, 0.71, 0.862, 0.954, 0.995, 0.995, 0.952, 0.87, 0.757, 0.631, 0.503, 0.381, 0.265,
    0.175, 0.107, 0.061, 0.032, 0.017, 0.00821, 0.004102, 0.002091, 0.001047, 5.2e-4, 2.492e-4,
    1.2e-4, 6e-5, 3e-5, 1.499e-5,
)
_SCOTOPIC = (  # CIE 1951 V'(λ)
    5.89e-4, 0.002209, 0.00929, 0.03484, 0.0966, 0.1998, 0.3281, 0.455, 0.567, 0.676, 0.793, 0.904,
    0.982, 0.997, 0.935, 0.811, 0.65, 0.481, 0.3288, 0.2076, 0.1212, 0.0655, 0.03315, 0.01593,
    0.00737, 0.003335, 0.001497, 6.77e-4, 3.129e-4, 1.48e-4, 7.15e-5, 3.533e-5, 1.78e-5, 9.14e-6,
    4.78e-6, 2.546e-6, 1.379e-6, 7.6e-7, 4.25e-7, 2.413e-7, 1.39e-7,
)
# fmt: on


def mesopic_luminance(photopic: Floats | float, scotopic: Floats | float) -> tuple[Floats, Floats]:
    """Mesopic luminance in cd/m², and the eye's state `m`: 0 for rods alone, 1 for cones."""
    state = np.full(np.broadcast(photopic, scotopic).shape, 0.5)
    for _ in range(40):
        luminance = _mixed(state, photopic, scotopic)
        state = np.clip(0.767 + 0.3334 * np.log10(np.maximum(luminance, 1e-12)), 0.0, 1.0)
    return _mixed(state, photopic, scotopic), state


def _mixed(state: Floats, photopic: Floats | float, scotopic: Floats | float) -> Floats:
    rods = (1 - state) * _ROD_WEIGHT
    return (state * photopic + rods * scotopic) / (state + rods)


@lru_cache(maxsize=16)
def scotopic_ratios(emitters: Emitters) -> Floats:
    """Scotopic over photopic luminance (S/P) of the red, green and blue light."""
    fine = np.arange(380.0, 781.0)
    cones, rods = (np.exp(np.interp(fine, _TABLE_NM, np.log(v))) for v in (_PHOTOPIC, _SCOTOPIC))
    power = emitters.spectra_at(fine)
    return (power @ rods) / (power @ cones) / _ROD_WEIGHT


def luminance_shares(panel: Panel) -> Floats:
    """What red, green and blue each add to white."""
    return rgb_to_xyz(panel.primaries)[1]


def white_seen(panel: Panel, nits: Floats | float) -> tuple[Floats, Floats]:
    """`mesopic_luminance` of the panel's white at a photopic luminance."""
    ratio = luminance_shares(panel) @ scotopic_ratios(panel.emitters)
    return mesopic_luminance(nits, np.multiply(nits, ratio))


def gains(panel: Panel, nits: Floats) -> Floats:
    """Red, green and blue gains, (3, len(nits)), at each luminance of the eye.

    Each colour keeps the share of white that it has by day; photopic luminance does not change.
    """
    state = white_seen(panel, nits)[1]
    inverse = 1 / _mixed(state, 1.0, scotopic_ratios(panel.emitters)[:, None])
    return inverse / (luminance_shares(panel) @ inverse)
