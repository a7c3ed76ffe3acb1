"""Readings and a target to a calibration table (JP 3974630, steps S13 to S15)."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.base.options import Flag
from backlit.base.results import Result
from backlit.base.schema import Frozen
from backlit.calibration.colour import Mixer, split_channels
from backlit.calibration.conformance import (
    USUAL_POINTS,
    Ambient,
    GreyScaleFigures,
    by_level,
    grey_scale_figures,
    room_light,
)
from backlit.calibration.findings import Finding, findings
from backlit.calibration.limits import LIMITS, Limits
from backlit.calibration.palette import Palette, Rounding, code_palette, has_near_greys, near_greys
from backlit.calibration.plotting import plotted
from backlit.calibration.readings import Readings
from backlit.calibration.response import Faults, GreyResponse, grey_response
from backlit.calibration.sensor import SensorLine
from backlit.picture.primaries import Chromaticity
from backlit.picture.target_curves import Target
from backlit.picture.white_point import COLDEST_K, HOTTEST_K

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_REACH = 1e-3
"""An end that is missed by less than this share is not worth a warning."""
_SAFE_ERROR_PERCENT = 9
"""Of the usual 10%, this leaves a little for the noise of the meter that verifies the table."""
_COMMON = Flag(common=True)


class TableSettings(Frozen):
    """How a table is made."""

    ambient_nits: Ambient = None
    """Reflected room light in cd/m², added to the readings: by default their file's, or 0."""
    white_nits: Annotated[float | None, _COMMON] = Field(default=None, gt=0)
    """The table's white, room light included: by default the display's brightest."""
    ratio: Annotated[float | None, _COMMON] = Field(default=None, gt=1)
    """White over black, room light included: by default all that the display has."""
    backlight_nits: float | None = Field(default=None, ge=1e-3, le=1e6)
    """The white that the backlight will be set to give; the readings are scaled to it."""
    temperature_k: Annotated[float | None, _COMMON] = Field(None, ge=COLDEST_K, le=HOTTEST_K)
    """The colour temperature of every grey: by default the display's own colour stays."""
    in_bits: int = Field(default=8, ge=8, le=16)
    """The depth of the table's levels, 8 to 16."""
    out_bits: Annotated[int | None, _COMMON] = Field(default=None, ge=8, le=16)
    """The depth of its codes: by default the readings' own, and 16 in .cal, .icc and .cube."""
    rounding: Rounding | None = None
    """Which code a level takes: the nearest in light, the nearest above or below, or whichever
    of those two keeps the steps even. By default `nearest`, and `even` among near-greys."""
    smooth: Annotated[bool, _COMMON] = False
    """Fit a smooth curve to noisy readings."""
    grey_only: bool = False
    """Leave measured near-grey colours unused, for a table of one column."""


@dataclass(frozen=True, eq=False, repr=False)
class Calibration(Result):
    """A calibration table, and the light that the readings predict for it.

    Attributes
    ----------
    codes : array
        Shape (2**in_bits, 1), or (2**in_bits, 3) for red, green and blue.
    target_nits, nits : array
        What each level should give, and what its code gives, room light included.
    target, in_bits, out_bits, temperature_k
        As asked for.
    backlight_scale : float
        The backlight's light, over what it gave during the readings.
    sensor_setpoint : float or None
        The sensor's reading at that backlight, where its line is known.
    predicted, findings, passed, limits, faults
        As in a `Conformance`, for the predicted light.
    notes, warnings : tuple of Note

    Examples
    --------
    >>> table = backlit.calibrate("examples/calibration/greys.csv", target="gsdf", out_bits=10)
    >>> table.codes.shape, table.passed
    ((256, 1), True)
    >>> table.plot().savefig("table.png")
    """

    target: str
    in_bits: int
    out_bits: int
    temperature_k: float | None
    backlight_scale: float = field(repr=False)
    sensor_setpoint: float | None = field(repr=False)
    predicted: GreyScaleFigures
    faults: Faults = field(repr=False)
    notes: tuple[Note, ...]
    warnings: tuple[Note, ...]
    codes: Codes
    target_nits: Floats = field(repr=False)
    nits: Floats = field(repr=False)
    limits: Limits = field(repr=False)
    findings: tuple[Finding, ...] = field(repr=False)
    passed: bool

    def plot(self) -> "Figure":
        """The report's plots, as one Matplotlib figure."""
        return plotted(self, "table_panels")


def make_table(
    readings: Readings,
    target: Target,
    settings: TableSettings,
    sensor: SensorLine | None = None,
    *,
    limits: Limits = LIMITS["curve"],
    white_xy: Chromaticity | None = None,
) -> Calibration:
    """For each level, the code whose light is nearest to the target's.

    `white_xy` is the colour of the greys, where the settings give no temperature.
    """
    response = grey_response(readings, to_white=target.span is None)
    ambient, notes = room_light(readings, settings.ambient_nits)
    bits = settings.out_bits or readings.bits
    colour = settings.temperature_k or white_xy
    choices, choice_notes = _choices(readings, response, settings, colour, bits)
    darkest, brightest = choices.ends
    scale = 1.0 if settings.backlight_nits is None else settings.backlight_nits / brightest
    reach = darkest * scale + ambient, brightest * scale + ambient
    black, white, end_warnings = _ends(*reach, target, settings, readings.source)

    signal = np.linspace(0, 1, 2**settings.in_bits)
    target_nits = target.curve(signal, black, white)
    aim = np.clip(target_nits, black, white)
    if target.is_dicom:
        # The standard's two formulas are not exact inverses, which would cost each end a code.
        aim[[0, -1]] = black, white
    tinted = isinstance(choices, Palette) and np.ptp(choices.codes, axis=1).any()
    rounding = settings.rounding or ("even" if tinted else "nearest")
    codes, emitted = choices.pick((aim - ambient) / scale, rounding)
    if target.is_dicom and isinstance(choices, Palette) and settings.rounding is None:

        def error(light: Floats) -> float:
            figures = grey_scale_figures(signal, light * scale + ambient, target)
            return figures.contrast_error_percent

        if (before := error(emitted)) > _SAFE_ERROR_PERCENT:
            bent = choices.for_contrast((aim - ambient) / scale, ambient / scale, USUAL_POINTS)
            if error((other := choices.pick(bent, "nearest"))[1]) <= _SAFE_ERROR_PERCENT:
                codes, emitted = other
                fact = f"The nearest codes would miss DICOM's contrast by {before:.1f}%"
                notes.append(
                    Note(f"{fact}, so some were rounded the other way.", option="rounding")
                )
    nits = emitted * scale + ambient
    if isinstance(choices, Mixer):
        xyz: Floats | None = choices.xyz(codes) * scale
    else:
        xyz = response.coloured(codes.mean(axis=1) / (2**bits - 1), emitted * scale)
    if limits.max_white_error is None and settings.temperature_k:
        limits = limits.replace({"temperature_k": settings.temperature_k})
    predicted = grey_scale_figures(
        signal, nits, target, ambient_nits=ambient, xyz=xyz, temperature_k=limits.temperature_k
    )
    known = settings.ambient_nits is not None or readings.ambient_nits is not None
    found = findings(predicted, target, limits, {} if known else {"ambient_ratio": None})
    notes += [*choice_notes, *end_warnings]
    infos, warnings = by_level(*readings.notes, *response.notes, *target.notes, *notes)
    return Calibration(
        target=target.name,
        in_bits=settings.in_bits,
        out_bits=bits,
        temperature_k=settings.temperature_k,
        backlight_scale=scale,
        sensor_setpoint=sensor.reading(float(response.nits[-1]) * scale) if sensor else None,
        predicted=predicted,
        faults=response.faults,
        notes=infos,
        warnings=(*response.warnings, *warnings),
        codes=codes.astype(np.uint16),
        target_nits=target_nits,
        nits=nits,
        limits=limits,
        findings=found,
        passed=all(finding.outcome != "fail" for finding in found),
    )


def _choices(
    readings: Readings,
    response: GreyResponse,
    settings: TableSettings,
    colour: float | Chromaticity | None,
    bits: int,
) -> tuple[Palette | Mixer, list[Note]]:
    if colour is not None:
        channels = split_channels(readings, response)
        if channels is None:
            raise BacklitError(
                f"{readings.source}: a colour temperature needs the colour of each grey "
                "(XYZ or xy), and these readings do not give it"
            )
        note = Note("Red, green and blue were not measured alone; BT.709 primaries were assumed.")
        fitted = channels.smoothed() if settings.smooth else channels
        return Mixer(fitted, colour, bits), [note] * channels.assumed
    if settings.smooth:
        response = response.smoothed()
    greys = code_palette(response.drives, response.nits, bits)
    if settings.grey_only or not has_near_greys(readings):
        return greys, []
    if bits != readings.bits:
        fact = f"The near-grey colours are {readings.bits}-bit codes, so only the greys were used."
        return Palette(np.repeat(greys.codes, 3, axis=1), greys.nits), [Note(fact)]
    tints = near_greys(readings, response, smooth=settings.smooth)
    return tints, [Note("Near-grey colours fill the steps between greys.", option="grey_only")]


def _ends(
    darkest: float, brightest: float, target: Target, settings: TableSettings, source: str
) -> tuple[float, float, list[Note]]:
    """The table's black and white: what was asked for, as far as the display can give it."""
    warnings = []
    white = settings.white_nits or brightest
    if white > brightest * (1 + _REACH):
        warnings.append(
            f"A white of {white:g} cd/m² cannot be reached; the table ends at the display's "
            f"brightest, {brightest:.4g} cd/m²."
        )
    if white <= darkest * 1.01:
        raise BacklitError(
            f"{source}: a white of {white:g} cd/m² is no brighter than the display's black "
            f"with room light, {darkest:.4g} cd/m²"
        )
    white = min(white, brightest)
    black = white / settings.ratio if settings.ratio else darkest
    if black < darkest * (1 - _REACH):
        warnings.append(
            f"A ratio of {settings.ratio:g} cannot be reached; the table starts at the display's "
            f"true black, {darkest:.4g} cd/m², which gives {white / darkest:.0f}."
        )
    black, white, outside = target.ends(max(black, darkest), white, source)
    if target.span and target.span[1] > white * (1 + _REACH):
        warnings.append(
            f"The target rises to {target.span[1]:g} cd/m²; it is cut off at {white:.4g}."
        )
    if target.span and 0 < target.span[0] < black * (1 - _REACH):
        warnings.append(f"The target starts at {target.span[0]:g} cd/m²; black is {black:.4g}.")
    return black, white, [Note(fact, "warning") for fact in warnings] + outside
