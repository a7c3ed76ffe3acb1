"""Parts of the picture that are sets of cells, and what the picture holds in each."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.jit import in_bands, inline, kernel
from backlit.base.simd import f32, i32, index, lookup, vectorise
from backlit.control.dimming.inputs import DimmingInput, Grid


def grouped(groups: Indices, items: Indices, count: int) -> tuple[Indices, Indices]:
    """Pairs as `starts` and `items`: group `g` holds `items[starts[g] : starts[g + 1]]`."""
    starts = np.concatenate([[0], np.cumsum(np.bincount(groups, minlength=count))])
    return starts, items[np.argsort(groups, kind="stable")].astype(np.int64)


@dataclass(frozen=True, eq=False)
class Areas:
    """Areas may overlap, and none is empty. Cells are counted in reading order."""

    grid: Grid
    starts: Indices
    cells: Indices

    @classmethod
    def of(cls, grid: Grid, areas: Indices, cells: Indices) -> Self:
        """From pairs of an area and one of its cells."""
        return cls(grid, *grouped(areas, cells, 0))

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def edges(self) -> tuple[Indices, Indices]:
        return np.array(self.grid.down), np.array(self.grid.across)

    @cached_property
    def _pixels(self) -> Floats:
        return self.joined(np.add, self.grid.areas())

    def joined(self, join: np.ufunc, by_cell: Floats) -> Floats:
        """One value for each area, such as the `np.maximum` of its cells' values."""
        return join.reduceat(by_cell.ravel()[self.cells], self.starts[:-1])

    def maxima(self, image: DimmingInput) -> Floats:
        """The most light that each area needs."""
        return image.table[self.joined(np.maximum, image.highest_codes(self.grid))]

    def mean_of(self, by_cell: Floats) -> Floats:
        """The mean, over each area's pixels, of a value for each cell."""
        return self.joined(np.add, by_cell * self.grid.areas()) / self._pixels

    def means(self, image: DimmingInput, table: Floats) -> Floats:
        """The mean, over each area's pixels, of `table[max(R, G, B)]`."""
        sums = np.empty(self.grid.shape)
        in_bands(_cell_sums, len(sums), image.lines, table, *self.edges, sums, least=8)
        return self.joined(np.add, sums) / self._pixels

    def codes_after_dropping(self, codes: Codes, share: float) -> Codes:
        """Each area's highest max(R, G, B) once this share of its brightest pixels is left out."""
        dropped = np.minimum(self._pixels * share + 1e-9, self._pixels - 1).astype(np.int64)
        out = np.empty(len(self), np.int64)
        given = (codes.reshape(len(codes), -1), *self.edges, self.starts, self.cells, dropped)
        in_bands(_ranked, len(out), *given, out, least=2)
        return out


@inline
def brightest(line: Codes, x: int, width: int) -> int:
    """In a kernel: the highest code of a pixel, in a line of one or three codes to a pixel."""
    if len(line) == width:
        return i32(line[index(x)])
    return i32(max(line[index(3 * x)], line[index(3 * x + 1)], line[index(3 * x + 2)]))


@kernel
def _cell_sums(
    first: int, last: int, lines: Codes, table: Floats, down: Indices, across: Indices, out: Floats
) -> None:
    vectorise()
    width = across[-1]
    columns = np.empty(width, np.float32)
    for row in range(first, last):
        for x in range(width):
            columns[x] = f32(0)
        for y in range(down[row], down[row + 1]):
            line = lines[y]
            for x in range(width):
                columns[x] += lookup(table, brightest(line, x, width))
        for column in range(out.shape[1]):
            total = 0.0
            for x in range(across[column], across[column + 1]):
                total += columns[x]
            out[row, column] = total


@kernel
def _ranked(
    first: int,
    last: int,
    lines: Codes,
    down: Indices,
    across: Indices,
    starts: Indices,
    cells: Indices,
    dropped: Indices,
    out: Indices,
) -> None:
    """A histogram of the codes' high byte finds that byte; then one of the low byte."""
    width, counts = across[-1], np.empty(257, np.int64)
    for area in range(first, last):
        found, left_out = 0, dropped[area]
        for shift in range(8 * lines.itemsize - 8, -1, -8):
            for bucket in range(257):
                counts[bucket] = 0
            for cell in cells[starts[area] : starts[area + 1]]:
                row, column = divmod(cell, len(across) - 1)
                for y in range(down[row], down[row + 1]):
                    line = lines[y]
                    for x in range(across[column], across[column + 1]):
                        byte = index((brightest(line, x, width) - found) >> shift)
                        counts[min(byte, index(256))] += 1
            bucket = 255
            while bucket > 0 and counts[bucket] <= left_out:
                left_out -= counts[bucket]
                bucket -= 1
            found += bucket << shift
        out[area] = found
