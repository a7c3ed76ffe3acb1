"""Everything that can be set on a controller, as a settings file holds it."""

from typing import Annotated, Self

from pydantic import Field, field_validator, model_validator

from backlit.base.schema import Versioned
from backlit.control.conditioning.gradation import Gradation
from backlit.control.conditioning.noise import Noise
from backlit.control.conditioning.target import target_name
from backlit.control.dimming.region_map import Regions
from backlit.control.dimming.smoothing import Smoothing
from backlit.control.dimming.table import find_method
from backlit.control.subframes.settings import Subframes
from backlit.control.waveform.settings import Waveform
from backlit.panel.measured import FromFile, Measured


class Settings(Versioned):
    """The controller's settings."""

    method: str = "optimal"
    """The dimming method."""
    highlight_weight: float = Field(default=30.0, gt=0, le=1e6)
    """For `optimal`: how many times worse missing light is than surplus light."""
    power_weight: float = Field(default=3e-5, ge=0, le=1e3)
    """For `optimal`: the cost of the mean LED level, against squared error in PQ."""
    gain: float = Field(default=1.0, gt=0, le=1000)
    """For `max`, `mean`, `sqrt` and `cho`: a factor on the rule's LED levels."""
    regions: Regions = Regions()
    smoothing: Smoothing = Smoothing()
    noise: Noise = Noise()
    gradation: Gradation = Gradation()
    roll_off: float = Field(default=0.0, ge=0, lt=1)
    """The top share of the available light in which highlights bend to the limit, and keep
    their detail; 0 is a hard limit."""
    reflected_nits: float = Field(default=0.0, ge=0, le=10_000)
    """The room light that the screen reflects, which is taken off what it has to emit."""
    sensors: Annotated[Measured, FromFile("sensors")] | None = None
    """Each LED's measured light at full drive over its rated light, to correct for."""
    simulate_sensors: bool = False
    """Take those readings from the simulated drift of the controller's own panel."""
    target: str | None = None
    """The curve to show the signal along, in place of the content's own: `gsdf` (DICOM), `srgb`,
    `bt1886`, or a gamma such as `gamma2.4`. HDR content keeps its light."""
    subframes: Subframes = Subframes()
    waveform: Waveform = Waveform()

    @property
    def in_time(self) -> bool:
        """Whether the LCD or the LEDs are sent anything but one steady code for each frame."""
        return self.subframes.on or not self.waveform.steady

    @field_validator("target", mode="before")
    @classmethod
    def _known_target(cls, target: object) -> str | None:
        return None if target is None else target_name(str(target))

    @field_validator("method")
    @classmethod
    def _known_method(cls, method: str) -> str:
        find_method(method.lower())
        return method.lower()

    @model_validator(mode="after")
    def _one_set_of_sensors(self) -> Self:
        if self.sensors and self.simulate_sensors:
            raise ValueError("give either sensors or simulate_sensors")
        return self
