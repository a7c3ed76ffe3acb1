"""What a fit of a light spread is told, and what it finds."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated, NamedTuple

from pydantic import Field

from backlit.base.arrays import Floats
from backlit.base.notes import Note
from backlit.base.options import Flag
from backlit.base.results import Result
from backlit.base.schema import Frozen
from backlit.panel.backlight.spread import Spread

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class FitSettings(Frozen):
    """What is known beforehand; the rest is fitted."""

    pitch: Annotated[float | None, Flag(common=True)] = Field(default=None, ge=1e-9, le=1e9)
    """In place of a panel: a zone's width, in the picture's pixels or the table's unit."""
    pitch_down: float | None = Field(default=None, ge=1e-9, le=1e9)
    """A zone's height, if it is not square."""
    black: Annotated[float | None, Flag(common=True)] = None
    """What is recorded with no light (for a picture, linear and 0 to 1). By default, fitted."""
    gaussians: int | None = Field(default=None, ge=1, le=5)
    """Fit this many Gaussians, 1 to 5. By default, the lobes that the measurement supports."""
    transfer: str | None = None
    """The picture's curve, such as linear or srgb, in place of its tag."""
    aperture_px: float = Field(default=0.0, ge=0, le=10_000)
    """For windows: the diameter of what the meter sees, in the panel's pixels."""


class ZoneResiduals(NamedTuple):
    """Measurement and fit as shares of the peak, without black, by zone widths from the centre."""

    ys: Floats
    xs: Floats
    measured: Floats
    """NaN where a cell is empty or saturated."""
    fitted: Floats
    parts: Floats
    """Each lobe's part of `fitted`."""


class WindowResiduals(NamedTuple):
    """Each reading that was used and its fit, in the readings' unit and without black."""

    zones: Floats
    """The window's area, in zones."""
    offsets: Floats
    """From the window's centre to the probe, down and across, in zone widths."""
    inside: Floats
    measured: Floats
    fitted: Floats
    error_percent: Floats


@dataclass(frozen=True, repr=False)
class SpreadFit(Result):
    """A fitted PSF, and how well it describes the measurement. `fit_spread` returns it.

    Attributes
    ----------
    spread : tuple
        The lobes for a panel file's `[backlight]`, narrowest first.
    toml : str
        The lines to paste there.
    rms_error_percent, max_error_percent : float
        For one zone: of the peak, where there is at least 1% of it. For windows: of each reading.
        They include noise.
    halo_doubt_percent : float
        The standard deviation of the halo where it is 1% of a small window's centre.
    centre, pitch : tuple of float
        Across and, unless it is a profile, down; in `unit`. Windows have no centre.
    unit : str
        That of the positions.
    peak, black : float
        In the measurement's unit: the zone's own light at its brightest, or for windows the white
        with every LED on; and what is recorded with no light.
    wall_reflectance : float or None
        If the measurement shows that the panel's walls are not mirrors.
    contrast : float or None
        The LCD's, if windows were read both inside and outside.
    notes, warnings : tuple of Note
        Each guess that was made, and each reason to doubt the values.

    Examples
    --------
    >>> light = np.exp(-np.hypot(*np.mgrid[-60:61, -60:61]) / 8)
    >>> fit = backlit.fit_spread(light, pitch=10)
    >>> fit.spread[0].share, round(fit.spread[0].decay, 1), fit.warnings
    (1.0, 0.8, ())
    """

    spread: tuple[Spread, ...]
    rms_error_percent: float
    max_error_percent: float
    centre: tuple[float, ...]
    pitch: tuple[float, ...]
    unit: str
    peak: float
    black: float
    notes: tuple[Note, ...]
    warnings: tuple[Note, ...]
    halo_doubt_percent: float
    wall_reflectance: float | None
    contrast: float | None
    _residuals: ZoneResiduals | WindowResiduals = field(compare=False, repr=False)

    @property
    def toml(self) -> str:
        """The lines to paste into a panel file's `[backlight]`."""
        walls = self.wall_reflectance
        spread = f"spread = [{', '.join(lobe.toml for lobe in self.spread)}]"
        return spread if walls is None else f"{spread}\nwall_reflectance = {walls:g}"

    def figures(self) -> list[tuple[str, str]]:
        """The other figures in words, each with its name."""
        whole = "the peak" if self.centre else "each reading"
        errors = f"{self.rms_error_percent:.2f}% of {whole} RMS, {self.max_error_percent:.2f}%"
        centre = ", ".join(f"{round(v, 3) + 0:.5g}" for v in self.centre)
        figures = {
            "Fit error": f"{errors} at worst",
            "Halo": f"±{self.halo_doubt_percent:.1f}% where it is 1% of a small window's centre",
            "Centre": centre and f"{centre} {self.unit}",
            "Pitch": " × ".join(f"{v:.4g}" for v in self.pitch) + f" {self.unit}",
            "Peak": f"{self.peak:.4g}, above a black of {self.black:.3g}",
            "Contrast": f"{self.contrast:.0f}:1" if self.contrast else "",
        }
        return [(name, text) for name, text in figures.items() if text]

    def plot(self) -> "Figure":
        """The measurement and the fit, and the error between them."""
        from backlit.jobs.fit_spread.report import overview

        return overview(self._residuals)
