"""A monitor and a meter in software. Every figure here is a model, and none is measured."""

import math
from typing import Any

import numpy as np
from pydantic import Field

from backlit.base.arrays import Codes, Floats
from backlit.base.schema import Frozen
from backlit.picture.primaries import rgb_to_xyz

_WAVELENGTHS_NM = np.array([610.0, 550.0, 465.0])
_WHITE_PHASE = 0.72 * np.pi / 2
"""Half the retardation of green at full drive, as designed; blue is still short of its peak."""
_DIMMEST = 0.08
"""The lamp's light at drive 0."""
_CROSSTALK = 0.04
"""The share of each colour that an RGB sensor takes for either of the others."""
_SENSOR_DARK, _SENSOR_SPAN = 0.015, 0.85
"""Shares of the ADC's range: with no light, and what a new lamp at full drive adds."""


class MonitorModel(Frozen):
    """The simulated monitor's make and faults."""

    peak_nits: float = Field(default=800, ge=10, le=10_000)
    """White when new and warm, with the cell gap as designed."""
    contrast: float = Field(default=1000, ge=10, le=1e6)
    """The LCD's white over its black."""
    bits: int = Field(default=10, ge=8, le=16)
    """The depth of the LCD's codes."""
    gap_error_percent: float = Field(default=6, ge=-30, le=30)
    """How much wider the cell is than its design, which alone gives gamma 2.2 and D65."""
    cold_loss_percent: float = Field(default=20, ge=0, le=90)
    """The light that the lamp lacks when it is switched on."""
    warm_up_s: float = Field(default=300, gt=0)
    """The time constant of its recovery."""
    lamp_loss_percent: float = Field(default=30, ge=0, le=99)
    """The light that it has lost after `life_hours`."""
    blue_loss_percent: float = Field(default=0, ge=0, le=90)
    """How much more of its blue it has lost by then, which turns it yellow."""
    life_hours: float = Field(default=30_000, ge=1, le=1e7)
    """The length of its life, and of the run."""
    backlight_steps: int = Field(default=4095, ge=8, le=2**24)
    """The steps of its drive; a desktop monitor has 100."""
    rgb_sensor: bool = False
    """The sensor reads red, green and blue, so the white point is held too."""
    adc_bits: int = Field(default=12, ge=6, le=24)
    """The depth of the sensor's ADC."""
    sensor_noise_percent: float = Field(default=0.3, ge=0, le=20)
    """The standard deviation of one reading, on top of one step of the ADC."""
    meter_noise_percent: float = Field(default=0.1, ge=0, le=20)
    """The standard deviation of one reading of the meter."""
    seed: int = Field(default=0, ge=0)
    """The seed of the noise."""


class SimulatedMonitor:
    """A `Monitor`, new and just switched on, with a `meter` on its face.

    Parameters
    ----------
    **model
        `peak_nits`, `contrast`, `bits`, `gap_error_percent`, `cold_loss_percent`, `warm_up_s`,
        `lamp_loss_percent`, `blue_loss_percent`, `life_hours`, `backlight_steps`, `rgb_sensor`,
        `adc_bits`, `sensor_noise_percent`, `meter_noise_percent` and `seed`.

    Attributes
    ----------
    meter : Meter

    Examples
    --------
    >>> monitor = backlit.SimulatedMonitor(gap_error_percent=0)
    >>> monitor.wait(3600)
    >>> round(float(monitor.true_xyz()[-1, 1]))
    800
    """

    def __init__(self, **model: Any) -> None:
        self.model = MonitorModel.parse(model)
        self.bits = self.model.bits
        self.backlight_steps = self.model.backlight_steps
        self.meter = _SimulatedMeter(self)
        """A `Meter` on its face."""
        self._random = np.random.default_rng(self.model.seed)
        self._age_s = self._on_s = 0.0
        self._backlight = 1.0
        self._patch = (0, 0, 0)
        self._table: Codes = np.linspace(0, 2**self.bits - 1, 256).round()[:, None]

    def set_backlight(self, drive: float) -> None:
        steps = self.model.backlight_steps
        self._backlight = round(min(max(drive, 0), 1) * steps) / steps

    def read_sensor(self) -> float | tuple[float, ...]:
        red, green, blue = lamp = self._lamp().tolist()
        if not self.model.rgb_sensor:
            return self._converted(0.2126 * red + 0.7152 * green + 0.0722 * blue)
        mixed = ((1 - 3 * _CROSSTALK) * own + _CROSSTALK * sum(lamp) for own in lamp)
        return tuple(map(self._converted, mixed))

    def _converted(self, lamp: float) -> float:
        top = 2**self.model.adc_bits - 1
        light = _SENSOR_SPAN * lamp * top
        noise = self._random.normal(0, math.hypot(light * self.model.sensor_noise_percent / 100, 1))
        return float(min(max(round(_SENSOR_DARK * top + light + noise), 0), top))

    def show(self, codes: tuple[int, int, int]) -> None:
        self._patch = codes

    def load_table(self, codes: Codes) -> None:
        self._table = np.array(codes)

    def wait(self, seconds: float) -> None:
        self._age_s += seconds
        self._on_s += seconds

    def true_xyz(self, levels: Any = slice(None)) -> Floats:
        """The XYZ of grey levels through the loaded table, as no meter's noise disturbs it."""
        return self._xyz(self._table[levels])

    def _lamp(self) -> Floats:
        """Its red, green and blue, over a new and warm lamp's at full drive."""
        model = self.model
        warm = 1 - model.cold_loss_percent / 100 * np.exp(-self._on_s / model.warm_up_s)
        left = (1 - model.lamp_loss_percent / 100) * np.array(
            [1, 1, 1 - model.blue_loss_percent / 100]
        )
        aged = left ** (self._age_s / 3600 / model.life_hours)
        driven = self._backlight * (1.15 - 0.15 * self._backlight)
        return warm * aged * (_DIMMEST + (1 - _DIMMEST) * driven)

    def _xyz(self, codes: Codes) -> Floats:
        """A birefringent cell between crossed polarisers passes sin²(π Δn d / λ)."""
        model = self.model
        white_phases = _WHITE_PHASE * _WAVELENGTHS_NM[1] / _WAVELENGTHS_NM
        signal = np.asarray(codes) / (2**self.bits - 1)
        designed = np.arcsin(signal ** (2.2 / 2) * np.sin(white_phases))
        passed = np.sin(designed * (1 + model.gap_error_percent / 100)) / np.sin(white_phases)
        light = 1 / model.contrast + (1 - 1 / model.contrast) * passed**2
        return (model.peak_nits * self._lamp() * light) @ rgb_to_xyz("bt709").T


class _SimulatedMeter:
    def __init__(self, monitor: SimulatedMonitor) -> None:
        self._monitor = monitor

    def read(self) -> tuple[float, ...]:
        monitor = self._monitor
        noise = monitor._random.normal(1, monitor.model.meter_noise_percent / 100, 3)
        return tuple(monitor._xyz(np.array(monitor._patch)) * noise)
