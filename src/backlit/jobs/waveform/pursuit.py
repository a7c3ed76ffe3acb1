"""The moving test pattern, and pursuit-camera pictures of it."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from backlit.base.arrays import Codes, Floats
from backlit.picture.transfer import linear_to_srgb, srgb_to_linear

WIDTH, HEIGHT = 360, 96
_FINER = 3


def pattern() -> Floats:
    """Lettering, bars of falling width, thin lines and colours, in linear light from 0 to 1."""
    picture = Image.new("RGB", (WIDTH * _FINER, HEIGHT * _FINER), (44, 48, 58))
    draw = ImageDraw.Draw(picture)

    def box(left: int, top: int, width: int, height: int, colour: str) -> None:
        corners = (left, top, left + width, top + height)
        x0, y0, x1, y1 = (_FINER * corner for corner in corners)
        draw.rectangle((x0, y0, x1 - 1, y1 - 1), fill=colour)

    for text, top, size in (("Platform 9", 4, 32), ("Departs 18:42, all stations", 42, 15)):
        font = ImageFont.load_default(size * _FINER)
        draw.text((24 * _FINER, top * _FINER), text, fill="#f0f0f0", font=font)
    box(226, 12, 44, 44, "#f0f0f0")
    for place, colour in enumerate(("#f04030", "#40d060", "#4080ff")):
        box(300, 12 + 15 * place, 30, 14, colour)
    left = 24
    for width in (16, 12, 8, 6, 4):
        for _ in range(3):
            box(left, 68, width, 20, "#e0e0e0")
            left += 2 * width
        left += 8
    return (
        srgb_to_linear(np.asarray(picture) / 255)
        .reshape(HEIGHT, _FINER, WIDTH, _FINER, 3)
        .mean(axis=(1, 3), dtype=np.float32)
    )


def as_srgb(light: Floats) -> Codes:
    """Linear light from 0 to 1 as 8-bit codes."""
    return np.rint(255 * linear_to_srgb(np.minimum(light, 1.0))).astype(np.uint8)
