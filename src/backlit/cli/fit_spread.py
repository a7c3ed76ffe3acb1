"""`backlit fit-spread`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from backlit.cli import console
from backlit.cli.flags import Flags, flags_from
from backlit.cli.readings_flags import SheetFlags

EXAMPLE = "zone.tif --panel mine.toml --report fit.html"


@flags_from("backlit.jobs.fit_spread.result:FitSettings", "The fit")
class FitFlags(Flags):
    """What is known beforehand."""


def command(
    measurement: Path,
    /,
    *,
    panel: str | None = None,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    report: Path | None = None,
    json: console.Json = False,
    known: FitFlags | None = None,
    table: SheetFlags | None = None,
) -> None:
    """Fit a light spread to one lit zone, or to readings of windows.

    Parameters
    ----------
    measurement
        A picture, grid or profile of one lit zone; or a table with the columns x, y, width, height,
        probe_x, probe_y and luminance, as `backlit measure` writes for windows.
    panel
        The preset or panel file that was measured. A picture has to span it from edge to edge.
    output
        A .toml file for the lines to paste into [backlight].
    report
        An HTML file to write, with plots of the fit and its error.
    """
    from backlit.jobs.fit_spread.job import fit_spread

    options = (known or FitFlags()).given() | (table or SheetFlags()).options()
    fit = fit_spread(measurement, panel=panel, output=output, report=report, **options)
    if json:
        console.print_json(fit)
        return
    # The rest is comments, so the whole output can be pasted.
    print(fit.toml)
    for name, value in fit.figures():
        print(f"# {name}: {value}")
    for file in filter(None, (output, report)):
        print(f"# Wrote {file}")
