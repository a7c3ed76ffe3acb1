"""The regions of CN 101661725, worked out from the light spread: whose light counts where."""

from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from backlit.base.arrays import Floats, Indices
from backlit.base.options import NO_FLAG
from backlit.base.schema import Frozen
from backlit.control.dimming.areas import Areas, grouped
from backlit.control.dimming.inputs import BacklightModel
from backlit.control.dimming.sources import Sources, with_home_cells

_MOST_MIXED = 8
_ENOUGH_ALONE = 0.9
"""The patent takes a source to light its own region fully. Below this, that has to be checked."""


class Regions(Frozen):
    """The variants of the `regions` method."""

    mixing: Literal["both", "horizontal", "vertical", "none"] = "both"
    """Which mixed regions there are: between sources side by side, one above another, or both,
    which includes the four-way ones."""
    centre: bool = False
    """Join the mixed regions on the panel's centre line into one, for all their sources."""
    overlap: float = Field(default=0.0, ge=0, le=1)
    """How far a source's own region reaches into the mixed ones; at 1, to their middle."""
    threshold: Annotated[float, NO_FLAG] = Field(default=0.02, gt=0, lt=1)
    """The light of a second source, over the brightest one's, at which a mixed region starts."""
    statistic: Literal["maximum", "histogram"] = "maximum"
    """What stands for a region."""
    drop_percent: float = Field(default=5.0, ge=0, lt=100)
    """With the histogram: the brightest pixels of each region that are left out."""
    margin: float = Field(default=1.0, gt=0, le=100)
    """With the histogram: a mixed region's light is taken as its mean times this. Below 1 is
    safer; above 1 saves power."""


class RegionMap(NamedTuple):
    own: Areas
    """For each source, where it dominates."""
    checked: Areas
    """The mixed regions; then the own regions that their source cannot light alone."""
    member_starts: Indices
    members: Indices
    """The sources of each checked region."""


def map_regions(model: BacklightModel, sources: Sources, options: Regions) -> RegionMap:
    """Cells that are lit by the same set of sources are one region."""
    leds, light = sources.leds[:, :_MOST_MIXED], sources.light[:, :_MOST_MIXED]
    owners, cells = leds[:, 0], np.arange(len(leds))
    centres = model.light.centres().reshape(-1, 2)
    ratios = light[:, 1:] / np.maximum(light[:, :1], 1e-20)
    ratios *= _may_mix(centres[leds[:, 1:]] - centres[leds[:, :1]], options.mixing)
    rival = ratios.max(axis=1, initial=0)
    limit = _limits(rival, owners, len(centres), options.threshold)

    is_own = rival <= limit + options.overlap * (1 - limit)
    own = with_home_cells(model, sources.grid, owners[is_own], cells[is_own])
    mixed = cells[rival > limit]
    sets = np.column_stack([owners, np.where(ratios > limit[:, None], leds[:, 1:], -1)])[mixed]
    sets, region = np.unique(np.sort(sets), axis=0, return_inverse=True)
    number = _centre_joined(model, sets, centres) if options.centre else np.arange(len(sets))
    pairs = np.column_stack([np.repeat(number, sets.shape[1]), sets.ravel()])
    pairs = np.unique(pairs[pairs[:, 1] >= 0], axis=0)

    is_weak = (own.joined(np.maximum, light[:, 0]) < _ENOUGH_ALONE)[owners]
    weak_cells = cells[is_weak & (rival <= limit)]
    weak, weak_region = np.unique(owners[weak_cells], return_inverse=True)
    count = number.max(initial=-1) + 1
    checked = Areas.of(
        sources.grid,
        np.concatenate([number[region.ravel()], count + weak_region]),
        np.concatenate([mixed, weak_cells]),
    )
    groups = np.concatenate([pairs[:, 0], count + np.arange(len(weak))])
    return RegionMap(own, checked, *grouped(groups, np.concatenate([pairs[:, 1], weak]), 0))


def _may_mix(apart: Floats, mixing: str) -> np.ndarray:
    down, across = abs(apart[..., 0]), abs(apart[..., 1])
    if mixing in ("both", "none"):
        return np.full(down.shape, mixing == "both")
    return 8 * down < across if mixing == "horizontal" else 8 * across < down


def _limits(rival: Floats, owners: Indices, count: int, threshold: float) -> Floats:
    """Widely spread light mixes everywhere, so count from where each source is most alone."""
    least = np.ones(count)
    np.minimum.at(least, owners, rival)
    return (least + (1 - least) * np.minimum(threshold + least / 4, 1))[owners]


def _centre_joined(model: BacklightModel, sets: Indices, centres: Floats) -> Indices:
    """Region numbers, with one for all whose sources lie on both sides of the centre line."""
    backlight, panel = model.panel.backlight, model.panel
    level = backlight.kind == "edge" and not {"left", "right"} & set(backlight.lit_sides)
    side = centres[:, 0] > panel.height / 2 if level else centres[:, 1] > panel.width / 2
    spans = (side[sets] & (sets >= 0)).any(axis=1) & (~side[sets] & (sets >= 0)).any(axis=1)
    return np.unique(np.where(spans, -1, np.arange(len(sets))), return_inverse=True)[1]
