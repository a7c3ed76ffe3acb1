"""Everything that can be set on a controller, as a settings file holds it."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from backlit.base.options import Flag, Section
from backlit.base.schema import Versioned
from backlit.control.conditioning.gradation import Gradation
from backlit.control.conditioning.noise import Noise
from backlit.control.conditioning.target import TargetSettings
from backlit.control.dimming.settings import DimmingSettings
from backlit.control.fixed.settings import FixedPoint
from backlit.control.led_timing.settings import Timing
from backlit.control.methods import as_method
from backlit.control.subframes.settings import Subframes
from backlit.control.waveform.settings import Waveform
from backlit.panel.measured import FromFile, Measured
from backlit.picture.tone_map import ToneMapping

_NOISE = "Noise rejection (levels are 255ths of white)"
_PICTURE = "Gradation and corrections"


class Settings(TargetSettings, ToneMapping, DimmingSettings, Versioned):
    """The controller's settings. They are checked once, and never change.

    Parameters
    ----------
    **keys
        The keys of a settings file; a table of them is a dict.

    Examples
    --------
    >>> settings = backlit.Settings(method="max", smoothing={"fall_ms": 50})
    >>> settings.replace({"gain": 2}).gain
    2.0
    """

    method: Annotated[str, Flag(common=True)] = "optimal"
    """The dimming method: optimal, lossless, fixed, scan, regions, max, mean, sqrt, cho, global or
    off; or your own: a function, an entry point's name, or as a flag `file.py:name`."""
    fixed: Annotated[FixedPoint, Section("The fixed method", "fixed-", ("fixed",))] = FixedPoint()
    noise: Annotated[Noise, Section(_NOISE, "reject-")] = Noise()
    gradation: Annotated[Gradation, Section(_PICTURE)] = Gradation()
    reflected_nits: Annotated[float, Flag(group=_PICTURE)] = Field(default=0.0, ge=0, le=10_000)
    """The room light that the screen reflects, which is taken off what it has to emit."""
    sensors: Annotated[Annotated[Measured, FromFile("sensors")] | None, Flag(group=_PICTURE)] = None
    """A file of each LED's measured light at full drive over its rated light, to correct for."""
    simulate_sensors: Annotated[bool, Flag(group=_PICTURE)] = False
    """Take those readings from the simulated drift of the controller's own panel."""
    timing: Annotated[Timing, Section("LED timing")] = Timing()
    subframes: Annotated[Subframes, Section("Sub-frames")] = Subframes()
    waveform: Annotated[Waveform, Section("Backlight waveform")] = Waveform()

    @property
    def in_time(self) -> bool:
        """Whether the LCD or the LEDs are sent anything but one steady code for each frame."""
        return self.subframes.on or not self.waveform.steady

    @field_validator("method", mode="plain")
    @classmethod
    def _known_method(cls, method: object) -> str:
        return as_method(method)

    @model_validator(mode="after")
    def _one_set_of_sensors(self) -> Self:
        if self.sensors and self.simulate_sensors:
            raise ValueError("give either sensors or simulate_sensors")
        return self
