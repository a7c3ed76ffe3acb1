"""`backlit check`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from backlit.cli import calibration_flags as flags
from backlit.cli.console import Json, print_json, print_table, print_written
from backlit.cli.flags import Flags, flags_from
from backlit.cli.readings_flags import ReadingsFlags

EXAMPLE = "readings.csv --target gsdf --limits acr-diagnostic --report check.html"


@flags_from("backlit.calibration.verdict:CheckSettings", "Parameters")
class _Judging(Flags): ...


@flags_from(flags.DETAILS, "For the report (by default, as the readings say)")
class _Details(Flags): ...


@flags_from("backlit.calibration.limits:Limits", "Your own limits (each replaces one of --limits)")
class _OwnLimits(Flags): ...


def command(
    readings: Path,
    /,
    *,
    target: flags.TargetName,
    limits: flags.LimitsName = "curve",
    judging: _Judging | None = None,
    uniformity: Path | None = None,
    pair: Path | None = None,
    baseline: Path | None = None,
    history: Annotated[list[Path] | None, Parameter(consume_multiple=True)] = None,
    report: Annotated[flags.Report, Parameter(name=["--report", "--output", "-o"])] = None,
    json: Json = False,
    details: _Details | None = None,
    own: _OwnLimits | None = None,
    reading: ReadingsFlags | None = None,
) -> int:
    """Judge meter readings against a target. The exit status is 1 on a fail.

    Parameters
    ----------
    readings
        From `measure`, any table, DCMTK, pacsDisplay, HCFR or ArgyllCMS.
    uniformity
        A file of readings at 5, 9 or 25 places of a grey field.
    pair
        Readings of the display beside this one, which has to match it.
    baseline
        This display's readings when it was accepted.
    history
        Its earlier readings, or a folder of them, to plot by date.
    """
    from backlit.jobs.calibrate.check import check

    result = check(
        readings,
        target=target,
        limits=limits,
        uniformity=uniformity,
        pair=pair,
        baseline=baseline,
        history=history or (),
        report=report,
        details=flags.given(details),
        reading=flags.given(reading),
        **flags.given(judging, own),
    )
    if json:
        print_json(flags.flattened(result, "measured"))
        return 0 if result else 1
    rows = [(f.title, f.value, f.limit, f.outcome) for f in result.findings]
    print_table(rows, header=(f"{result.greys} greys", "Measured", "Limit", "Result"))
    if result.history:
        past = [
            (
                check.date,
                f"{check.measured.white_nits:.4g}",
                f"{check.measured.black_nits:.4g}",
                f"{check.measured.contrast_error_percent:.1f}%",
                "pass" if check.passed else "fail",
            )
            for check in result.history
        ]
        print_table(past, header=("History", "White", "Black", "Contrast error", "Result"))
    print_written([report])
    print(f"{'PASS' if result else 'FAIL'} against {result.target} (limits: {result.limits.name})")
    return 0 if result else 1
