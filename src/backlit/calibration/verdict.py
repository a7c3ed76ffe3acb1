"""Readings against a target and limits: pass or fail, test by test."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import Field

from backlit.base.notes import Note
from backlit.base.results import Result
from backlit.base.schema import Frozen
from backlit.calibration.conformance import (
    USUAL_POINTS,
    Ambient,
    GreyScaleFigures,
    by_level,
    grey_scale_figures,
    room_light,
)
from backlit.calibration.findings import Finding, findings, shortfalls
from backlit.calibration.limits import Limits
from backlit.calibration.plotting import plotted
from backlit.calibration.readings import Readings
from backlit.calibration.response import FEWEST_LEVELS, Faults, grey_response
from backlit.calibration.uniformity import Uniformity, uniformity
from backlit.picture.primaries import xy_to_xyz
from backlit.picture.target_curves import Target
from backlit.picture.white_point import uv

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_ROUGH_JNDS = 3
"""A single step that is this far from the target's can show as a band in a smooth ramp."""
_ADVISED_AMBIENT_RATIO = 1 / 4
"""Room light over black, as AAPM TG18 recommends."""


class CheckSettings(Frozen):
    """How readings are judged."""

    ambient_nits: Ambient = None
    """Reflected room light in cd/m², added to the readings: by default their file's, or 0."""
    points: int | None = Field(default=None, ge=FEWEST_LEVELS)
    """Judge the contrast between this many of the readings: by default all up to 64, else 18."""


@dataclass(frozen=True, eq=False, repr=False)
class PastCheck(Result):
    """One set of readings in a display's history."""

    date: str
    source: str
    passed: bool
    measured: GreyScaleFigures


@dataclass(frozen=True, eq=False, repr=False)
class Conformance(Result):
    """A verdict on readings, which is false if they fail. It certifies nothing.

    Attributes
    ----------
    passed : bool
        No limit was failed. One that was not measured, or is only advice, does not fail.
    target : str
        The curve's name.
    limits
        What was required, with each limit's source.
    greys : int
        How many grey levels were measured.
    findings : tuple
        Each figure's `title`, `value`, `limit`, `outcome` and `source`, as text.
    measured
        The grey scale in numbers: `white_nits`, `black_nits`, `ratio`, `contrast_error_percent`,
        `jnds_per_level`, `grey_drift`, `colour` and more.
    uniformity
        `unevenness_percent`, `median_deviation_percent` and `colour_unevenness`, or None.
    pair, baseline
        As `measured`, for the other display and for the baseline, or None.
    history : tuple
        The `date`, `source`, `passed` and `measured` of each check, oldest first.
    faults
        `falling_steps`, `flat_steps` and `clipped_from`.
    notes, warnings : tuple of Note

    Examples
    --------
    >>> verdict = backlit.check("examples/calibration/greys.csv", target="gsdf")
    >>> bool(verdict), verdict.findings[0].outcome
    (False, 'fail')
    >>> verdict.plot().savefig("verdict.png")
    """

    passed: bool
    target: str
    limits: Limits = field(repr=False)
    greys: int
    findings: tuple[Finding, ...]
    faults: Faults = field(repr=False)
    notes: tuple[Note, ...]
    warnings: tuple[Note, ...]
    measured: GreyScaleFigures
    uniformity: Uniformity | None = field(default=None, repr=False)
    pair: GreyScaleFigures | None = field(default=None, repr=False)
    baseline: GreyScaleFigures | None = field(default=None, repr=False)
    history: tuple[PastCheck, ...] = field(default=(), repr=False)

    def __bool__(self) -> bool:
        return self.passed

    def plot(self) -> "Figure":
        """The report's plots, as one Matplotlib figure."""
        return plotted(self, "verdict_panels")


def judge(
    readings: Readings,
    target: Target,
    limits: Limits,
    settings: CheckSettings,
    *,
    pair: Readings | None = None,
    baseline: Readings | None = None,
    history: Sequence[Readings] = (),
) -> Conformance:
    """Judge the greys among `readings`, as they are: nothing is smoothed or left out."""
    response = grey_response(readings, to_white=target.span is None)
    ambient, notes = room_light(readings, settings.ambient_nits)
    nits = response.nits + ambient
    notes += target.ends(nits[0], nits[-1], readings.source)[2]
    figures = grey_scale_figures(
        response.drives,
        nits,
        target,
        ambient_nits=ambient,
        xyz=response.xyz,
        points=settings.points,
        temperature_k=limits.temperature_k,
    )

    def beside(other: Readings) -> Conformance:
        """Other readings keep the room light that they state, and otherwise share ours."""
        own = ambient if other.ambient_nits is None else other.ambient_nits
        return judge(other, target, limits, settings.replace({"ambient_nits": own}))

    field_figures = None if readings.uniformity is None else uniformity(readings.uniformity)
    more: dict[str, Any] = dict(vars(field_figures)) if field_figures else {}
    if settings.ambient_nits is None and readings.ambient_nits is None:
        more["ambient_ratio"] = None
    partner, base = (None if other is None else beside(other) for other in (pair, baseline))
    if partner is not None:
        more |= _against_pair(figures, partner.measured)
    if base is not None:
        more |= _against_baseline(figures, base.measured)
    found = findings(figures, target, limits, more)
    if partner is not None:
        found += (_partner_finding(partner),)
    notes += [*_remarks(figures, len(nits), target, limits), *shortfalls(found)]
    infos, warnings = by_level(*readings.notes, *response.notes, *target.notes, *notes)
    result = Conformance(
        passed=all(finding.outcome != "fail" for finding in found),
        target=target.name,
        limits=limits,
        greys=len(nits),
        findings=found,
        faults=response.faults,
        notes=infos,
        warnings=(*response.warnings, *warnings),
        measured=figures,
        uniformity=field_figures,
        pair=None if partner is None else partner.measured,
        baseline=None if base is None else base.measured,
    )
    if not history:
        return result
    checks = [*((each, beside(each)) for each in history), (readings, result)]
    past = (PastCheck(r.date, r.source, c.passed, c.measured) for r, c in checks)
    return replace(result, history=tuple(sorted(past, key=lambda check: check.date)))


def _remarks(figures: GreyScaleFigures, greys: int, target: Target, limits: Limits) -> list[Note]:
    notes = []
    if (used := len(figures.judged.levels)) < greys:
        notes.append(Note(f"Contrast was judged at {used} of {greys} greys.", option="points"))
    if greys < USUAL_POINTS:
        fact = f"Only {greys} greys were measured; the usual test has 18 or more."
        notes.append(Note(fact, "warning"))
    if target.is_dicom and _ADVISED_AMBIENT_RATIO < figures.ambient_ratio < np.inf:
        fact = (
            f"Room light is {figures.ambient_ratio:.2f} of the display's black; for medical "
            "images it should stay under 1/4, and must under 2/3."
        )
        notes.append(Note(fact, "warning"))
    if limits.max_jnd_error is None and (figures.jnd_error or 0) > _ROUGH_JNDS:
        fact = (
            f"Single steps are up to {figures.jnd_error:.1f} JNDs from the target's, which may "
            "show as bands and was not judged."
        )
        notes.append(Note(fact, "warning", option="max_jnd_error"))
    return notes


def _whites_apart(ours: GreyScaleFigures, theirs: GreyScaleFigures) -> float | None:
    if ours.colour is None or theirs.colour is None:
        return None
    first, second = (uv(xy_to_xyz(colour.white_xy)) for colour in (ours.colour, theirs.colour))
    return float(np.linalg.norm(first - second))


def _against_pair(ours: GreyScaleFigures, theirs: GreyScaleFigures) -> dict[str, Any]:
    dimmer, brighter = sorted((ours.white_nits, theirs.white_nits))
    return {
        "pair_white_percent": 100 * (brighter / dimmer - 1),
        "pair_colour": _whites_apart(ours, theirs),
    }


def _partner_finding(partner: Conformance) -> Finding:
    failed = dict.fromkeys(f.title.split(",")[0] for f in partner.findings if f.outcome == "fail")
    return Finding(
        "pair_passed",
        "Pair: the other display",
        "fails: " + ", ".join(failed).lower() if failed else "passes",
        "the same limits",
        "fail" if failed else "pass",
    )


def _against_baseline(now: GreyScaleFigures, then: GreyScaleFigures) -> dict[str, Any]:
    earlier = np.interp(now.judged.middles, then.judged.middles, then.contrast_errors_percent)
    moved = now.contrast_errors_percent - earlier
    black = 100 * (now.black_nits / then.black_nits - 1) if then.black_nits else None
    return {
        "white_change_percent": 100 * (now.white_nits / then.white_nits - 1),
        "black_change_percent": black,
        "response_change_percent": float(moved[np.abs(moved).argmax()]),
        "colour_change": _whites_apart(now, then),
    }
