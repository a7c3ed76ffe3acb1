"""Numbers that a panel file takes from another file."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from pydantic import GetCoreSchemaHandler
from pydantic_core import core_schema

from backlit.base.arrays import Floats


@dataclass(frozen=True)
class Measured:
    """A read-only array, equal to another that holds the same numbers."""

    values: Floats = field(compare=False, repr=False)
    source: str = field(default="", compare=False)
    """The file that the numbers came from."""
    digest: str = field(init=False)

    def __post_init__(self) -> None:
        values = np.array(self.values, order="C")
        values.flags.writeable = False
        digest = hashlib.sha256(f"{values.dtype}{values.shape}".encode())
        digest.update(values.data)
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "digest", digest.hexdigest())


@dataclass(frozen=True)
class FromFile:
    """Marks a key as a file's name: `Annotated[Measured, FromFile("angles")]`.

    `backlit.formats.panel.<kind>.read(path)` returns the array; a program may give the array
    itself instead. As JSON, the key is the file's name and the digest of its numbers.
    """

    kind: str

    def __get_pydantic_core_schema__(
        self, source: Any, handler: GetCoreSchemaHandler
    ) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(
            self._load,
            serialization=core_schema.plain_serializer_function_ser_schema(
                lambda data: {"file": data.source, "sha256": data.digest}, when_used="json"
            ),
        )

    def _load(self, value: Any, info: core_schema.ValidationInfo) -> Measured:
        if isinstance(value, Measured):
            return value
        if isinstance(value, np.ndarray):
            return Measured(value)
        if isinstance(value, str) and info.context:
            return Measured(info.context(self.kind, value), value)
        raise ValueError("should be the name of a file, in a panel file")
