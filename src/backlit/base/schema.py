"""Frozen, checked settings, and one-line messages for what is wrong with them."""

import difflib
import typing
from collections.abc import Iterable, Mapping
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from backlit.base.errors import BacklitError, check_version


class Frozen(BaseModel):
    """Settings that are checked once and never change. An unknown key is an error."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True
    )

    @classmethod
    def parse(cls, data: Mapping[str, Any], *, source: str = "", context: Any = None) -> Self:
        """Check `data`; a fault raises a `BacklitError` that gives `source` and the key."""
        try:
            return cls.model_validate(data, context=context)
        except ValidationError as error:
            prefix = f"{source}: " if source else ""
            raise BacklitError(prefix + explain(error, cls)) from None

    def replace(self, changes: Mapping[str, Any], *, source: str = "", context: Any = None) -> Self:
        """A checked copy with other values at dotted keys, such as `{"lcd.contrast": 5000}`."""
        data = self._given()
        for key, value in changes.items():
            *sections, name = key.split(".")
            table = data
            for section in sections:
                inner = table.get(section)
                if isinstance(inner, Frozen):
                    inner = inner._given()
                table[section] = dict(inner) if isinstance(inner, dict) else {}
                table = table[section]
            table[name] = value
        return self.parse(data, source=source, context=context)

    def _given(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.model_fields_set}


class Versioned(Frozen):
    """Settings that people store. A later `version` is refused before its keys can confuse."""

    version: int = Field(default=1, ge=1)
    """The format's version; a newer one is refused."""

    @model_validator(mode="before")
    @classmethod
    def _known_version(cls, data: Any) -> Any:
        if isinstance(data, dict) and isinstance(data.get("version"), int):
            check_version(data["version"], cls.model_fields["version"].default)
        return data


def suggest(word: str, known: Iterable[str]) -> str:
    """The tail of a message about an unknown `word`: the nearest known one, or all of them."""
    names = list(known)
    close = difflib.get_close_matches(word.lower(), names, n=1)
    return f'did you mean "{close[0]}"?' if close else "choose from " + ", ".join(names)


def explain(error: ValidationError, model: type[BaseModel] | None = None) -> str:
    """The most telling fault in `error`, as `place: cause`."""
    faults = error.errors(include_url=False)
    # A misspelt key also makes the right one missing; the misspelling is the cause.
    fault = next((f for f in faults if f["type"] == "extra_forbidden"), faults[0])
    path = fault["loc"]
    if fault["type"] == "extra_forbidden":
        known = _keys_at(model, path[:-1]) if model else []
        cause = "unknown key" + (f"; {suggest(str(path[-1]), known)}" if known else "")
    elif fault["type"] == "missing":
        cause = "this key is missing"
    elif fault["type"] == "value_error":
        cause = fault["msg"].removeprefix("Value error, ")
    elif fault["type"] in ("model_type", "dict_type"):
        cause = f"should be a table of keys, not {fault['input']!r:.60}"
    else:
        cause = f"{fault['msg'].removeprefix('Input ')}, not {fault['input']!r:.60}"
    place = "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in path).lstrip(".")
    return f"{place}: {cause}" if place else cause


def _keys_at(model: type[BaseModel], path: tuple[int | str, ...]) -> list[str]:
    for step in path:
        if isinstance(step, str):
            field = model.model_fields.get(step)
            inner = section_in(field.annotation) if field else None
            if inner is None:
                return []
            model = inner
    return list(model.model_fields)


def section_in(annotation: Any) -> type[BaseModel] | None:
    """The settings class inside an annotation such as `tuple[Spread, ...] | None`."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_in, typing.get_args(annotation))), None)
