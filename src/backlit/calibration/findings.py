"""Each figure against its limits: pass, fail, warn or not measured."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

from backlit.base.notes import Note
from backlit.calibration.conformance import GreyScaleFigures
from backlit.calibration.limits import Limits
from backlit.picture.gsdf import GSDF_MIN_NITS
from backlit.picture.target_curves import TARGETS, Target

Outcome = Literal["pass", "fail", "warn", "not measured", ""]
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Finding:
    """One figure against its limit, as text."""

    figure: str
    """Its name, such as `white_nits`."""
    title: str
    value: str
    limit: str
    outcome: Outcome
    """`warn` is a miss of a limit that is only advice."""
    source: str = ""
    """Where the limit comes from, and whether that is second-hand."""


class _Test(NamedTuple):
    figure: str
    title: str
    form: str
    keys: tuple[str, ...] = ()
    """Its limits, each of which gives a finding."""
    expected: bool = False
    """If it has a limit and no value, it is listed as not measured."""


_PERCENT, _NITS, _UV = "{:.1f}%", "{:.4g} cd/m²", "{:.4f}"
_TESTS = (
    _Test(
        "contrast_error_percent", "Contrast response, worst step", _PERCENT, ("tolerance_percent",)
    ),
    _Test("luminance_error_percent", "Luminance, worst error", _PERCENT, ("tolerance_percent",)),
    _Test("white_nits", "White", _NITS, ("min_white_nits",)),
    _Test("black_nits", "Black", _NITS, ("min_black_nits",)),
    _Test("ratio", "Luminance ratio", "{:.0f}", ("min_ratio", "max_ratio")),
    _Test("ambient_ratio", "Room light over black", "{:.2f}", ("max_ambient_ratio",), True),
    _Test("jnds_per_level", "JNDs per level, mean", "{:.2f}", ("max_jnds_per_level",)),
    _Test("jnd_step_rms", "JNDs per level, RMS deviation", "{:.3f}"),
    _Test("jnd_error", "JNDs per level, worst error", "{:.2f}", ("max_jnd_error",)),
    _Test("white_point", "White point, CIE xy", "{}"),
    _Test("white_error", "White from {reference}, Δu′v′", _UV, ("max_white_error",), True),
    _Test("grey_drift", "Drift of grey, Δu′v′", _UV, ("max_grey_drift",), True),
    _Test("unevenness_percent", "Unevenness", _PERCENT, ("max_unevenness_percent",), True),
    _Test(
        "median_deviation_percent",
        "Unevenness from the median (LUDM)",
        _PERCENT,
        ("max_median_deviation_percent",),
        True,
    ),
    _Test(
        "colour_unevenness", "Unevenness of colour, Δu′v′", _UV, ("max_colour_unevenness",), True
    ),
    _Test("pair_white_percent", "Pair: whites apart", _PERCENT, ("max_pair_white_percent",)),
    _Test("pair_colour", "Pair: whites apart, Δu′v′", _UV, ("max_pair_colour",)),
    _Test("white_change_percent", "Baseline: white", "{:+.1f}%", ("max_white_change_percent",)),
    _Test("black_change_percent", "Baseline: black", "{:+.1f}%"),
    _Test("response_change_percent", "Baseline: worst step's contrast", "{:+.1f}%"),
    _Test("colour_change", "Baseline: white point, Δu′v′", _UV),
)


def findings(
    figures: GreyScaleFigures, target: Target, limits: Limits, more: Mapping[str, Any]
) -> tuple[Finding, ...]:
    """Each figure that was measured or has a limit. `more` adds figures; None is not measured."""
    values = {**vars(figures), **_white_point(figures), **more}
    reference = f"{limits.temperature_k:g} K" if limits.temperature_k else "D65"
    found = []
    if limits.target:
        required: Outcome = "pass" if target.name == limits.target else "fail"
        title, source = TARGETS[limits.target].title, _source(limits, "target")
        found.append(Finding("target", "Curve", target.title, title, required, source))
    for test in _TESTS:
        titled = test._replace(title=test.title.format(reference=reference))
        found += _judged(titled, values.get(test.figure), limits, test.figure in more)
    return tuple(_with_true_black(finding, figures, target, limits) for finding in found)


def shortfalls(found: tuple[Finding, ...]) -> list[Note]:
    """A warning for each piece of advice that was missed, and one for all that was not measured."""
    facts = [
        f"{finding.title} is {finding.value}, where {finding.limit} is advised."
        for finding in found
        if finding.outcome == "warn"
    ]
    if absent := [finding.title for finding in found if finding.outcome == "not measured"]:
        facts.append(f"Not measured, so left out of the verdict: {'; '.join(absent)}.")
    return [Note(fact, "warning") for fact in facts]


def _judged(test: _Test, value: Any, limits: Limits, is_expected: bool) -> list[Finding]:
    shown = "" if value is None else test.form.format(value)
    found = []
    for key in test.keys:
        if (bound := getattr(limits, key)) is None:
            continue
        least = key.startswith("min")
        outcome: Outcome = "not measured"
        if value is not None:
            met = (abs(value) - bound) * (1 if least else -1) >= -bound * _ROUNDING
            outcome = "pass" if met else "warn" if key in limits.advisory else "fail"
        elif key in limits.advisory or not (test.expected or is_expected):
            continue
        limit = f"at {'least' if least else 'most'} {test.form.format(bound).replace('+', '±')}"
        found.append(Finding(test.figure, test.title, shown, limit, outcome, _source(limits, key)))
    return found or [Finding(test.figure, test.title, shown, "", "")] * (value is not None)


def _source(limits: Limits, key: str) -> str:
    return limits.sources.get(key, limits.source)


def _white_point(figures: GreyScaleFigures) -> dict[str, Any]:
    if (colour := figures.colour) is None:
        return {}
    kelvin = colour.white_temperature_k
    text = "{:.4f}, {:.4f}".format(*colour.white_xy)
    return {
        "white_point": text + (f" ({round(kelvin, -1):.0f} K)" if kelvin else ""),
        "white_error": colour.white_error,
    }


def _with_true_black(
    finding: Finding, figures: GreyScaleFigures, target: Target, limits: Limits
) -> Finding:
    """A meter that reads 0 has measured nothing, and every ratio to it would pass."""
    if finding.figure != "black_nits" or not (target.is_dicom or limits.target or limits.min_ratio):
        return finding
    if figures.black_nits <= figures.ambient_nits:
        value, limit = "read as 0 cd/m²", "above 0"
        source = "backlit's own rule: a black of 0 gives no ratio, and no start for the DICOM curve"
    elif limits.target and figures.black_nits < GSDF_MIN_NITS and finding.outcome != "fail":
        value, limit = finding.value, f"at least {GSDF_MIN_NITS} cd/m²"
        source = "DICOM PS3.14: the lowest luminance for which the curve is defined"
    else:
        return finding
    return replace(finding, value=value, limit=limit, outcome="fail", source=source)
