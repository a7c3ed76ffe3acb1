"""The liquid crystal from the side, over time and by voltage.

Its state is its *transmission*, normalised from 0 at black to 1 at white. Face on,
transmittance is `leak + (1 - leak) * transmission`. Over time:

    from backlit.panel.crystal.response import response_of

    response = response_of(panel, temperature_c)   # None: the panel's usual temperature
    response.after(state, target, elapsed_ms)      # the transmission then; the arrays broadcast
    response.settling_ms(state, target, 0.1)       # until a tenth of the step in light is left
    response.instant                               # True for the ideal part

`state` is the transmission at the moment when `target` was written. Pixel row `y` is written
`y / height` of a refresh after vertical sync. See also `viewing` and `voltage`.
"""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.schema import Frozen
from backlit.panel.measured import FromFile, Measured

MODEL_RANGE_C = (0.0, 65.0)
"""Within it, one activation energy describes a nematic's viscosity."""
_WHITE = 0.9 * np.pi / 2
"""Half of white's retardation. Panels stop short of the half wave, where light stops rising."""


class Cell(Frozen):
    """A four-domain vertically aligned cell between crossed polarisers."""

    retardation_nm: float = Field(default=320.0, ge=100, le=600)
    """Birefringence times thickness, at 550 nm."""
    index: float = Field(default=1.53, ge=1.3, le=2)
    """The crystal's mean refractive index."""
    pretilt_deg: float = Field(default=1.0, ge=0, le=10)
    """The director's tilt from upright at black."""
    white_tilt_deg: float = Field(default=88.5, ge=20, le=89.9)
    """Its tilt in the middle of the cell at white, unless transmittance peaks sooner."""


class GreyToGrey(Frozen):
    """Measured times, written out as the table `[crystal.response]`."""

    levels: tuple[Annotated[float, Field(ge=0)], ...] = Field(min_length=2, max_length=256)
    """Rising grey levels, from 0 to white."""
    ms: tuple[tuple[float, ...], ...]
    """10-90% times from the row's level to the column's. The diagonal is not used."""
    temperature_c: float = Field(default=25.0, ge=-150, le=150)
    """At which they were measured."""

    def rows(self) -> Floats:
        """Rows of °C, levels from and to (0 to 1), and ms."""
        count = len(self.levels)
        if self.levels[0] != 0 or (np.diff(self.levels) <= 0).any():
            raise ValueError("levels should rise from 0 to white")
        if [len(row) for row in self.ms] != [count] * count:
            raise ValueError(f"ms should be {count} rows of {count} times, one for each level")
        start, end = np.nonzero(~np.eye(count, dtype=bool))
        levels, ms = np.divide(self.levels, self.levels[-1]), np.array(self.ms)[start, end]
        if ms.min() <= 0:
            raise ValueError("each step between two levels needs a time above 0 ms")
        return np.column_stack(
            [np.full(len(ms), self.temperature_c), levels[start], levels[end], ms]
        )


class Crystal(Frozen):
    """The `[crystal]` table of a panel file. Its default is the ideal part."""

    cell: Cell | None = None
    """A model of light by angle."""
    angles: Annotated[Measured, FromFile("angles")] | None = None
    """In place of `cell`: a file of luminance by grey and angle. As an array: rows of
    grey level (0 to 1), angle in degrees (negative to the left or below), and luminance."""
    plane: Literal["horizontal", "vertical"] = "horizontal"
    """In which the viewer moves, if the file of `angles` has both."""

    rise_ms: float = Field(default=0.0, ge=0, le=1000)
    """Black to white, from 10% to 90% of the light, at 25 °C. 0 is instant."""
    fall_ms: float = Field(default=0.0, ge=0, le=1000)
    """White to black, likewise."""
    grey_factor: float = Field(default=1.0, ge=1, le=20)
    """How many times as long the most weakly driven step takes. `grey_ms` fits real panels
    better."""
    grey_ms: float | None = Field(default=None, gt=0, le=1000)
    """In place of `grey_factor`: black to the grey that is slowest to reach, likewise at 25 °C."""
    grey_level: float = Field(default=0.4, ge=0.05, le=0.95)
    """That grey's level, from 0 to 1."""
    activation_ev: float = Field(default=0.35, ge=0, le=1.5)
    """The activation energy of the crystal's viscosity: how much cold slows it."""
    response: Annotated[Measured, FromFile("response_times")] | None = None
    """In place of the times above: a file of grey-to-grey times, or a table of `levels` and
    `ms` (from the row's level to the column's). As an array: rows of
    °C, grey levels from and to (0 to 1), and 10-90% ms."""
    temperature_c: float | None = None
    """The usual running temperature: by default 25 °C, or the nearest that was measured."""

    normally: Literal["black", "white"] = "black"
    """What the panel shows with no voltage."""
    threshold_volts: float = Field(default=2.2, gt=0, le=100)
    """Where the crystal starts to move."""
    full_volts: float = Field(default=7.0, gt=0, le=100)
    """Where it has moved all the way."""
    voltages: Annotated[Measured, FromFile("voltages")] | None = None
    """In place of those three: a file, or rows, of volts and luminance."""

    min_subframe_ms: float = Field(default=0.2, gt=0, le=1000)
    """The least time between two scans of one line that the gate drivers allow."""

    @field_validator("response", mode="before")
    @classmethod
    def _written_out(cls, value: Any) -> Any:
        return GreyToGrey.parse(value).rows() if isinstance(value, dict) else value

    @model_validator(mode="after")
    def _possible(self) -> Self:
        if self.grey_ms and (self.grey_factor != 1 or not self.rise_ms):
            raise ValueError("grey_ms goes with rise_ms and fall_ms, in place of grey_factor")
        if self.cell and self.angles:
            raise ValueError("give either cell or angles")
        if self.response and (self.rise_ms or self.fall_ms):
            raise ValueError("give either response, or rise_ms and fall_ms")
        if bool(self.rise_ms) != bool(self.fall_ms):
            raise ValueError("give both rise_ms and fall_ms")
        if self.full_volts <= self.threshold_volts:
            raise ValueError("full_volts should be above threshold_volts")
        for key, columns in (("angles", (3, 4)), ("response", (4,)), ("voltages", (2,))):
            data = getattr(self, key)
            if data and (
                data.values.ndim != 2 or data.values.shape[1] not in columns or len(data.values) < 2
            ):
                raise ValueError(f"{key} should be rows of {columns[0]} numbers")
            if data and not np.isfinite(data.values).all():
                raise ValueError(f"{key} has gaps")
        self.temperature(self.temperature_c)
        return self

    @property
    def instant(self) -> bool:
        return self.response is None and self.rise_ms == 0

    @property
    def range_c(self) -> tuple[float, float]:
        """The temperatures that the response is known for."""
        if self.response is None:
            return MODEL_RANGE_C
        measured = self.response.values[:, 0]
        return float(measured.min()), float(measured.max())

    def temperature(self, asked_c: float | None) -> float:
        """A temperature, checked against the data; for None, the usual one."""
        low, high = self.range_c
        if asked_c is None:
            return min(max(25.0, low), high) if self.temperature_c is None else self.temperature_c
        if not low <= asked_c <= high:
            data = (self.response.source or "its data") if self.response else "its model"
            span = f"{low:g} to {high:g} °C" if high > low else f"only {low:g} °C"
            raise BacklitError(
                f"a temperature of {asked_c:g} °C is outside the crystal's response: "
                f"{data} covers {span}"
            )
        return float(asked_c)


def phase_of(transmission: Floats | float) -> Floats:
    """The retardation that gives a transmission between crossed polarisers, over that of white."""
    return np.arcsin(np.sqrt(np.clip(transmission, 0.0, 1.0)) * np.sin(_WHITE)) / _WHITE


def transmission_of(phase: Floats | float) -> Floats:
    """The inverse of `phase_of`."""
    return (np.sin(np.multiply(phase, _WHITE)) / np.sin(_WHITE)) ** 2
