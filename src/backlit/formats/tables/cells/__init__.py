"""The steps from a saved table to cells of text and on to numbers; `sheet` joins them."""

from typing import NamedTuple

from backlit.base.errors import BacklitError
from backlit.base.limits import MAX_READINGS

MAX_ROWS = MAX_READINGS + 1000
"""Lines in a table: its readings, and room for titles and comments."""
MAX_CELLS = 2**23
"""Cells in a table, in any number of columns."""


class Row(NamedTuple):
    """One line of a file, or one row of a worksheet."""

    line: int
    cells: list[str]
    is_comment: bool = False


def check_size(rows: int, cells: int) -> None:
    """Refuse a table that is past the limits."""
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise BacklitError(f"is past the limit of {MAX_READINGS:,} rows and {MAX_CELLS:,} cells")
