"""`backlit fit-spread`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from backlit.cli import console
from backlit.cli.readings_flags import SheetFlags

EXAMPLE = "zone.tif --panel mine.toml --report fit.html"


def command(
    measurement: Path,
    /,
    *,
    pitch: float | None = None,
    pitch_down: float | None = None,
    panel: str | None = None,
    black: float | None = None,
    gaussians: int | None = None,
    transfer: str | None = None,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    report: Path | None = None,
    json: console.Json = False,
    table: SheetFlags | None = None,
) -> None:
    """Fit a light spread to a picture or table of one lit zone.

    Parameters
    ----------
    measurement
        A camera's picture, a grid of readings, or a profile through the zone's centre.
    pitch
        A zone's width, in the picture's pixels or the unit of the table's positions.
    pitch_down
        A zone's height, if it is not square.
    panel
        In place of --pitch: the preset or panel file that the measurement spans edge to edge.
    black
        What is recorded with no light (for a picture, linear and 0 to 1). By default it is fitted.
    gaussians
        How many to fit, 1 to 5. By default, as many as the measurement supports.
    transfer
        The picture's curve, such as linear or srgb, in place of its tag.
    output
        A .toml file for the spread line alone.
    report
        An HTML file to write, with plots of the fit and its error.
    """
    from backlit.jobs.fit_spread.job import fit_spread

    fit = fit_spread(
        measurement,
        pitch=pitch,
        pitch_down=pitch_down,
        panel=panel,
        black=black,
        gaussians=gaussians,
        transfer=transfer,
        output=output,
        report=report,
        **(table or SheetFlags()).options(),
    )
    if json:
        console.print_json(fit)
        return
    # Everything after the first line is a comment, so the whole output can be pasted.
    print(fit.toml)
    for name, value in fit.figures():
        print(f"# {name}: {value}")
    for file in filter(None, (output, report)):
        print(f"# Wrote {file}")
