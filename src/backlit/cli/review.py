"""`backlit review`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from backlit.cli import console
from backlit.cli.control_flags import DimmingFlags
from backlit.cli.display_flags import FaultFlags, Methods, load_methods

EXAMPLE = "--panel mini-led --methods optimal,mine.py:dim -o out"


def command(
    *,
    panel: console.PanelName,
    methods: Methods = None,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    tests: Annotated[list[str] | None, Parameter(consume_multiple=True)] = None,
    json: console.Json = False,
    control: DimmingFlags | None = None,
    faults: FaultFlags | None = None,
) -> int:
    """Run the reviewers' tests on dimming methods, and write one page.

    Args:
        methods: The methods, such as optimal,max,mine.py:dim. By default, optimal.
        output: A folder for report.html and review.json.
        tests: Some of peak, eotf, contrast, halo, text, stars, zones, transients, fades, colour,
            black and power. By default, all.
    """
    with console.importing():
        from backlit.jobs.review.job import review
        from backlit.jobs.review.result import SECTIONS, readings_of, summary

    with console.progress("Reviewing") as progress:
        found = review(
            panel=panel,
            methods=load_methods(methods),
            output=output,
            tests=tests,
            settings=(control or DimmingFlags()).settings(any_method=True),
            progress=progress,
            **(faults or FaultFlags()).given(),
        )
    if json:
        console.print_json(summary(found) | {"files": found.files})
        return 1 if found.failures else 0
    sides = [side[m] for m in found.figures for side in (found.figures, found.on_wrong_panel)]
    rows = (
        [reading.label, *(reading.show(side[name]) for side in sides)]
        for test in SECTIONS
        for name, reading in readings_of(found, test).items()
    )
    header = [title for method in found.figures for title in (method, "on a wrong panel")]
    console.print_table(rows, header=["", *header])
    print()
    if found.files:
        console.print_written(found.files)
    else:
        print("With -o FOLDER, it also writes a page with each figure's plot and picture.")
    return 1 if found.failures else 0
