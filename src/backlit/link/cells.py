"""Where the `pixels` carrier puts its bits: cells of sub-pixels, counted in raster order."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from backlit.base.arrays import Codes, Indices
from backlit.link.bits import from_bits, to_bits

TAIL_BITS = 18
# The sub-pixels between a watermark's cells; with no multiple of 3, the colours take turns.
STRIDES = (61, 31, 13, 7, 4, 2, 1)

_LUMA = np.tile([3, 6, 1], 4)


def rescale(codes: Codes, bits: int, to_bits: int) -> Codes:
    """The nearest codes at another depth, black and white kept."""
    if bits == to_bits:
        return codes.astype(np.uint16, copy=False)
    table = np.rint(np.arange(2**bits) * ((2**to_bits - 1) / (2**bits - 1))).astype(np.uint16)
    return table.take(codes, mode="clip")


@dataclass(frozen=True)
class Cells:
    """A cell is a pixel of 18 or 24 bits (`edge`), a black or white square of 2×2 pixels
    (`robust`), or one sub-pixel whose 8-bit value is odd or even (`watermark`)."""

    width: int
    height: int
    depth: int
    variant: str
    stride: int = 1
    symbol_bits: int = 6
    """For `edge`, what each sub-pixel holds. 6 bits bear an error of one 8-bit step."""

    @property
    def bits(self) -> int:
        """What one cell holds."""
        return 3 * self.symbol_bits if self.variant == "edge" else 1

    @property
    def across(self) -> int:
        """The cells that start on the top line."""
        return self.within(2 if self.variant == "robust" else 1)

    def layouts(self) -> list[Self]:
        """Those that a sender may use, the preferred one first."""
        if self.variant == "watermark":
            return [replace(self, stride=stride) for stride in STRIDES]
        dense = self.variant == "edge" and self.depth >= 8
        return [self, replace(self, symbol_bits=8)] if dense else [self]

    def within(self, lines: int) -> int:
        """How many cells the top `lines` hold."""
        if self.variant == "robust":
            return (lines // 2) * (self.width // 2)
        if self.variant == "watermark":
            return -(-3 * self.width * lines // self.stride)
        return self.width * lines

    def lines(self, cells: int) -> int:
        """How many lines the first `cells` reach into."""
        return int(self.places(cells - 1, 1).max()) // (3 * self.width) + 1

    def count(self, bits: int) -> int:
        return -(-bits // self.bits)

    def places(self, first: int, count: int) -> Indices:
        """The sub-pixels of each cell, as indices into the flattened picture."""
        cells = np.arange(first, first + count)[:, None]
        if self.variant == "watermark":
            return cells * self.stride
        if self.variant == "edge":
            return 3 * cells + np.arange(3)
        row, column = np.divmod(cells, max(self.width // 2, 1))
        square = np.add.outer([0, 3 * self.width], np.arange(6)).reshape(-1)
        return 6 * (row * self.width + column) + square

    def tail(self) -> Indices:
        """The sub-pixels of the last cells, which tie the end of a picture to its packet."""
        dense, count = replace(self, stride=1), self.count(TAIL_BITS)
        return dense.places(dense.within(self.height) - count, count)

    @property
    def tail_line(self) -> int:
        """The line above the tail."""
        return int(self.tail().min()) // (3 * self.width) - 1

    @property
    def most_lines(self) -> int:
        """How far down a packet may reach."""
        share = self.height // (2 if self.variant == "robust" else 4)
        return max(min(max(share, 1), self.tail_line - 1), 0)

    def write(self, picture: Codes, places: Indices, bits: Codes) -> None:
        flat = picture.reshape(-1)
        bits = np.pad(bits, (0, len(places) * self.bits - len(bits)))
        if self.variant == "edge":
            symbols = from_bits(bits, self.symbol_bits).reshape(-1, 3)
            flat[places] = rescale(symbols, self.symbol_bits, self.depth)
        elif self.variant == "robust":
            flat[places] = rescale(bits[:, None], 1, self.depth)
        else:
            depth = min(self.depth, 8)
            top, parity = 2**depth - 1, bits[:, None]
            exact = flat[places] * (top / (2**self.depth - 1))
            pairs = np.clip(np.rint((exact - parity) / 2), 0, top // 2).astype(np.uint16)
            flat[places] = rescale(2 * pairs + parity, depth, self.depth)

    def read(self, picture: Codes, places: Indices) -> Codes:
        values = picture.reshape(-1)[places]
        if self.variant == "edge":
            return to_bits(rescale(values, self.depth, self.symbol_bits), self.symbol_bits)
        if self.variant == "robust":
            return (2 * (values @ _LUMA) > _LUMA.sum() * (2**self.depth - 1)).astype(np.uint8)
        return to_bits(rescale(values, self.depth, min(self.depth, 8)), 1)

    def fill(self, lines: Codes, places: Indices, *, step: int) -> None:
        """Replace cells by the nearest true pixels below them (`step` 1) or above (-1)."""
        if self.variant == "watermark":
            return
        flat, span = lines.reshape(-1), 3 * self.width
        places = np.sort(places, axis=None)
        rows = np.split(places, np.flatnonzero(np.diff(places // span)) + 1)
        for row in rows[::-step]:
            flat[row] = flat[row + step * span]
