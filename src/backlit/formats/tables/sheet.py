"""Any table of numbers that people save: text in any dialect, a workbook or a `.mat` file."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from backlit.base.arrays import Floats, Indices
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.base.schema import Frozen
from backlit.formats.file_kind import naming
from backlit.formats.output import PathLike
from backlit.formats.tables.cells import Row, check_size, numbers
from backlit.formats.tables.cells.delimited import DELIMITERS, split_text
from backlit.formats.tables.cells.layout import TableLayout, cell_at, find_layout
from backlit.formats.tables.cells.workbook import is_workbook, split_workbook
from backlit.formats.tables.matlab import matlab_columns, split_variable, starts_as_matlab
from backlit.formats.text import Text, decode, read_bytes

_MARKS = {"point": ".", "comma": ",", None: None}
_LARGE, _HEAD = 2**17, 12
"""A text of so many characters is worth a quicker parser, and so many lines show its layout."""
_LARGEST = 1e30
"""No reading is larger, and sums of such numbers still fit a float32."""


class SheetOptions(Frozen):
    """What to use in place of a guess."""

    encoding: str | None = None
    """The text's encoding, such as cp1251."""
    delimiter: Literal["comma", "semicolon", "tab", "space", "bar", "none"] | None = None
    """Column separator; `none` makes each line one cell."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark."""
    worksheet: str | None = None
    """The name of the worksheet, in a workbook."""
    variable: str | None = None
    """The array to read from a MATLAB file, or several as columns: `level,luminance`."""


@dataclass(frozen=True, eq=False)
class Sheet:
    """The columns of numbers in a file, in the file's order."""

    source: str
    headings: tuple[str, ...]
    """One for each column of `values`, or "" where there is none. A unit that stood behind the
    numbers, as in 50%, is added to the heading in brackets."""
    values: Floats
    """Shape (rows, columns). A gap is NaN; everything else is finite."""
    lines: Indices
    """The line of the file that each row came from."""
    labels: Mapping[str, tuple[str, ...]]
    """The columns of text, by heading."""
    title: tuple[str, ...]
    """The lines above the headings, and comments there."""
    notes: tuple[Note, ...]
    """Each guess that was made."""

    def find(self, *names: str) -> int | None:
        """The column whose heading is the first possible of `names`, or else holds it as a word.

        Letter case, accents, punctuation and anything in brackets do not count.
        """
        headings = [words(heading) for heading in self.headings]
        for exact in (True, False):
            for name in map(words, names):
                for place, heading in enumerate(headings):
                    if name and (name == heading if exact else f" {name} " in f" {heading} "):
                        return place
        return None

    def column(self, *names: str, default: int | None = None) -> Floats:
        """The column that `find` gives, or else the one at `default`. A gap in it is refused."""
        place = self.find(*names)
        place = default if place is None else place
        if place is None or not -len(self.headings) <= place < len(self.headings):
            raise BacklitError(f"{self.source}: has no column of {' or '.join(names[:1])} values")
        return self.complete([place])[:, 0]

    def complete(self, places: list[int] | None = None) -> Floats:
        """These columns, or all. A gap in them is refused, with its line."""
        values = self.values if places is None else self.values[:, places]
        if len(gaps := np.flatnonzero(np.isnan(values).any(axis=1))):
            raise BacklitError(f"{self.source}: line {self.lines[gaps[0]]}: a number is missing")
        return values

    def transposed(self) -> "Sheet":
        """Rows as columns, with the text beside each row as its heading."""
        rows, columns = self.values.shape
        headings = next(iter(self.labels.values()), ("",) * rows)
        lines = np.full(columns, self.lines[0])
        return replace(self, headings=headings, values=self.values.T, lines=lines, labels={})

    def heading_numbers(self) -> Floats:
        """The number in each heading, as in `60°` or `L_45`, or NaN: a grid's second axis."""
        found = (
            re.search(r"(?:(?<![^\W_])-)?\d+(?:[.,]\d+)?", _bare(h) or h) for h in self.headings
        )
        return np.array([float(n[0].replace(",", ".")) if n else np.nan for n in found])


def words(heading: str) -> str:
    """A heading as plain lower-case words, without accents or anything in brackets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", _bare(heading))
    letters = unicodedata.normalize("NFKD", spaced.casefold())
    plain = "".join(c for c in letters if not unicodedata.combining(c))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", plain))


def _bare(heading: str) -> str:
    return re.sub(r"[(\[][^()\[\]]*[)\]]|cd ?/ ?m\^?2", " ", heading[:200]).strip()


def read_sheet(path: PathLike, options: SheetOptions | None = None) -> Sheet:
    """The table in a file. Text among the numbers is refused, with its line."""
    path, options = Path(path), options or SheetOptions()
    return parse_sheet(load(path, options), str(path), options)


def sheet_of_columns(columns: Mapping[str, ArrayLike]) -> Sheet:
    """A table that a program gives, as a column or one number for each heading."""
    try:
        arrays = np.broadcast_arrays(*(np.atleast_1d(c).astype(float) for c in columns.values()))
        values = np.column_stack(arrays).reshape(len(arrays[0]), len(arrays))
    except (TypeError, ValueError, IndexError):
        raise BacklitError("a table's columns should be lists of numbers, of one length") from None
    values[np.isinf(values)] = np.nan
    lines = np.arange(len(values)) + 1
    return Sheet("the table", tuple(map(str, columns)), values, lines, {}, (), ())


def load(path: PathLike, options: SheetOptions) -> Text | bytes:
    """A file's text, or the bytes of a workbook or a MATLAB file."""
    content = read_bytes(split_variable(path)[0])
    is_binary = is_workbook(content) or starts_as_matlab(content)
    return content if is_binary else decode(content, str(path), options.encoding)


def parse_sheet(content: Text | bytes, source: str, options: SheetOptions) -> Sheet:
    """The table in what `load` gave."""
    if isinstance(content, bytes) and starts_as_matlab(content):
        return _from_matlab(content, source, options)
    if isinstance(content, Text) and (large := _large_grid(content, source, options)):
        return large
    mark = _MARKS[options.decimal]
    with naming(Path(source)):
        if isinstance(content, bytes):
            rows, notes = split_workbook(content, options.worksheet)
            delimiter = ""
        else:
            given = DELIMITERS.get(options.delimiter or "")
            rows, delimiter, guesses = split_text(content.text, given, mark)
            notes = [*content.notes, *guesses]
        layout = find_layout(rows, spaced=delimiter == " ")
        headings, values = _numbers(layout, mark, delimiter, notes)
        if delimiter == "," and options.delimiter is None:
            _refuse_split_decimals(headings, values)
    return Sheet(
        source,
        headings,
        values,
        np.array([row.line for row in layout.body]),
        _labels(layout),
        tuple(" ".join(filter(None, row.cells)) for row in layout.above),
        (*notes, *layout.notes),
    )


def _large_grid(content: Text, source: str, options: SheetOptions) -> Sheet | None:
    """A big table of plain numbers, by NumPy's parser, if that agrees on the first rows."""
    if len(content.text) < _LARGE or not _HEAD < content.text.count("\n") < len(content.text) / 100:
        return None
    lines = content.text.split("\n")
    try:
        head = parse_sheet(content._replace(text="\n".join(lines[:_HEAD])), source, options)
        body = {n: line for n, line in enumerate(lines, 1) if n >= head.lines[0] and line.strip()}
        check_size(len(body), len(body) * len(head.headings))
        delimiter = next((mark for mark in "\t;," if mark in body[head.lines[0]]), None)
        values = np.loadtxt([*body.values()], delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    agrees = np.array_equal(values[: len(head.values)], head.values, equal_nan=True)
    if not agrees or (np.abs(values) > _LARGEST).any():
        return None
    return replace(head, values=values, lines=np.array([*body]))


def _from_matlab(content: bytes, source: str, options: SheetOptions) -> Sheet:
    file, named = split_variable(source)
    with naming(file):
        headings, values = matlab_columns(content, options.variable or named, file.name)
        if len(huge := np.flatnonzero((np.abs(values) > _LARGEST).any(axis=1))):
            raise BacklitError(f"row {huge[0] + 1}: a number is too large")
    return Sheet(source, tuple(headings), values, np.arange(len(values)) + 1, {}, (), ())


def _refuse_split_decimals(headings: tuple[str, ...], values: Floats) -> None:
    if len(headings) == 3 and all(headings[:2]) and not headings[2] and not (values % 1 > 0).any():
        raise BacklitError(
            "has two headings over three whole numbers, as if commas both part columns and mark "
            f"decimals; save it with semicolons, or give {spell('delimiter', 'comma')}"
        )


def _labels(layout: TableLayout) -> dict[str, tuple[str, ...]]:
    places = sorted(set(range(min(len(layout.headings), 100))) - set(layout.numeric))
    columns = {p: tuple(cell_at(row, p) for row in layout.body) for p in places}
    return {layout.headings[p] or f"column {p + 1}": c for p, c in columns.items() if any(c)}


def _numbers(
    layout: TableLayout, mark: str | None, delimiter: str, notes: list[Note]
) -> tuple[tuple[str, ...], Floats]:
    headings, columns = [], []
    for place in layout.numeric:
        column, unit = _without_unit(layout.body, place)
        columns.append(column)
        headings.append(f"{layout.headings[place]} [{unit}]".removesuffix(" []").strip())
    shown = [numbers.marks_shown(column) for column in columns]
    values = np.empty((len(layout.body), len(columns)))
    for place, column in enumerate(columns):
        own = mark or _decimal_mark(column, shown[place] or set().union(*shown), delimiter, notes)
        values[:, place] = [numbers.to_float(n, own) if n else np.nan for n in column]
    if len(huge := np.flatnonzero((np.abs(values) > _LARGEST).any(axis=1))):
        raise BacklitError(f"line {layout.body[huge[0]].line}: a number is too large")
    return tuple(headings), values


def _without_unit(body: list[Row], place: int) -> tuple[list[str], str]:
    column, unit = [], ""
    for row in body:
        number, own = numbers.split_unit(cell_at(row, place)) or ("", "")
        if own and unit and own.lower() != unit.lower():
            raise BacklitError(f"line {row.line}: a column mixes the units {unit} and {own}")
        unit = unit or own
        column.append(number)
    return column, unit


def _decimal_mark(column: list[str], shown: set[str], delimiter: str, notes: list[Note]) -> str:
    """The mark for numbers such as 1,234, given the marks that other numbers prove."""
    if len(shown) == 1 and not all(map(numbers.is_ambiguous, filter(None, column))):
        return min(shown)
    doubtful = next(filter(numbers.is_ambiguous, column), None)
    if doubtful is None:
        return "."
    if len(shown) > 1:
        raise BacklitError(
            f"uses both decimal points and decimal commas, so {doubtful} can be read two ways; "
            f"use one mark, or give {spell('decimal')}"
        )
    mark = min(shown, default="," if "," in doubtful and delimiter != "," else ".")
    if "," in doubtful or mark == ",":
        value = numbers.to_float(doubtful, mark)
        remedy = f"{spell('decimal')} says which mark is meant"
        notes.append(Note(f"{doubtful} was read as {value:g}.", option="decimal", remedy=remedy))
    return mark
