"""`backlit run`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Group, Parameter

from backlit.cli import console
from backlit.cli.control_flags import ControlFlags
from backlit.cli.display_flags import ActualPanel, Angle, LedLagMs, print_run
from backlit.cli.read_flags import ReadFlags

Switch = Annotated[bool, Parameter(group=Group("Leaving outputs out", sort_key=35))]

EXAMPLE = "film.mp4 --panel mini-led -o out"


def command(
    input: Path,
    /,
    *,
    panel: console.PanelName,
    output: console.Output,
    json: console.Json = False,
    angle: Angle = 0.0,
    control: ControlFlags | None = None,
    no_report: Switch = False,
    no_metrics: Switch = False,
    no_leds: Switch = False,
    no_lcd: Switch = False,
    no_seen: Switch = False,
    leds_only: Switch = False,
    actual_panel: ActualPanel = None,
    led_lag_ms: LedLagMs = 0.0,
    reading: ReadFlags | None = None,
) -> None:
    """Drive a panel with a picture or video, simulate it, and write a report.

    Args:
        input: A picture, a video, or a folder of numbered frames.
        output: The folder for the results.
        no_report: Leave out report.html.
        no_metrics: Leave out metrics.json.
        no_leds: Leave out leds.npy.
        no_lcd: Leave out lcd.png or lcd.mkv.
        no_seen: Leave out seen.png or seen.mp4.
        leds_only: Write leds.npy alone, and simulate nothing: the quickest run.
    """
    from backlit.jobs.run.job import run

    with console.progress("Running") as progress:
        result = run(
            input,
            panel=panel,
            output=output,
            settings=(control or ControlFlags()).settings(angle),
            reading=(reading or ReadFlags()).options(),
            actual_panel=actual_panel,
            led_lag_ms=led_lag_ms,
            angle_deg=angle,
            report=not (no_report or leds_only),
            metrics=not (no_metrics or leds_only),
            leds=not no_leds,
            lcd=not (no_lcd or leds_only),
            seen=not (no_seen or leds_only),
            progress=progress,
        )
    print_run(result, as_json=json)
