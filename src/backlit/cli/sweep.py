"""`backlit sweep`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

from backlit.base.errors import BacklitError
from backlit.cli import console

if TYPE_CHECKING:
    from backlit.jobs.sweep.job import SweepResult

_MOST_ROWS = 20
_EXAMPLE = """\
# A study for `backlit sweep`. Paths are relative to this file.
version = 1
name = "My study"
content = ["demo"]       # the generated scene; or pictures, videos, "night/*.png", "pattern:stars"
panel = "mini-led"       # a preset or a panel file
quality = "psnr_pq_db"   # weighed against power; or halo_nits, delta_e_itp, contrast, ...

[reading]                # optional: the reading flags of `backlit run`, for all the content
frames = 2

[settings]               # optional: the controller's settings, for all the designs
method = "optimal"

[sweep]                  # any key of a panel or settings file; every combination is run
# Keys that move together share a list of tables.
backlight = [{ columns = 16, rows = 9 }, { columns = 32, rows = 18 }, { columns = 64, rows = 36 }]
lcd.contrast = [1000, 5000]
power_weight = [3e-5, 3e-3]
peak_nits = 600          # a lone value holds for all the designs
# panel = ["mini-led", "edge-lit"]
# pairs = [{ method = "optimal" }, { method = "max", gain = 2, backlight.bits = 8 }]

[goal]                   # optional: the report finds the first step of the first list that meets it
halo_nits = 0.01         # at most
psnr_pq_db = 35          # at least
"""
_STUDY = """The study file, such as:

```toml
content = ["demo", "night/*.png"]
panel = "mini-led"
[sweep]
lcd.contrast = [1000, 5000]
method = ["optimal", "max"]
backlight = [{ columns = 16, rows = 9 }, { columns = 32, rows = 18 }]
```"""
_OUTPUT = (
    "A folder for report.html, sweep.csv and designs.csv. Results are saved there as they finish, "
    "and a second run skips them. If a design fails, the rest go on, and the exit status is 1."
)
_SCHEDULER = (
    "A Dask scheduler to use instead, such as tcp://host:8786. It and its workers need the same "
    "version of backlit, and the workers need the content at the same paths."
)

EXAMPLE = "study.toml -o out"


def command(
    study: Annotated[Path | None, Parameter(help=_STUDY)] = None,
    /,
    *,
    output: Annotated[Path | None, Parameter(name=["--output", "-o"], help=_OUTPUT)] = None,
    workers: int | None = None,
    scheduler: Annotated[str | None, Parameter(help=_SCHEDULER)] = None,
    example: bool = False,
    json: console.Json = False,
) -> int:
    """Run a grid of designs from a study file.

    Args:
        workers: How many local processes to use. By default, one for each core.
        example: Print a commented study file, and stop.
    """
    if example:
        print(_EXAMPLE, end="")
        return 0
    if study is None or output is None:
        raise BacklitError("sweep needs a study file and -o FOLDER; --example prints a study file")
    from backlit.formats.json_text import plain
    from backlit.jobs.sweep.job import SWEEP_VERSION, sweep

    with console.progress("Sweeping") as progress:
        found = sweep(study, output=output, workers=workers, scheduler=scheduler, progress=progress)
    if json:
        console.print_json({"version": SWEEP_VERSION, **plain(found)})
    else:
        _print(found)
    return 1 if found.failed else 0


def _print(found: "SweepResult") -> None:
    from backlit.jobs.sweep.report import design_table, front

    print(
        f"Designs: {len(found.designs):,}. Results: {found.computed:,} computed, "
        f"{found.reused:,} reused, {found.failed:,} failed."
    )
    if best := front(found.designs):
        print(f"\nThe Pareto front of power and {found.quality}:")
        header, rows = design_table(best[:_MOST_ROWS], found.quality, brief=True)
        console.print_table(rows, header=header)
        if len(best) > _MOST_ROWS:
            print(f"and {len(best) - _MOST_ROWS:,} more")
    print(f"\nReport: {found.files[0].resolve()}")
