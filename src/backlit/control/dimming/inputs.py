"""What a dimming method is given: the picture to light, and the LEDs to light it with."""

import math
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.jit import in_bands, kernel, lean
from backlit.base.simd import index, vectorise
from backlit.control.compensation.field import FieldMaker
from backlit.panel.backlight.light import Light, Sampling
from backlit.panel.backlight.lighting import light_of
from backlit.panel.model import Panel

CELLS_PER_ZONE = 4
"""Along each axis. The field is then nearly a plane within a cell."""
_FEWEST_CELLS = 9000
"""A backlight of few zones has time for finer cells, and its large zones need them."""


class Grid(NamedTuple):
    """Cells of whole pixels, by their edges from 0 to the height and to the width."""

    down: tuple[int, ...]
    across: tuple[int, ...]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.down) - 1, len(self.across) - 1

    def centres(self) -> tuple[Floats, Floats]:
        down, across = np.array(self.down), np.array(self.across)
        return (down[1:] + down[:-1]) / 2, (across[1:] + across[:-1]) / 2

    def areas(self) -> Indices:
        return np.outer(np.diff(self.down), np.diff(self.across))


@lru_cache(maxsize=16)
def edges_of(grid: Grid, per_pixel: int = 1) -> tuple[Indices, Indices]:
    """As arrays, which are shared. Those across count `per_pixel` places for each pixel."""
    return np.array(grid.down), np.array(grid.across) * per_pixel


def even_grid(height: int, width: int, rows: int, columns: int) -> Grid:
    """Each pixel goes to the cell that holds its centre. Cells with no pixel are left out."""

    def edges(size: int, cells: int) -> tuple[int, ...]:
        first_pixels = (2 * size * np.arange(cells + 1) + cells - 1) // (2 * cells)
        return tuple(np.unique(first_pixels).tolist())

    return Grid(edges(height, rows), edges(width, columns))


class BacklightModel:
    """One colour of a panel's backlight, with what methods work out about it once."""

    def __init__(self, panel: Panel) -> None:
        self.panel = panel
        self.light: Light = light_of(panel)
        self.field = FieldMaker(self.light)
        self.gains: Floats = np.ones(self.light.shape, np.float32)
        """Each LED's light at full drive, over the design's: the highest level that it reaches."""
        self.cells = self.grid(CELLS_PER_ZONE)

    def grid(self, per_zone: int) -> Grid:
        """Cells that divide each zone evenly, at least `per_zone` times along each axis."""
        height, width = self.panel.height, self.panel.width
        side = math.sqrt(height * width / _FEWEST_CELLS)
        rows, columns = (
            zones * max(per_zone, round(size / zones / side))
            for zones, size in zip(self.light.zones, (height, width), strict=True)
        )
        return even_grid(height, width, rows, columns)

    @cached_property
    def on_cells(self) -> Sampling:
        """From levels to the field at the centres of `cells`."""
        return self.light.on_grid(*self.cells.centres())

    @property
    def reaches_peak(self) -> bool:
        """Whether all LEDs at full drive are known to light every pixel to the panel's peak."""
        return self.panel.backlight.is_even and bool(self.gains.min() >= 1)

    @cached_property
    def _reach(self) -> Floats:
        return np.maximum(self.on_cells.adjoint(np.ones(self.cells.shape, np.float32)), 1e-12)

    def around(self, values: Floats) -> Floats:
        """For each LED, the mean of the cells' values, weighted by its light on them."""
        return self.on_cells.adjoint(values) / self._reach

    def codes(self, levels: Floats) -> Codes:
        """The lowest LED codes that give at least these levels."""
        top = self.panel.backlight.max_code
        drive = levels / np.maximum(self.gains, 1e-6) * (top * (1 - 1e-6))
        return np.minimum(np.maximum(np.ceil(drive), 0), top).astype(np.uint16)

    def levels(self, codes: Codes) -> Floats:
        """The levels that LED codes give."""
        return (codes * self.gains / self.panel.backlight.max_code).astype(np.float32)


@dataclass(frozen=True, eq=False)
class DimmingInput:
    """The light that one colour of LEDs has to supply, as a share of the panel's peak."""

    codes: Codes
    """uint8 or uint16, contiguous: (height, width, 3), or (height, width, 1) for RGB LEDs."""
    table: Floats
    """float32, from code to share of the peak. It never falls."""
    white: float
    """The content's diffuse white, as a share of the peak."""
    elapsed_ms: float = 1000 / 60
    """The time since the last frame."""
    _highest: dict[Grid, Codes] = field(default_factory=dict, init=False)
    _maxima: dict[Grid, Floats] = field(default_factory=dict, init=False)
    _lightness: dict[Grid, Floats] = field(default_factory=dict, init=False)

    @property
    def lines(self) -> Codes:
        """The codes, one row of sub-pixels to a line."""
        return self.codes.reshape(len(self.codes), -1)

    def edges(self, grid: Grid) -> tuple[Indices, Indices]:
        """A grid's edges as positions in `lines`."""
        return edges_of(grid, self.codes.shape[2])

    def highest_codes(self, grid: Grid, found: Codes | None = None) -> Codes:
        """The highest code in each cell. A method that has `found` them saves others the pass."""
        if found is not None:
            self._highest[grid] = found
        elif grid not in self._highest:
            out = np.empty(grid.shape, self.codes.dtype)
            in_bands(cell_maxima, len(out), self.lines, *self.edges(grid), out, least=8)
            self._highest[grid] = out
        return self._highest[grid]

    def maxima(self, grid: Grid, found: Floats | None = None) -> Floats:
        """The most light that any sub-pixel of each cell needs. The array is shared."""
        if found is not None:
            self._maxima[grid] = found
        elif grid not in self._maxima:
            self._maxima[grid] = self.table.take(self.highest_codes(grid))
        return self._maxima[grid]

    def lightness(self, grid: Grid) -> Floats:
        """The cells' maxima on a roughly perceptual scale, on which white is 1."""
        if grid not in self._lightness:
            self._lightness[grid] = np.sqrt(np.sqrt(self.maxima(grid) / np.float32(self.white)))
        return self._lightness[grid]


class Dimmer(Protocol):
    """A dimming method at work on one `BacklightModel`."""

    def __call__(self, image: DimmingInput, floor: Floats | None) -> Floats:
        """Each LED's level, (rows, columns).

        `floor` is how far the last frame's levels may fall by now; None on a first frame or a
        cut. The controller holds the answer between it and the LEDs' gains, so a method may
        ignore it.

        A method may also have `look(image)`, which is called first, before cuts are looked for;
        `ceiling`, at which the LCD then holds the picture; and `notes` on the panel.
        """


@kernel
def cell_maxima(
    first: int, last: int, lines: Codes, down: Indices, across: Indices, out: Codes
) -> None:
    """The highest code in each cell of some rows of cells."""
    scratch = np.empty((2, lines.shape[1]), lines.dtype)
    for row in range(first, last):
        span_maxima(lines, down[row], down[row + 1], across[:-1], across[1:], scratch, out[row])


@lean
def span_maxima(
    lines: Codes, top: int, bottom: int, lefts: Indices, rights: Indices, scratch: Codes, out: Codes
) -> None:
    """The highest code in each span of some lines. `scratch` is two lines' room."""
    vectorise()
    highest, wider = scratch[0], scratch[1]
    narrowest = size = lines.shape[1]
    for span in range(len(out)):
        narrowest = min(narrowest, rights[span] - lefts[span])
    # Memory delivers several lines at once faster than one after another.
    end, so_far = bottom - 1, lines[top]
    for y in range(min(top + 1, end), bottom, 4):
        highest, wider = wider, highest
        a, b, c = lines[y], lines[min(y + 1, end)], lines[min(y + 2, end)]
        if y <= top + 1:
            _highest_of(highest, so_far, a, b, c, lines[min(y + 3, end)])
        else:
            _highest_of(highest, wider, a, b, c, lines[min(y + 3, end)])
    # Each widening of the window that `highest` covers is one long vector loop; a short loop for
    # each span would be scalar.
    window = 1
    while window < narrowest:
        more = min(4 * window, narrowest - window)
        a1, b1 = highest[min(window, more) :], highest[min(2 * window, more) :]
        c1 = highest[min(3 * window, more) :]
        _highest_of(wider[: size - more], highest, a1, b1, c1, highest[more:])
        highest, wider, window = wider, highest, window + more
    for span in range(len(out)):
        x, last = lefts[span], rights[span] - window
        best = highest[index(last)]
        while x < last:
            best = max(best, highest[index(x)])
            x += window
        out[span] = best


@lean
def _highest_of(out: Codes, a: Codes, b: Codes, c: Codes, d: Codes, e: Codes) -> None:
    vectorise()
    for x in range(len(out)):
        out[x] = max(a[x], b[x], c[x], d[x], e[x])
