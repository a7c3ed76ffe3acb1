"""The cells of an Excel workbook."""

import io
import warnings
import zipfile
from typing import Any

from backlit.base.errors import BacklitError, require
from backlit.base.limits import MAX_TABLE_BYTES
from backlit.base.notes import Note, spell
from backlit.formats.tables.cells import Row, check_size
from backlit.formats.tables.cells.numbers import clean, is_ambiguous, split_unit

_MAX_UNPACKED_BYTES = 8 * MAX_TABLE_BYTES
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


def is_workbook(content: bytes) -> bool:
    """Whether a file starts as a spreadsheet's own formats do, whatever its name."""
    return content.startswith((b"PK\x03\x04", _OLD_EXCEL))


def split_workbook(content: bytes, worksheet: str | None) -> tuple[list[Row], list[Note]]:
    """The rows of the named worksheet, or of the one with most numbers, and a note of that."""
    if content.startswith(_OLD_EXCEL):
        raise BacklitError("is an old or encrypted Excel file; save it as .xlsx or CSV")
    sheets = _worksheets(content)
    if worksheet is not None:
        for name, rows in sheets.items():
            if name.casefold() == worksheet.casefold():
                return rows, []
        raise BacklitError(f'has no worksheet "{worksheet}", only {", ".join(sheets)}')
    counts = {
        name: sum(any(map(split_unit, row.cells)) for row in rows) for name, rows in sheets.items()
    }
    chosen = max(counts, key=lambda name: counts[name])
    several = sum(map(bool, counts.values())) > 1
    fact = f'Worksheet "{chosen}" was read, as the longest.'
    note = Note(fact, option="worksheet", remedy=f"{spell('worksheet')} chooses another")
    return sheets[chosen], [note] * several


def _worksheets(content: bytes) -> dict[str, list[Row]]:
    openpyxl = require("openpyxl", extra="xlsx", purpose="reading an Excel workbook")
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            if sum(part.file_size for part in archive.infolist()) > _MAX_UNPACKED_BYTES:
                raise BacklitError(f"unpacks past the limit of {_MAX_UNPACKED_BYTES >> 20} MiB")
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
            return {sheet.title: _rows(sheet) for sheet in book.worksheets} or {"": []}
    except (BacklitError, MemoryError):
        raise
    except Exception:  # openpyxl lets through whatever its zip and XML parsers raise.
        raise BacklitError("is damaged, or is not an .xlsx workbook") from None


def _rows(sheet: Any) -> list[Row]:
    # Some programs declare a wrong size, which would cut the sheet short or pad it.
    sheet.reset_dimensions()
    rows, cells = [], 0
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells += len(row)
        check_size(number, cells)
        if row:
            texts = [_text(cell) for cell in row]
            rows.append(Row(number, texts, texts[0].startswith("# ")))
    return rows


def _text(cell: Any) -> str:
    if cell.value is None:
        return ""
    if type(cell.value) not in (int, float):
        return clean(str(cell.value))
    percent = "%" in cell.number_format and not {'"', "\\"} & set(cell.number_format)
    text = f"{cell.value * 100:.15g}" if percent else repr(cell.value)
    # One more digit keeps 1.234 from passing for a thousand.
    return text + "0" * is_ambiguous(text) + "%" * percent
