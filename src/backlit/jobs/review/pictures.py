"""Simulated light as a small picture that shows a halo beside the highlight that causes it."""

from typing import NamedTuple

import numpy as np
from PIL import Image

from backlit.base.arrays import Codes, Floats
from backlit.panel.model import Panel
from backlit.picture.primaries import conversion
from backlit.picture.transfer import linear_to_srgb, nits_to_pq, srgb_to_linear

_WIDTH = 480
_LIFT = 0.8
"""The power of PQ that is the picture's code: 0.1 cd/m² is then a plain dark grey."""


class Photo(NamedTuple):
    """A picture to take: of the last frame, or of the one whose first reading is the highest."""

    name: str
    crop: tuple[float, float, float] = (0.5, 0.5, 1.0)
    """Its middle, down and across, and its side, all as shares of the screen's."""
    white_nits: float | None = None
    """Light is shown in proportion up to this; by default along PQ, up to the panel's peak."""
    grain: int = 1
    """The side of its pixels on the page."""
    of_highest: bool = False


def photograph(light: Floats, panel: Panel, photo: Photo) -> Codes:
    """uint8 sRGB, with the light's colours.

    Each pixel is the brightest of those that it stands for, so that a star keeps its light.
    """
    (height, width), crop = light.shape[:2], photo.crop
    rows, columns = (max(round(size * crop[2]), 1) for size in (height, width))
    top, left = (
        min(max(round(middle * size - span / 2), 0), size - span)
        for middle, size, span in zip(crop, (height, width), (rows, columns), strict=False)
    )
    step = max(min(round(photo.grain * columns / _WIDTH), rows), 1)
    rows, columns = rows // step, columns // step
    part = light[top : top + rows * step, left : left + columns * step]
    lines = part.reshape(rows, step, -1, 3).max(axis=1)
    small = np.max([lines[:, offset::step] for offset in range(step)], axis=0)
    rgb = np.maximum(small @ conversion(panel.primaries, "bt709").T.astype(np.float32), 0)
    if photo.white_nits:
        return _enlarged(linear_to_srgb(np.minimum(rgb / photo.white_nits, 1)))
    brightest = np.maximum(np.maximum(rgb[..., :1], rgb[..., 1:2]), np.maximum(rgb[..., 2:], 1e-12))
    code = np.minimum(nits_to_pq(brightest) / nits_to_pq(panel.peak_nits), 1) ** _LIFT
    return _enlarged(linear_to_srgb(rgb / brightest * srgb_to_linear(code)))


def swatches(colours: Floats, nits: float) -> Codes:
    """A grid of BT.709 light, (rows, columns, 3), as large squares on black, in proportion."""
    codes = linear_to_srgb(np.clip(colours / nits, 0, 1))
    cell = np.pad(np.ones((_WIDTH // colours.shape[1] - 4,) * 2), 2)
    return _enlarged(np.kron(codes, cell[..., None]))


def _enlarged(signal: Floats) -> Codes:
    image = Image.fromarray(np.rint(255 * signal).astype(np.uint8))
    times = max(_WIDTH // image.width, 1)
    size = image.width * times, image.height * times
    return np.asarray(image.resize(size, Image.Resampling.NEAREST))
