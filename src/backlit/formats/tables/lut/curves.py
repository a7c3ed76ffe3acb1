"""Tables that a graphics card or a grading tool loads: one curve for each of red, green, blue."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.formats.plain_names import comment
from backlit.formats.tables.lut.table import Table

MAX_ENTRIES = 65_536


def rgb_curves(table: Table, kind: str) -> Floats:
    """Outputs from 0 to 1 at evenly spaced inputs, shape (rows, 3); `kind` names the format."""
    headings = [heading.lower() for heading in table.columns]
    if len(headings) > 1 and headings not in (["r", "g", "b"], ["red", "green", "blue"]):
        shown = ", ".join(headings[:4]) + (", …" if len(headings) > 4 else "")
        raise BacklitError(f"{kind} holds one curve, or r, g and b, but not the columns {shown}")
    rows = len(table.codes)
    if not 2 <= rows <= MAX_ENTRIES:
        raise BacklitError(f"{kind} holds 2 to {MAX_ENTRIES:,} rows, not {rows:,}")
    steps = np.diff(table.row_labels)
    if not np.allclose(steps, steps[0]):
        raise BacklitError(f"{kind} holds only evenly spaced levels")
    return np.broadcast_to(table.codes / table.max_code, (rows, 3))


def argyll_cal(table: Table) -> str:
    """An ArgyllCMS calibration file, for `dispwin` and `applycal`."""
    curves = rgb_curves(table, "an ArgyllCMS .cal file")
    rows = np.column_stack([np.linspace(0, 1, len(curves)), curves])
    title = comment(table.title or table.name).replace("#", "_")
    return (
        f'CAL    \n\nDESCRIPTOR "{title}"\nORIGINATOR "backlit"\n'
        'KEYWORD "DEVICE_CLASS"\nDEVICE_CLASS "DISPLAY"\nKEYWORD "COLOR_REP"\nCOLOR_REP "RGB"\n\n'
        'KEYWORD "RGB_I"\nNUMBER_OF_FIELDS 4\n'
        "BEGIN_DATA_FORMAT\nRGB_I RGB_R RGB_G RGB_B\nEND_DATA_FORMAT\n\n"
        f"NUMBER_OF_SETS {len(rows)}\nBEGIN_DATA\n{_decimals(rows)}END_DATA\n"
    )


def cube(table: Table) -> str:
    """A one-dimensional table of the Cube LUT Specification 1.0."""
    curves = rgb_curves(table, "a .cube file")
    remarks = "".join(f"# {comment(remark)}\n" for remark in table.remarks)
    title = comment(table.title or table.name)
    return f'TITLE "{title}"\n{remarks}LUT_1D_SIZE {len(curves)}\n{_decimals(curves)}'


def pacsdisplay(table: Table) -> str:
    """The table of pacsDisplay's loadLUT: five lines of heading, then rows counted from 1."""
    curves = rgb_curves(table, "a pacsDisplay table")
    if (len(curves), table.bits) != (256, 8):
        raise BacklitError(
            f"a pacsDisplay table holds 256 rows of 8 bits, not {len(curves)} of {table.bits}"
        )
    heading = [
        "Made by backlit, in the layout of LutGenerate",
        f" Display ID: {comment(table.title or table.name)}",
        comment(", ".join(table.remarks[:1])),
        comment(", ".join(table.remarks[1:])),
        "DV    R    G    B",
    ]
    codes = np.rint(curves * 255).astype(int).tolist()
    rows = [f"{n}:  {r:03d}  {g:03d}  {b:03d}\n" for n, (r, g, b) in enumerate(codes, 1)]
    return "".join([f"# {line}".rstrip() + "\n" for line in heading] + rows)


def _decimals(rows: Floats) -> str:
    return "".join(" ".join(f"{value:.8f}" for value in row) + "\n" for row in rows.tolist())
