"""The word lengths and the latency of the `fixed` method."""

from typing import Annotated, Literal

from pydantic import Field

from backlit.base.options import Flag
from backlit.base.schema import Frozen


class FixedPoint(Frozen):
    """The `[fixed]` table of a settings file: how the all-integer controller is built.

    Parameters
    ----------
    **keys
        Any of `latency`, `log_bits`, `weight_bits`, `solver_bits`, `iterations`, `cells`,
        `knot_px`. The reference describes each.

    Examples
    --------
    >>> panel = backlit.load_panel("mini-led")
    >>> as_built = backlit.FixedPoint(latency=2, weight_bits=16)
    >>> backlit.Controller(panel, "fixed", fixed=as_built).settings.fixed.latency
    2
    """

    latency: Annotated[int, Flag("--latency")] = Field(default=0, ge=0, le=8)
    """Frames from a picture to the LED levels solved for it. 0 needs a frame store."""
    log_bits: int = Field(default=9, ge=8, le=11)
    """Fraction bits of the logarithms in which pixels are compensated."""
    weight_bits: int = Field(default=18, ge=8, le=24)
    """The word length of the PSF's weights in the backlight field."""
    solver_bits: int = Field(default=9, ge=6, le=24)
    """The word length of the PSF's weights in the solver. Fewer bits cut its tail sooner."""
    iterations: int = Field(default=12, ge=2, le=64)
    """The solver's steps for each frame."""
    cells: int | None = Field(default=None, ge=1, le=4)
    """Cells of statistics along each side of a zone. By default 2, or 1 under a wide PSF."""
    knot_px: Literal[1, 2, 4, 8, 16, 32, 64, 128] | None = None
    """Pixels between the knots at which the field is computed. By default, as the PSF needs."""
