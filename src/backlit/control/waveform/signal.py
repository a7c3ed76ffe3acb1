"""A waveform as the signal on a pin: DAC samples, pulse widths (PWM) or pulse heights (PAM)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError
from backlit.base.schema import Frozen
from backlit.control.waveform.bank import to_codes
from backlit.control.waveform.shapes import resample
from backlit.panel.model import Panel

UNSEEN_HZ = 3000.0
"""A carrier above this has no effect by IEEE 1789, and is past the range of SVM."""
_PAM_WIDTH = 0.5
"""The share of its period that a pulse takes, unless the peak limit widens it."""
_CELLS = 64
"""Steps in which one period of a slow carrier is drawn."""


class PinModulation(Frozen):
    """How a waveform reaches the LEDs."""

    kind: Literal["dac", "pwm", "pam"] = "dac"
    """A current that follows the waveform; pulses of one height; or pulses of one width."""
    carrier_hz: float = Field(default=30_000.0, gt=0, le=1e6)
    """Pulses a second, for `pwm` and `pam`. It is rounded to a whole number in a refresh."""
    pwm_bits: int = Field(default=10, ge=4, le=16)
    """The depth of the counter; a pulse at the highest code fills its period."""


@dataclass(frozen=True, eq=False)
class Signal:
    """One refresh of codes, in equal periods."""

    kind: str
    codes: Codes
    """(3, periods), for red, green and blue."""
    bits: int
    full_scale: Floats
    """For each colour, the light at the highest code while it is on, over the steady level."""
    period_ms: float
    width: float = 1.0
    """For `pam`, the share of its period that a pulse takes."""

    @property
    def top(self) -> int:
        return 2**self.bits - 1

    def pulses(self) -> tuple[Floats, Floats]:
        """The height and the width of each period's pulse, both (3, periods)."""
        share = self.codes / self.top
        tall, ones = self.full_scale[:, None], np.ones_like(share)
        return (tall * ones, share) if self.kind == "pwm" else (tall * share, self.width * ones)

    def light(self) -> Floats:
        """Light over the steady level in equal steps, (3, steps), as far as an eye can matter.

        A carrier above `UNSEEN_HZ` is averaged out.
        """
        heights, widths = self.pulses()
        if self.kind == "dac" or 1000 / self.period_ms > UNSEEN_HZ:
            return heights * widths
        lit = np.clip(widths[..., None] * _CELLS - np.arange(_CELLS), 0, 1)
        return (heights[..., None] * lit).reshape(3, -1)


def modulate(
    samples: Codes, scale: Floats, modulation: PinModulation, panel: Panel, level: float
) -> Signal:
    """One shape of a `WaveformDrive`, for a zone at `level`, as a signal with the same light."""
    dac_bits = panel.emitters.dac_bits
    if modulation.kind == "dac":
        full_scale = scale.astype(float) * (2**dac_bits - 1)
        return Signal("dac", samples, dac_bits, full_scale, panel.frame_ms / samples.shape[1])
    periods = round(modulation.carrier_hz / panel.refresh_hz)
    if periods < 4:
        raise BacklitError(
            f"carrier_hz: {modulation.carrier_hz:g} Hz cannot draw a waveform at "
            f"{panel.refresh_hz:g} Hz; it should be at least four times the refresh rate"
        )
    light = np.array([resample(colour, periods) for colour in samples]) * scale[:, None]
    bits = modulation.pwm_bits if modulation.kind == "pwm" else dac_bits
    top = 2**bits - 1
    codes = to_codes(light * (top / light.max()))
    full_scale = top * light.sum(axis=1) / codes.sum(axis=1)
    # Narrow pulses have to be taller, so they widen where the peak limit asks for it.
    needed = level * light.max() / panel.emitters.ceiling
    width = float(np.clip(needed, _PAM_WIDTH, 1.0)) if modulation.kind == "pam" else 1.0
    return Signal(modulation.kind, codes, bits, full_scale / width, panel.frame_ms / periods, width)
