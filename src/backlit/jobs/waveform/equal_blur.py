"""Shapes that are lengthened or shortened to one blur, so that only their costs differ."""

import math

from scipy.optimize import brentq

from backlit.control.waveform.bank import bank_for
from backlit.control.waveform.settings import Waveform, form_of
from backlit.panel.model import Panel
from backlit.simulator.eye import Eye

_SCALES = (0.01, 100.0)
"""How far a shape's duty and time constant are stretched, together."""
_UNLIMITED = {"emitters.peak_ratio": 10_000}
_STEPS = 512
"""Fixed, so that blur changes smoothly with length."""


def with_blur(
    panel: Panel, settings: Waveform, blur_ms: float, temperature_c: float | None
) -> Waveform | None:
    """The same shape with this blur edge time, the peak limit aside; None if it has no such."""
    form, eye = form_of(settings, panel.frame_ms), Eye.watching(panel, temperature_c)
    unlimited = panel.replace(_UNLIMITED)

    def stretched(log_scale: float) -> Waveform:
        scale = math.exp(log_scale)
        duty = form.duty and min(form.duty * scale, 1.0)
        tau_ms = form.tau and min(form.tau * scale * panel.frame_ms, 1e6)
        numbers = {"duty": duty, "tau_ms": tau_ms, "r_kohm": None, "c_uf": None}
        return settings.replace({"shape": settings.name, **numbers})

    def excess_ms(log_scale: float) -> float:
        plain = stretched(log_scale).replace({"adaptive": False, "dac_steps": _STEPS})
        light = bank_for(unlimited, plain, temperature_c).entries[-1].light
        return eye.blur_edge_ms(light) - blur_ms

    low, high = map(math.log, _SCALES)
    if not (form.duty or form.tau) or not excess_ms(low) <= 0 <= excess_ms(high):
        return None
    return stretched(brentq(excess_ms, low, high, xtol=1e-3))
