"""The liquid-crystal layer, face on and settled: how much light each code lets through."""

from functools import lru_cache
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from backlit.base.arrays import Floats
from backlit.base.schema import Frozen
from backlit.panel.measured import FromFile, Measured


class Lcd(Frozen):
    """The `[lcd]` table of a panel file."""

    bits: int = Field(ge=6, le=16)
    """The depth of its codes: 6 to 16."""
    contrast: float | None = Field(default=None, gt=1, le=1e9)
    """White over black under a steady backlight, face on. Required without `readings`."""
    gamma: float | None = Field(default=None, ge=0.2, le=10)
    """The power from code to light: 0.2 to 10. Give this or `readings`."""
    readings: Annotated[Measured, FromFile("lcd_response")] | None = None
    """In place of `gamma`: a file of measured greys, or of each channel alone. As an array:
    luminance at evenly spaced codes, never falling, in one column or three."""

    @model_validator(mode="after")
    def _one_response(self) -> Self:
        if (self.gamma is None) == (self.readings is None):
            raise ValueError("give either gamma or readings")
        if self.readings is None:
            if self.contrast is None:
                raise ValueError("contrast is missing")
            return self
        light = self.readings.values
        if light.ndim not in (1, 2) or light.shape[1:] not in ((), (1,), (3,)) or len(light) < 2:
            raise ValueError(f"readings should be one or three columns, not {light.shape}")
        if not ((np.diff(light, axis=0) >= 0).all() and np.all(light[-1] > light[0])):
            raise ValueError("readings should rise from black to white")
        if self.contrast is None and np.min(light) <= 0:
            raise ValueError("the readings' black is 0, so contrast has to be given")
        return self

    @property
    def max_code(self) -> int:
        return 2**self.bits - 1

    @property
    def leak(self) -> float:
        """The share of the backlight that passes at code 0."""
        if self.contrast is not None:
            return 1 / self.contrast
        assert self.readings is not None
        return float(np.mean(self.readings.values[0] / self.readings.values[-1]))

    def transmittance(self) -> Floats:
        """Light passed, from `leak` to 1, by channel and code: shape (3, 2**bits), read-only."""
        return _transmittance(self)


@lru_cache(maxsize=16)
def _transmittance(lcd: Lcd) -> Floats:
    signal = np.linspace(0.0, 1.0, 2**lcd.bits)
    if lcd.readings is None:
        assert lcd.gamma is not None
        eotf = signal**lcd.gamma
    else:
        light = lcd.readings.values.reshape(len(lcd.readings.values), -1).T
        given = np.linspace(0.0, 1.0, light.shape[1])
        eotf = np.array([np.interp(signal, given, (c - c[0]) / (c[-1] - c[0])) for c in light])
    return np.broadcast_to(lcd.leak + (1 - lcd.leak) * eotf, (3, len(signal)))
