"""What a user can say about a readings file, in place of a guess."""

from typing import Annotated, Literal

from pydantic import Field

from backlit.base.options import Flag
from backlit.formats.tables.sheet import SheetOptions


class ReadingsOptions(SheetOptions):
    """The keywords of `read_readings`."""

    run: int | None = Field(default=None, ge=1)
    """Which run to read from an HCFR sheet of several, counted from 1: by default the last."""
    levels: Literal["codes", "percent", "fraction", "signed", "video"] | None = None
    """The levels' scale: codes, 0 to 100, 0 to 1, −1 to 1, or codes of limited range."""
    max_level: float | None = Field(default=None, gt=0)
    """The level that stands for white, on any other scale that starts at 0."""
    bits: Annotated[int | None, Flag("--readings-bits")] = Field(default=None, ge=1, le=16)
    """The depth of the codes that drove the display."""
    level_column: str | int | None = None
    """The heading of the levels, or their place among the columns of numbers, counted from 1."""
    luminance_column: str | int | None = None
    """The same for luminance. Commas separate several columns of repeats."""
    luminance_unit: str | None = None
    """cd/m2, mcd/m2, kcd/m2, fL, cd/ft2 or asb."""
    measured_white_nits: float | None = Field(default=None, gt=0, le=1e9)
    """For relative readings: the luminance of white, to which all are scaled."""
