"""`backlit subframes`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from backlit.cli import console
from backlit.cli.control_flags import SubframeFlags

if TYPE_CHECKING:
    from backlit.jobs.subframes.job import SubframeTables

EXAMPLE = "--panel va-tv --split 3:1 -o tables.csv"


def command(
    *,
    panel: console.PanelName,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    format: str | None = None,
    all_temperatures: bool = False,
    angle: float | None = None,
    timing: Path | None = None,
    volts: Path | None = None,
    report: Path | None = None,
    json: console.Json = False,
    subframes: SubframeFlags | None = None,
) -> None:
    """Make sub-frame and overdrive tables against gamma shift, or off-axis washout.

    With no technique named, the split is best.

    Parameters
    ----------
    output
        The tables: .csv, .h, .hex, .coe or .mif; or, a file for each sub-frame, any other format.
    format
        The tables' format, in place of the one that the suffix stands for.
    all_temperatures
        Also write a set of tables for each temperature range.
    angle
        The viewing angle in degrees, for the figures and for --split best. Negative is to the
        left. Default: 60.
    timing
        Write the gate timing of the first two frames, as .csv or .vcd.
    volts
        Write the source driver's voltage for each code, as CSV.
    report
        Write an HTML report that compares the techniques and draws the signals.
    """
    from backlit.jobs.subframes.job import subframe_tables

    with console.progress("Solving tables") as progress:
        result = subframe_tables(
            panel,
            settings=(subframes or SubframeFlags()).given(),
            angle_deg=angle,
            output=output,
            format=format,
            all_temperatures=all_temperatures,
            timing=timing,
            volts=volts,
            report=report,
            progress=progress,
        )
    (console.print_json if json else _print)(result)


def _print(result: "SubframeTables") -> None:
    print(f"{result.panel}: split {result.split} at {result.temperature_c:g} °C. Largest errors:")
    angle = f"at {result.angle_deg:g}°"
    rows = [
        [
            row.technique.capitalize(),
            row.split,
            str(row.split_pixels),
            f"{row.face_on_error_lstar:.2f}",
            f"{row.off_axis_error_lstar:.1f}",
            f"{row.off_axis_error_percent:.1f}",
        ]
        for row in (*result.techniques, result.washout)
    ]
    header = ["", "Split", "Parts", "L* face on", f"L* {angle}", f"% of white {angle}"]
    console.print_table(rows, header=header)
    print(f"DC over two frames ({result.balance.signs}): {result.balance.dc_volts:.3f} V")
    console.print_written(result.files)
