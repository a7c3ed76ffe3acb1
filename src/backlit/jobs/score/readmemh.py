"""The words of a memory file, as Verilog's `$readmemh` takes it (IEEE 1800, 21.4)."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
_SEPARATORS = ' \t\n\f\v,;"'
"""Besides white space, what a C program or a spreadsheet may have put between words."""
_GAP, _ADDRESS, _OTHER = 16, 32, 255
_KINDS = np.full(256, _OTHER, np.uint8)
_KINDS[list(b"0123456789abcdefABCDEF@")] = [*range(16), *range(10, 16), _ADDRESS]
_KINDS[list(_SEPARATORS.encode())] = _GAP
_MOST_DIGITS = 16
_CHUNK = 2**20
"""Characters that are parsed at a time."""


class Words(NamedTuple):
    """A memory's content, from address 0."""

    values: Codes
    digits: int | None
    """The width of the words, if all are written alike."""


def looks_hexadecimal(text: str) -> bool:
    """Whether a text starts with words that only this format explains. 1e3 is decimal."""
    start = _bare(text[:_CHUNK]).rpartition("\n")[0] or _bare(text[:_CHUNK])
    is_hex = re.fullmatch(rf"[\da-fA-F@{_SEPARATORS}]*", start) and re.search(r"\d", start)
    return bool(is_hex and (re.search(r"[a-dfA-DF@]", start) or re.search(r"\b0x", text[:99])))


def parse_words(text: str) -> Words:
    """Comments, underscores and addresses are read as a simulator reads them."""
    if re.match(r"\s*:[\da-fA-F]{10}", text):
        raise BacklitError("is Intel HEX; write a $readmemh file, with a word for each value")
    text = _bare(text)
    parts = list(_chunks(text))
    values, is_address, widths = (np.concatenate(column) for column in zip(*parts, strict=True))
    widths = widths[~is_address]
    if not len(widths):
        raise BacklitError("holds no words")
    digits = int(widths[0]) if (widths == widths[0]).all() else None
    return Words(_placed(values, is_address) if is_address.any() else values, digits)


def _bare(text: str) -> str:
    """Without comments, underscores and 0x, but with every line."""
    if "/" in text:
        text = _COMMENT.sub(lambda comment: " " + "\n" * comment[0].count("\n"), text)
    text = text.replace("_", "").replace("\xa0", " ")
    return re.sub(r"\b0[xX](?=[\da-fA-F])", "", text) if "x" in text or "X" in text else text


def _chunks(text: str) -> Iterator[tuple[Codes, np.ndarray, Codes]]:
    """For each word: its value, whether it is an address, and its digits."""
    start, gap = 0, re.compile(rf"[{_SEPARATORS}]|\Z")
    while start <= len(text):
        found = gap.search(text, min(start + _CHUNK, len(text)))
        end = found.start() if found else len(text)
        kinds = _KINDS[np.frombuffer(f" {text[start:end]} ".encode("ascii", "replace"), np.uint8)]
        firsts, lasts = np.flatnonzero(np.diff(kinds == _GAP)).reshape(-1, 2).T
        firsts += 1
        is_address, widths = kinds[firsts] == _ADDRESS, lasts - firsts + 1
        kinds[firsts[is_address & (widths > 1)]] = 0
        if len(wrong := np.flatnonzero(kinds > _GAP)):
            raise _fault(text, start + wrong[0] - 1, "is not a hexadecimal number")
        if len(wrong := firsts[widths > _MOST_DIGITS]):
            raise _fault(text, start + wrong[0] - 1, "is too wide for one value or one pixel")
        values = np.zeros(len(firsts), np.uint64)
        for place in range(widths.max(initial=0)):
            digit = kinds[lasts - np.minimum(place, widths)] & 15  # a gap gives 0
            values |= digit.astype(np.uint64) << np.uint64(4 * place)
        narrow = values.astype(np.min_scalar_type(values.max(initial=0)))
        yield narrow, is_address, widths.astype(np.uint8)
        start = end + 1


def _fault(text: str, place: int, cause: str) -> BacklitError:
    line = text.count("\n", 0, place) + 1
    word = (
        text[max(place - 20, 0) : place + 1].split()[-1] + text[place : place + 21].split()[0][1:]
    )
    if re.fullmatch(r"[\da-f]*[xz][\da-fxz]*", word, re.IGNORECASE):
        cause = "has unknown bits: the simulation never set this word"
    return BacklitError(f'line {line}: "{word}" {cause}')


def _placed(values: Codes, is_address: np.ndarray) -> Codes:
    """The words in the order of their addresses. A later word replaces an earlier one."""
    order = np.arange(len(values))
    latest = np.maximum.accumulate(np.where(is_address, order, -1))
    starts = np.where(latest < 0, 0, np.minimum(values[latest].astype(np.uint64), len(values)))
    addresses = (starts.astype(np.int64) + order - latest - 1)[~is_address]
    memory, is_set = (
        np.zeros(addresses.max() + 1, values.dtype),
        np.zeros(addresses.max() + 1, bool),
    )
    memory[addresses], is_set[addresses] = values[~is_address], True
    if not is_set.all():
        raise BacklitError(f"its addresses leave a gap: there is no word at @{is_set.argmin():x}")
    return memory
