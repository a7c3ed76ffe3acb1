"""`backlit hold`."""

import time
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from backlit.base.errors import BacklitError
from backlit.cli import calibration_flags as flags
from backlit.cli.console import Json, print_json, print_table, print_written, progress
from backlit.cli.flags import Flags, flags_from

if TYPE_CHECKING:
    from backlit.calibration.holding import HoldStatus
    from backlit.calibration.lifetime import Holding


EXAMPLE = "--white-nits 400 -o out"


@flags_from("backlit.calibration.simulated:MonitorModel", "The simulated monitor")
class _SimulatedFlags(Flags): ...


@flags_from(
    flags.TABLE_SETTINGS,
    "The table",
    without=("white_nits", "backlight_nits", "out_bits", "grey_only"),
)
class _HeldTableFlags(Flags): ...


@flags_from("backlit.jobs.calibrate.hold_monitor:HoldSettings", "A real monitor")
class _RealFlags(Flags): ...


def command(
    *,
    white_nits: float = 400,
    target: flags.TargetName = "gsdf",
    profile: Path | None = None,
    meter: str | None = None,
    real: _RealFlags | None = None,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    table: _HeldTableFlags | None = None,
    json: Json = False,
    monitor: _SimulatedFlags | None = None,
) -> None:
    """Hold a white: on a simulated monitor for its whole life, or on a real one through ddcutil.

    Parameters
    ----------
    white_nits
        The white to hold, without room light.
    profile
        A stored profile to work from; for a real monitor, a file of readings will do.
    meter
        Hold a real monitor with this meter, as `measure` takes it.
    output
        A folder for the table, the log, the measured profile and a simulation's report.
    """
    if meter or flags.given(real):
        if flags.given(monitor):
            name = min(flags.given(monitor)).replace("_", "-")
            raise BacklitError(f"--{name} is for the simulated monitor, and not for a real one")
        keywords = {"meter": meter, "profile": profile, "output": output, "target": target}
        _hold_real(json, white_nits=white_nits, **keywords, **flags.given(real, table))
        return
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


def _hold_real(json: bool, **keywords: Any) -> None:
    from backlit.jobs.calibrate.hold_monitor import hold_monitor
    from backlit.jobs.measure.meters import TYPED

    shown: list[int] = []
    bar = ExitStack()

    def watch(status: "HoldStatus", brightness: int) -> None:
        """A line whenever the brightness has changed."""
        bar.close()
        if [brightness] != shown[-1:] and not json:
            shown.append(brightness)
            line = f"{time.strftime('%X')}  brightness {brightness}: {status.white_nits:.4g} cd/m²"
            print(line, flush=True)

    with bar:
        quiet = keywords["meter"] in (None, *TYPED)
        update = None if quiet else bar.enter_context(progress("Measuring"))
        result = hold_monitor(watch=watch, progress=update, **keywords)
    if json:
        print_json(_figures(result))
        return
    status = result.status
    reach = "" if status.in_reach else f", as {result.white_nits:g} is out of reach"
    print_table(
        [
            ("White", f"{status.white_nits:.4g} cd/m² by the sensor{reach}"),
            ("Brightness", f"{result.brightness} of {result.maximum}"),
            ("The table passes", f"{status.table_share:.1%} of full white"),
        ]
    )
    print_written(result.files)


def _figures(result: object) -> dict[str, Any]:
    bulky = ("history", "table", "profile")
    return {name: value for name, value in vars(result).items() if name not in bulky}


def _rows(result: "Holding") -> list[tuple[str, str]]:
    status, lost = result.status, result.out_of_reach_from_hours
    reach = "in reach to the end" if lost is None else f"out of reach from hour {lost:,.0f}"
    return [
        ("White to hold", f"{result.white_nits:g} cd/m², {reach}"),
        ("Sensor set-point", f"{status.setpoint:.1f}"),
        ("Worst error with the loop", f"{result.held_error_percent:.2f}%"),
        ("Worst error without it", f"{result.unheld_error_percent:.1f}%"),
        (
            f"White after {result.model.life_hours:,.0f} hours",
            f"{status.white_nits:.4g} cd/m² by the sensor, at {status.backlight:.0%} backlight",
        ),
        ("Backlight moved", f"{result.backlight_changes} times"),
        ("Drift of white, Δu′v′", f"{result.colour_drift:.4f} at most"),
        ("Contrast error then", f"{result.aged.contrast_error_percent:.1f}% at worst"),
    ]
