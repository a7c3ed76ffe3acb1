"""`backlit run`."""

from backlit.cli import console
from backlit.cli.control_flags import ControlFlags
from backlit.cli.display_flags import Input, OutputFlags, SimulationFlags, Switch, print_run
from backlit.cli.read_flags import ReadFlags

EXAMPLE = "film.mp4 --panel mini-led -o out"


def command(
    input: Input,
    /,
    *,
    panel: console.PanelName,
    output: console.Output,
    json: console.Json = False,
    control: ControlFlags | None = None,
    no_report: Switch = False,
    no_metrics: Switch = False,
    no_leds: Switch = False,
    no_lcd: Switch = False,
    no_seen: Switch = False,
    leds_only: Switch = False,
    outputs: OutputFlags | None = None,
    simulation: SimulationFlags | None = None,
    reading: ReadFlags | None = None,
) -> None:
    """Drive a panel with a picture or video, simulate it, and write a report.

    Args:
        input: A picture, a video, a folder of numbered frames, pattern:NAME, or - for a pipe.
        output: The folder for the results.
        no_report: Leave out report.html.
        no_metrics: Leave out metrics.json.
        no_leds: Leave out leds.npy.
        no_lcd: Leave out lcd.png or lcd.mkv.
        no_seen: Leave out seen.png or seen.mp4.
        leds_only: Write only the LEDs' files, and simulate nothing: the quickest run.
    """
    with console.importing():
        from backlit.jobs.run.job import run

    simulated = (simulation or SimulationFlags()).given()
    with console.progress("Running") as progress:
        result = run(
            input,
            panel=panel,
            output=output,
            settings=(control or ControlFlags()).settings(simulated.get("angle_deg")),
            reading=(reading or ReadFlags()).options(),
            report=not (no_report or leds_only),
            metrics=not (no_metrics or leds_only),
            leds=not no_leds,
            lcd=not (no_lcd or leds_only),
            seen=not (no_seen or leds_only),
            progress=progress,
            **simulated,
            **(outputs or OutputFlags()).given(),
        )
    print_run(result, as_json=json)
