"""Small bright things: how much of their light they get, in what colour, and how steadily.

A mean over pixels cannot see a star. So each highlight counts alike here, whatever its size, and
is followed from frame to frame, because the mean of many twinkling stars is steady.
"""

import math
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats, Indices
from backlit.picture.primaries import Primaries, rgb_to_xyz
from backlit.picture.target_image import TargetImage
from backlit.picture.transfer import pq_to_nits
from backlit.simulator.metrics_kernel import DARK_NITS, ROOM_NITS, XYZ_TO_UV

_TILES = 120 * 68
"""About how many tiles a picture has, each with one highlight at most: 16 pixels wide at 1080p."""
_REACH = 2
"""Tiles to each side: the surround of a highlight, and how far it is followed in one frame."""
_OVER_SURROUND = 3.0
"""A highlight is this many times as bright as its surround. A straight edge gives 2.5 at most."""
_LEAST_OF_WHITE = 0.05
"""A highlight has this share of white, as pure blue just has; or half of the frame's brightest."""
_SAME_WITHIN = 2.0
"""Highlights in two frames can be the same one if their targets are within this factor."""
_MEMORY_MS = 250.0
"""The time constant of a highlight's running mean. Slower changes are not seen as twinkle."""


class HighlightFigures(NamedTuple):
    """One frame's figures; those of a frame with no highlight are the defaults."""

    light: float = 1.0
    variation: float = 0.0
    colour_shift: float = 0.0


class _Tracked(NamedTuple):
    ys: Indices
    xs: Indices
    target_nits: Floats
    usual: Floats
    """The running mean of seen over target."""


def colour_shift(seen: Floats, target: Floats, primaries: str | Primaries) -> Floats:
    """Δu′v′ (CIE 1976) between two arrays of RGB light; 0 where either is black."""
    to_uv = (XYZ_TO_UV @ rgb_to_xyz(primaries)).T.astype(np.float32)
    (u, v, scale), (u0, v0, scale0) = (np.moveaxis(rgb @ to_uv, -1, 0) for rgb in (seen, target))
    across, up = u * scale0 - u0 * scale, v * scale0 - v0 * scale
    return np.sqrt(across**2 + up**2) / np.maximum(scale * scale0, 1e-9)


class HighlightTracker:
    """Finds and judges the highlights of a clip's frames, in order."""

    def __init__(self, height: int, width: int, primaries: str | Primaries) -> None:
        self._tile = tile = max(round(math.sqrt(height * width / _TILES)), 4)
        self._tiles = -(-height // tile), -(-width // tile)
        self.padded_shape = self._tiles[0] * tile, self._tiles[1] * tile
        """The picture's shape, in whole tiles."""
        self._primaries, self._luma = primaries, rgb_to_xyz(primaries)[1].astype(np.float32)
        self._last: _Tracked | None = None

    def add(
        self, target: TargetImage, pq: Floats, light: Floats, duration_ms: float
    ) -> HighlightFigures:
        """The next frame. `pq`, of `padded_shape`, is PQ(target luminance + the room's light)."""
        ys, xs = self._find(target, pq)
        if not len(ys):
            self._last = None
            return HighlightFigures()
        asked, seen = target.table[target.codes[ys, xs]], light[ys, xs]
        target_nits = asked @ self._luma
        ratios = (seen @ self._luma).astype(float) / target_nits
        followed, usual = self._earlier(ys, xs, target_nits, ratios)
        changes = (2 * (ratios - usual) / np.maximum(ratios + usual, 1e-9))[followed]
        usual += (ratios - usual) * -math.expm1(-duration_ms / _MEMORY_MS)
        self._last = _Tracked(ys, xs, target_nits, usual)
        return HighlightFigures(
            float(np.minimum(ratios, 1).mean()),
            math.sqrt(np.mean(changes**2)) if len(changes) else 0.0,
            float(colour_shift(seen, asked, self._primaries).mean()),
        )

    def _find(self, target: TargetImage, pq: Floats) -> tuple[Indices, Indices]:
        """The brightest pixel of each tile that stands out; if none does, that of the frame."""
        tile, (rows, columns) = self._tile, self._tiles
        blocks = pq.reshape(rows, tile, columns, tile)
        by_column = np.ascontiguousarray(blocks.max(axis=1).transpose(2, 0, 1))
        peaks = pq_to_nits(by_column.max(axis=0)) - ROOM_NITS
        least = max(min(_LEAST_OF_WHITE * target.white_nits, peaks.max() / 2), DARK_NITS)
        stands_out = peaks >= np.maximum(least, _OVER_SURROUND * self._surround(target))
        if not stands_out.any():
            stands_out.flat[peaks.argmax()] = peaks.max() >= least
        down, across = np.nonzero(stands_out)
        x = by_column[:, down, across].argmax(axis=0)
        return down * tile + blocks[down, :, across, x].argmax(axis=1), across * tile + x

    def _surround(self, target: TargetImage) -> Floats:
        """The mean luminance around each tile, from the tiles' middle pixels."""
        ys, xs = (
            ((np.arange(-_REACH, count + _REACH) + 0.5) * self._tile).astype(int).clip(0, size - 1)
            for count, size in zip(self._tiles, target.codes.shape, strict=False)
        )
        nits = target.table.take(target.codes.take(ys, 0).take(xs, 1)) @ self._luma
        side, (rows, columns) = 2 * _REACH + 1, self._tiles
        strips = np.sum([nits[k : k + rows] for k in range(side)], axis=0)
        return np.sum([strips[:, k : k + columns] for k in range(side)], axis=0) / side**2

    def _earlier(
        self, ys: Indices, xs: Indices, target_nits: Floats, ratios: Floats
    ) -> tuple[np.ndarray, Floats]:
        """Which highlights were there in the last frame, and each one's running mean so far."""
        last, tile = self._last, self._tile
        if last is None:
            return np.zeros(len(ys), bool), ratios.copy()
        numbers = np.full(np.add(self._tiles, 2 * _REACH), -1)
        numbers[last.ys // tile + _REACH, last.xs // tile + _REACH] = np.arange(len(last.ys))
        down, across = np.indices((2 * _REACH + 1,) * 2).reshape(2, -1, 1)
        near = numbers[ys // tile + down, xs // tile + across]
        gain = last.target_nits[near] / target_nits
        alike = (near >= 0) & (gain < _SAME_WITHIN) & (gain > 1 / _SAME_WITHIN)
        apart = np.where(alike, (last.ys[near] - ys) ** 2 + (last.xs[near] - xs) ** 2, np.inf)
        nearest, followed = near[apart.argmin(axis=0), np.arange(len(ys))], alike.any(axis=0)
        return followed, np.where(followed, last.usual[nearest], ratios)
