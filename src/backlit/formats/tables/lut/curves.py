"""Tables that a graphics card or a grading tool loads: one curve for each of red, green, blue."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.formats.plain_names import comment
from backlit.formats.tables.lut.table import Table
from backlit.picture.primaries import conversion

MAX_ENTRIES = 65_536
"""Rows of a table for a graphics card or a grading tool."""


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
    return _cube_text(table, f"LUT_1D_SIZE {len(curves)}", curves)


def cube_3d(table: Table) -> str:
    """A three-dimensional table of the same specification, with red changing fastest.

    Colours are taken from the signal's primaries to the display's, and then through the curves.
    """
    curves, display = rgb_curves(table, "a .cube file"), table.display
    steps = np.linspace(0, 1, display.cube_points)
    signal = np.stack(np.meshgrid(steps, steps, steps, indexing="ij")[::-1], -1).reshape(-1, 3)
    if not isinstance(display.primaries, str):
        tone = np.asarray(display.tone, dtype=np.float64)
        tone = np.linspace(0, 1, 1024) ** tone if tone.ndim == 0 else tone - tone[0]
        levels = np.linspace(0, 1, len(tone))
        matrix = conversion(display.signal_primaries, display.primaries)
        light = np.interp(signal, levels, tone) @ matrix.T
        grey = np.ptp(signal, axis=1, keepdims=True) == 0
        # Of levels with the same light, the lowest is the one that leaves a pure colour pure.
        tone, first = np.unique(tone, return_index=True)
        signal = np.where(grey, signal, np.interp(light, tone, levels[first]))
    inputs = np.linspace(0, 1, len(curves))
    rows = [np.interp(column, inputs, c) for column, c in zip(signal.T, curves.T, strict=True)]
    return _cube_text(table, f"LUT_3D_SIZE {len(steps)}", np.column_stack(rows))


def _cube_text(table: Table, size: str, rows: Floats) -> str:
    remarks = "".join(f"# {comment(remark)}\n" for remark in table.remarks)
    title = comment(table.title or table.name)
    return f'TITLE "{title}"\n{remarks}{size}\n{_decimals(rows)}'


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
