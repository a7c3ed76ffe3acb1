"""The table of flags for a settings class, from its fields' types, docstrings and marks."""

import pkgutil
import typing
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from backlit.base.options import Flag, Section
from backlit.base.schema import section_in


def describe(model: str) -> list[dict[str, Any]]:
    """A row for each flag of the class named `module:Class`."""
    return list(_rows(pkgutil.resolve_name(model), "", Section("")))


def _rows(model: type[BaseModel], above: str, section: Section) -> Iterator[dict[str, Any]]:
    for name, field in model.model_fields.items():
        marks = {type(mark): mark for mark in field.metadata}
        flag = marks.get(Flag, Flag())
        if Section in marks and (inner := section_in(field.annotation)):
            yield from _rows(inner, f"{above}{name}.", marks[Section])
        elif flag.offered and name != "version":
            row = {
                "key": above + name,
                "flags": list(flag.names or [f"--{section.prefix}{name}".replace("_", "-")]),
                **_kind(field.annotation),
                "help": _help(field),
                "group": flag.group or section.group,
                "common": flag.common,
                "methods": list(flag.methods or section.methods),
            }
            yield {column: value for column, value in row.items() if value}


def _kind(annotation: Any) -> dict[str, Any]:
    """Of a union, the first type; whatever is no number or switch is typed as text."""
    origin, arguments = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is Literal:
        return {"choices": list(arguments)}
    if origin is tuple and len(arguments) == 2 and ... not in arguments:
        return {"type": "pair"}
    if origin is Annotated or (arguments and origin not in (tuple, list, dict)):
        return _kind(arguments[0])
    return {"type": annotation.__name__ if annotation in (int, float, bool) else "str"}


def _help(field: FieldInfo) -> str:
    text, default = " ".join((field.description or "").split()), field.default
    if default == "" or isinstance(default, bool) or not isinstance(default, int | float | str):
        return text
    return f"{text} Default: {default if isinstance(default, str) else format(default, 'g')}."
