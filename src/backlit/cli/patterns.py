"""`backlit patterns`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from backlit.base.errors import BacklitError
from backlit.cli import console

EXAMPLE = "--panel mini-led -o patterns"


def command(
    *names: str,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"])] = None,
    panel: console.PanelName = "mini-led",
    list: bool = False,
    json: console.Json = False,
) -> None:
    """Write the reviewers' test patterns at a panel's size.

    Other commands take one as content, without a file: `pattern:stars` or `pattern:window-5-hdr`.
    `backlit measure --patterns` writes the greyscale patterns for medical displays.

    Args:
        names: The patterns to write; by default all, in SDR and in HDR.
        output: The folder for the pictures and clips.
        list: Print each pattern's name and what it shows, and stop.
    """
    from backlit.picture.patterns import PATTERNS

    if list:
        summaries = {name: kind.summary for name, kind in PATTERNS.items()}
        console.print_json(summaries) if json else console.print_table(summaries.items())
        return
    if output is None:
        raise BacklitError("patterns needs -o FOLDER; --list prints their names")
    from backlit.jobs.patterns.job import patterns

    with console.progress("Drawing") as progress:
        files = patterns(output, panel=panel, names=names, progress=progress)
    if json:
        console.print_json({"files": files})
    else:
        print(f"Wrote {len(files)} pattern{'s' * (len(files) > 1)} in {output}")
