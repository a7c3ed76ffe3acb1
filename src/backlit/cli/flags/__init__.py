"""Flags that are made from the fields of a settings class, so that an option is declared once.

The tables beside this file are written by `make generate`. With them, a command's help needs
neither the classes nor the heavy packages that they import.
"""

import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, TypeVar

from cyclopts import Parameter

TABLES = Path(__file__).parent
MODELS: set[str] = set()
"""Every settings class that has flags, as `module:Class`."""

_TYPES = {"str": str, "int": int, "float": float, "bool": bool, "pair": tuple[float, float]}
_Flags = TypeVar("_Flags", bound="Flags")


class Flags:
    """The base of a group of flags. A command takes one as `control: ControlFlags | None`."""

    rows: ClassVar[dict[str, dict[str, Any]]] = {}

    def __init__(self, **flags: Any) -> None: ...

    def given(self) -> dict[str, Any]:
        """The values that were given, by their dotted keys in the settings class."""
        values = {key: getattr(self, _attribute(key)) for key in self.rows}
        return {key: value for key, value in values.items() if value is not None}


def flags_from(
    model: str,
    group: str,
    *,
    only: tuple[str, ...] = (),
    without: tuple[str, ...] = (),
    common: bool = True,
) -> Callable[[type[_Flags]], type[_Flags]]:
    """Give a class a flag for each field of `model`, which is named as `module:Class`.

    `only` and `without` choose among its keys and tables. Unless `common`, none is in `--help`.
    """
    MODELS.add(model)

    def decorate(cls: type[_Flags]) -> type[_Flags]:
        tops = ((row["key"].partition(".")[0], row) for row in _table(model))
        cls.rows = {r["key"]: r for top, r in tops if top in (only or [top]) and top not in without}
        made = {_attribute(key): _annotation(row, group, common) for key, row in cls.rows.items()}
        cls.__annotations__ = made | vars(cls).get("__annotations__", {})
        for name in made:
            setattr(cls, name, None)
        return Parameter(name="*")(dataclass(frozen=True, kw_only=True)(cls))

    return decorate


def table_path(model: str) -> Path:
    """Where the table of a settings class is kept."""
    return TABLES / f"{model.partition(':')[2]}.json"


def _table(model: str) -> list[dict[str, Any]]:
    if table_path(model).exists():
        return list(json.loads(table_path(model).read_text("utf-8")))
    from backlit.cli.flags.describe import describe

    return describe(model)


def _attribute(key: str) -> str:
    return key.replace(".", "__")


def _annotation(row: dict[str, Any], group: str, common: bool) -> Any:
    kind = Literal[*row["choices"]] if "choices" in row else _TYPES[row["type"]]
    shown = "Parameters" if common and row.get("common") else row.get("group", group)
    parameter = Parameter(
        name=row["flags"], help=row["help"], group=shown, allow_leading_hyphen=kind is str
    )
    return Annotated[kind | None, parameter]
