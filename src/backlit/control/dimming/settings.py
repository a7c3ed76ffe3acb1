"""The controller's settings that dimming methods read."""

from typing import Annotated

from pydantic import Field

from backlit.base.options import Flag, Section
from backlit.base.schema import Frozen
from backlit.control.dimming.region_map import Regions
from backlit.control.dimming.smoothing import Smoothing

_OPTIMAL = Flag(methods=("optimal",))
_CLASSIC = Flag(methods=("max", "mean", "sqrt", "cho"))


class DimmingSettings(Frozen):
    """A part of `Settings`; its keys stand at the top of a settings file."""

    tolerance: Annotated[float, Flag(common=True, methods=("optimal",))] = Field(
        default=0.1, ge=0, le=0.5
    )
    """For `optimal`: how far the real light spread may be from the panel file's, as a share of
    its width. 0 takes the file as exact, and gives the exact optimum of `cost`."""
    highlight_weight: Annotated[float, _OPTIMAL] = Field(default=30.0, gt=0, le=1e6)
    """For `optimal`: how many times worse missing light is than surplus light. Raise it for
    brighter stars, and lower it for less halo."""
    power_weight: Annotated[float, _OPTIMAL] = Field(default=3e-5, ge=0, le=1e3)
    """For `optimal`: the cost of the mean LED level, against squared error in PQ."""
    gain: Annotated[float, _CLASSIC] = Field(default=1.0, gt=0, le=1000)
    """For `max`, `mean`, `sqrt` and `cho`: a factor on the rule's LED levels."""
    roll_off: float = Field(default=0.0, ge=0, lt=1)
    """The top share of the available light in which highlights bend to the limit, and keep
    their detail; 0 is a hard limit."""
    smoothing: Annotated[Smoothing, Section("Controller")] = Smoothing()
    regions: Annotated[Regions, Section("The regions method", "regions-", ("regions",))] = Regions()
