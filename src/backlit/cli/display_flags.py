"""The flags and the summary that `run`, `demo` and `compare` share."""

from typing import TYPE_CHECKING, Annotated

from cyclopts import Group, Parameter

from backlit.cli import console

if TYPE_CHECKING:
    from backlit.jobs.run.job import RunResult

Angle = Annotated[
    float,
    Parameter(name="--angle", help="See and judge the picture from this many degrees to the side."),
]
_FAULTS = Group("Faults of the simulated display", sort_key=80)
ActualPanel = Annotated[
    str | None,
    Parameter(
        name="--actual-panel",
        group=_FAULTS,
        help="The panel to simulate, where it differs from the one that the controller knows.",
    ),
]
LedLagMs = Annotated[
    float,
    Parameter(
        name="--led-lag-ms",
        group=_FAULTS,
        help="How long after the LCD the LEDs change; it need not be whole frames.",
    ),
]


def print_run(result: "RunResult", *, as_json: bool) -> None:
    """A run's figures, and where its files are."""
    from backlit.jobs.common.figures import FIGURES, shown
    from backlit.jobs.run.metrics_file import METRICS_VERSION

    power = {"power_mean_led": result.power_mean_led}
    if as_json:
        figures = {"version": METRICS_VERSION, "frames": result.frames}
        found = {"clip": result.clip or power, "notes": result.notes}
        more = {"techniques": result.techniques} if result.techniques else {}
        console.print_json({**figures, **found, **more, "files": result.files})
        return
    texts = {name: FIGURES[name].show(value) for name, value in power.items()}
    if result.clip:
        texts = shown(result.clip, is_video=result.frames > 1)
    console.print_table((FIGURES[n].label, text, FIGURES[n].meaning) for n, text in texts.items())
    if result.techniques:
        from backlit.jobs.run.techniques_table import technique_table

        header, *rows = technique_table(result.techniques)
        print()
        console.print_table(rows, header=header)
    print()
    console.print_written(result.files)
