"""What `measure`, `calibrate`, `check` and `hold` share on the command line."""

from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from backlit.cli.flags import Flags

TABLE_SETTINGS = "backlit.calibration.table:TableSettings"
DETAILS = "backlit.jobs.calibrate.check:ReportDetails"
TargetName = Annotated[
    str,
    Parameter(
        name="--target",
        help="gsdf, a gamma such as 2.2, srgb, bt1886, lstar, pq, or a file of your own curve.",
    ),
]
LimitsName = Annotated[
    str,
    Parameter(
        help="curve (contrast within ±10%, and nothing else), acr-diagnostic, acr-mammography, "
        "acr-other, tg18-primary, tg18-secondary, tg270-diagnostic, tg270-mammography, "
        "tg270-clinical, din-mammography, din-radiography, din-fluoroscopy, din-ct, or a TOML file."
    ),
]
Report = Annotated[Path | None, Parameter(help="Write a printable HTML report.")]


def given(*groups: Flags | None) -> dict[str, Any]:
    """The flags that the user gave, as keywords for the library."""
    return {key: value for group in groups if group for key, value in group.given().items()}


def flattened(result: Any, inner: str) -> dict[str, Any]:
    """A result's fields, with those of its field `inner` at the top level too."""
    fields = dict(vars(result))
    return {**vars(fields.pop(inner)), **fields}
