"""How far a steady part of the picture flashes or dips while the LEDs and the crystal change."""

import math
from dataclasses import dataclass

import numpy as np

from backlit.base.arrays import Floats
from backlit.drive import Drive
from backlit.panel.crystal.response import refreshes_in, response_of
from backlit.panel.model import Panel
from backlit.simulator.lag import lag_left_ms
from backlit.simulator.modulation import sampled_field
from backlit.simulator.settled import led_levels
from backlit.simulator.stepping import Stepper

_SAMPLES = 12_000
"""About so many pixels are stepped: a flash is as broad as an LED's light."""
_STEADY = 1.1
"""A sub-pixel is steady while its settled light changes by less than this factor in a frame."""
_ROOM_NITS = 0.05
"""A dim room's reflection, which is added to all light so that black has a ratio."""
_TRAIL = 1e-4
"""A pixel that changed is left out until the crystal has no more than this share to go."""


@dataclass(frozen=True)
class Transient:
    """A steady sub-pixel's mean light in one refresh, over its settled light."""

    flash: float = 1.0
    """The highest, in any refresh of a frame."""
    dip: float = 1.0
    """The lowest."""

    @property
    def largest(self) -> float:
        """The larger of the two as a factor: 1 is no transient."""
        return max(self.flash, 1 / self.dip)


def has_transients(panel: Panel, led_lag_ms: float = 0.0) -> bool:
    """Whether the panel has a crystal that takes time, or LEDs that lag."""
    return led_lag_ms > 0 or not response_of(panel).instant


class TransientMeter:
    """Steps an even sample of the pixels through a clip, face on."""

    def __init__(
        self, panel: Panel, *, led_lag_ms: float = 0.0, temperature_c: float | None = None
    ) -> None:
        self._panel, self._lag_ms = panel, led_lag_ms
        self._stride = int(math.sqrt(panel.width * panel.height / _SAMPLES)) | 1
        self._stepper = Stepper(
            panel, temperature_c=temperature_c, stride=self._stride, led_lag_ms=led_lag_ms
        )
        self._trail = response_of(panel, temperature_c).slowest_ms(_TRAIL) / panel.frame_ms
        self._settled: Floats | None = None
        self._ages: Floats = np.zeros(0)
        """The refreshes since each sub-pixel last changed."""

    def add(self, drive: Drive) -> Transient:
        """The transient during the next frame; the first has none."""
        self._stepper.advance(drive)
        before, now = self._settled, self._settle(drive)
        self._settled = now
        if before is None:
            self._ages = np.full(now.shape, np.inf, np.float32)
            return Transient()
        low, high = np.minimum(before, now), np.maximum(before, now)
        self._ages[high > _STEADY * low] = 0
        held_back = max(-lag_left_ms(self._panel, drive, self._lag_ms) / self._panel.frame_ms, 0)
        flash = dip = 1.0
        refreshes = refreshes_in(self._panel, drive.duration_ms)
        for done in range(refreshes):
            if done and not self._stepper.repeat():
                break
            # The lowest line is written a refresh after the frame begins.
            steady = self._ages + done >= 1 + self._trail + math.ceil(held_back)
            seen = self._stepper.light() + _ROOM_NITS
            flash = float(np.max(seen / high, where=steady, initial=flash))
            dip = float(np.min(seen / low, where=steady, initial=dip))
        self._ages += refreshes
        return Transient(flash, dip)

    def _settle(self, drive: Drive) -> Floats:
        panel, stride = self._panel, self._stride
        field = sampled_field(panel, led_levels(panel, drive.leds), stride)
        passed = panel.lcd.transmittance()[np.arange(3), drive.lcd[::stride, ::stride]]
        return (panel.peak_nits * field * passed + _ROOM_NITS).astype(np.float32)
