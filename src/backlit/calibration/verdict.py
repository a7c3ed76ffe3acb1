"""Readings against a target and limits: pass or fail, test by test."""

from dataclasses import dataclass
from typing import Literal

from pydantic import Field

from backlit.base.schema import Frozen
from backlit.calibration.conformance import USUAL_POINTS, GreyScaleFigures, measure, room_light
from backlit.calibration.limits import Limits
from backlit.calibration.readings import Readings
from backlit.calibration.response import FEWEST_LEVELS, Faults, grey_response
from backlit.calibration.targets import Target

_ROUGH_JNDS = 3

# The figure, its title, the format of its value, and the limit that applies to it.
_TESTS = (
    ("contrast_error_percent", "Contrast response, worst step", "{:.1f}%", "tolerance_percent"),
    ("white_nits", "White", "{:.4g} cd/m²", "min_white_nits"),
    ("black_nits", "Black", "{:.4g} cd/m²", ""),
    ("ratio", "Luminance ratio", "{:.0f}", "min_ratio"),
    ("ambient_ratio", "Room light over black", "{:.2f}", "max_ambient_ratio"),
    ("jnds_per_level", "JNDs per level, mean", "{:.2f}", "max_jnds_per_level"),
    ("jnd_step_rms", "JNDs per level, RMS deviation", "{:.3f}", ""),
    ("jnd_error", "JNDs per level, worst error", "{:.2f}", "max_jnd_error"),
    ("grey_drift", "Drift of grey, Δu′v′", "{:.4f}", "max_grey_drift"),
)


class CheckSettings(Frozen):
    """How readings are judged."""

    ambient_nits: float | None = Field(default=None, ge=0, le=1e5)
    """Reflected room light, added to the readings: by default what their file states, or 0."""
    points: int | None = Field(default=None, ge=FEWEST_LEVELS)
    """Judge the contrast between this many of the readings: by default all up to 64, else 18."""


@dataclass(frozen=True)
class Finding:
    """One figure against its limit, as text."""

    figure: str
    """Its name in `GreyScaleFigures`."""
    title: str
    value: str
    limit: str
    outcome: Literal["pass", "fail", "not measured", ""]


@dataclass(frozen=True, eq=False)
class Conformance:
    """A verdict on readings. It covers what they measure, and certifies nothing."""

    passed: bool
    target: str
    limits: Limits
    greys: int
    """How many grey levels were measured."""
    findings: tuple[Finding, ...]
    faults: Faults
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    measured: GreyScaleFigures


def judge(
    readings: Readings, target: Target, limits: Limits, settings: CheckSettings
) -> Conformance:
    """Judge the greys among `readings`, as they are: nothing is smoothed or left out."""
    response = grey_response(readings)
    ambient, notes = room_light(readings, settings.ambient_nits)
    nits = response.nits + ambient
    *_, warnings = target.ends(nits[0], nits[-1], readings.source)
    figures = measure(
        response.drives,
        nits,
        target,
        ambient_nits=ambient,
        xyz=response.xyz,
        points=settings.points,
    )
    if (used := len(figures.judged.levels)) < len(nits):
        notes.append(f"Contrast was judged at {used} of {len(nits)} greys; --points changes that.")
    if len(nits) < USUAL_POINTS:
        warnings.append(f"Only {len(nits)} greys were measured; the usual test has 18 or more.")
    if target.is_dicom and figures.ambient_ratio > 1 / 4:
        warnings.append(
            f"Room light is {figures.ambient_ratio:.2f} of the display's black; for medical "
            "images it should stay under 1/4, and must under 2/3."
        )
    if limits.max_jnd_error is None and (figures.jnd_error or 0) > _ROUGH_JNDS:
        warnings.append(
            f"Single steps are up to {figures.jnd_error:.1f} JNDs from the target's, which may "
            "show as bands; --max-jnd-error judges them."
        )
    known = settings.ambient_nits is not None or readings.ambient_nits is not None
    found = findings(figures, limits, ambient_known=known)
    warnings += [
        f"{finding.title}: has a limit, but was not measured; the verdict leaves it out."
        for finding in found
        if finding.outcome == "not measured"
    ]
    return Conformance(
        passed=all(finding.outcome != "fail" for finding in found),
        target=target.name,
        limits=limits,
        greys=len(nits),
        findings=found,
        faults=response.faults,
        notes=(*readings.notes, *response.notes, *target.notes, *notes),
        warnings=(*response.warnings, *warnings),
        measured=figures,
    )


def findings(
    figures: GreyScaleFigures, limits: Limits, *, ambient_known: bool
) -> tuple[Finding, ...]:
    """Each figure that was measured or has a limit."""
    found = []
    for name, title, form, key in _TESTS:
        value = getattr(figures, name) if ambient_known or name != "ambient_ratio" else None
        bound = getattr(limits, key, None)
        at_least = key.startswith("min")
        limit = (
            "" if bound is None else f"at {'least' if at_least else 'most'} {form.format(bound)}"
        )
        if value is None:
            if bound is not None and name != "jnd_error":
                found.append(Finding(name, title, "", limit, "not measured"))
        elif bound is None:
            found.append(Finding(name, title, form.format(value), "", ""))
        else:
            met = value >= bound * (1 - 1e-9) if at_least else value <= bound * (1 + 1e-9)
            found.append(Finding(name, title, form.format(value), limit, "pass" if met else "fail"))
    return tuple(found)
