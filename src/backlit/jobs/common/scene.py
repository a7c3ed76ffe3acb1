"""A generated harbour at night: stars, a lit bridge, a ferry that crosses, and a subtitle."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import uniform_filter1d

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.base.simd import f32
from backlit.picture.frame import Frame
from backlit.picture.transfer import linear_to_srgb

WIDTH, HEIGHT = 1920, 1080
FRAME_MS = 1000 / 24
FRAMES = 24
"""One second, in which the subtitle appears."""

_SHORE, _DECK, _TOWER_TOP, _TOWERS = 660, 590, 340, (520, 1400)
_FERRY_LINE, _FERRY_STEP = 800, 14
_SUBTITLE = "Only the lamps need any light."
_AMBER, _WARM, _COOL = (1.0, 0.42, 0.09), (1.0, 0.74, 0.40), (0.70, 0.84, 1.0)
_RED, _GREEN = (1.0, 0.03, 0.02), (0.05, 1.0, 0.35)

Colour = tuple[float, float, float]


class NightScene:
    """The scene as a clip of 16-bit sRGB frames."""

    is_video = True
    notes: tuple[Note, ...] = ()
    paths: tuple[Path, ...] = ()

    def __init__(self, frames: int = FRAMES) -> None:
        if frames < 1:
            raise BacklitError(f"the scene needs at least 1 frame, not {frames}")
        self._frames = frames
        self.count: int | None = frames
        self.description = f"{WIDTH}×{HEIGHT} generated, srgb, bt709, {frames} frames"
        random = np.random.default_rng(7)
        above = _sky(random)
        _hills(above, random)
        _bridge(above)
        self._light = np.vstack([above, _reflection(above, HEIGHT - _SHORE, random)])
        self._curve = np.rint(65535 * linear_to_srgb(np.linspace(0, 1, 2**16) ** 2))
        self._codes = self._encoded(self._light)
        self._ferry, self._hull = _ferry(random)
        self._words = _mask_of_text(_SUBTITLE)

    def frames(self) -> Iterator[Frame]:
        """The frames in order."""
        return (self.frame(number) for number in range(self._frames))

    def frame(self, number: int) -> Frame:
        """One frame. The ferry goes to and fro, and the subtitle is on for two seconds in three."""
        codes = self._codes.copy()
        rows, columns = self._hull.shape[:2]
        room = WIDTH - columns
        left = room - abs((940 + _FERRY_STEP * number) % (2 * room) - room)
        place = np.s_[_FERRY_LINE - 90 : _FERRY_LINE - 90 + rows, left : left + columns]
        codes[place] = self._encoded(self._light[place] * (1 - self._hull) + self._ferry)
        if 6 <= number % 72 < 54:
            strip = self._light[-150:-50]
            codes[-150:-50] = self._encoded(strip + self._words * (0.8 - strip))
        return Frame(codes, "srgb", duration_ms=FRAME_MS)

    def _encoded(self, light: Floats) -> Codes:
        places = (65535 * np.sqrt(light.clip(0, 1))).astype(np.uint16)
        return self._curve.astype(np.uint16)[places]


def _lamp(light: Floats, x: float, y: float, radius: float, colour: Colour, gain: float) -> None:
    """Add a round light with a faint glow."""
    reach = int(7 * radius) + 2
    ys = np.arange(max(int(y) - reach, 0), min(int(y) + reach, light.shape[0]))
    xs = np.arange(max(int(x) - reach, 0), min(int(x) + reach, light.shape[1]))
    squared = ((ys[:, None] - y) ** 2 + (xs - x) ** 2) / radius**2
    shape = np.exp(-squared) + 0.015 * np.exp(-np.sqrt(squared))
    light[np.ix_(ys, xs)] += gain * shape[..., None] * colour


def _sky(random: np.random.Generator) -> Floats:
    y, x = np.ogrid[:_SHORE, :WIDTH]
    up = ((_SHORE - y) / (1 + 0.9 * np.exp(-(((x - 960) / 620) ** 2)))).astype(np.float32)
    dusk = np.exp(-up / 62)[..., None] * f32([0.002, 0.007, 0.034])
    light = dusk + np.exp(-up / 30)[..., None] * f32([0.085, 0.018, 0.016])
    for across, down, size, warmth in random.random((420, 4)):
        colour = _WARM if warmth < 0.25 else _COOL
        _lamp(light, WIDTH * across, 480 * down, 1.1 + size**8, colour, 0.012 + 0.3 * size**24)
    y, x = np.ogrid[-70:70, -70:70]
    disc, shadow = ((46 - np.hypot(x + dx, y + dy)).clip(0, 1) for dx, dy in ((0, 0), (-17, 11)))
    moon = (disc * (0.95 * (1 - shadow) + 0.0012))[..., None] * (1.0, 0.95, 0.82)
    light[110:250, 1560:1700] = light[110:250, 1560:1700] * (1 - disc[..., None]) + moon
    return light


def _hills(light: Floats, random: np.random.Generator) -> None:
    y, x = np.ogrid[:_SHORE, :WIDTH]
    for rise, haze in ((150, 0.4), (100, 0.0)):
        waves = sum(np.sin(x * k / 170 + 7 * random.random()) / k for k in 1.9 ** np.arange(7))
        ridge = _SHORE - rise * (0.12 + ((x - 960) / 900) ** 2) * (1 + 0.22 * waves)
        light *= 1 - (1 - haze) * (y - ridge).clip(0, 1).astype(np.float32)[..., None]
    for across, down, glow in random.random((150, 3)):
        place = int(WIDTH / 2 + np.sign(across - 0.5) * (960 - 1300 * (across - 0.5) ** 2 * 2))
        height = 0.75 * down**2 * (_SHORE - ridge[0, min(place, WIDTH - 1)])
        colour = _AMBER if glow < 0.7 else _WARM
        _lamp(light, place, _SHORE - 4 - height, 1.3, colour, 0.02 + 0.25 * glow**4)


def _cable(x: float) -> float:
    """How far down the picture the bridge's cable hangs."""
    half = (_TOWERS[1] - _TOWERS[0]) / 2
    out = abs(x - WIDTH / 2) / half
    return _DECK - 14 - (_DECK - 14 - _TOWER_TOP) * max(min(out, 2 - out), 0) ** 2


def _bridge(light: Floats) -> None:
    hangers = [(x, _cable(x)) for x in range(80, WIDTH - 79, 22)]
    for x, top in hangers:
        light[int(top) : _DECK, x] += 0.004 * f32(_WARM)
    light[_DECK : _DECK + 12] = 0
    light[_DECK : _DECK + 2] = 0.03 * f32(_AMBER)
    floodlight = np.exp(-abs(np.arange(_TOWER_TOP, _SHORE) - _DECK) / 75)[:, None, None] * _AMBER
    for x in _TOWERS:
        for leg in (x - 15, x + 8):
            light[_TOWER_TOP:, leg : leg + 7] = 0.16 * floodlight
        for beam in range(4, _DECK - _TOWER_TOP, 58):
            light[_TOWER_TOP + beam :, x - 8 : x + 8][:7] = 0.1 * floodlight[beam]
        _lamp(light, x, _TOWER_TOP - 9, 3.5, _RED, 1.5)
    for x, top in hangers:
        _lamp(light, x, top, 1.9, _COOL, 0.4)
    for x in range(80, WIDTH, 110):
        _lamp(light, x, _DECK - 12, 4.2, _WARM, 2.0)


def _reflection(above: Floats, rows: int, random: np.random.Generator) -> Floats:
    """What rippled water makes of the light above it: drawn out, broken up and fading."""
    down = np.arange(rows)
    mirrored = above[::-1][:rows]
    for size, axis in ((45, 0), (31, 0), (7, 1)):
        mirrored = uniform_filter1d(mirrored, min(size, rows), axis=axis)
    sway, glint = uniform_filter1d(random.normal(size=(2, rows)), 3, axis=1)
    shifts = np.rint(sway * (3 + down / 14)).astype(int)
    rippled = np.stack([np.roll(row, n, axis=0) for row, n in zip(mirrored, shifts, strict=True)])
    fade = 0.55 * np.exp(0.9 * glint - (down / (0.42 * rows)) ** 2)
    return (rippled * fade[:, None, None]).clip(0).astype(np.float32)


def _ferry(random: np.random.Generator) -> tuple[Floats, Floats]:
    """Its light with its reflection, and how much of the water it hides."""
    outline = Image.new("L", (4 * 260, 4 * 90))
    corners = [(18, 68), (52, 68), (58, 50), (84, 50), (88, 34), (176, 34), (184, 50), (200, 50)]
    corners += [(208, 68), (246, 64), (228, 90), (28, 90)]
    ImageDraw.Draw(outline).polygon([(4 * x, 4 * y) for x, y in corners], 255)
    hull = np.asarray(outline.reduce(4), np.float32)[..., None] / 255
    light = hull * f32([0.0022, 0.0018, 0.0022])
    light[12:34, 132] = 0.01
    for top, first, last in ((56, 66, 196), (39, 96, 172)):
        for x in range(first, last, 13):
            light[top : top + 7, x : x + 8] = f32(_WARM) * random.uniform(0.35, 0.9)
    _lamp(light, 132, 14, 2.0, _COOL, 1.5)
    _lamp(light, 224, 62, 2.0, _GREEN, 1.0)
    water = _reflection(light, 90, random)
    return np.vstack([light, water]), np.vstack([hull, np.zeros_like(hull)])


def _mask_of_text(text: str) -> Floats:
    strip = Image.new("L", (WIDTH, 100))
    font = ImageFont.load_default(50)
    ImageDraw.Draw(strip).text((WIDTH / 2, 50), text, 255, font, anchor="mm")
    return (np.asarray(strip, np.float32)[..., None] / 255) ** 2
