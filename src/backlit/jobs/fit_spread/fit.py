"""A panel's `spread`, fitted to a measurement of one lit zone."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from pydantic import Field
from scipy.special import ndtr

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.schema import Frozen
from backlit.jobs.fit_spread.shape import SHARPEST, ZonePsf
from backlit.jobs.fit_spread.solve import Problem, solve
from backlit.panel.backlight.spread import Spread
from backlit.panel.backlight.zone_samples import SampleCells, ZoneLight, summarise

_POOR_PERCENT = 3.0


class FitSettings(Frozen):
    """What is known beforehand; the rest is fitted."""

    pitch: float | None = Field(default=None, ge=1e-9, le=1e9)
    """A zone's width, in the unit of the positions."""
    pitch_down: float | None = Field(default=None, ge=1e-9, le=1e9)
    """A zone's height, if it is not square."""
    black: float | None = None
    """What the camera records with no light."""
    gaussians: int | None = Field(default=None, ge=1, le=5)
    """How many to fit; by default as many as the measurement supports."""


@dataclass(frozen=True)
class SpreadFit:
    """The fitted spread, and how well it describes the measurement."""

    spread: tuple[Spread, ...]
    """For a panel file's `[backlight]`, narrowest first."""
    rms_error_percent: float
    """Of the peak, over the cells that get at least 1% of the peak. It includes noise."""
    max_error_percent: float
    centre: tuple[float, ...]
    """Across and, for a picture, down; in `unit`, as is `pitch`."""
    pitch: tuple[float, ...]
    unit: str
    peak: float
    """The zone's own light at its brightest, in the measurement's unit, as is `black`."""
    black: float
    notes: tuple[str, ...]
    """Each guess that was made."""
    warnings: tuple[str, ...]
    """Reasons to doubt the values."""

    @property
    def toml(self) -> str:
        """The line to paste into a panel file."""
        parts = (f"{{ share = {p.share:g}, sigma = {p.sigma:g} }}" for p in self.spread)
        return f"spread = [{', '.join(parts)}]"

    def figures(self) -> list[tuple[str, str]]:
        """The other figures in words, each with its name."""
        errors = f"{self.rms_error_percent:.2f}% of the peak RMS, {self.max_error_percent:.2f}%"
        return [
            ("Fit error", f"{errors} at worst"),
            ("Centre", ", ".join(f"{round(v, 3) + 0:.5g}" for v in self.centre) + f" {self.unit}"),
            ("Pitch", " × ".join(f"{v:.4g}" for v in self.pitch) + f" {self.unit}"),
            ("Peak", f"{self.peak:.4g}, above a black of {self.black:.3g}"),
        ]


class FitResiduals(NamedTuple):
    """Measurement and fit as shares of the peak, without black, by pitches from the centre."""

    ys: Floats
    xs: Floats
    measured: Floats
    """NaN where a cell is empty or saturated."""
    fitted: Floats
    parts: Floats
    """Each Gaussian's part of `fitted`."""


def fit_zone(zone: ZoneLight, settings: FitSettings) -> tuple[SpreadFit, FitResiduals]:
    """Fit a rectangle blurred by Gaussians, its centre, and the camera's black."""
    cells = summarise(zone)
    pitch = None
    if settings.pitch is not None:
        pitch = np.array([settings.pitch_down or settings.pitch, settings.pitch])
    black = None if settings.black is None else settings.black / cells.scale
    if black is not None and not -2 < black < cells.light.max():
        raise BacklitError(f"a black of {settings.black:g} does not lie below its light")
    problem = Problem(cells, pitch, black, _start_at_centre(cells), settings.gaussians)
    shape = solve(problem)
    light = shape.light(cells)
    errors = problem.errors(shape)[(cells.counts > 0) & (light >= 0.01 * light.max())]
    if not len(errors) or not light.max() > 3 * np.sqrt(np.mean(errors**2)):
        raise BacklitError("shows no lit zone that stands out from its surroundings")
    errors = 100 * errors / light.max()
    rms, axes = float(np.sqrt(np.mean(errors**2))), 1 if cells.is_profile else 2
    fit = SpreadFit(
        spread=_rounded(shape),
        rms_error_percent=rms,
        max_error_percent=float(np.abs(errors).max()),
        centre=tuple(shape.centre[::-1][:axes].tolist()),
        pitch=tuple(shape.pitch[::-1][:axes].tolist()),
        unit=zone.unit,
        peak=float(light.max() * cells.scale),
        black=float(shape.black * cells.scale),
        notes=zone.notes + _notes(problem, shape),
        warnings=_warnings(problem, shape, rms),
    )
    return fit, _comparison(problem, shape)


def _start_at_centre(cells: SampleCells) -> float | None:
    """A profile that is bright at position 0 and has no other side runs outward from there."""
    row, first = cells.light[0], cells.across.positions[0]
    is_bright = row[0] - row.min() > 0.85 * np.ptp(row)
    return 0.0 if cells.is_profile and is_bright and 0 <= first < cells.across.width else None


def _rounded(shape: ZonePsf) -> tuple[Spread, ...]:
    """Shares in thousandths that add up to exactly 1. Equal Gaussians become one."""
    firsts = np.flatnonzero(np.diff(np.log(shape.sigmas), prepend=-np.inf) > 0.01)
    shares = np.rint(1000 * np.add.reduceat(shape.amounts, firsts) / shape.amounts.sum())
    shares[shares.argmax()] += 1000 - shares.sum()
    return tuple(
        Spread(share=share / 1000, sigma=round(sigma, 3) if sigma > 10 * SHARPEST else 0)
        for share, sigma in zip(shares.tolist(), shape.sigmas[firsts].tolist(), strict=True)
        if share > 0
    )


def _notes(problem: Problem, shape: ZonePsf) -> tuple[str, ...]:
    cells = problem.cells
    is_cut = (shape.seen(cells) > 1.02 * cells.light)[cells.saturated].any()
    notes = {
        "The profile was taken to run outward from the zone's centre.": problem.centre is not None,
        "The edges fit best as the panel's walls, which mirror the light.": shape.walls,
        "The flat top was taken as saturated, and fitted as a lower bound.": is_cut,
    }
    return tuple(note for note, applies in notes.items() if applies)


def _warnings(problem: Problem, shape: ZonePsf, rms_percent: float) -> tuple[str, ...]:
    axis = problem.cells.across
    reach = np.abs(axis.positions - shape.centre[1]).max() / shape.pitch[1]
    beyond = 2 * ndtr((0.5 - reach) / shape.sigmas) @ shape.amounts / shape.amounts.sum()
    warnings = {
        "The zone's pitch was fitted too. Blurred light shows it only faintly, and every sigma "
        "is in pitches: give --pitch or --panel.": problem.pitch is None,
        f"About {beyond:.0%} of the light falls outside the measurement, so the widest part is "
        "uncertain: measure further out, or give --black.": beyond > 0.1 and not shape.walls,
        "A zone with sharp edges and a flat top may be saturated, which would hide its "
        "share: check the exposure.": problem.cells.saturated.any() and shape.sigmas[0] < 0.1,
        "The fit is poor. Check that one zone alone is lit, that the light is linear "
        '(--transfer) and the pitch right; or use the picture itself, with kind = "measured".': (
            rms_percent > _POOR_PERCENT
        ),
    }
    return tuple(warning for warning, applies in warnings.items() if applies)


def _comparison(problem: Problem, shape: ZonePsf) -> FitResiduals:
    cells, fitted = problem.cells, shape.light(problem.cells)
    ys, xs = (
        (axis.means(axis.positions) - shape.centre[which]) / shape.pitch[which]
        for which, axis in enumerate((cells.down, cells.across))
    )
    measured = np.where(problem.usable, fitted - problem.errors(shape), np.nan)
    parts = np.einsum("k,ky,kx->kyx", shape.heights, *shape.parts(cells))
    return FitResiduals(ys, xs, *(light / fitted.max() for light in (measured, fitted, parts)))
