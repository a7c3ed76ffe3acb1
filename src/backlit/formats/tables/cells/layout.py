"""Where the table lies among the rows: title, headings, body and footer."""

import re
from collections import Counter
from typing import NamedTuple

from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.formats.tables.cells import Row, check_size
from backlit.formats.tables.cells.numbers import is_gap, split_unit, to_float

_SAMPLE_ROWS = 500
"""Rows, spread over the file, that say which columns hold numbers."""
_BROKEN_NUMBER = re.compile(
    r"[-+<>~]? ?(?:[\d.,]{1,20}[^\d\s]{0,2}[\d.,]{0,20}|[Ol][.,]\d+|inf(?:inity)?)"
    r"|[a-z]{1,8}\.? \d+[.,]\d+|#[¡¿]?[A-ZА-Я/0]+[!?]|###+"
)
_METER_FAULT = re.compile(r"(?i)err(?:or)?|(?:over|under)(?: ?(?:flow|range|load))?|o\.?l\.?")


class TableLayout(NamedTuple):
    """The parts of a table."""

    above: list[Row]
    headings: list[str]
    body: list[Row]
    numeric: list[int]
    """The places of the columns that hold numbers."""
    notes: list[Note]


def cell_at(row: Row, place: int) -> str:
    """A row's cell; rows may stop short."""
    return row.cells[place] if place < len(row.cells) else ""


def find_layout(all_rows: list[Row], spaced: bool) -> TableLayout:
    """Find the body by its numbers. `spaced` says that spaces parted the cells."""
    rows = [row for row in all_rows if any(row.cells) and not row.is_comment]
    numeric = _numeric_columns(rows)
    check_size(len(rows), len(rows) * len(numeric))
    is_data = [_is_data(row, numeric) for row in rows]
    if not any(is_data):
        raise BacklitError("holds no table of numbers")
    first = _first_of_body(rows, is_data, numeric)
    last = len(rows) - is_data[::-1].index(True)
    above = [row for row in all_rows if row.line < rows[first].line and any(row.cells)]
    headings = _take_headings(above, rows[first], numeric, spaced)
    body = []
    for row, fits in zip(rows[first:last], is_data[first:last], strict=True):
        if fits or not _texts(row, numeric):
            body.append(row)
        elif not (first and row.cells == rows[first - 1].cells):
            raise _not_a_number(row, numeric)
    notes = _skip_footer(rows[last:], numeric)
    for place, cell in enumerate(body[0].cells[:1000]):
        if place not in numeric and re.fullmatch(r"[-+]?\d+[.,]\d+[^:./-]*", cell):
            notes.append(Note(f"Column {place + 1} was taken as text, as in {cell[:40]!r}."))
    return TableLayout(above, headings, body, numeric, notes)


def _numeric_columns(rows: list[Row]) -> list[int]:
    """The columns that hold more numbers than text, among the rows that hold any."""
    balance: Counter[int] = Counter()
    seen: Counter[int] = Counter()
    sample = rows[:: max(len(rows) // _SAMPLE_ROWS, 1)]
    sample = [row for row in sample if any(map(split_unit, row.cells))]
    for row in sample:
        for place, cell in enumerate(row.cells):
            if not is_gap(cell):
                balance[place] += 1 if split_unit(cell) else -1
                seen[place] += 1
    # A column that only a title reaches, such as the year of a date, is not part of the table.
    plain = [p for p in balance if balance[p] >= 0 and seen[p] > len(sample) / 2]
    body = [row for row in sample if _is_data(row, plain)]
    used = {p for row in body for p, cell in enumerate(row.cells) if not is_gap(cell)}
    return sorted(p for p in {*plain, *used} if balance[p] > 0 or p in plain)


def _texts(row: Row, numeric: list[int]) -> list[str]:
    cells = (cell_at(row, place) for place in numeric)
    return [cell for cell in cells if not split_unit(cell) and not is_gap(cell)]


def _count(row: Row, numeric: list[int]) -> int:
    return sum(not is_gap(cell_at(row, place)) for place in numeric)


def _is_data(row: Row, numeric: list[int]) -> bool:
    alone = cell_at(row, numeric[0]) if len(numeric) == 1 else ""
    if is_gap(alone) and alone not in ("", "--"):
        return True  # In a bare column, a missing value keeps the others in their places.
    return not _texts(row, numeric) and _count(row, numeric) > 0


def _first_of_body(rows: list[Row], is_data: list[bool], numeric: list[int]) -> int:
    first = is_data.index(True)
    # A number among the lines above the headings, such as a serial number, is not data.
    for place in range(first + 1, min(len(rows) - 1, 40)):
        earlier = [row for row, fits in zip(rows[:place], is_data, strict=False) if fits]
        if any(_count(row, numeric) == len(numeric) for row in earlier):
            break
        if len(_texts(rows[place], numeric)) == len(numeric) and is_data[place + 1]:
            first = place + 1
            break
    # A grid's headings are numbers, with an empty corner.
    corner = [not cell_at(row, numeric[0]) for row in rows[first : first + 3]]
    full = _count(rows[first], numeric) == len(numeric) - 1 > 1
    headed = first and len(_texts(rows[first - 1], numeric)) > 1
    if corner == [True, False, False] and full and not headed and is_data[first + 1]:
        first += _in_order([cell_at(rows[first], place) for place in numeric[1:]])
    _refuse_mistyped_start(rows[max(first - 40, 0) : first], numeric)
    return first


def _in_order(cells: list[str]) -> bool:
    """Whether these numbers could be an axis, and not a first row with a gap."""
    values = [to_float(found[0], ".") for found in map(split_unit, cells) if found]
    return sorted(set(values)) in (values, values[::-1])


def _is_broken(cell: str, numeric: list[int]) -> bool:
    """Whether text stands for a number. Beside other columns, "Error" is likelier a heading."""
    is_fault = len(numeric) == 1 and _METER_FAULT.fullmatch(cell)
    return bool(is_fault or _BROKEN_NUMBER.fullmatch(cell))


def _refuse_mistyped_start(above: list[Row], numeric: list[int]) -> None:
    """First rows with a mistyped number must not pass for headings or titles."""
    mixed: list[Row] = []
    for row in reversed(above):
        texts = _texts(row, numeric)
        if not mixed and texts and all(_is_broken(text, numeric) for text in texts):
            raise _not_a_number(row, numeric)
        if 0 < len(texts) < _count(row, numeric) == len(numeric):
            mixed.append(row)
            continue
        is_heading = len(texts) == len(numeric) and not row.cells[0].endswith(":")
        if mixed and is_heading and len(row.cells) == len(mixed[-1].cells):
            raise _not_a_number(mixed[-1], numeric)
        return


def _take_headings(above: list[Row], first: Row, numeric: list[int], spaced: bool) -> list[str]:
    """Remove the headings from the end of `above`, and return them."""
    width = max(len(first.cells), numeric[-1] + 1)
    spoken = [row for row in above if not _is_rule(row)]
    plain = [row for row in spoken if not row.is_comment]
    for lines in (plain, spoken):
        if lines and (names := _as_headings(lines[-1], numeric, width, spaced)):
            above.remove(lines[-1])
            upper = lines[-2:-1] and _as_headings(lines[-2], numeric, width, spaced)
            if upper and any(map(_is_unit, names)) and all(map(_may_be_unit, names)):
                above.remove(lines[-2])
                return [f"{a} {b}".strip() for a, b in zip(upper, names, strict=True)]
            return names
    return [""] * width


def _as_headings(row: Row, numeric: list[int], width: int, spaced: bool) -> list[str]:
    cells = row.cells
    if spaced and len(cells) > width > 1:
        cells = _join_words(cells, width)
    if (spaced or row.is_comment) and len(cells) != width:
        return []
    filled = [place for place, cell in enumerate(cells) if cell]
    is_title = len(numeric) > 1 and len(filled) == 1 and filled[0] <= numeric[0]
    # "Ambient, 0.5" states a value; a grid's numeric headings are at least two.
    is_statement = sum(map(bool, map(split_unit, cells))) == 1 and len(filled) == 2
    if not filled or is_title or is_statement:
        return []
    return [*cells, *[""] * width][:width]


def _join_words(words: list[str], width: int) -> list[str]:
    """Headings of several words, as in `Grey level Luminance`, each start with a capital."""
    joined = [words[0]]
    for word in words[1:]:
        if word[:1].isupper():
            joined.append(word)
        else:
            joined[-1] += " " + word
    return joined if len(joined) == width else words


def _is_rule(row: Row) -> bool:
    return re.fullmatch(r"[-=_:+ ]{3,}", "".join(row.cells)) is not None


def _is_unit(cell: str) -> bool:
    return bool(cell) and (cell[0] in "([" or split_unit(f"1 {cell}") is not None)


def _may_be_unit(cell: str) -> bool:
    return len(cell) < 8 or _is_unit(cell)


def _skip_footer(rows: list[Row], numeric: list[int]) -> list[Note]:
    """Words below the table are skipped, but a last row with a mistyped number is not."""
    worded = [row for row in rows if _texts(row, numeric)]
    for row in worded[:1]:
        lead = cell_at(row, numeric[0])
        if split_unit(lead) or _is_broken(lead, numeric):
            raise _not_a_number(row, numeric)
    return [Note(f"Text below the table, from line {row.line}, was skipped.") for row in worded[:1]]


def _not_a_number(row: Row, numeric: list[int]) -> BacklitError:
    return BacklitError(f"line {row.line}: {_texts(row, numeric)[0][:40]!r} is not a number")
