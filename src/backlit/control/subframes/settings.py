"""What is asked of the sub-frame stage. By default everything is off."""

import math
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from backlit.base.errors import BacklitError
from backlit.base.options import NO_FLAG, Flag
from backlit.base.schema import Frozen

MAX_SUBFRAMES = 16
"""The most sub-frames in a refresh."""

Polarity = Literal["frame", "mid-frame", "subframe"]


class Subframes(Frozen):
    """Sub-frames against gamma shift, with overdrive, polarity and split pixels (KR 100684810).

    Its fields are the keys of `[subframes]` in a settings file. By default all is off.

    Parameters
    ----------
    **keys
        Any of `split`, `best_angle_deg`, `black_percent`, `white_percent`, `temperature_c`,
        `range_c`, `hysteresis_c`, `overdrive`, `polarity`, `split_pixels`, `storage_volts`,
        `storage_phase`. The reference describes each.

    Examples
    --------
    >>> backlit.Subframes(split="3:1", overdrive=True).on
    True
    """

    split: Annotated[str, Flag(common=True)] = "hold"
    """Time shares in time order, such as `3:1`, `1.5:1` or `1:2:4`; or `best`, or `hold`."""
    best_angle_deg: Annotated[float, NO_FLAG] = Field(default=60.0, gt=-90, lt=90)
    """The viewing angle for which `best` is chosen; negative is to the left."""
    black_percent: float = Field(default=0.0, ge=0, lt=50)
    """What counts as a black sub-frame, in percent of the code range."""
    white_percent: float = Field(default=100.0, gt=50, le=100)
    """What counts as a white one."""
    temperature_c: Annotated[float | None, Flag("--temperature", "--temperature-c")] = None
    """The crystal's temperature; by default the panel's usual one."""
    range_c: float = Field(default=1.0, ge=0.1)
    """The width of the temperature range that one set of tables serves."""
    hysteresis_c: float = Field(default=0.5, ge=0)
    """How far the temperature must leave a range before the set changes."""
    overdrive: bool = False
    """Overshoot when a pixel changes, so that the crystal arrives in time."""
    polarity: Polarity | None = None
    """`frame` is ++ −−, `mid-frame` is +− −+, and `subframe` inverts at every sub-frame."""
    split_pixels: int = Field(default=1, ge=1, le=8)
    """The number of equal parts of each sub-pixel."""
    storage_volts: float | None = Field(default=None, gt=0)
    """What storage lines add to the brightest part and take from the darkest; by default
    neighbouring parts are half the crystal's threshold apart."""
    storage_phase: Literal["follow", "fixed"] = "follow"
    """Whether the storage lines' phase flips with the pixel's polarity."""

    @field_validator("split")
    @classmethod
    def _well_formed(cls, split: str) -> str:
        split = split.strip().lower()
        if split != "best":
            shares_of(split)
        return split

    @field_validator("best_angle_deg")
    @classmethod
    def _from_the_side(cls, angle_deg: float) -> float:
        if not angle_deg:
            raise ValueError("should not be 0: face on, every split is as good")
        return angle_deg

    @model_validator(mode="after")
    def _storage_needs_parts(self) -> Self:
        if self.split_pixels == 1 and (self.storage_volts or self.storage_phase != "follow"):
            raise ValueError("storage lines need split pixels: ask for 2 or more parts")
        return self

    @property
    def on(self) -> bool:
        """Whether the LCD is sent anything but its plain codes."""
        plain = self.split == "hold" and self.split_pixels == 1
        return not plain or self.overdrive or self.polarity is not None


def shares_of(split: str) -> tuple[float, ...]:
    """Each sub-frame's part of the refresh, from text such as `3:1`."""
    if split == "hold":
        return (1.0,)
    words = split.split(":")
    if len(words) > MAX_SUBFRAMES:
        raise BacklitError(f"{len(words)} sub-frames are past the limit of {MAX_SUBFRAMES}")
    if len(words) == 1 and split != "1":
        raise BacklitError(
            f'"{split:.60}" is malformed: give shares such as 3:1 or 1:2:4, "best" or "hold"'
        )
    numbers = [_share(word, place, split) for place, word in enumerate(words, 1)]
    scaled = [number / max(numbers) for number in numbers]
    return tuple(number / sum(scaled) for number in scaled)


def _share(word: str, place: int, split: str) -> float:
    try:
        number = float(word)
    except ValueError:
        number = math.nan
    if not math.isfinite(number):
        raise BacklitError(f'"{split:.60}" is malformed: share {place} is not a number')
    if number <= 0:
        fault = "zero" if number == 0 else "negative"
        raise BacklitError(f'share {place} of "{split:.60}" is {fault}; each should be above 0')
    return number
