"""The files of `backlit subframes`: tables of codes, gate timing and source voltages."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.control.subframes.overdrive import node_codes
from backlit.control.subframes.tables import TableSet
from backlit.control.subframes.timing import GateTiming
from backlit.formats.output import Outputs
from backlit.formats.signal.vcd import write_vcd
from backlit.formats.tables.csv_out import write_csv
from backlit.formats.tables.lut import FORMATS, Table, table_format, write_table
from backlit.panel.crystal.levels import GREEN
from backlit.panel.model import Panel


def beside(path: Path, word: str) -> Path:
    """`tables-word.csv` for `tables.csv`."""
    return path.with_stem(f"{path.stem}-{word}") if word else path


def write_set(
    files: Outputs, path: Path, form: str | None, panel: Panel, tables: TableSet, overdrive: bool
) -> list[Path]:
    """Write one set of tables at `path` and beside it, and return the names.

    Where the channels differ, green is at `path`. A format that holds one curve has the first
    sub-frame there, and the overdrive table goes beside it as CSV.
    """
    form = table_format(path, form)
    one_curve = FORMATS[form].curves_only
    written = []
    for name, channel in _channels(path, tables):
        columns = {f"sub{i}": codes for i, codes in enumerate(tables.by_level[channel].T, 1)}
        groups = [{key: codes} for key, codes in columns.items()] if one_curve else [columns]
        for place, group in enumerate(groups):
            written.append(beside(name, f"sub{place + 1}" if place else ""))
            write_table(files.add(written[-1]), _table("subframes", group, panel, tables), form)
        if overdrive:
            written.append(beside(name.with_suffix(".csv") if one_curve else name, "overdrive"))
            table = _overdrive_table(tables.overdriven()[channel], panel, tables)
            write_table(files.add(written[-1]), table, "csv" if one_curve else form)
    return written


def file_notes(form: str, tables: TableSet) -> tuple[Note, ...]:
    """What the file with the given name holds, where that is not the whole set."""
    notes = []
    if FORMATS[form].curves_only and len(tables.scheme.shares) > 1:
        notes.append(f"A {form} file holds one curve: it has sub1, and the others are beside it.")
    if tables.channels_differ:
        notes.append("The channels differ: the table is green's, and the others are beside it.")
    return tuple(map(Note, notes))


def _channels(path: Path, tables: TableSet) -> Iterator[tuple[Path, int]]:
    yield path, GREEN
    if tables.channels_differ:
        yield from ((beside(path, "red"), 0), (beside(path, "blue"), 2))


def _title(panel: Panel, tables: TableSet) -> str:
    crystal = "instant crystal" if panel.crystal.instant else f"{tables.temperature_c:g} C"
    return f"{panel.name}, split {tables.scheme.split}, {crystal}"


def _table(name: str, columns: dict[str, Codes], panel: Panel, tables: TableSet) -> Table:
    title = f"Sub-frame codes ({', '.join(columns)}): {_title(panel, tables)}"
    return Table(name, columns, panel.lcd.bits, title=title, remarks=tables.notes())


def _overdrive_table(codes: Codes, panel: Panel, tables: TableSet) -> Table:
    nodes = node_codes(panel.lcd.max_code)
    columns = {
        f"sub{place + 1}_to_{node}": codes[:, to, place]
        for place in range(codes.shape[-1])
        for to, node in enumerate(nodes)
    }
    title = f"Overdriven codes, from one held code to another: {_title(panel, tables)}"
    return Table(
        "overdrive", columns, panel.lcd.bits, title=title, index="from", index_values=nodes
    )


def write_timing(path: Path, timing: GateTiming) -> None:
    """Write each slot as a row of CSV, or as VCD for a name that ends in .vcd."""
    names = ["time_us", "frame", "subframe", "line", "dummy"]
    columns = [timing.time_us.round(4), timing.frame, timing.subframe, timing.line]
    rows = zip(*(c.tolist() for c in columns), (timing.line == 0).astype(int).tolist(), strict=True)
    if path.suffix.lower() == ".csv":
        return write_csv(path, names, rows)
    if path.suffix.lower() != ".vcd":
        raise BacklitError(f"{path.name}: gate timing is written as .csv or .vcd")
    widths = {"frame": 2, "subframe": 5, "line": 16, "dummy": 1}
    end = round(1000 * timing.slot_us * len(timing.line))
    with write_vcd(path, widths, scope="gates", title="Gate timing", end=end) as change:
        for time_us, *values in rows:
            for name, value in zip(widths, values, strict=True):
                change(round(1000 * time_us), name, value)


def write_volts(path: Path, volts: Floats) -> None:
    """Write the source driver's voltage for each code, from an array (3, codes)."""
    rows = ([code, *row] for code, row in enumerate(np.round(volts.T, 5).tolist()))
    write_csv(path, ["code", "r_volts", "g_volts", "b_volts"], rows)
