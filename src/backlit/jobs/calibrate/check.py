"""Meter readings against a target: pass or fail."""

from collections.abc import Mapping
from typing import Any

from backlit.calibration.limits import Limits
from backlit.calibration.readings import Readings
from backlit.calibration.verdict import CheckSettings, Conformance, judge
from backlit.formats.output import PathLike, outputs
from backlit.formats.text import log_notes
from backlit.jobs.calibrate.files import (
    check_report_name,
    load_limits,
    load_readings,
    load_target,
    paths_among,
)


def check(
    readings: Readings | PathLike,
    *,
    target: str | float | PathLike,
    limits: str | PathLike | Limits = "curve",
    ambient_nits: float | None = None,
    points: int | None = None,
    report: PathLike | None = None,
    reading: Mapping[str, Any] | None = None,
    **own_limits: float | None,
) -> Conformance:
    """Judge readings against a target, within named limits or a TOML file of them.

    `reading` replaces guesses about the file. The other keywords replace single limits:
    `tolerance_percent`, `min_white_nits`, `min_ratio`, `max_ambient_ratio`,
    `max_jnds_per_level`, `max_jnd_error` and `max_grey_drift`.
    """
    check_report_name(report)
    settings = CheckSettings.parse({"ambient_nits": ambient_nits, "points": points})
    curve, bounds = load_target(target), load_limits(limits, own_limits)
    measured = load_readings(readings, reading)
    result = judge(measured, curve, bounds, settings)
    if report is not None:
        from backlit.jobs.calibrate.report import measured_page

        with outputs(inputs=paths_among(readings, target, limits)) as files:
            files.add(report).write_text(measured_page(result, measured, curve), encoding="utf-8")
    log_notes(measured.source, result.notes, result.warnings)
    return result
