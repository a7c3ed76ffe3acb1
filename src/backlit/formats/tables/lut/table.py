"""A table of integer codes, as every table format sees it."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from functools import cached_property

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.errors import BacklitError
from backlit.picture.primaries import Primaries


@dataclass(frozen=True, eq=False)
class CalibratedDisplay:
    """The display once a calibration table is loaded, as an ICC profile describes it."""

    primaries: str | Primaries = "bt709"
    """With the white point."""
    white_nits: float | None = None
    tone: Floats | float = 2.2
    """A gamma, or light at evenly spaced levels from black to white, in any unit."""
    signal_primaries: str = "bt709"
    """Those of the pictures that a three-dimensional table is for."""
    cube_points: int = 33
    """Its points along each axis."""


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns of codes. A two-dimensional table has a column for each second index."""

    name: str
    """A word or two, which become the identifier in C."""
    columns: Mapping[str, Codes]
    """Equally long, each from 0 to `2**bits - 1`."""
    bits: int
    _: KW_ONLY
    title: str = ""
    index: str | None = "level"
    """The heading of the column that CSV puts first, or None for no such column."""
    index_values: Indices | None = None
    """What each row stands for, if that is not 0, 1, 2…"""
    remarks: tuple[str, ...] = ()
    """Lines that go below the title, in the formats that have comments."""
    display: CalibratedDisplay = CalibratedDisplay()

    def __post_init__(self) -> None:
        shapes = {np.shape(column) for column in self.columns.values()}
        if self.index_values is not None:
            shapes.add(np.shape(self.index_values))
        if not self.columns or len(shapes) != 1 or len(min(shapes)) != 1 or min(shapes) == (0,):
            raise BacklitError(f"table {self.name}: needs columns of one length, not {shapes}")
        if not 1 <= self.bits <= 32:
            raise BacklitError(f"table {self.name}: bits should be 1 to 32, not {self.bits}")
        for heading, column in self.columns.items():
            codes = np.asarray(column)
            if not ((codes >= 0) & (codes <= self.max_code) & (codes == np.rint(codes))).all():
                raise BacklitError(
                    f"table {self.name}: {heading} should be whole codes from 0 to {self.max_code}"
                )

    @property
    def max_code(self) -> int:
        return 2**self.bits - 1

    @cached_property
    def codes(self) -> Indices:
        """Shape (rows, columns)."""
        return np.column_stack(list(self.columns.values())).astype(np.int64)

    @property
    def row_labels(self) -> Indices:
        """The index column."""
        given = self.index_values
        return np.arange(len(self.codes)) if given is None else np.asarray(given)
