"""Readings and a target to a calibration table (JP 3974630, steps S13 to S15)."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError
from backlit.base.schema import Frozen
from backlit.calibration.colour import COLDEST_K, HOTTEST_K, Mixer, split_channels
from backlit.calibration.conformance import GreyScaleFigures, measure, room_light
from backlit.calibration.palette import Palette, Rounding, has_near_greys, ladder, near_greys
from backlit.calibration.readings import Readings
from backlit.calibration.response import Faults, GreyResponse, grey_response
from backlit.calibration.sensor import SensorLine
from backlit.calibration.targets import Target

_REACH = 1e-3
"""An end that is missed by less than this share is not worth a warning."""


class TableSettings(Frozen):
    """How a table is made."""

    ambient_nits: float | None = Field(default=None, ge=0, le=1e5)
    """Reflected room light, added to the readings: by default what their file states, or 0."""
    white_nits: float | None = Field(default=None, gt=0)
    """The table's white, room light included: by default the display's brightest."""
    ratio: float | None = Field(default=None, gt=1)
    """White over black, room light included: by default all that the display has."""
    backlight_nits: float | None = Field(default=None, ge=1e-3, le=1e6)
    """The white, without room light, that the backlight will be set to give."""
    temperature_k: float | None = Field(default=None, ge=COLDEST_K, le=HOTTEST_K)
    """The colour temperature of every grey: by default the display's own colour stays."""
    in_bits: int = Field(default=8, ge=8, le=16)
    """The table has 2**in_bits rows."""
    out_bits: int | None = Field(default=None, ge=8, le=16)
    """The depth of its codes: by default the readings' own."""
    rounding: Rounding | None = None
    """Which code a level takes: the nearest in light, the nearest above or below, or whichever
    of those two keeps the steps even. By default `nearest`, and `even` among near-greys."""
    smooth: bool = False
    """Fit a smooth curve to noisy readings."""
    grey_only: bool = False
    """Leave measured near-grey colours unused, for a table of one column."""


@dataclass(frozen=True, eq=False)
class Calibration:
    """A table, and the light that the readings predict for it."""

    target: str
    in_bits: int
    out_bits: int
    temperature_k: float | None
    backlight_scale: float
    """The backlight's light, over what it gave during the readings."""
    sensor_setpoint: float | None
    """The sensor's reading at that backlight, where its line is known."""
    predicted: GreyScaleFigures
    faults: Faults
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    codes: Codes
    """Shape (2**in_bits, 1), or (2**in_bits, 3) for red, green and blue."""
    target_nits: Floats
    """What each level should give, room light included."""
    nits: Floats
    """What each level's code gives, room light included. It never falls."""


def make_table(
    readings: Readings, target: Target, settings: TableSettings, sensor: SensorLine | None = None
) -> Calibration:
    """For each level, the code whose light is nearest to the target's."""
    response = grey_response(readings)
    ambient, ambient_notes = room_light(readings, settings.ambient_nits)
    bits = settings.out_bits or readings.bits
    choices, choice_notes = _choices(readings, response, settings, bits)
    darkest, brightest = choices.ends
    scale = 1.0 if settings.backlight_nits is None else settings.backlight_nits / brightest
    reach = darkest * scale + ambient, brightest * scale + ambient
    black, white, end_warnings = _ends(*reach, target, settings, readings.source)

    signal = np.linspace(0, 1, 2**settings.in_bits)
    target_nits = target.curve(signal, black, white)
    wanted = np.clip(target_nits, black, white)
    if target.is_dicom:
        # The standard's two formulas are not exact inverses, which would cost each end a code.
        wanted[[0, -1]] = black, white
    tinted = isinstance(choices, Palette) and np.ptp(choices.codes, axis=1).any()
    rounding = settings.rounding or ("even" if tinted else "nearest")
    codes, emitted = choices.pick((wanted - ambient) / scale, rounding)
    nits = emitted * scale + ambient
    xyz = choices.xyz(codes) * scale if isinstance(choices, Mixer) else None
    full_white = float(response.nits[-1]) * scale
    return Calibration(
        target=target.name,
        in_bits=settings.in_bits,
        out_bits=bits,
        temperature_k=settings.temperature_k,
        backlight_scale=scale,
        sensor_setpoint=sensor.reading(full_white) if sensor else None,
        predicted=measure(signal, nits, target, ambient_nits=ambient, xyz=xyz),
        faults=response.faults,
        notes=(*readings.notes, *response.notes, *target.notes, *ambient_notes, *choice_notes),
        warnings=(*response.warnings, *end_warnings),
        codes=codes.astype(np.uint16),
        target_nits=target_nits,
        nits=nits,
    )


def _choices(
    readings: Readings, response: GreyResponse, settings: TableSettings, bits: int
) -> tuple[Palette | Mixer, list[str]]:
    if settings.temperature_k is not None:
        channels = split_channels(readings, response)
        if channels is None:
            raise BacklitError(
                f"{readings.source}: a colour temperature needs the colour of each grey "
                "(XYZ or xy), and these readings do not give it"
            )
        note = "Red, green and blue were not measured alone; BT.709 primaries were assumed."
        fitted = channels.smoothed() if settings.smooth else channels
        return Mixer(fitted, settings.temperature_k, bits), [note] * channels.assumed
    if settings.smooth:
        response = response.smoothed()
    greys = ladder(response.drives, response.nits, bits)
    if settings.grey_only or not has_near_greys(readings):
        return greys, []
    if bits != readings.bits:
        note = f"The near-grey colours are {readings.bits}-bit codes, so only the greys were used."
        return Palette(np.repeat(greys.codes, 3, axis=1), greys.nits), [note]
    tints = near_greys(readings, response, smooth=settings.smooth)
    return tints, ["Near-grey colours fill the steps between greys; --grey-only leaves them out."]


def _ends(
    darkest: float, brightest: float, target: Target, settings: TableSettings, source: str
) -> tuple[float, float, list[str]]:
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
    return black, white, warnings + outside
