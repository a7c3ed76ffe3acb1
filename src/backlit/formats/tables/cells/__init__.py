"""The steps from a saved table to cells of text and on to numbers; `formats.sheet` joins them."""

from typing import NamedTuple

from backlit.base.errors import BacklitError
from backlit.base.limits import MAX_READINGS

MAX_ROWS = MAX_READINGS + 1000
MAX_CELLS = 2**23


class Row(NamedTuple):
    """One line of a file, or one row of a worksheet."""

    line: int
    cells: list[str]
    is_comment: bool = False


def check_size(rows: int, cells: int) -> None:
    """Refuse a table that is past the limits."""
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise BacklitError(f"is past the limit of {MAX_READINGS:,} rows and {MAX_CELLS:,} cells")
