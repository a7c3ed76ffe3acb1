"""What each test pattern shows at a given time, as flat shapes on black.

Sizes are shares of the screen, and light is in cd/m², so that a pattern is the same test on every
panel. Only stars are counted in pixels.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageDraw, ImageFont

Rgb = tuple[float, float, float]

COLOURS: dict[str, Rgb] = {
    "red": (1, 0, 0),
    "orange": (1, 0.35, 0.02),
    "yellow": (1, 0.85, 0),
    "green": (0.02, 1, 0.1),
    "cyan": (0, 0.7, 1),
    "blue": (0.02, 0.05, 1),
    "magenta": (1, 0.05, 0.6),
    "warm": (1, 0.7, 0.4),
}
"""The coloured lights, as linear BT.709."""
DESKTOP_NITS = 2.0
"""A dark theme's background: about sRGB code 25."""
_STAR_GRID = (5, 8)
"""Rows and columns. Forty stars are far enough apart that no two share a zone's light."""
_PAN_WIDTHS_PER_S = 1 / 16
"""Two pixels a refresh at 1080p60: slow enough to sample every place within a zone."""
_DOT_WIDTHS_PER_S, _DRAG_WIDTHS_PER_S = 1 / 8, 1 / 2


class Patch(NamedTuple):
    """A rectangle of one colour, in pixels; with a `mask`, only some of its pixels."""

    top: int
    left: int
    bottom: int
    right: int
    nits: Rgb
    mask: np.ndarray | None = None


class Screen(NamedTuple):
    """What a pattern is drawn for."""

    width: int
    height: int
    bright_nits: float
    """The highest light: white in SDR, and the panel's peak in HDR."""
    white_nits: float
    """Diffuse white."""

    def patch(self, y: float, x: float, height: float, width: float, nits: float | Rgb) -> Patch:
        """A patch by its centre and size, as shares of the screen. It has at least one pixel."""
        rows, columns = max(round(height * self.height), 1), max(round(width * self.width), 1)
        top = math.floor(y * self.height - rows / 2 + 0.5)
        left = math.floor(x * self.width - columns / 2 + 0.5)
        return Patch(top, left, top + rows, left + columns, _rgb(nits))

    def square(self, y: float, x: float, side: float, nits: float | Rgb) -> Patch:
        """The same, for a square whose side is a share of the height."""
        return self.patch(y, x, side, side * self.height / self.width, nits)

    def tiles(self, rows: int, columns: int, nits: Callable[[int, int], float]) -> list[Patch]:
        """An even grid over the whole screen."""
        ys = [self.height * row // rows for row in range(rows + 1)]
        xs = [self.width * column // columns for column in range(columns + 1)]
        return [
            Patch(ys[row], xs[column], ys[row + 1], xs[column + 1], _rgb(nits(row, column)))
            for row, column in np.ndindex(rows, columns)
        ]

    def fill(self, nits: float) -> Patch:
        return Patch(0, 0, self.height, self.width, _rgb(nits))


def _rgb(nits: float | Rgb) -> Rgb:
    return nits if isinstance(nits, tuple) else (nits, nits, nits)


def window(screen: Screen, _: float, percent: float) -> list[Patch]:
    side = math.sqrt(percent / 100)
    return [screen.patch(0.5, 0.5, side, side, screen.bright_nits)]


def checkerboard(screen: Screen, _: float) -> list[Patch]:
    return screen.tiles(4, 4, lambda row, column: screen.bright_nits * ((row + column + 1) % 2))


def stars(screen: Screen, seconds: float) -> list[Patch]:
    """Each lies at its own place within its cell of a grid, by the R2 sequence."""
    rows, columns = _STAR_GRID
    shift, found = round(seconds * _PAN_WIDTHS_PER_S * screen.width), []
    for number, (row, column) in enumerate(np.ndindex(rows, columns)):
        y = 0.05 + 0.9 * (row + 0.25 + 0.5 * (number * 0.7548777 % 1)) / rows
        x = 0.03 + 0.88 * (column + 0.25 + 0.5 * (number * 0.5698403 % 1)) / columns
        top, left = int(y * screen.height), int(x * screen.width) + shift
        found.append(Patch(top, left, top + 1, left + 1, _rgb(screen.bright_nits)))
    return found


def moving_dot(screen: Screen, seconds: float) -> list[Patch]:
    x = 0.5 + (seconds - 0.5) * _DOT_WIDTHS_PER_S
    return [screen.square(0.47, x, 1 / 54, screen.bright_nits)]


def cursor(screen: Screen, seconds: float) -> list[Patch]:
    size = max(round(screen.height / 45), 3)
    y, x = np.indices((size, size)) / size
    head, tail = (x <= y) & (y + 0.4 * x <= 0.8), (abs(x - 0.5 * y) < 0.09) & (y > 0.5)
    top = round(screen.height * (0.4 + 0.1 * seconds))
    left = round(screen.width * (0.4 + _DOT_WIDTHS_PER_S * seconds))
    arrow = Patch(top, left, top + size, left + size, _rgb(screen.white_nits), head | tail)
    return [screen.fill(DESKTOP_NITS), arrow]


def subtitles(screen: Screen, seconds: float) -> list[Patch]:
    """A dim scene between bars; the words are on for the middle half of the second."""
    scene = screen.patch(0.5, 0.5, 0.74, 1, DESKTOP_NITS / 4)
    if not 0.25 <= seconds < 0.75:
        return [scene]
    mask = _text("Is anyone still out there?", max(screen.height // 20, 6))
    top, left = round(0.86 * screen.height) - len(mask) // 2, (screen.width - mask.shape[1]) // 2
    bottom, right = top + len(mask), left + mask.shape[1]
    return [scene, Patch(top, left, bottom, right, _rgb(screen.white_nits), mask)]


@lru_cache(maxsize=4)
def _text(words: str, size: int) -> np.ndarray:
    font = ImageFont.load_default(size)
    left, top, right, bottom = map(int, font.getbbox(words))
    image = Image.new("L", (right - left, bottom - top))
    ImageDraw.Draw(image).text((-left, -top), words, fill=255, font=font)
    return np.asarray(image) > 96


def letterbox(screen: Screen, _: float) -> list[Patch]:
    """A picture of 2.39:1 on a 16:9 screen, with a highlight against each bar."""
    picture = screen.patch(0.5, 0.5, 0.74, 1, 0.18 * screen.white_nits)
    upper, lower = (screen.square(0, x, 0.12, screen.bright_nits) for x in (0.3, 0.7))
    side = upper.bottom - upper.top
    return [
        picture,
        upper._replace(top=picture.top, bottom=picture.top + side),
        lower._replace(top=picture.bottom - side, bottom=picture.bottom),
    ]


def _fading(screen: Screen, seconds: float) -> float:
    """Down to black and up again, evenly in a 2.2 power."""
    return screen.bright_nits * abs(1 - seconds) ** 2.2


def fade(screen: Screen, seconds: float) -> list[Patch]:
    return [screen.patch(0.5, 0.5, 0.1**0.5, 0.1**0.5, _fading(screen, seconds))]


def fading_dot(screen: Screen, seconds: float) -> list[Patch]:
    return [screen.square(0.47, 0.52, 1 / 54, _fading(screen, seconds))]


def appearing_window(screen: Screen, seconds: float) -> list[Patch]:
    shown = window(screen, 0, 10) if 1 / 6 <= seconds < 1 / 3 else []
    return [screen.fill(DESKTOP_NITS), *shown]


def dragged_window(screen: Screen, seconds: float) -> list[Patch]:
    x = 0.25 + seconds * _DRAG_WIDTHS_PER_S
    return [screen.fill(DESKTOP_NITS), screen.patch(0.5, x, 0.3, 0.2, screen.bright_nits)]


def coloured_lights(screen: Screen, _: float) -> list[Patch]:
    """A column for each colour, and a row for each of three sizes."""
    top = screen.bright_nits
    return [
        screen.square((row + 0.7) / 3.4, (column + 0.6) / 8.2, side, (r * top, g * top, b * top))
        for row, side in enumerate((1 / 270, 1 / 90, 1 / 30))
        for column, (r, g, b) in enumerate(COLOURS.values())
    ]


def near_black(screen: Screen, _: float) -> list[Patch]:
    """Twelve bars, each twice the one before: 0.0025 to 5.12 cd/m²."""
    return screen.tiles(1, 12, lambda _, column: 0.0025 * 2**column)


def near_black_ramp(screen: Screen, _: float) -> list[Patch]:
    """0 to 1 cd/m², evenly in a 2.2 power, a column of pixels at a time."""
    return screen.tiles(1, screen.width, lambda _, column: (column / screen.width) ** 2.2)
