"""The one writer for every table: calibration, sub-frames, overdrive and waveforms."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from backlit.base.errors import BacklitError
from backlit.base.schema import suggest
from backlit.formats.output import PathLike
from backlit.formats.tables.csv_out import csv_text
from backlit.formats.tables.lut import curves, firmware, icc
from backlit.formats.tables.lut.table import CalibratedDisplay, Table

__all__ = ["FORMATS", "CalibratedDisplay", "Table", "table_format", "write_table"]


class TableFormat(NamedTuple):
    """One way to store a table."""

    suffixes: tuple[str, ...]
    encode: Callable[[Table], str | bytes]
    curves_only: bool = False
    """It holds one grey curve, or the columns r, g and b, and nothing else."""


def _csv(table: Table) -> str:
    if table.index is None:
        return csv_text(list(table.columns), table.codes.tolist())
    rows = zip(table.row_labels.tolist(), *table.codes.T.tolist(), strict=True)
    return csv_text([table.index, *table.columns], rows)


FORMATS = {
    "csv": TableFormat((".csv",), _csv),
    "cal": TableFormat((".cal",), curves.argyll_cal, curves_only=True),
    "icc": TableFormat((".icc", ".icm"), icc.profile, curves_only=True),
    "cube": TableFormat((".cube",), curves.cube, curves_only=True),
    "cube3d": TableFormat((".3d.cube",), curves.cube_3d, curves_only=True),
    "pacsdisplay": TableFormat((".txt",), curves.pacsdisplay, curves_only=True),
    "c": TableFormat((".h",), firmware.c_header),
    "readmemh": TableFormat((".hex", ".mem", ".memh", ".vmem"), firmware.readmemh),
    "coe": TableFormat((".coe",), firmware.coe),
    "mif": TableFormat((".mif",), firmware.mif),
}


def table_format(path: PathLike, name: str | None = None) -> str:
    """The key in `FORMATS` for a format's name, or else for the path's suffix.

    Call it before long work, so that a wrong name is refused at once.
    """
    by_suffix = {suffix: key for key, kind in FORMATS.items() for suffix in kind.suffixes}
    if name is not None:
        word = name.lower().lstrip(".$")
        if found := word if word in FORMATS else by_suffix.get(f".{word}"):
            return found
        raise BacklitError(f'unknown table format "{name}"; {suggest(name, FORMATS)}')
    for suffixes in (Path(path).suffixes[-2:], Path(path).suffixes[-1:]):
        if found := by_suffix.get("".join(suffixes).lower()):
            return found
    known = ", ".join(kind.suffixes[0] for kind in FORMATS.values())
    raise BacklitError(f"{Path(path).name}: a table's name should end in one of {known}")


def write_table(path: PathLike, table: Table, format: str | None = None) -> None:
    """Write a table at a path that `Outputs.add` gave, in the named format or its suffix's."""
    kind = FORMATS[table_format(path, format)]
    try:
        content = kind.encode(table)
    except BacklitError as error:
        others = ", ".join(k.suffixes[0] for k in FORMATS.values() if not k.curves_only)
        raise BacklitError(f"{Path(path).name}: {error}; use one of {others}") from None
    Path(path).write_bytes(content if isinstance(content, bytes) else content.encode())
