"""`backlit hold`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from backlit.cli import calibration_flags as flags
from backlit.cli.console import Json, print_json, print_table, print_written
from backlit.cli.flags import Flags, flags_from

if TYPE_CHECKING:
    from backlit.calibration.lifetime import Holding


EXAMPLE = "--white-nits 400 -o out"


@flags_from("backlit.calibration.simulated:MonitorModel", "The simulated monitor")
class _Model(Flags): ...


@flags_from(
    flags.TABLE_SETTINGS,
    "The table",
    without=("white_nits", "backlight_nits", "out_bits", "grey_only"),
)
class _Table(Flags): ...


def command(
    *,
    white_nits: float = 400,
    target: flags.TargetName = "gsdf",
    profile: Path | None = None,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    table: _Table | None = None,
    json: Json = False,
    monitor: _Model | None = None,
) -> None:
    """Measure a simulated monitor once, then hold its white for life without the meter.

    Parameters
    ----------
    white_nits
        The white to hold, without room light.
    profile
        A stored profile to work from; nothing is measured.
    output
        A folder for report.html, luminance.csv, table.csv and the measured profile.json.
    """
    from backlit.jobs.calibrate.hold import hold

    result = hold(
        white_nits=white_nits,
        target=target,
        profile=profile,
        monitor=flags.given(monitor),
        output=output,
        **flags.given(table),
    )
    if json:
        print_json(_figures(result))
        return
    print_table(_rows(result))
    if output is None:
        print("Give -o for the plots and the profile.")
        return
    measured = [] if profile else ["profile.json"]
    print_written(output / n for n in ["report.html", "luminance.csv", "table.csv", *measured])


def _figures(result: "Holding") -> dict[str, Any]:
    bulky = ("history", "table", "profile")
    return {name: value for name, value in vars(result).items() if name not in bulky}


def _rows(result: "Holding") -> list[tuple[str, str]]:
    status, lost = result.status, result.out_of_reach_from_hours
    reach = "in reach to the end" if lost is None else f"out of reach from hour {lost:,.0f}"
    return [
        ("Wanted white", f"{result.white_nits:g} cd/m², {reach}"),
        ("Sensor set-point", f"{status.setpoint:.1f}"),
        ("Worst error with the loop", f"{result.held_error_percent:.2f}%"),
        ("Worst error without it", f"{result.unheld_error_percent:.1f}%"),
        (
            f"White after {result.model.life_hours:,.0f} hours",
            f"{status.white_nits:.4g} cd/m² by the sensor, at {status.backlight:.0%} backlight",
        ),
        ("Contrast error then", f"{result.aged.contrast_error_percent:.1f}% at worst"),
    ]
