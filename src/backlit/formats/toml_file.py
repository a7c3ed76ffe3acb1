"""Settings files (panels, studies, profiles): TOML, as people type and save it."""

import re
import tomllib
import typing
from typing import Any, Literal

from pydantic import BaseModel

from backlit.base.errors import BacklitError
from backlit.base.limits import MAX_SETTINGS_BYTES
from backlit.base.notes import Note, log_notes
from backlit.base.schema import section_in
from backlit.formats.output import PathLike
from backlit.formats.text import read_text

_MAX_DEPTH = 32
_STRING_OR_COMMENT = r"""(?<!\\)"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+'|#.*"""
# Slips that have one meaning only. "1,000" has two, and in a list a comma parts the items.
_SLIPS = {
    "a decimal comma was read as a point": (
        r"= *+[-+]?(?![1-9]\d{0,2},\d{3}(?!\d))\d++,\d++(?![,.]\d)",
        lambda slip: slip.replace(",", "."),
    ),
    "curly quotes were read as straight ones": (
        r"[“„][^“”\"\n]{0,2000}+[”“]|‘[^’\"\n]{0,2000}+’",
        lambda slip: f'"{slip[1:-1]}"',
    ),
    "a Markdown code fence was skipped": (r"(?m)^```\w*$", lambda slip: ""),
    "a no-break space was read as a space": ("[\xa0\u202f\u3000]", lambda slip: " "),
    "true and false were read in lower case": (r"\b(?:True|TRUE|False|FALSE)\b", str.lower),
}


def read_toml(path: PathLike, model: type[BaseModel] | None = None) -> dict[str, Any]:
    """A file's keys, in lower case. Guesses are logged.

    With the `model` that the keys are meant for, its fixed choices may be in any letter case,
    and true or false in place of a number is refused, which pydantic would take as 1 or 0.
    """
    text, notes = read_text(path, limit=MAX_SETTINGS_BYTES)
    try:
        data, mended = _parse(text)
        data = tidied(data, model, "", 0)
    except (ValueError, RecursionError) as error:
        cause = "is nested too deeply" if isinstance(error, RecursionError) else error
        raise BacklitError(f"{path}: {cause}") from None
    log_notes((*notes, *map(Note, mended)), path)
    return data


def _parse(text: str) -> tuple[dict[str, Any], list[str]]:
    try:
        return tomllib.loads(text), []
    except tomllib.TOMLDecodeError:
        text, mended = _mend(text)
    try:
        return tomllib.loads(text), mended
    except tomllib.TOMLDecodeError as error:
        raise ValueError(_syntax_fault(str(error), text)) from None


def _mend(text: str) -> tuple[str, list[str]]:
    mended = []
    for note, (pattern, mend) in _SLIPS.items():
        # Strings and comments are split off, at odd places, so that they stay as they are.
        parts = re.split(f"({_STRING_OR_COMMENT})", text)
        parts[::2] = [re.sub(pattern, lambda m: mend(m[0]), part) for part in parts[::2]]  # noqa: B023
        if "".join(parts) != text:
            text = "".join(parts)
            mended.append(note)
    return text, mended


def _syntax_fault(message: str, text: str) -> str:
    cause, _, place = message.rpartition(" (at ")
    found = re.match(r"line (\d+)", place)
    number = int(found[1]) if found else text.rstrip().count("\n") + 1
    line = text.split("\n")[number - 1].strip()[:200]
    cause = cause[:1].lower() + cause[1:]
    if "overwrite" in cause or "twice" in cause:
        cause = "this is given twice"
    elif re.search(r"= *\d+,\d", line):
        cause = "write numbers with a decimal point and without commas"
    elif re.search(r'= *"[^"]*\\', line):
        cause = "write a path with / or inside 'single quotes'"
    elif re.search(r"= *(?!true|false)[^\W\d]", line):
        cause = 'text needs "quotes"'
    elif re.search(r"= *[\d.]+ *[^\W\d]", line):
        cause = "write the number alone; its unit is in the key's name"
    elif not found:
        cause = "the file ends in the middle of this; it may be cut short"
    elif "=" not in line and not line.startswith("["):
        cause = "expected key = value; a title or comment starts with #"
    return f"line {number}: {line[:60]!r}: {cause}"


def tidied(value: Any, annotation: Any, place: str, depth: int) -> Any:
    if depth > _MAX_DEPTH:
        raise RecursionError
    if isinstance(value, list):
        return [tidied(v, annotation, f"{place}[{i}]", depth + 1) for i, v in enumerate(value)]
    if isinstance(value, dict):
        return _tidy_table(value, section_in(annotation), place, depth)
    kinds = _kinds(annotation)
    if isinstance(value, bool) and {int, float} & kinds and not {bool, Any} & kinds:
        raise ValueError(f"{place}: should be a number, not {str(value).lower()}")
    if isinstance(value, str) and value.strip().lower() in kinds:
        return value.strip().lower()
    return value


def _tidy_table(
    table: dict[str, Any], model: type[BaseModel] | None, place: str, depth: int
) -> dict[str, Any]:
    fields = model.model_fields if model else {}
    tidy = {}
    for key, value in table.items():
        name = key.lower()
        if len(name) > 100 or not name.isprintable():
            raise ValueError(f"{key[:40]!r} cannot be a key")
        if name.replace("-", "_") in fields:
            name = name.replace("-", "_")
        inner = f"{place}.{name}".lstrip(".")
        if name in tidy:
            raise ValueError(f"{inner}: is given twice, spelt in two ways")
        annotation = fields[name].annotation if name in fields else None
        tidy[name] = tidied(value, annotation, inner, depth + 1)
    return tidy


def _kinds(annotation: Any) -> set[Any]:
    """The plain types and fixed choices anywhere inside an annotation."""
    inner = typing.get_args(annotation)
    if typing.get_origin(annotation) is Literal:
        return set(inner)
    if typing.get_origin(annotation) is typing.Annotated:
        inner = inner[:1]
    return set().union(*map(_kinds, inner)) if inner else {annotation}
