"""`regions` (CN 101661725): more regions than lights.

Each source starts from its own region. Where a mixed region then falls short, its sources are
scaled up together. The patent takes that ratio on pixel codes; here it is taken in light.
"""

from functools import cached_property

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.jit import in_bands, inline, kernel
from backlit.control.dimming.areas import Areas, brightest
from backlit.control.dimming.inputs import BacklightModel, DimmingInput
from backlit.control.dimming.region_map import Regions, map_regions
from backlit.control.dimming.scan import MET, fill
from backlit.control.dimming.sources import sources_of
from backlit.panel.backlight.light import Sampling

_PASSES = 2
"""Sources that take over from one at 100% are set by their light at a cell's centre. A second
look at the pixel itself makes up the difference."""


class RegionDimmer:
    def __init__(self, model: BacklightModel, options: Regions) -> None:
        self._model, self._options, self._sources = model, options, sources_of(model)
        self.map = map_regions(model, self._sources, options)
        self._on_cells = model.light.on_grid(*self._sources.grid.centres())
        self._by_histogram = options.statistic == "histogram"

    @cached_property
    def _on_pixels(self) -> Sampling:
        return self._model.light.on_pixels()

    def __call__(self, image: DimmingInput, floor: Floats | None) -> Floats:
        gains = self._model.gains
        levels = np.minimum(self._needs(self.map.own, image).reshape(gains.shape), gains)
        if not len(self.map.checked):
            return levels
        needs = self._needs(self.map.checked, image)
        for _ in range(_PASSES):
            at_cells = self._on_cells.forward(levels).ravel()
            cells, predicted = self._predicted(image, levels, at_cells)
            if (predicted >= needs * (1 - MET)).all():
                break
            places = (needs, predicted, cells, at_cells[cells])
            tables = (self.map.member_starts, self.map.members, *self._sources[1:])
            levels = _raised(*places, *tables, levels.ravel(), gains.ravel()).reshape(gains.shape)
        return levels

    def _needs(self, areas: Areas, image: DimmingInput) -> Floats:
        if not self._by_histogram:
            return areas.maxima(image)
        share = self._options.drop_percent / 100
        return image.table[areas.codes_after_dropping(image.codes, share)]

    def _predicted(
        self, image: DimmingInput, levels: Floats, at_cells: Floats
    ) -> tuple[Indices, Floats]:
        """For each checked region, a cell that stands for it, and the light that it will get."""
        areas = self.map.checked
        if self._by_histogram:
            light = self._options.margin * areas.mean_of(at_cells.reshape(areas.grid.shape))
            return self._typical_cells, light.astype(np.float32)
        cells, light = np.empty(len(areas), np.int64), np.empty(len(areas), np.float32)
        picture = (image.lines, image.highest_codes(areas.grid).ravel())
        where = (*areas.edges, areas.starts, areas.cells)
        fields = (at_cells, self._on_pixels.forward(levels))
        in_bands(_at_brightest, len(areas), *picture, *where, *fields, cells, light)
        return cells, light

    @cached_property
    def _typical_cells(self) -> Indices:
        """The cell nearest to each region's middle."""
        areas = self.map.checked
        region = np.repeat(np.arange(len(areas)), np.diff(areas.starts))
        places = np.meshgrid(*areas.grid.centres(), indexing="ij")
        away = np.hypot(*(p.ravel()[areas.cells] - areas.mean_of(p)[region] for p in places))
        return areas.cells[np.lexsort((away, region))[areas.starts[:-1]]]


@kernel
def _at_brightest(
    first: int,
    last: int,
    lines: Codes,
    highest: Codes,
    down: Indices,
    across: Indices,
    starts: Indices,
    cells: Indices,
    at_cells: Floats,
    field: Floats,
    chosen: Indices,
    light: Floats,
) -> None:
    """The light at each region's brightest pixel; of equally bright ones, at the least lit."""
    for area in range(first, last):
        best = cells[starts[area]]
        for cell in cells[starts[area] : starts[area + 1]]:
            equal = highest[cell] == highest[best]
            if at_cells[cell] < at_cells[best] if equal else highest[cell] > highest[best]:
                best = cell
        row, column = divmod(best, len(across) - 1)
        chosen[area], light[area] = best, np.inf
        for y in range(down[row], down[row + 1]):
            for x in range(across[column], across[column + 1]):
                if brightest(lines[y], x, across[-1]) == highest[best]:
                    light[area] = min(light[area], field[y, x])


@inline
def _share_out(
    missing: float, members: Indices, light: Floats, gains: Floats, new: Floats
) -> float:
    """Raise the members that are under 100% by equal amounts. Returns what is still missing."""
    for _ in range(len(members)):
        able = 0.0
        for led in members:
            able += light[led] if new[led] < gains[led] else 0.0
        if missing <= 0 or able < 1e-7:
            break
        step = missing / able
        for led in members:
            more = min(step, gains[led] - new[led])
            new[led] += more
            missing -= more * light[led]
    return missing


@kernel
def _raised(
    needs: Floats,
    predicted: Floats,
    cells: Indices,
    at_centres: Floats,
    member_starts: Indices,
    all_members: Indices,
    leds: Indices,
    table: Floats,
    levels: Floats,
    gains: Floats,
) -> Floats:
    """Every region starts from `levels`; a source that several ask takes the largest request."""
    out, new, light = levels.copy(), levels.copy(), np.zeros_like(levels)
    for area in range(len(needs)):
        if predicted[area] >= needs[area] * (1 - MET):
            continue
        cell, members = cells[area], all_members[member_starts[area] : member_starts[area + 1]]
        for led in members:
            light[led] = 0
        for k in range(leds.shape[1]):
            light[leds[cell, k]] = table[cell, k]
        theirs = 0.0
        for led in members:
            theirs += light[led] * levels[led]
        missing = 1.0 * needs[area] - predicted[area]
        # With the members dark there is nothing to scale: the patent divides by zero.
        if theirs > 1e-9 and predicted[area] > 0:
            missing *= 1 + theirs / at_centres[area] * (at_centres[area] / predicted[area] - 1)
            factor = 1 + missing / theirs
            for led in members:
                new[led] = min(levels[led] * factor, gains[led])
                missing -= (new[led] - levels[led]) * light[led]
        if missing > MET * needs[area]:
            missing = _share_out(missing, members, light, gains, new)
        if missing > MET * needs[area]:
            fill(missing, leds[cell], table[cell], new, gains, out)
        for led in members:
            out[led], new[led] = max(out[led], new[led]), levels[led]
    return out
