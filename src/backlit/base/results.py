"""Results that print in a few lines, however large the arrays that they hold."""

import dataclasses
from collections.abc import Sized

import numpy as np

_LONGEST_VALUE = 60


class Result:
    """The base of a result that is declared as `@dataclass(frozen=True, repr=False)`."""

    def __repr__(self) -> str:
        shown = (f.name for f in dataclasses.fields(self) if f.repr and f.name[0] != "_")  # type: ignore[arg-type]
        values = ", ".join(f"{name}={_brief(getattr(self, name))}" for name in shown)
        return f"{type(self).__name__}({values})"


def _brief(value: object) -> str:
    if isinstance(value, np.ndarray):
        return f"<{value.dtype} {'×'.join(map(str, value.shape))}>"
    if isinstance(value, float | np.floating):
        return f"{value:.4g}"
    if isinstance(value, tuple | list | dict) and len(value) > _LONGEST_VALUE:
        return f"<{len(value)} items>"
    text = repr(value)
    if len(text) <= _LONGEST_VALUE and "\n" not in text:
        return text
    if isinstance(value, str):
        return repr(value[: _LONGEST_VALUE - 3] + "…")
    plain = isinstance(value, Sized) and type(value) in (tuple, list, dict)
    return f"<{len(value)} items>" if plain else f"<{type(value).__name__}>"  # type: ignore[arg-type]
