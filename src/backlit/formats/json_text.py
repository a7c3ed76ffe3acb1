"""Figures as strict JSON, which has no NaN or infinity: those become null."""

import dataclasses
import json
import math
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

import numpy as np
from pydantic import BaseModel


def to_json(figures: Any) -> str:
    """Indented JSON of dataclasses, settings, arrays, paths and plain values."""
    return json.dumps(plain(figures), indent=2, allow_nan=False)


def plain(value: Any) -> Any:
    """`value` as dictionaries, lists, strings, finite numbers and None."""
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json")
    if dataclasses.is_dataclass(value):
        names = (field.name for field in dataclasses.fields(value) if field.name[0] != "_")
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, PurePath) else value
