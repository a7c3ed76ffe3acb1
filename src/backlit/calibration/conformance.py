"""How closely a grey scale follows its target: contrast response, JND steps and colour."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from backlit.base.arrays import Floats, Indices
from backlit.base.notes import Note, spell
from backlit.base.options import Flag
from backlit.base.results import Result
from backlit.calibration.grey_colour import GreyColour, grey_colour
from backlit.calibration.readings import Readings
from backlit.calibration.response import END_GAP
from backlit.picture.gsdf import GSDF_MAX_NITS, GSDF_MIN_NITS, jnd_to_nits, nits_to_jnd
from backlit.picture.target_curves import Target
from backlit.picture.white_point import uv

USUAL_POINTS = 18
_MOST_POINTS = 64
"""Beyond this, single steps show the meter's last digit and the table's rounding, not the curve."""
_LEVELS = 256
_PAIRED_LEVELS = (0, *(16 * pair + level for pair in range(16) for level in (5, 11)), 255)
"""The greys of pacsDisplay's 16×2 test."""
_DRIFT_FROM_NITS = 5.0
"""Colorimeters are unsure below this, so AAPM Report 270 leaves darker greys out."""
_LUMINANCE_FROM_NITS = 1.0
"""Below this, a display's own black is much of the light, and contrast alone is judged."""

Ambient = Annotated[
    float | None, Flag("--ambient", "--ambient-nits", common=True), Field(ge=0, le=1e5)
]


@dataclass(frozen=True, eq=False, repr=False)
class Steps(Result):
    """A grey scale step by step. Levels run from 0 to 255, and light includes room light."""

    levels: Floats
    nits: Floats
    target_nits: Floats

    @property
    def middles(self) -> Floats:
        return (self.levels[1:] + self.levels[:-1]) / 2

    def jnds_per_level(self, nits: Floats) -> Floats:
        return np.diff(jnd_index(nits)) / np.diff(self.levels)


@dataclass(frozen=True, eq=False, repr=False)
class GreyScaleFigures(Result):
    """What a grey scale measures. Light includes room light, and a level is a 255th of white."""

    white_nits: float
    black_nits: float
    ratio: float
    ambient_nits: float
    ambient_ratio: float
    """Room light over the display's own black."""
    contrast_error_percent: float
    """The size of the worst of `contrast_errors_percent`."""
    jnds_per_level: float
    jnd_step_rms: float
    """The RMS deviation of the JNDs per level from their mean."""
    jnd_error: float | None
    """The worst step's distance from the target's, in JNDs, if single levels were measured."""
    grey_drift: float | None
    """The largest Δu′v′ from white, among greys of 5 cd/m² or more."""
    contrast_errors_percent: Floats
    """For each step of `judged`, its contrast against the target's."""
    judged: Steps
    """The points whose contrast is judged."""
    fine: Steps
    """Every point, up to 256."""
    grey_drifts: Floats | None
    """Δu′v′ from white at each point of `fine`; NaN where it is too dark or not known."""
    colour: GreyColour | None
    """The white point, and the colour at each point of `fine`."""
    luminance_error_percent: float | None
    """For a curve in absolute cd/m² whose readings stop below white: the worst error of light."""


def room_light(readings: Readings, given: float | None) -> tuple[float, list[Note]]:
    """The room light to add to the readings, and a note on where it came from."""
    stated, option = readings.ambient_nits, "ambient_nits"
    if given is not None:
        if stated in (None, given):
            return given, []
        return given, [Note(f"{spell(option)} replaces the file's {stated:g} cd/m².")]
    if stated is None:
        remedy = f"if the readings leave it out, give {spell(option)}"
        return 0.0, [Note("No room light was added.", option=option, remedy=remedy)]
    return stated, [Note(f"The file's room light of {stated:g} cd/m² was added.", option=option)]


def by_level(*notes: Note) -> tuple[tuple[Note, ...], tuple[Note, ...]]:
    """A result's `notes` and its `warnings`."""
    return (
        tuple(note for note in notes if note.level == "info"),
        tuple(note for note in notes if note.level != "info"),
    )


def jnd_index(nits: Floats) -> Floats:
    """The JND index, which stands still outside the DICOM function's range."""
    return nits_to_jnd(np.clip(nits, GSDF_MIN_NITS, GSDF_MAX_NITS))


def contrast(nits: Floats) -> Floats:
    """Each step's change of light, over its mean light."""
    return _between(nits[:-1], nits[1:])


def grey_scale_figures(
    signal: Floats,
    nits: Floats,
    target: Target,
    *,
    ambient_nits: float = 0.0,
    xyz: Floats | None = None,
    points: int | None = None,
    temperature_k: float | None = None,
) -> GreyScaleFigures:
    """Compare light, room light included, with the target between the same black and white."""
    stops_short = signal[-1] < 1 - END_GAP
    spanned = signal if stops_short else (signal - signal[0]) / np.ptp(signal)
    black, white = float(nits[0]), _white(spanned, nits, target)
    light, ends = nits, [black, white]
    if target.is_dicom:
        light = np.clip(nits, GSDF_MIN_NITS, GSDF_MAX_NITS)
        ends = light[[0, -1]].tolist()
    aim = target.curve(spanned, *ends)
    points = points or (len(signal) if len(signal) <= _MOST_POINTS else USUAL_POINTS)
    few, many = _spread(spanned, points), _spread(spanned, _LEVELS)
    judged = Steps(255 * spanned[few], light[few], aim[few])
    fine = Steps(255 * spanned[many], light[many], aim[many])
    errors = 100 * _contrast_errors(judged, target)
    steps = fine.jnds_per_level(fine.nits)
    misses = np.abs(steps - fine.jnds_per_level(fine.target_nits))
    drifts = None if xyz is None else _drifts(xyz[many])
    colour = None if xyz is None else grey_colour(xyz[many], fine.nits, aim[many], temperature_k)
    return GreyScaleFigures(
        white_nits=white,
        black_nits=black,
        ratio=white / black if black > 0 else np.inf,
        ambient_nits=ambient_nits,
        ambient_ratio=_ambient_ratio(ambient_nits, black - ambient_nits),
        contrast_error_percent=float(np.abs(errors).max()),
        jnds_per_level=float(np.diff(jnd_index(nits[[0, -1]]))[0] / fine.levels[-1]),
        jnd_step_rms=float(steps.std()),
        jnd_error=float(misses.max()) if len(signal) > _MOST_POINTS else None,
        grey_drift=None if drifts is None else float(np.nanmax(drifts)),
        contrast_errors_percent=errors,
        judged=judged,
        fine=fine,
        grey_drifts=drifts,
        colour=colour,
        luminance_error_percent=_luminance_error(fine) if stops_short else None,
    )


def _between(darker: Floats, brighter: Floats) -> Floats:
    return 2 * (brighter - darker) / np.maximum(brighter + darker, 1e-30)


def _spread(signal: Floats, count: int) -> Indices:
    """The places of the readings that lie nearest to `count` even steps."""
    if count >= len(signal):
        return np.arange(len(signal))
    places = np.interp(np.linspace(0, signal[-1], count), signal, np.arange(len(signal)))
    return np.unique(np.rint(places).astype(int))


def _white(signal: Floats, nits: Floats, target: Target) -> float:
    """Where an absolute curve asks for more than the display has, each reading is one of white."""
    clipped = target.curve(signal, 0, np.inf) >= nits.max() if target.span else np.zeros(0, bool)
    return float(np.median(nits[clipped]) if clipped.any() else nits[-1])


def _contrast_errors(steps: Steps, target: Target) -> Floats:
    aimed = contrast(steps.target_nits)
    if target.is_dicom and np.array_equal(np.rint(steps.levels), _PAIRED_LEVELS):
        aimed[1::2] = _contrast_at_middles(steps)[1::2]
    scale = np.maximum(aimed, 1e-9)
    if not target.is_dicom:
        # Other curves have steps too small to see, or none; those are held to one JND's contrast.
        index = jnd_index(steps.target_nits[1:])
        scale = np.maximum(scale, _between(jnd_to_nits(index), jnd_to_nits(index + 1)))
    if target.span:
        # Noise on a clipped step is weighed against the step that the curve would have taken.
        scale = np.maximum(scale, contrast(target.curve(steps.levels / 255, 0, np.inf)))
    return (contrast(steps.nits) - aimed) / scale


def _contrast_at_middles(steps: Steps) -> Floats:
    """pacsDisplay's target for a pair: DICOM's contrast of one JND, times the JNDs between them."""
    black, white = jnd_index(steps.nits[[0, -1]])
    per_level = (white - black) / 255
    index = black + per_level * steps.middles
    one_jnd = (jnd_to_nits(index + 0.5) - jnd_to_nits(index - 0.5)) / jnd_to_nits(index)
    return one_jnd * per_level * np.diff(steps.levels)


def _luminance_error(steps: Steps) -> float | None:
    """With no clipped top to give it away, contrast alone would pass a display twice too bright."""
    bright = steps.target_nits >= max(_LUMINANCE_FROM_NITS, 20 * steps.nits[0])
    errors = np.abs(steps.nits[bright] / steps.target_nits[bright] - 1)
    return float(100 * errors.max()) if bright.any() else None


def _ambient_ratio(ambient_nits: float, own_black: float) -> float:
    if not ambient_nits:
        return 0.0
    return ambient_nits / own_black if own_black > 0 else np.inf


def _drifts(xyz: Floats) -> Floats | None:
    colours = uv(xyz)
    drifts = np.linalg.norm(colours - colours[-1], axis=1)
    drifts[xyz[:, 1] < _DRIFT_FROM_NITS] = np.nan
    return drifts if np.isfinite(drifts).any() else None
