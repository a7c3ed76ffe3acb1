"""`backlit check`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from backlit.cli import calibration_flags as flags
from backlit.cli.console import Json, print_json, print_table, print_written
from backlit.cli.readings_flags import ReadingsFlags


@Parameter(name="*", group="Your own limits (each replaces one of --limits)")
@dataclass(frozen=True, kw_only=True)
class _OwnLimits:
    tolerance_percent: float | None = None
    """How far any step's contrast may be from the target's."""
    min_white_nits: float | None = None
    """The least white, room light included."""
    min_ratio: float | None = None
    """The least white over black, room light included."""
    max_ambient_ratio: float | None = None
    """The most room light, over the display's own black."""
    max_jnds_per_level: float | None = None
    """The largest mean step between 8-bit levels."""
    max_jnd_error: float | None = None
    """How far a single level's step may be from the target's, in JNDs."""
    max_grey_drift: float | None = None
    """The largest Δu′v′ between a grey and white."""


EXAMPLE = "readings.csv --target gsdf --report check.html"


def command(
    readings: Path,
    /,
    *,
    target: flags.TargetName,
    ambient: flags.Ambient = None,
    limits: flags.LimitsName = "curve",
    points: int | None = None,
    report: Annotated[flags.Report, Parameter(name=["--report", "--output", "-o"])] = None,
    json: Json = False,
    own: _OwnLimits | None = None,
    reading: ReadingsFlags | None = None,
) -> int:
    """Judge meter readings against a target. The exit status is 1 on a fail.

    Parameters
    ----------
    readings
        CSV or another table, a bare column, DCMTK .lut, pacsDisplay or ArgyllCMS .ti3.
    points
        Judge the contrast between this many of the readings. Default: all up to 64, else 18.
    """
    from backlit.jobs.calibrate.check import check

    result = check(
        readings,
        target=target,
        limits=limits,
        ambient_nits=ambient,
        points=points,
        report=report,
        reading=flags.given(reading),
        **flags.given(own),
    )
    if json:
        print_json(flags.flattened(result, "measured"))
    else:
        rows = [(f.title, f.value, f.limit, f.outcome) for f in result.findings]
        print_table(rows, header=(f"{result.greys} greys", "Measured", "Limit", "Result"))
        print_written([report])
        verdict = "PASS" if result.passed else "FAIL"
        print(f"{verdict} against {result.target} (limits: {result.limits.name})")
    return 0 if result.passed else 1
