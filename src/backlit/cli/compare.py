"""`backlit compare`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from backlit.cli import console
from backlit.cli.control_flags import DimmingFlags
from backlit.cli.display_flags import FaultFlags, Methods, load_methods
from backlit.cli.read_flags import ReadFlags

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
    faults: FaultFlags | None = None,
    reading: ReadFlags | None = None,
) -> int:
    """Run dimming methods side by side.

    Args:
        inputs: Pictures, videos, folders of numbered frames, or pattern:NAME.
        methods: The methods, such as optimal,max,mine.py:dim. By default, all that are built in.
        output: A folder for report.html, compare.csv and curves.csv.
        no_curves: Run each method with its settings alone, which is several times quicker.
    """
    with console.importing():
        from backlit.jobs.common.figures import FIGURES, in_two_tables, shown
        from backlit.jobs.compare.job import COMPARE_VERSION, compare
    from backlit.simulator.metrics import known

    with console.progress("Comparing") as progress:
        found = compare(
            inputs,
            panel=panel,
            methods=load_methods(methods),
            output=output,
            curves=not no_curves and (json or output is not None),
            settings=(control or DimmingFlags()).settings(any_method=True),
            reading=(reading or ReadFlags()).options(),
            progress=progress,
            **(faults or FaultFlags()).given(),
        )
    if json:
        tables = {
            key: [vars(trial) | {"metrics": known(trial.metrics)} for trial in getattr(found, key)]
            for key in ("overall", "trials", "curves")
        }
        console.print_json({"version": COMPARE_VERSION, **vars(found), **tables})
        return 1 if found.failures else 0
    ranked = sorted(found.overall, key=lambda trial: trial.metrics.cost)
    moves = any(trial.metrics.flicker for trial in ranked)
    rows = {trial.method: shown(trial.metrics, is_video=moves) for trial in ranked}
    for keys in in_two_tables(rows[ranked[0].method]):
        table = ([method, *(texts[key] for key in keys)] for method, texts in rows.items())
        console.print_table(table, header=["Method", *(FIGURES[key].label for key in keys)])
        print()
    if found.files:
        console.print_written(found.files)
    else:
        print("With -o FOLDER, it also writes pictures, curves and CSV.")
    return 1 if found.failures else 0
