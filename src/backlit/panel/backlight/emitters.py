"""What makes the light, as far as its waveform and its power are concerned."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from backlit.base.arrays import Floats
from backlit.base.schema import Frozen
from backlit.panel.measured import FromFile, Measured

Wavelength = Annotated[float, Field(ge=400, le=700)]
Width = Annotated[float, Field(ge=1, le=200)]


class Emitters(Frozen):
    """The `[emitters]` table of a panel file. Its default is the ideal part."""

    kind: Literal["leds", "shutter", "emissive"] = "leds"
    """LEDs behind the LCD; a shutter in front of a constant lamp; or pixels that make their own
    light, with no crystal to wait for."""
    peak_ratio: float | None = Field(default=None, ge=1, le=10_000)
    """The most light at any instant, over that of full steady drive. By default LEDs have no
    limit, and a shutter's lamp has nothing to spare."""
    dac_bits: int = Field(default=12, ge=4, le=16)
    """The depth of the converter that plays a waveform."""
    peaks_nm: tuple[Wavelength, Wavelength, Wavelength] = (625.0, 530.0, 460.0)
    """A model of the red, green and blue spectra: the centres of three Gaussians."""
    widths_nm: tuple[Width, Width, Width] = (20.0, 35.0, 22.0)
    """Their full widths at half height."""
    spectra: Annotated[Measured, FromFile("spectra")] | None = None
    """In place of those two: rows of wavelength in nm, and red, green and blue power."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.spectra is None:
            return self
        rows = self.spectra.values
        if rows.shape[1:] != (4,) or len(rows) < 3 or not np.isfinite(rows).all():
            raise ValueError("spectra should be rows of wavelength, red, green and blue")
        if (np.diff(rows[:, 0]) <= 0).any():
            raise ValueError("the wavelengths of spectra should rise")
        if not self.spectra_at(np.arange(400.0, 701.0)).any(axis=1).all():
            raise ValueError("each colour of spectra should have light between 400 and 700 nm")
        return self

    @property
    def dims(self) -> bool:
        """Whether less light takes less power. The lamp behind a shutter is always at full."""
        return self.kind != "shutter"

    @property
    def ceiling(self) -> float:
        """`peak_ratio`, with its default filled in."""
        return self.peak_ratio or (1.0 if self.kind == "shutter" else math.inf)

    def spectra_at(self, wavelengths_nm: Floats) -> Floats:
        """Red, green and blue power, each on a scale of its own: shape (3, wavelengths)."""
        if self.spectra is None:
            apart = wavelengths_nm - np.array(self.peaks_nm)[:, None]
            return 0.5 ** ((2 * apart / np.array(self.widths_nm)[:, None]) ** 2)
        given, *powers = self.spectra.values.T
        # A spectrometer's noise dips below zero where there is no light.
        return np.maximum([np.interp(wavelengths_nm, given, p, 0, 0) for p in powers], 0.0)
