"""Text files as people save them: any Unicode form or Windows code page, any line ending."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from backlit.base.errors import BacklitError
from backlit.base.limits import MAX_TABLE_BYTES
from backlit.base.notes import Note
from backlit.formats.output import PathLike

# The UTF-32 mark begins with the UTF-16 one, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")


class Text(NamedTuple):
    """A file's text, with every line ending as a line feed, and any guess about its encoding."""

    text: str
    notes: tuple[Note, ...] = ()


def read_bytes(path: PathLike, *, limit: int = MAX_TABLE_BYTES) -> bytes:
    """A file's content, unless it is missing, empty or longer than `limit` bytes."""
    file = Path(path)
    try:
        if file.is_dir():
            raise BacklitError(f"{path}: is a folder, not a file")
        too_long = file.stat().st_size > limit
        with file.open("rb") as stream:
            # A pipe has no size, so the read is bounded too.
            content = b"" if too_long else stream.read(limit + 1)
    except FileNotFoundError:
        raise BacklitError(f"{path}: no such file") from None
    except OSError as error:
        raise BacklitError(f"{path}: cannot be read: {error.strerror}") from None
    if too_long or len(content) > limit:
        raise BacklitError(f"{path}: is past the limit of {limit / 2**20:g} MiB for such a file")
    if not content:
        raise BacklitError(f"{path}: is empty")
    return content


def read_text(path: PathLike, *, limit: int = MAX_TABLE_BYTES, encoding: str | None = None) -> Text:
    """The text of a file, whose encoding is detected unless it is given."""
    return decode(read_bytes(path, limit=limit), str(path), encoding)


def decode(content: bytes, source: str, encoding: str | None = None) -> Text:
    """`content` as text; `source` names it in messages."""
    notes: tuple[Note, ...] = ()
    encoding = encoding or _unicode_form(content)
    if encoding is None and (mended := _without_stray_bytes(content)):
        content, encoding = mended, "utf-8"
        notes = (Note("The text is UTF-8 but for a few letters, which were read as cp1252."),)
    elif encoding is None:
        encoding = _code_page(content)
        notes = (Note(f"The text is not Unicode; it was read as code page {encoding}."),)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise BacklitError(f'{source}: "{encoding}" is not a known text encoding') from None
    except UnicodeError:
        raise BacklitError(f"{source}: is cut short, or is not {encoding} text") from None
    # DOS programs end a file with Ctrl-Z, and some loggers pad it with zeros.
    text = re.sub(r"\r{1,2}\n|\r", "\n", text.rstrip("\x1a\0"))
    text = text.replace("\ufeff", "").replace("\u200b", "")
    if text.count("\0") < len(text) / 100:
        text = re.sub(r"\0(?!\d)", "", text)
    if _CONTROLS.search(text):
        raise BacklitError(f"{source}: is not a text file")
    if not text.strip():
        raise BacklitError(f"{source}: is empty")
    return Text(text, notes)


def _unicode_form(content: bytes) -> str | None:
    for mark, name in _MARKS:
        if content.startswith(mark):
            return name
    start = content[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8" if _try(content, "utf-8") else None


def _without_stray_bytes(content: bytes) -> bytes:
    """UTF-8 that was edited in an older program has more good letters than stray bytes."""
    text = content.decode("utf-8", "surrogateescape")
    strays = sum(text.count(chr(0xDC00 + byte)) for byte in range(128, 256))
    if len(text) - len(text.encode("ascii", "ignore")) <= 3 * strays:
        return b""
    letters = bytes(range(128, 256)).decode("cp1252", "replace")
    return text.translate(dict(enumerate(letters, 0xDC80))).encode()


def _code_page(content: bytes) -> str:
    """Western text has its accents one or two at a time; other scripts come in runs."""
    if re.search(rb"[\x80-\xff]{3}|([\x81-\x9f][\x40-\xfc]){2}", content):
        russian = re.findall("[^\0-\x7f\xa0°µ№«»–—·]+", _try(content, "cp1251"))
        plain = all(re.fullmatch("[А-ЯЁ]?[а-яёіїє]*|[А-ЯЁ]+", word) for word in russian)
        if russian and plain:
            return "cp1251"
        japanese = _try(content, "cp932")
        if japanese and not re.search("[\uff61-\uff9f\ue000-\uf8ff]", japanese):
            return "cp932"
        if _try(content, "cp936"):
            return "cp936"
    return "cp1252" if _try(content, "cp1252") else "cp850"


def _try(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeError:
        return ""
