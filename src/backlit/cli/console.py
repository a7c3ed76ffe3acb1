"""What commands print: figures as text or JSON on stdout, progress on stderr."""

import gc
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

Json = Annotated[bool, Parameter(name="--json", help="Print the figures as JSON.")]
Output = Annotated[Path, Parameter(name=["--output", "-o"])]
PanelName = Annotated[
    str, Parameter(name="--panel", help="A preset (see `backlit panels`) or a panel file.")
]


@contextmanager
def importing() -> Iterator[None]:
    """For a command's imports, less two things that take 0.4 s: looking for garbage, which they
    do not make, and reading the docstrings of settings, which only help and the manual need."""
    is_first = gc.isenabled() and "numba" not in sys.modules
    if is_first:
        gc.disable()
        from backlit.base.schema import Frozen

        Frozen.model_config["use_attribute_docstrings"] = False
    try:
        yield
    finally:
        if is_first:
            gc.freeze()
            gc.enable()


def print_json(figures: Any) -> None:
    """Print figures as strict JSON."""
    from backlit.formats.json_text import to_json

    print(to_json(figures))


def print_table(rows: Iterable[Sequence[str]], *, header: Sequence[str] = ()) -> None:
    """Print aligned columns. Cells are plain text, never markup."""
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=None, show_header=bool(header), pad_edge=False)
    for title in header:
        table.add_column(Text(title), overflow="fold")
    for row in rows:
        table.add_row(*map(Text, row))
    console = Console()
    if console.is_terminal:
        console.print(table)
        return
    for line in Console(width=200).render_lines(table, pad=False):
        print("".join(piece.text for piece in line).rstrip())


def print_written(files: Iterable[Path | str | None]) -> None:
    """Say which files a command wrote, and where its report is."""
    paths = [Path(file) for file in files if file is not None]
    if len(paths) > 1 and len({path.parent for path in paths}) == 1 and paths[0].parent != Path():
        print(f"Wrote {', '.join(path.name for path in paths)} in {paths[0].parent}")
    elif paths:
        print(f"Wrote {', '.join(map(str, paths))}")
    for path in paths:
        if path.suffix.lower() == ".html":
            print(f"Report: {path.resolve()}")


@contextmanager
def progress(label: str) -> Iterator[Callable[[int, int | None], None]]:
    """A progress bar, on a terminal only; yields `update(done, total)`."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
