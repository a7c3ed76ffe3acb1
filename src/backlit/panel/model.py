"""A whole display, as a panel file describes it."""

from typing import Self

from pydantic import Field, field_validator, model_validator

from backlit.base.limits import check_picture_size
from backlit.base.schema import Versioned
from backlit.panel.backlight.emitters import Emitters
from backlit.panel.backlight.model import Backlight
from backlit.panel.crystal.model import Crystal
from backlit.panel.lcd import Lcd
from backlit.picture.primaries import Primaries, find_primaries

PANEL_VERSION = 1


class Panel(Versioned):
    """The hardware. Every optional key defaults to the ideal part."""

    version: int = Field(default=PANEL_VERSION, ge=1)
    name: str = Field(max_length=200)
    description: str = Field(default="", max_length=2000)
    width: int = Field(ge=1)
    height: int = Field(ge=1)
    refresh_hz: float = Field(ge=1, le=2000)
    peak_nits: float = Field(ge=1, le=100_000)
    """Every LED at full drive, and the LCD fully open."""
    primaries: str | Primaries = "bt709"
    lcd: Lcd
    backlight: Backlight
    crystal: Crystal = Crystal()
    emitters: Emitters = Emitters()

    @field_validator("primaries")
    @classmethod
    def _known_primaries(cls, primaries: str | Primaries) -> str | Primaries:
        find_primaries(primaries)
        return primaries

    @model_validator(mode="after")
    def _possible(self) -> Self:
        check_picture_size(self.width, self.height, "width and height")
        rows, columns = self.backlight.shape
        if self.backlight.kind == "direct" and (columns > self.width or rows > self.height):
            raise ValueError(
                f"backlight: {columns}×{rows} zones are more than the "
                f"{self.width}×{self.height} pixels"
            )
        self.backlight.check_fits(self.width, self.height)
        return self

    @property
    def frame_ms(self) -> float:
        """The length of one refresh."""
        return 1000 / self.refresh_hz
