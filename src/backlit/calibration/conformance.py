"""How closely a grey scale follows its target: contrast response, JND steps and colour."""

from dataclasses import dataclass

import numpy as np

from backlit.base.arrays import Floats, Indices
from backlit.calibration.colour import uv
from backlit.calibration.readings import Readings
from backlit.calibration.targets import Target
from backlit.picture.gsdf import GSDF_MAX_NITS, GSDF_MIN_NITS, jnd_to_nits, nits_to_jnd

USUAL_POINTS = 18
_MOST_POINTS = 64
"""Beyond this, single steps show the meter's last digit and the table's rounding, not the curve."""
_LEVELS = 256
_DRIFT_FROM_NITS = 5.0


@dataclass(frozen=True, eq=False)
class Steps:
    """A grey scale step by step. Levels run from 0 to 255, and light includes room light."""

    levels: Floats
    nits: Floats
    target_nits: Floats

    @property
    def middles(self) -> Floats:
        return (self.levels[1:] + self.levels[:-1]) / 2

    def jnds_per_level(self, nits: Floats) -> Floats:
        return np.diff(jnd_index(nits)) / np.diff(self.levels)


@dataclass(frozen=True, eq=False)
class GreyScaleFigures:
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


def room_light(readings: Readings, given: float | None) -> tuple[float, list[str]]:
    """The room light to add to the readings, and a note on where it came from."""
    stated = readings.ambient_nits
    if given is not None:
        differs = stated is not None and stated != given
        return given, [f"--ambient replaces the file's {stated:g} cd/m²."] if differs else []
    if stated is None:
        return 0.0, ["No room light was added; if the readings leave it out, give --ambient."]
    return stated, [f"The file's room light of {stated:g} cd/m² was added; --ambient changes that."]


def jnd_index(nits: Floats) -> Floats:
    """The JND index, which stands still outside the DICOM function's range."""
    return nits_to_jnd(np.clip(nits, GSDF_MIN_NITS, GSDF_MAX_NITS))


def contrast(nits: Floats) -> Floats:
    """Each step's change of light, over its mean light."""
    return _between(nits[:-1], nits[1:])


def measure(
    signal: Floats,
    nits: Floats,
    target: Target,
    *,
    ambient_nits: float = 0.0,
    xyz: Floats | None = None,
    points: int | None = None,
) -> GreyScaleFigures:
    """Compare light, room light included, with the target between the same black and white."""
    black, white = float(nits[0]), float(nits[-1])
    light = np.clip(nits, GSDF_MIN_NITS, GSDF_MAX_NITS) if target.is_dicom else nits
    spanned = (signal - signal[0]) / np.ptp(signal)
    wanted = target.curve(spanned, float(light[0]), float(light[-1]))
    points = points or (len(signal) if len(signal) <= _MOST_POINTS else USUAL_POINTS)
    few, many = _spread(spanned, points), _spread(spanned, _LEVELS)
    judged = Steps(255 * spanned[few], light[few], wanted[few])
    fine = Steps(255 * spanned[many], light[many], wanted[many])
    errors = 100 * _contrast_errors(judged, target)
    steps = fine.jnds_per_level(fine.nits)
    misses = np.abs(steps - fine.jnds_per_level(fine.target_nits))
    drifts = None if xyz is None else _drifts(xyz[many])
    return GreyScaleFigures(
        white_nits=white,
        black_nits=black,
        ratio=white / black if black > 0 else np.inf,
        ambient_nits=ambient_nits,
        ambient_ratio=_ambient_ratio(ambient_nits, black - ambient_nits),
        contrast_error_percent=float(np.abs(errors).max()),
        jnds_per_level=float(np.diff(jnd_index(nits[[0, -1]]))[0] / 255),
        jnd_step_rms=float(steps.std()),
        jnd_error=float(misses.max()) if len(signal) > _MOST_POINTS else None,
        grey_drift=None if drifts is None else float(np.nanmax(drifts)),
        contrast_errors_percent=errors,
        judged=judged,
        fine=fine,
        grey_drifts=drifts,
    )


def _between(darker: Floats, brighter: Floats) -> Floats:
    return 2 * (brighter - darker) / np.maximum(brighter + darker, 1e-30)


def _spread(signal: Floats, count: int) -> Indices:
    """The places of the readings that lie nearest to `count` even steps."""
    if count >= len(signal):
        return np.arange(len(signal))
    places = np.interp(np.linspace(0, 1, count), signal, np.arange(len(signal)))
    return np.unique(np.rint(places).astype(int))


def _contrast_errors(steps: Steps, target: Target) -> Floats:
    wanted = contrast(steps.target_nits)
    least = np.full(len(wanted), 1e-9)
    if not target.is_dicom:
        # Other curves have steps too small to see, or none; those are held to one JND's contrast.
        index = jnd_index(steps.target_nits[1:])
        least = _between(jnd_to_nits(index), jnd_to_nits(index + 1))
    return (contrast(steps.nits) - wanted) / np.maximum(wanted, least)


def _ambient_ratio(ambient_nits: float, own_black: float) -> float:
    if not ambient_nits:
        return 0.0
    return ambient_nits / own_black if own_black > 0 else np.inf


def _drifts(xyz: Floats) -> Floats | None:
    colours = uv(xyz)
    drifts = np.linalg.norm(colours - colours[-1], axis=1)
    drifts[xyz[:, 1] < _DRIFT_FROM_NITS] = np.nan
    return drifts if np.isfinite(drifts).any() else None
