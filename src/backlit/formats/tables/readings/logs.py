"""What programs print: a line of words and numbers for each reading, among other lines."""

import re
from collections import Counter

import numpy as np

from backlit.base.notes import Note
from backlit.formats.tables.readings import parts
from backlit.formats.tables.sheet import Sheet

_NUMBER = re.compile(r"(?<![\w.^/])-?\d+(?:[.]\d+)?(?:e[-+]?\d+)?", re.IGNORECASE)
_FEWEST_LINES = 5
_SPOTREAD = re.compile(r"Result is (?:XYZ: *(\S+) +(\S+) +([^\s,]+)|Y: *([^\s,]+))")


def spotread_result(text: str) -> list[str] | None:
    """The words for X, Y and Z, or for Y alone, in ArgyllCMS `spotread`'s result."""
    found = _SPOTREAD.search(text)
    return [word for word in found.groups() if word] if found else None


def spotread_sheet(text: str, source: str) -> Sheet | None:
    """The results in a copy of `spotread`'s output."""
    if not spotread_result(text[:200_000]):
        return None
    found = ((place, spotread_result(line)) for place, line in parts.numbered_lines(text))
    rows = {place: [parts.number(w, place) for w in words] for place, words in found if words}
    full = [row if len(row) == 3 else [np.nan, *row, np.nan] for row in rows.values()]
    headings = ("X", "Y (cd/m2)", "Z")
    return Sheet(source, headings, np.array(full), np.array(list(rows)), {}, (), ())


def worded_sheet(text: str, source: str) -> Sheet | None:
    """The numbers of lines such as `Luminance for [15 15 15]:0.69`, if most have one wording."""
    lines = {place: _with_points(line[:400]) for place, line in parts.numbered_lines(text)}
    wordings = {place: _wording(line) for place, line in lines.items() if _NUMBER.search(line)}
    usual, count = Counter(wordings.values()).most_common(1)[0] if wordings else ("", 0)
    if count < max(_FEWEST_LINES, len(wordings) / 2) or not re.search(r"[^\W\d]{2}", usual):
        return None
    # A line that starts like the others and goes on otherwise is a spoilt reading.
    start = usual.partition("\0")[0]
    odd = (p for p, line in lines.items() if wordings.get(p) != usual)
    if any(_wording(lines[place]).startswith(start) for place in odd):
        return None
    places = [place for place, wording in wordings.items() if wording == usual]
    values = [[parts.number(n, place) for n in _NUMBER.findall(lines[place])] for place in places]
    words = _NUMBER.split(lines[places[0]])
    names = (re.search(r"([^\W\d]+['′]?)[ :=]*$", before) for before in words[:-1])
    headings = tuple(
        (name[1] if name else "") + " [%]" * after.lstrip().startswith("%")
        for name, after in zip(names, words[1:], strict=True)
    )
    note = Note(f"The numbers were taken from {count} lines such as {lines[places[0]][:60]!r}.")
    title = (" ".join(words),)
    return Sheet(source, headings, np.array(values), np.array(places), {}, title, (note,))


def _with_points(line: str) -> str:
    """One comma between digits, in a line with no point, is a decimal mark."""
    return line if "." in line else re.sub(r"(?<![\d,])(\d+),(\d+)(?!,?\d)", r"\1.\2", line)


def _wording(line: str) -> str:
    return "".join(_NUMBER.sub("\0", line).split()).strip('",;')
