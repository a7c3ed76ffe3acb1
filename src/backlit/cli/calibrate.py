"""`backlit calibrate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from backlit.cli import calibration_flags as flags
from backlit.cli.console import Json, print_json, print_table, print_written
from backlit.cli.readings_flags import ReadingsFlags

if TYPE_CHECKING:
    from backlit.calibration.table import Calibration

EXAMPLE = "readings.csv --target gsdf -o table.csv"


def command(
    readings: Path,
    /,
    *,
    target: flags.TargetName,
    output: Annotated[list[Path] | None, Parameter(name=["--output", "-o"])] = None,
    format: str | None = None,
    ambient: flags.Ambient = None,
    white_nits: float | None = None,
    ratio: flags.Ratio = None,
    backlight_nits: float | None = None,
    sensor: list[tuple[float, float]] | None = None,
    temperature_k: flags.Temperature = None,
    in_bits: int = 8,
    out_bits: int | None = None,
    rounding: Literal["nearest", "above", "below", "even"] | None = None,
    smooth: flags.Smooth = False,
    grey_only: bool = False,
    report: flags.Report = None,
    limits: flags.LimitsName = "curve",
    json: Json = False,
    reading: ReadingsFlags | None = None,
) -> None:
    """Make a calibration table from meter readings.

    Parameters
    ----------
    readings
        CSV or another table, DCMTK .lut, pacsDisplay, ArgyllCMS .ti3, or a monitor's profile.
    output
        The table: .csv, .cal, .icc, .cube, .txt (pacsDisplay), .h, .hex, .coe or .mif.
        Repeat it for several formats.
    format
        The table's format, where its suffix does not say.
    white_nits
        The table's white, room light included. Default: the display's brightest.
    backlight_nits
        The white that the backlight will be set to give; the readings are scaled to it.
    sensor
        A reading of the built-in sensor and the full white in cd/m² that went with it.
        Give it twice or more for a line; the set-point is then in the sensor's units.
    in_bits
        The depth of the table's levels, 8 to 16.
    out_bits
        The depth of its codes, 8 to 16. Default: the readings' own.
    rounding
        The code nearest in light, the nearest above or below, or whichever keeps the steps
        even. Default: nearest, and even among near-grey colours.
    grey_only
        Leave measured near-grey colours unused.
    """
    from backlit.jobs.calibrate.job import calibrate

    result = calibrate(
        readings,
        target=target,
        output=output or (),
        format=format,
        report=report,
        limits=limits,
        sensor=sensor or (),
        reading=flags.given(reading),
        ambient_nits=ambient,
        white_nits=white_nits,
        ratio=ratio,
        backlight_nits=backlight_nits,
        temperature_k=temperature_k,
        in_bits=in_bits,
        out_bits=out_bits,
        rounding=rounding,
        smooth=smooth,
        grey_only=grey_only,
    )
    if json:
        print_json(flags.flattened(result, "predicted"))
        return
    print_table(_rows(result, rescaled=backlight_nits is not None))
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
    ]
    if result.sensor_setpoint is not None:
        rows.append(("Sensor set-point", f"{result.sensor_setpoint:.6g}"))
    elif rescaled:
        share = f"{result.backlight_scale:.4f} × its reading during the measurement"
        rows.append(("Sensor set-point", f"{share} (--sensor gives it in the sensor's units)"))
    return rows
