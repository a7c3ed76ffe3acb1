"""The flags and the summary that `run`, `demo`, `score`, `compare` and `review` share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Group, Parameter

from backlit.cli import console
from backlit.cli.flags import Flags, flags_from

if TYPE_CHECKING:
    from backlit.jobs.run.result import RunResult

_SIMULATION, _FAULTS = (
    "backlit.jobs.common.simulation:Simulation",
    "Faults of the simulated display",
)

Input = Annotated[Path, Parameter(allow_leading_hyphen=True)]
"""`-` is standard input."""
Switch = Annotated[bool, Parameter(group=Group("Leaving outputs out", sort_key=35))]
Methods = Annotated[
    list[str] | None, Parameter(name=["--methods", "--method"], consume_multiple=True)
]


@flags_from(_SIMULATION, _FAULTS)
class SimulationFlags(Flags):
    """`given()` is keywords for the job."""


@flags_from(_SIMULATION, _FAULTS, without=("angle_deg",))
class FaultFlags(Flags):
    """The same, for a job that looks face on."""


@flags_from("backlit.jobs.run.selection:OutputSelection", "More on the outputs")
class OutputFlags(Flags):
    """`given()` is keywords for the job."""


def load_methods(texts: list[str] | None) -> list[str] | None:
    """The methods that `Methods` names, where a `file.py:name` is loaded."""
    from backlit.control.methods import load_method

    names = (part.strip() for text in texts or () for part in text.split(","))
    words = (w for name in names for w in ([name] if ".py" in name.lower() else name.split()))
    return None if texts is None else [load_method(word) for word in list(words) or [""]]


def print_run(result: "RunResult", *, as_json: bool, header: tuple[str, ...] = ()) -> None:
    """A run's figures, and where its files are."""
    from backlit.jobs.common.figures import FIGURES, shown
    from backlit.jobs.run.metrics_file import summary

    if as_json:
        console.print_json(summary(result) | {"files": result.files})
        return
    columns = [{"power_mean_led": FIGURES["power_mean_led"].show(result.power_mean_led)}]
    if result.clip:
        both = (result.clip, *([result.reference.clip()] if result.reference else []))
        columns = [shown(metrics, is_video=result.frames > 1) for metrics in both]
    figures = ((FIGURES[n].label, *(c[n] for c in columns), FIGURES[n].meaning) for n in columns[0])
    console.print_table(figures, header=header)
    if result.techniques:
        from backlit.jobs.run.techniques_table import technique_table

        titles, *rows = technique_table(result.techniques)
        print()
        console.print_table(rows, header=titles)
    if result.files:
        print()
        console.print_written(result.files)
