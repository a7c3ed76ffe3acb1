"""`backlit compare`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from backlit.cli import console
from backlit.cli.control_flags import DimmingFlags
from backlit.cli.display_flags import ActualPanel, LedLagMs
from backlit.cli.read_flags import ReadFlags

Methods = Annotated[
    list[str] | None, Parameter(name=["--methods", "--method"], consume_multiple=True)
]

EXAMPLE = "night.png --panel mini-led --methods optimal,max -o out"


def command(
    inputs: list[Path],
    /,
    *,
    panel: console.PanelName,
    methods: Methods = None,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    no_curves: bool = False,
    json: console.Json = False,
    control: DimmingFlags | None = None,
    actual_panel: ActualPanel = None,
    led_lag_ms: LedLagMs = 0.0,
    reading: ReadFlags | None = None,
) -> None:
    """Run dimming methods side by side.

    Args:
        inputs: Pictures, videos, or folders of numbered frames.
        methods: The methods, such as optimal,lossless,max. By default, all of them.
        output: A folder for report.html, compare.csv and curves.csv.
        no_curves: Run each method with its settings alone, which is several times quicker.
    """
    from backlit.jobs.common.figures import FIGURES, shown
    from backlit.jobs.compare.job import COMPARE_VERSION, compare

    with console.progress("Comparing") as progress:
        found = compare(
            inputs,
            panel=panel,
            methods=methods,
            output=output,
            curves=not no_curves and (json or output is not None),
            settings=(control or DimmingFlags()).settings(any_method=True),
            reading=(reading or ReadFlags()).options(),
            actual_panel=actual_panel,
            led_lag_ms=led_lag_ms,
            progress=progress,
        )
    if json:
        console.print_json({"version": COMPARE_VERSION, **vars(found)})
        return
    ranked = sorted(found.overall, key=lambda trial: trial.metrics.cost)
    moves = any(trial.metrics.flicker for trial in ranked)
    rows = {trial.method: shown(trial.metrics, is_video=moves) for trial in ranked}
    header = ["Method", *(FIGURES[key].label for key in rows[ranked[0].method])]
    console.print_table(
        ([method, *texts.values()] for method, texts in rows.items()), header=header
    )
    if found.files:
        print()
        console.print_written(found.files)
    else:
        print("\nWith -o FOLDER, it also writes pictures, curves and CSV.")
