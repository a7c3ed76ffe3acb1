"""Lines of text to cells: which character separates them, and which lines are comments."""

import csv
import re
from collections import Counter

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.formats.tables.cells import Row, check_size
from backlit.formats.tables.cells.numbers import clean, is_gap, split_unit

DELIMITERS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " ", "none": "\0"}
# A colour, a spreadsheet's error and the #### of a narrow column start with # too.
_NO_COMMENT = r"[0-9a-fA-F]{6}\b|N/A|NV\b|[¡¿]?[A-ZА-Я/0]+[!?]|##++[,;\t][-+.]?\d"
_COMMENT = re.compile(rf"\s*(?:#(?!{_NO_COMMENT})|//|%\s)[#/ ]*")
_LIST = re.compile(r"\s*+(?:\w++ *+= *+)?\[([-+.\deE,\s]++)\];?\s*+")
_DECLARED = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_WRAPPED = re.compile(r'"?([-+.\de]++(?: ++[-+.\dena]++)++)(?:"|[,;](?!\d))')
_SAMPLE_LINES = 400
"""Lines, spread over the file, from which the delimiter is detected."""
_MAX_LINE = 2**21
"""Characters: room for 80,000 numbers at full precision."""


def split_text(
    text: str, delimiter: str | None, decimal: str | None
) -> tuple[list[Row], str, list[Note]]:
    """The rows of a text, its column separator, and a note if that was a guess."""
    check_size(text.count("\n") // 2, max(map(text.count, "\t;|,")) // 2)
    lines = _lines(_without_brackets(text))
    if declared := _DECLARED.fullmatch(lines[0][1].strip(" ")):
        delimiter, lines = delimiter or declared[1], lines[1:]
    notes: list[Note] = []
    if (delimiter is None or declared) and _is_wrapped(lines):
        lines = [(n, re.sub(r'[",;]', " ", line)) for n, line in lines]
        delimiter = " "
    if delimiter is None:
        content = [line for _, line in lines if not _COMMENT.match(line)]
        delimiter, notes = _detect(content, decimal)
    rows, cells = [], 0
    for number, line in lines:
        marker = _COMMENT.match(line)
        row = Row(number, _split(line[marker.end() :] if marker else line, delimiter), bool(marker))
        rows.append(row)
        cells += len(row.cells)
        check_size(len(rows), cells)
    return rows, delimiter, notes


def _without_brackets(text: str) -> str:
    """A list from JSON, Python or MATLAB is one column."""
    listed = _LIST.fullmatch(text)
    if not listed or not re.search(r"\d", listed[1]):
        return text
    if "," not in listed[1]:
        return listed[1]
    check_size(listed[1].count(","), 0)
    return "\n".join(item.strip() for item in listed[1].split(","))


def _lines(text: str) -> list[tuple[int, str]]:
    """The lines that are not blank, with their numbers. A quoted cell may hold line breaks."""
    lines = text.split("\n")
    for first, line in enumerate(lines):
        if len(line) > _MAX_LINE:
            raise BacklitError(f"line {first + 1}: is past the limit of {_MAX_LINE:,} characters")
        if line.count('"') % 2 and re.search(r'(?:^|[,;\t])"[^"]*$', line):
            ahead = range(first + 1, min(first + 10, len(lines)))
            last = next((place for place in ahead if lines[place].count('"') % 2), first)
            lines[first : last + 1] = [" ".join(lines[first : last + 1]), *[""] * (last - first)]
    return [(number, line) for number, line in enumerate(lines, 1) if line.strip()]


def _is_wrapped(lines: list[tuple[int, str]]) -> bool:
    """A spreadsheet saves a line that spaces parted as one cell, with quotes or more commas."""
    found = [_WRAPPED.match(line[:4000]) for _, line in lines[:50]]
    cells = [cell[1] for cell in found if cell]
    return len(cells) > len(found) / 2 and not all(map(split_unit, cells))


def _split(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return _split_on_spaces(line)
    if '"' not in line:
        return [clean(cell) for cell in line.split(delimiter)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except (csv.Error, ValueError):
        raise BacklitError(f"cannot make out the cells of {line[:40]!r}") from None
    # A spreadsheet that did not know the delimiter saves each whole line as one quoted cell.
    if len(cells) == 1 and delimiter != "," and delimiter in cells[0]:
        cells = cells[0].split(delimiter)
    return [clean(cell) for cell in cells]


def _split_on_spaces(line: str) -> list[str]:
    cells: list[str] = []
    for word in re.findall(r'"[^"]*+"|\([^()]*+\)|\[[^\[\]]*+\]|\S++', line):
        is_unit = not word[0].isdigit() and split_unit(f"1 {clean(word)}")
        if cells and len(cells[-1]) < 100 and (word[0] in "([" or is_unit):
            cells[-1] += " " + clean(word)
        else:
            cells.append(clean(word.strip('"')))
    return cells


def _detect(lines: list[str], decimal: str | None) -> tuple[str, list[Note]]:
    step = max(len(lines) // _SAMPLE_LINES, 1)
    sample = [line[:4000] for line in lines[::step]]
    split = {d: [_split(line, d) for line in sample] for d in DELIMITERS.values()}
    scores = {d: _score(rows) for d, rows in split.items()}
    if _is_aligned(split["\t"], split[" "]):
        return " ", []
    for delimiter in "\t;|":
        parted = sum(len(row) > 1 and any(map(split_unit, row)) for row in split[delimiter])
        # Tabs that only pad other delimiters, or that alternate with spaces, do not part cells.
        if parted > len(sample) / 3 and scores[delimiter] >= max(scores.values()) - 0.1:
            return delimiter, []
    best = max(", \0;\t", key=lambda d: scores[d])
    if best == " " and scores["\0"] >= scores[" "] / 2 and _mostly_single(split[" "]):
        return "\0", []
    if best == "," and scores["\0"] >= scores[","] - 0.1:
        return _one_column_or_two(split[","], decimal)
    return best, []


def _score(rows: list[list[str]]) -> float:
    """How table-like a split is: the share of rows with numbers, less stray text among them."""
    score = 0.0
    for row in rows:
        texts = [cell for cell in row if not is_gap(cell) and not split_unit(cell)]
        if any(map(split_unit, row)):
            score += 0.5 if any(re.fullmatch(r"[-+\d.,;|\se]+", cell) for cell in texts) else 1
    return score / max(len(rows), 1)


def _is_aligned(by_tabs: list[list[str]], by_spaces: list[list[str]]) -> bool:
    """Tabs that line columns up come in runs of any length, so they leave no empty cells."""
    pairs = zip(by_tabs, by_spaces, strict=True)
    rows = [(tabbed, spaced) for tabbed, spaced in pairs if spaced and all(map(split_unit, spaced))]
    places = {max((p for p, c in enumerate(tabbed) if c), default=0) for tabbed, _ in rows}
    return len(places) > 1 and len({len(spaced) for _, spaced in rows}) == 1


def _mostly_single(rows: list[list[str]]) -> bool:
    return Counter(len(row) == 1 for row in rows)[True] >= len(rows) / 2


def _one_column_or_two(rows: list[list[str]], decimal: str | None) -> tuple[str, list[Note]]:
    """Lines such as `12,5` are two whole numbers, or one with a decimal comma."""
    pairs = [row for row in rows if len(row) == 2 and all(map(split_unit, row))]
    if not pairs:
        # Rows of codes such as 128,200,255 are likelier than a column of millions.
        widths = {len(row) for row in rows if all(map(split_unit, row))}
        return ("," if len(widths) == 1 and min(widths) > 2 else "\0"), []
    if decimal is not None:
        return ("," if decimal == "." else "\0"), []
    whole = [row for row in pairs if all(re.fullmatch(r"-?\d{1,15}", cell) for cell in row)]
    headed = len(rows[0]) == 2 and not any(map(split_unit, rows[0]))
    if len(whole) < len(pairs):
        # Points group thousands only beside plenty of smaller numbers, as in 1.234,5.
        grouped = len(whole) > len(pairs) / 3
        thousands = all(re.fullmatch(r"-?\d{1,3}(\.\d{3})*,\d+", ",".join(row)) for row in pairs)
        return ("\0" if grouped and thousands else ","), []
    if any(re.match(r"0\d", second) for _, second in pairs):
        return "\0", []
    first, second = np.array(pairs, dtype=float).T
    steps = np.diff(np.unique(first))
    even = (
        len(steps) > 1
        and np.ptp(steps) <= 1
        and np.ptp(np.unique(first, return_counts=True)[1]) == 0
    )
    rising = np.mean(np.diff(second[np.lexsort((second, first))]) >= 0) if len(pairs) > 1 else 1
    if even or rising > 0.85:
        return ",", [] if headed or even else [Note("Commas were taken to separate two columns.")]
    if headed and not split_unit(f"1 {rows[0][1]}"):
        return ",", []
    fact = "Commas were read as decimal marks in one column."
    return "\0", [Note(fact, option="decimal", remedy=f"{spell('decimal', 'point')} makes two")]
