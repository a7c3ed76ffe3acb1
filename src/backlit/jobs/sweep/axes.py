"""The `[sweep]` table of a study file: which keys take which values."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel

from backlit.base.errors import BacklitError
from backlit.base.limits import MAX_DESIGNS
from backlit.base.schema import section_in, suggest
from backlit.control.settings import Settings
from backlit.formats.toml_file import tidied
from backlit.panel.model import Panel

PANEL = "panel"
"""The key whose values are whole panels, by name or file."""
CONDITIONS = ("angle_deg", "led_lag_ms")
"""Keys of the simulation itself, which are 0 unless they are given."""


class SweepAxis(NamedTuple):
    """One list of the table. Each of its steps sets one key, or several together."""

    name: str
    steps: tuple[dict[str, Any], ...]

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(key for step in self.steps for key in step))


def read_axes(table: dict[str, Any]) -> tuple[SweepAxis, ...]:
    """The lists in order, with every key dotted and known. A lone value is a list of one."""
    lists = [(name, v if isinstance(v, list) else [v]) for name, v in _dotted("", table)]
    if not lists:
        raise BacklitError("holds no list of values, such as lcd.contrast = [1000, 5000]")
    for name, values in lists:
        if not values:
            raise BacklitError(f"{name}: the list is empty")
    if math.prod(len(values) for _, values in lists) > MAX_DESIGNS:
        sizes = " × ".join(f"{len(values):,}" for _, values in lists if len(values) > 1)
        raise BacklitError(f"a grid of {sizes:.200} is past the limit of {MAX_DESIGNS:,} designs")
    axes = tuple(
        SweepAxis(_bare(name), tuple(_step(name, value) for value in values))
        for name, values in lists
    )
    keys = [key for axis in axes for key in axis.keys]
    for key in keys:
        if keys.count(key) > 1:
            raise BacklitError(f"{key}: is in two lists")
    return axes


def is_setting(key: str) -> bool:
    """Whether a dotted key is the controller's, rather than the panel's."""
    return key.partition(".")[0] in Settings.model_fields


def _dotted(prefix: str, table: dict[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _dotted(f"{prefix}{name}.", value)
        else:
            yield prefix + name.replace("-", "_"), value


def _bare(key: str) -> str:
    """Reports list keys as `panel.width` and `settings.method`; either spelling will do."""
    return key.removeprefix("panel.").removeprefix("settings.")


def _step(name: str, value: Any) -> dict[str, Any]:
    """A table holds keys of the section `name`; under a name of the user's own, whole keys."""
    given = [(name, value)]
    if isinstance(value, dict):
        is_section = "." in name or is_setting(name) or name in Panel.model_fields
        given = list(_dotted(f"{name}." if is_section else "", value))
    return {_bare(key): _checked(_bare(key), item) for key, item in given}


def _checked(key: str, value: Any) -> Any:
    if key == PANEL:
        if not isinstance(value, str):
            raise BacklitError(f"{key}: should be a preset or a file's name, not {value!r:.60}")
        return value
    if key in CONDITIONS:
        if type(value) not in (int, float) or not abs(value) < 1e9:
            raise BacklitError(f"{key}: should be a number, not {value!r:.60}")
        return value
    annotation: Any = Settings if is_setting(key) else Panel
    for name in key.split("."):
        model = section_in(annotation)
        if model is None or name not in model.model_fields:
            raise BacklitError(f"{key}: unknown key; {_hint(key)}")
        annotation = model.model_fields[name].annotation
    return tidied(value, annotation, key, 0)


def _hint(key: str) -> str:
    known = [*CONDITIONS, *_keys_of(Panel), *_keys_of(Settings)]
    last = key.rpartition(".")[2]
    if last == "zones":
        return "write backlight = [{ columns = 16, rows = 9 }, { columns = 32, rows = 18 }]"
    if alike := [name for name in known if name.endswith(f".{last}")]:
        return "did you mean " + " or ".join(f'"{name}"' for name in alike) + "?"
    hint = suggest(key, known)
    return hint if hint.endswith("?") else "it should be a key of a panel or a settings file"


def _keys_of(model: type[BaseModel]) -> Iterator[str]:
    for name, field in model.model_fields.items():
        yield name
        if inner := section_in(field.annotation):
            yield from (f"{name}.{key}" for key in _keys_of(inner))
