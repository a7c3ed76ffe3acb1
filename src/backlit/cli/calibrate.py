"""`backlit calibrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from backlit.cli import calibration_flags as flags
from backlit.cli.console import Json, print_json, print_table, print_written
from backlit.cli.flags import Flags, flags_from
from backlit.cli.readings_flags import ReadingsFlags

if TYPE_CHECKING:
    from backlit.calibration.table import Calibration

EXAMPLE = "readings.csv --target gsdf -o table.csv"
_TABLE = "The table"


@flags_from(flags.TABLE_SETTINGS, _TABLE)
class _TableFlags(Flags): ...


@flags_from("backlit.jobs.calibrate.job:CubeSettings", "A 3D .cube")
class _Cube(Flags): ...


def command(
    readings: Path,
    /,
    *,
    target: flags.TargetName,
    output: Annotated[list[Path] | None, Parameter(name=["--output", "-o"])] = None,
    format: str | None = None,
    table: _TableFlags | None = None,
    sensor: Annotated[list[tuple[float, float]] | None, Parameter(group=_TABLE)] = None,
    report: flags.Report = None,
    limits: flags.LimitsName = "curve",
    json: Json = False,
    cube: _Cube | None = None,
    reading: ReadingsFlags | None = None,
) -> None:
    """Make a calibration table from meter readings.

    Parameters
    ----------
    readings
        From `measure`, any table, DCMTK, pacsDisplay, HCFR or ArgyllCMS; or a profile.
    output
        The table: .csv, .cal, .icc, .cube, .3d.cube, .txt (pacsDisplay), .h, .hex, .coe or .mif.
        Repeat it for several formats.
    format
        The table's format, where its suffix does not say.
    sensor
        A reading of the built-in sensor and the full white in cd/m² that went with it.
        Give it twice or more for a line; the set-point is then in the sensor's units.
    """
    from backlit.jobs.calibrate.job import calibrate

    settings = flags.given(table, cube)
    result = calibrate(
        readings,
        target=target,
        output=output or (),
        format=format,
        report=report,
        limits=limits,
        sensor=sensor or (),
        reading=flags.given(reading),
        **settings,
    )
    if json:
        print_json(flags.flattened(result, "predicted"))
        return
    print_table(_rows(result, rescaled="backlight_nits" in settings))
    print_written([*(output or ()), report])
    if not output:
        print("Give -o to write the table.")


def _rows(result: "Calibration", *, rescaled: bool) -> list[tuple[str, str]]:
    figures = result.predicted
    colour = f" at {result.temperature_k:g} K" if result.temperature_k else ""
    kind = "grey" if result.codes.shape[1] == 1 else "red, green and blue"
    rows = [
        ("Target", result.target + colour),
        ("Table", f"{len(result.codes)} levels to {result.out_bits}-bit codes, {kind}"),
        ("White", f"{figures.white_nits:.4g} cd/m²"),
        ("Black", f"{figures.black_nits:.4g} cd/m², of which room light {figures.ambient_nits:g}"),
        ("Luminance ratio", f"{figures.ratio:.0f}"),
        ("JNDs per level", f"{figures.jnds_per_level:.2f} ± {figures.jnd_step_rms:.2f} RMS"),
        ("Contrast error", f"{figures.contrast_error_percent:.1f}% at worst, as predicted"),
        ("Predicted to", f"{'PASS' if result.passed else 'FAIL'} (limits: {result.limits.name})"),
    ]
    if result.sensor_setpoint is not None:
        rows.append(("Sensor set-point", f"{result.sensor_setpoint:.6g}"))
    elif rescaled:
        share = f"{result.backlight_scale:.4f} × its reading during the measurement"
        rows.append(("Sensor set-point", f"{share} (--sensor gives it in the sensor's units)"))
    return rows
