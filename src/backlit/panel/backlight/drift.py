"""How much light each LED has left, with heat and age, and what its sensor reads."""

import math
from functools import lru_cache

import numpy as np
from pydantic import Field, field_validator

from backlit.base.arrays import Floats
from backlit.base.schema import Frozen

RATED_C = 25.0
_DOUBLING_C = 20.0
"""Ageing runs twice as fast for each such rise in temperature."""
_WHITE_PERCENT_PER_C = -0.2
_RGB_PERCENT_PER_C = (-0.8, -0.3, -0.1)
_SENSOR_RANGE = 2.0


class Drift(Frozen):
    """The `[backlight.drift]` table. By default the LEDs are new and at 25 °C: no drift."""

    temperature_c: float = Field(default=RATED_C, ge=-50, le=150)
    """The LEDs' mean temperature."""
    gradient_c: float = Field(default=0.0, ge=-100, le=100)
    """How much warmer the top of the panel is than the bottom."""
    percent_per_c: tuple[float, float, float] | None = None
    """The change of light with temperature: one number, or one each for red, green and blue.
    By default -0.2 for white LEDs, and -0.8, -0.3 and -0.1 for RGB."""
    age_hours: float = Field(default=0.0, ge=0, le=1e6)
    """Time in use."""
    l70_hours: float = Field(default=50_000.0, ge=1, le=1e9)
    """The age at which 70% of the light is left, at 25 °C; it halves for every 20 °C more."""
    scatter: float = Field(default=0.2, ge=0, le=2)
    """The standard deviation, from LED to LED, of the logarithm of the rate of ageing."""
    seed: int = Field(default=0, ge=0, lt=2**32)
    """The random seed of that scatter."""
    sensor_bits: int = Field(default=12, ge=4, le=24)
    """The resolution of each LED's sensor, whose range is twice the rated light."""

    @field_validator("percent_per_c", mode="before")
    @classmethod
    def _one_for_all(cls, value: object) -> object:
        return (value,) * 3 if isinstance(value, int | float) else value

    @field_validator("percent_per_c")
    @classmethod
    def _plausible(cls, value: tuple[float, ...] | None) -> tuple[float, ...] | None:
        if value and max(map(abs, value)) > 3:
            raise ValueError("should lie between -3 and 3")
        return value

    @property
    def is_none(self) -> bool:
        return (self.temperature_c, self.gradient_c, self.age_hours) == (RATED_C, 0, 0)

    def gains(self, depths: Floats, *, rgb: bool) -> Floats:
        """Light over rated light, (rows, columns, 1 or 3), at these shares of the height."""
        slopes = self.percent_per_c or (_RGB_PERCENT_PER_C if rgb else (_WHITE_PERCENT_PER_C,) * 3)
        per_c = np.array(slopes if rgb else slopes[1:2]) / 100
        warmer = (self.temperature_c - RATED_C + self.gradient_c * (0.5 - depths))[..., None]
        own = np.exp(self.scatter * _normal(self.seed, (*depths.shape, len(per_c))))
        lifetimes = self.age_hours / self.l70_hours * own * 2 ** (warmer / _DOUBLING_C)
        return np.exp(per_c * warmer + math.log(0.7) * lifetimes).astype(np.float32)

    def sensed(self, gains: Floats) -> Floats:
        """What sensors read for these gains."""
        step = _SENSOR_RANGE / 2**self.sensor_bits
        return np.minimum(np.rint(gains / step) * step, _SENSOR_RANGE - step).astype(np.float32)


@lru_cache(maxsize=4)
def _normal(seed: int, shape: tuple[int, ...]) -> Floats:
    # Unlike Generator's, RandomState's stream is frozen, so a panel file always means the same.
    return np.random.RandomState(seed).standard_normal(shape)
