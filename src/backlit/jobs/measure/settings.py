"""What can be set on a measurement."""

import re
from typing import Annotated, Any

from pydantic import Field, field_validator

from backlit.base.options import Flag
from backlit.base.schema import Frozen, suggest

PATCH_SETS = ("greys", "near-greys", "primaries", "channels", "windows", "uniformity", "ambient")
"""In the order in which they are measured: those for which the meter is moved come last."""
_OTHER_NAMES = {name.removesuffix("s"): name for name in PATCH_SETS}
_OTHER_NAMES |= {"palette": "near-greys", "room-light": "ambient"}
_COMMON = Flag(common=True)


class MeterSettings(Frozen):
    """How a meter is read, for `measure` and `hold`."""

    screen: Annotated[int, _COMMON] = Field(default=0, ge=0)
    """The screen to show the patches on, counted from 0."""
    points: Annotated[int | None, _COMMON] = Field(default=None, ge=5, le=256)
    """How many greys: 18, 52, 256 or any from 5. By default 52, and 18 through a table."""
    yes: Annotated[bool, _COMMON] = False
    """Ask nothing: the meter is in place, and needs no hand to calibrate it."""
    settle_s: float = Field(default=0.3, ge=0, le=600)
    """The wait between a patch and its first reading. More follows while the light still moves."""
    timeout_s: float = Field(default=30, gt=0, le=3600)
    """The longest wait for a program's answer."""


class MeasureSettings(MeterSettings):
    """The keywords of `measure`."""

    patches: Annotated[tuple[str, ...], _COMMON] = ("greys",)
    """Any of greys, near-greys, primaries, channels, windows (for fit-spread), uniformity and
    ambient, with commas. By default greys."""
    places: int = Field(default=9)
    """For uniformity: 5 or 9."""
    area_percent: float = Field(default=10, ge=0.1, le=100)
    """A patch's share of the screen."""
    surround: int = Field(default=124, ge=0, le=255)
    """The grey code around a patch; the default is DICOM's 20% of white, at a gamma of 2.2."""
    reflection: float = Field(default=0.005, gt=0, le=1 / 3)
    """The screen's diffuse reflection, in cd/m² for each lux of room light."""
    distant: bool = False
    """The meter stands off the screen, so its readings hold the room light."""
    restart: bool = False
    """Start again, though the output holds a stopped run."""

    @field_validator("patches", mode="before")
    @classmethod
    def _known_patches(cls, given: Any) -> tuple[str, ...]:
        text = given if isinstance(given, str) else ",".join(map(str, given))
        words = re.split(r"[,+\s]+", text.strip().lower().replace("gray", "grey").replace("_", "-"))
        names = {_OTHER_NAMES.get(word, word) for word in words}
        if unknown := names - set(PATCH_SETS):
            raise ValueError(
                f'"{min(unknown):.40}" is unknown; {suggest(min(unknown), PATCH_SETS)}'
            )
        return tuple(name for name in PATCH_SETS if name in names)

    @field_validator("places")
    @classmethod
    def _usual_places(cls, places: int) -> int:
        if places not in (5, 9):
            raise ValueError(f"should be 5 or 9, not {places}")
        return places
