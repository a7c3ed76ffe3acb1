"""Numbers as people write them: either decimal mark, grouped thousands, a unit behind."""

import re
import unicodedata
from collections.abc import Iterable

_GROUPED = r"[1-9]\d{0,2}(?:[,.'’ ]\d{3}){1,4}(?:[.,]\d*+)?"
"""No more groups than a float holds: a longer run, as in 255,255,255,…, is a row of numbers."""
_UNIT = r"%|°[cf]?|deg|[mk]?cd ?/ ?(?:m|ft)\^?2|cd[ .·]?m\^?-2|nits?|fl|ftl|[muμn]?s|[mnc]m|px|m?v"
_NUMBER = re.compile(
    rf"([-+]?(?:\d++(?:[.,]\d*+)?|[.,]\d++|{_GROUPED})(?:e[-+]?\d++)?) ?({_UNIT})?",
    re.ASCII | re.IGNORECASE,
)
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_HEX = re.compile(r"0x[0-9a-f]{1,8}", re.IGNORECASE)
_GAPS = {"", "-", "--", "—", "?", "na", "n/a", "n.a.", "#n/a", "#nv", "nan", "none", "null"}
_MINUS = str.maketrans("−–‐", "---")


def clean(cell: str) -> str:
    """A cell without padding, and with plain forms of spaces, digits and minus signs."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_MINUS)
    cell = cell.strip()
    # Spreadsheets mark a number that is to stay text with ="…" or a leading apostrophe.
    if cell.startswith(("=", "'")) and split_unit(inner := cell.strip("='\"")):
        return inner
    return cell[:-1] if cell.endswith(":") and cell[:-1].isdigit() else cell


def split_unit(cell: str) -> tuple[str, str] | None:
    """The number in a cell and the unit behind it, or None if the cell is not a number."""
    if found := _NUMBER.fullmatch(cell):
        return found[1], found[2] or ""
    return (str(int(cell, 16)), "") if _HEX.fullmatch(cell) else None


def is_gap(cell: str) -> bool:
    """Whether the cell says that there is no value."""
    return cell.lower() in _GAPS


def is_ambiguous(number: str) -> bool:
    """Whether the number's one mark could be either kind, as in 1,234."""
    return _EITHER.fullmatch(number) is not None


def marks_shown(numbers: Iterable[str]) -> set[str]:
    """The decimal marks that these numbers prove to be in use."""
    shown: set[str] = set()
    for number in numbers:
        if (mark := _own_mark(number)) and mark not in shown and not is_ambiguous(number):
            shown.add(mark)
    return shown


def to_float(number: str, mark: str) -> float:
    """A number's value; `mark` is the decimal mark, for a number that does not show its own."""
    own = _own_mark(number)
    if own and (own == mark or not is_ambiguous(number)):
        mark = own
    other = "," if mark == "." else "."
    plain = number.replace(other, "").replace(mark, ".")
    try:
        return float(plain)
    except ValueError:
        return float(re.sub(r"['’ ]|\.(?=.*\.)", "", plain))


def _own_mark(number: str) -> str:
    last = max(number.rfind("."), number.rfind(","))
    if last < 0:
        return ""
    mark = number[last]
    # A mark that comes twice groups thousands, so the other one is the decimal mark.
    return mark if number.count(mark) == 1 else ".,".replace(mark, "")
