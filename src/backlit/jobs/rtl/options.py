"""What a user can say about the core, beyond the panel and the controller's settings."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from backlit.base.options import Flag
from backlit.base.schema import Frozen

_COMMON = Flag(common=True)


class CoreOptions(Frozen):
    """The core's video input, its clock and its LED driver, and what is written beside it."""

    input_bits: Annotated[int | None, _COMMON] = Field(default=None, ge=6, le=12)
    """Bits of each input channel. By default 8, or 10 for deeper content."""
    clock_mhz: Annotated[float | None, _COMMON] = Field(default=None, gt=0, le=10_000)
    """The fastest pixel clock allowed. By default 148.5, or the video mode's if that is higher."""
    driver: Annotated[Literal["shift", "spi"], _COMMON] = "shift"
    """The LED driver: shift takes the far end's code first; spi takes the near end's."""
    word_bits: int | None = Field(default=None, ge=1, le=32)
    """Bits sent for each LED, with its code at the top. By default the LEDs' own; for spi, whole
    bytes."""
    spi_header: str = ""
    """For spi: a command that goes ahead of the codes, as up to 16 hexadecimal digits."""
    led_clock_mhz: float = Field(default=20.0, ge=0.01, le=1000)
    """The fastest clock that the LED driver takes."""
    stages: Annotated[bool, _COMMON] = False
    """Also export each stage's values for each frame."""
    model_only: bool = False
    """Leave the Verilog out. Tables and vectors then come for any backlight, at any latency."""

    @field_validator("spi_header")
    @classmethod
    def _hexadecimal(cls, header: str) -> str:
        digits = "".join(header.lower().split()).removeprefix("0x")
        if len(digits) > 16 or set(digits) - set("0123456789abcdef"):
            raise ValueError(f"should be up to 16 hexadecimal digits, not {header!r:.40}")
        return digits

    @model_validator(mode="after")
    def _header_is_for_spi(self) -> Self:
        if self.spi_header and self.driver != "spi":
            raise ValueError(f'spi_header is for the driver "spi", not "{self.driver}"')
        return self
