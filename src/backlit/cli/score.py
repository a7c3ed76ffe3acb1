"""`backlit score`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from backlit.cli import console
from backlit.cli.control_flags import DimmingFlags
from backlit.cli.display_flags import Input, OutputFlags, SimulationFlags, Switch, print_run
from backlit.cli.flags import Flags, flags_from
from backlit.cli.read_flags import ReadFlags

EXAMPLE = "clip.mp4 --panel mini-led --leds levels.mat -o out"


@flags_from("backlit.jobs.score.dumps:DumpOptions", "Reading the dumps")
class DumpFlags(Flags):
    """What overrides a guess about a dump."""


def command(
    input: Input,
    /,
    *,
    panel: console.PanelName,
    leds: Path,
    lcd: Path | None = None,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    beside: str = "optimal",
    json: console.Json = False,
    dumps: DumpFlags | None = None,
    no_report: Switch = False,
    no_lcd: Switch = False,
    no_seen: Switch = False,
    outputs: OutputFlags | None = None,
    control: DimmingFlags | None = None,
    simulation: SimulationFlags | None = None,
    reading: ReadFlags | None = None,
) -> None:
    """Judge LED levels, with or without LCD codes, that were computed elsewhere.

    Args:
        input: The picture, video or pattern:NAME that they are meant to show.
        leds: Each frame's LED codes, or levels from 0 to 1: .npy, .mat, CSV or $readmemh.
        lcd: Each frame's LCD codes, likewise. By default they are computed for those LEDs.
        output: A folder for the same results as `run` writes.
        beside: The method to compare with.
        no_report: Leave out report.html.
        no_lcd: Leave out lcd.png or lcd.mkv.
        no_seen: Leave out seen.png or seen.mp4.
    """
    from backlit.control.methods import load_method

    with console.importing():
        from backlit.jobs.score.dumps import DumpOptions
        from backlit.jobs.score.job import score_signals

    with console.progress("Scoring") as progress:
        result = score_signals(
            input,
            panel=panel,
            leds=leds,
            lcd=lcd,
            output=output,
            beside=(method := load_method(beside)),
            settings=(control or DimmingFlags()).settings(any_method=True),
            reading=(reading or ReadFlags()).options(),
            dumps=DumpOptions.parse((dumps or DumpFlags()).given()),
            progress=progress,
            report=not no_report,
            write_lcd=not no_lcd,
            seen=not no_seen,
            **(simulation or SimulationFlags()).given(),
            **(outputs or OutputFlags()).given(),
        )
    print_run(result, as_json=json, header=("", leds.name, method, ""))
