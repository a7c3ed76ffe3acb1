"""A panel's `spread`, fitted to a meter's readings of white windows on black."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.formats.panel.windows import Windows
from backlit.jobs.fit_spread.forms import Form, as_spread
from backlit.jobs.fit_spread.pitch import zone_width_mm
from backlit.jobs.fit_spread.result import FitSettings, SpreadFit, WindowResiduals
from backlit.jobs.fit_spread.tail import MOST_DOUBT, halo_doubt, halo_reach
from backlit.jobs.fit_spread.window_model import WindowModel
from backlit.jobs.fit_spread.window_solve import METER_ERROR, WindowProblem, WindowPsf, solve
from backlit.panel.model import Panel

_FEWEST_READINGS = 5
"""One lobe, the white and the leak are four unknowns."""
_POOR_PERCENT = 15.0
"""A fit that misses its own readings by more does not predict the halo within that."""
_LIMITED = 0.9
"""A large window that reads under this share of a smaller one shows a power limit."""
_OPEN = 0.3
"""No LCD leaks this much, so it was open."""


def fit_windows(windows: Windows, panel: Panel, settings: FitSettings) -> SpreadFit:
    """Fit the lobes, the walls, the LCD's leak, and the rule by which zones are lit."""
    pitch = np.divide((panel.height, panel.width), panel.backlight.shape)
    windows, notes = _readable(windows, pitch, settings.aperture_px)
    scale = float(windows.nits.max())
    problem, psf = solve(_problem(windows, scale, panel, settings))
    lit, errors = windows.is_lit, problem.errors(psf)
    percent = 100 * np.expm1(errors[lit])
    rms, doubt = float(np.sqrt(np.mean(percent**2))), _doubt(problem, psf, errors)
    offsets = (windows.probes - (windows.low + windows.high) / 2) / pitch[1]
    zones = np.prod((windows.high - windows.low) / pitch, axis=1)
    measured, fitted = (scale * (each - psf.black) for each in (problem.light, problem.fitted(psf)))
    reflectance, both_sides = round(float(psf.reflectance), 2), len(set(problem.inside[lit])) == 2
    is_round = psf.stretch == problem.usual.stretch
    return SpreadFit(
        spread=as_spread(psf.lobes, psf.amounts, is_round=is_round, pitch_mm=zone_width_mm(panel)),
        rms_error_percent=rms,
        max_error_percent=float(np.abs(percent).max()),
        centre=(),
        pitch=tuple(pitch[::-1].tolist()),
        unit="px",
        peak=scale * float(psf.amounts.sum()),
        black=scale * float(psf.black),
        notes=windows.notes + notes + _notes(problem, psf, windows),
        warnings=_warnings(psf, rms, doubt, pitch[1], _farthest(windows) / pitch[1]),
        halo_doubt_percent=100 * doubt,
        wall_reflectance=reflectance if reflectance < 1 else None,
        contrast=float(1 / psf.leak) if both_sides and psf.leak < _OPEN else None,
        _residuals=WindowResiduals(
            *(
                a[lit]
                for a in (zones, offsets, problem.inside, measured, fitted, 100 * np.expm1(errors))
            )
        ),
    )


def _readable(
    windows: Windows, pitch: Floats, aperture_px: float
) -> tuple[Windows, tuple[Note, ...]]:
    """Without readings in which the meter sees both the window and the black around it."""
    mixed = windows.is_lit & (np.abs(windows.depth) < aperture_px / 2)
    if not aperture_px:
        # Its spot is unknown, but is hardly ever much smaller than a zone.
        mixed = (windows.depth > 0) & (
            (windows.high - windows.low).min(axis=1) < 0.98 * pitch.min()
        )
        mixed &= np.sum(windows.is_lit & ~mixed) >= 2 * _FEWEST_READINGS
    windows = windows.only(~mixed)
    if (count := int(windows.is_lit.sum())) < _FEWEST_READINGS or np.ptp(windows.nits) == 0:
        raise BacklitError(
            f"has {count} usable readings of lit windows, and a fit needs {_FEWEST_READINGS} that "
            "differ: read the centres of growing windows, and the black beside a small one"
        )
    fact = f"{mixed.sum()} readings were left out, as the meter's spot may cross the window's edge."
    return windows, (Note(fact, option="aperture_px"),) * bool(mixed.any())


def _problem(windows: Windows, scale: float, panel: Panel, settings: FitSettings) -> WindowProblem:
    model, light = WindowModel(windows, panel, settings.aperture_px), windows.nits / scale
    inside, dark, areas = windows.depth > 0, light[~windows.is_lit], model.mean_level("covered")
    black = float(dark.mean()) if len(dark) else 0.0
    if settings.black is not None:
        black = settings.black / scale
    if black >= 1:
        raise BacklitError(f"a black of {black * scale:g} does not lie below its light")
    largest = np.argmax(areas * inside)
    is_central = windows.depth[largest] >= windows.depth[light.argmax()]
    limited = bool(inside[largest] and is_central and light[largest] < _LIMITED)
    limit = (
        float(max(light[largest] * areas[largest], 0.01))
        if limited
        else panel.backlight.power_limit
    )
    stretch = float(model.pitch[1] / model.pitch[0])
    usual = WindowPsf(
        Form(), stretch, "touched", np.ones(1), np.ones(1), panel.lcd.leak, black, 1.0, limit
    )
    given, read = settings.black is not None, len(dark) > 0
    return WindowProblem(
        model, light, inside, usual, given or read, read and not given, limited, settings.gaussians
    )


def _farthest(windows: Windows) -> float:
    """The most pixels from a probe to a window, or to the edge of one that it lies in."""
    return float(np.abs(windows.depth[windows.is_lit]).max())


def _doubt(problem: WindowProblem, psf: WindowPsf, errors: Floats) -> float:
    spare = max(len(errors) - 2 * len(psf.widths) - 2, 1)
    weights = problem.weights / max(np.sqrt(np.sum(errors**2) / spare), 3 * METER_ERROR)
    leak = (problem.fitted(psf) - psf.black) * ~problem.inside * weights
    gains = problem.gains(psf) * weights
    return halo_doubt(
        psf.lobes,
        psf.amounts,
        lambda lobe: problem.model.field(lobe, psf.rule, psf.reflectance) * gains,
        [leak, *[weights] * problem.free_black],
        widest=max(problem.model.widest / 2.5, 2),
    )


def _notes(problem: WindowProblem, psf: WindowPsf, windows: Windows) -> tuple[Note, ...]:
    rules = {
        "touched": "fully on where a window touches them",
        "covered": "on by the share that a window covers",
    }
    notes = {
        f"The readings fit best with zones {rules[psf.rule]}.": True,
        "The readings fit best with the LCD open outside the windows too.": psf.leak > _OPEN,
        "No reading is inside a window: the peak rests on the contrast.": not problem.inside.any(),
        f"Large windows dim as with power_limit = {psf.power_limit:.2f}.": problem.free_limit,
        "No reading is of a black screen, so the room was taken to be dark.": (
            not problem.black_is_known and not problem.free_black
        ),
    }
    return tuple(Note(fact) for fact, applies in notes.items() if applies)


def _warnings(
    psf: WindowPsf, rms: float, doubt: float, pitch_px: float, reach: float
) -> tuple[Note, ...]:
    warnings, needed = [], halo_reach(psf.lobes, psf.amounts)
    # That distance is from the centre of a window three zones wide, and `reach` from an edge.
    is_short = reach < 0.7 * (needed - 1.5)
    if is_short or doubt > MOST_DOUBT:
        cause = f"the readings leave the halo uncertain by {doubt:.0%}"
        if is_short:
            cause = f"no probe is over {reach * pitch_px:.0f} pixels from a window's edge"
        remedy = (
            f"read a black screen, and the black beside a window, across and down, in steps out to "
            f"{2 * needed * pitch_px:.0f} pixels from it"
        )
        warnings.append(Note(f"The tail is not determined: {cause}.", "warning", remedy=remedy))
    if rms > _POOR_PERCENT:
        remedy = (
            "check the panel's zones and that positions are the windows' centres, shield the meter "
            f"from the window's glare, and give {spell('aperture_px')}"
        )
        warnings.append(Note("The fit is poor.", "warning", remedy=remedy))
    return tuple(warnings)
