"""A panel's `spread`, fitted to a measurement of one lit zone."""

import numpy as np
from scipy.special import ndtr

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.jobs.fit_spread.forms import as_spread
from backlit.jobs.fit_spread.pitch import ZoneSize
from backlit.jobs.fit_spread.result import FitSettings, SpreadFit, ZoneResiduals
from backlit.jobs.fit_spread.shape import Camera, ZonePsf
from backlit.jobs.fit_spread.solve import Problem, noise_weights, solve
from backlit.jobs.fit_spread.tail import MOST_DOUBT, halo_doubt, halo_reach
from backlit.panel.backlight.zone_samples import SampleCells, ZoneLight, summarise

_POOR_PERCENT = 3.0
"""Real PSFs fit within 2% of their peak, so more is a fault of the measurement."""
_POOR_PEAK = 0.12
"""An error at the peak that the noise of a fit within that hardly ever gives: four times it."""
_MOST_BEYOND = 0.1
"""With more of the light than this outside the measurement, the tail is a guess."""


def fit_zone(zone: ZoneLight, size: ZoneSize, settings: FitSettings) -> SpreadFit:
    """Fit the lobes, their centre, the walls and the camera's black."""
    cells = summarise(zone)
    black = None if settings.black is None else settings.black / cells.scale
    if black is not None and not -2 < black < cells.light.max():
        raise BacklitError(f"a black of {settings.black:g} does not lie below its light")
    pitch = None if size.pitch is None else np.array(size.pitch)
    problem = Problem(
        Camera(cells), pitch, black, _start_at_centre(cells), settings.gaussians, size.spans_panel
    )
    shape = solve(problem)
    light = shape.light()
    errors = problem.errors(shape)[(cells.counts > 0) & (light >= 0.01 * light.max())]
    if not len(errors) or not light.max() > 3 * np.sqrt(np.mean(errors**2)):
        raise BacklitError("shows no lit zone that stands out from its surroundings")
    errors = 100 * errors / light.max()
    rms, axes = float(np.sqrt(np.mean(errors**2))), 1 if cells.is_profile else 2
    doubt, reflectance = _doubt(problem, shape), round(float(shape.reflectance), 2)
    return SpreadFit(
        spread=as_spread(
            shape.lobes, shape.amounts, is_round=shape.is_round, pitch_mm=size.width_mm
        ),
        rms_error_percent=rms,
        max_error_percent=float(np.abs(errors).max()),
        centre=tuple(shape.centre[::-1][:axes].tolist()),
        pitch=tuple(shape.pitch[::-1][:axes].tolist()),
        unit=zone.unit,
        peak=float(light.max() * cells.scale),
        black=float(shape.black * cells.scale),
        notes=zone.notes + size.notes + _notes(problem, shape),
        warnings=_warnings(problem, shape, rms, doubt),
        halo_doubt_percent=100 * doubt,
        wall_reflectance=reflectance if size.spans_panel and reflectance < 1 else None,
        contrast=None,
        _residuals=_residuals(problem, shape),
    )


def _start_at_centre(cells: SampleCells) -> float | None:
    """A profile that is bright at position 0 and has no other side runs outward from there."""
    row, first = cells.light[0], cells.across.positions[0]
    is_bright = row[0] - row.min() > 0.85 * np.ptp(row)
    return 0.0 if cells.is_profile and is_bright and 0 <= first < cells.across.width else None


def _doubt(problem: Problem, shape: ZonePsf) -> float:
    weights, usable = noise_weights(problem, shape), problem.usable
    doubt = halo_doubt(
        shape.lobes,
        shape.amounts,
        lambda lobe: (shape.of_lobe(lobe) * weights)[usable],
        [weights[usable]] * (problem.black is None),
        widest=max(problem.span(shape.pitch) / 5, 2),
    )
    # Codes without noise hide whatever is under half a step, however many samples there are.
    there = np.array([halo_reach(shape.lobes, shape.amounts)])
    light = shape.amounts @ [lobe.light(np.zeros(1), there)[0, 0] for lobe in shape.lobes]
    return float(np.hypot(doubt, problem.cells.step / 12**0.5 / max(light, 1e-30)))


def _notes(problem: Problem, shape: ZonePsf) -> tuple[Note, ...]:
    cells = problem.cells
    is_cut = (shape.seen() > 1.02 * cells.light)[cells.saturated].any()
    notes = {
        "The profile was taken to run outward from the zone's centre.": problem.centre is not None,
        "The light was taken to be round, as a profile shows one direction only.": (
            cells.is_profile and shape.lobes[0].stretch != 1
        ),
        "The edges fit best as the panel's walls, which mirror the light.": (
            shape.reflectance > 0.5 and not problem.spans_panel
        ),
        "The flat top was taken as saturated, and fitted as a lower bound.": is_cut,
    }
    return tuple(Note(fact) for fact, applies in notes.items() if applies)


def _warnings(problem: Problem, shape: ZonePsf, rms: float, doubt: float) -> tuple[Note, ...]:
    warnings = []
    if problem.pitch is None:
        fact = "The zone's pitch was fitted too, though blurred light shows it only faintly."
        remedy = f"every width is in pitches, so give {spell('pitch')} or {spell('panel')}"
        warnings.append(Note(fact, "warning", option="pitch", remedy=remedy))
    reach = np.abs(problem.cells.across.positions - shape.centre[1]).max() / shape.pitch[1]
    outside = [
        2 * ndtr((0.5 - reach) / sigmas) @ s for s, sigmas in (b.terms() for b in shape.lobes)
    ]
    beyond = outside @ shape.amounts / shape.amounts.sum() * (shape.reflectance < 0.5)
    needed = halo_reach(shape.lobes, shape.amounts)
    is_short = beyond > _MOST_BEYOND or (reach < needed and not problem.spans_panel)
    if is_short or doubt > MOST_DOUBT:
        cause = f"the measurement ends {reach:.2g} pitches from the centre"
        remedy = f"measure out to {max(2 * needed, 2 * reach):.0f} pitches or more"
        if not is_short:
            cause = f"noise and black leave the halo uncertain by {doubt:.0%}"
            far = f"{needed / 2:.0f} to {2 * needed:.0f} pitches out"
            remedy = f"measure the faint light {far} with a longer exposure or more bits"
        if problem.black is None:
            remedy += f", and give the reading with every LED off as {spell('black')}"
        warnings.append(Note(f"The tail is not determined: {cause}.", "warning", remedy=remedy))
    if problem.cells.saturated.any() and shape.widths.min() < 0.1:
        fact = (
            "A zone with sharp edges and a flat top may be saturated, which would hide its share."
        )
        warnings.append(Note(fact, "warning", remedy="check the exposure"))
    missed = abs(problem.peak_error(shape))
    if rms > _POOR_PERCENT or missed > _POOR_PEAK:
        remedy = (
            f"check that one zone alone is lit, that the light is linear ({spell('transfer')}) and "
            'the pitch right, or use the picture itself, with kind = "measured"'
        )
        where = "" if rms > _POOR_PERCENT else f": it misses the zone's peak by {missed:.0%}"
        warnings.append(Note(f"The fit is poor{where}.", "warning", remedy=remedy))
    return tuple(warnings)


def _residuals(problem: Problem, shape: ZonePsf) -> ZoneResiduals:
    cells, fitted = problem.cells, shape.light()
    ys, xs = (
        (axis.means(axis.positions) - shape.centre[which]) / shape.pitch[1]
        for which, axis in enumerate((cells.down, cells.across))
    )
    measured = np.where(problem.usable, fitted - problem.errors(shape), np.nan)
    return ZoneResiduals(
        ys, xs, *(each / fitted.max() for each in (measured, fitted, shape.parts()))
    )
