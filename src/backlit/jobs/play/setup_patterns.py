"""Patterns for building a display. They set the LEDs themselves, so they are drives, not frames."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import cycle

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError
from backlit.drive import Drive
from backlit.panel.backlight.lighting import light_of
from backlit.panel.model import Panel
from backlit.picture.patterns import PREFIX

_STEP_MS, _COLOUR_MS = 200.0, 1500.0
_GLOW = 1 / 32
"""The other LEDs' level in the wiring check: enough to read the screen by."""
_FLASH_MS = 500.0
"""Each half of the delay pattern: as long as the longest delay, and only one flash a second."""
_HIGH, _RATIO = 0.25, 4
"""The delay pattern's LEDs swap between this level and a quarter of it, which any supply bears."""


@dataclass(frozen=True)
class SetupPattern:
    """A pattern's drives, and how many there are; None for no end."""

    frames: Callable[[], Iterator[Drive]]
    count: int | None

    @property
    def is_video(self) -> bool:
        return self.count != 1


def setup_pattern(source: object, panel: Panel) -> SetupPattern | None:
    """The pattern that `source` names, if it is one of these."""
    name = str(source) if hasattr(source, "__fspath__") or isinstance(source, str) else ""
    rows, columns = panel.backlight.shape
    if name == PREFIX + "wiring":
        return SetupPattern(lambda: _wiring(panel), rows * columns + 3 * panel.backlight.rgb)
    if name == PREFIX + "delay":
        return SetupPattern(lambda: cycle(_counterphase(panel)), None)
    if not name.startswith(PREFIX + "zone"):
        return None
    found = re.fullmatch(r"(?:-(\d{1,6})-(\d{1,6}))?", name.removeprefix(PREFIX + "zone"))
    row, column = map(int, found.groups()) if found and found[0] else (rows // 2, columns // 2)
    if not found or row >= rows or column >= columns:
        raise BacklitError(
            f"{name}: the form is {PREFIX}zone-ROW-COLUMN, with rows 0 to {rows - 1} and "
            f"columns 0 to {columns - 1}"
        )
    leds = _even(panel, 0)
    leds[row, column] = panel.backlight.max_code
    return SetupPattern(lambda: iter([Drive(leds, _flat(panel, panel.lcd.max_code))]), 1)


def _even(panel: Panel, code: int) -> Codes:
    return np.full(panel.backlight.shape + (3,) * panel.backlight.rgb, code, np.uint16)


def _flat(panel: Panel, codes: int | Codes) -> Codes:
    return np.full((panel.height, panel.width, 3), codes, np.uint16)


def _wiring(panel: Panel) -> Iterator[Drive]:
    """RGB LEDs show each colour under its name. Then the LEDs light in the chain's order, and the
    LCD draws cross hairs where the wiring says that the light is."""
    backlight = panel.backlight
    for colour, name in enumerate(("red", "green", "blue") * backlight.rgb):
        leds = _even(panel, 0)
        leds[..., colour] = np.ceil(_HIGH * backlight.max_code)
        yield Drive(leds, _captioned(panel, f"This should be {name}"), duration_ms=_COLOUR_MS)
    centres = light_of(panel).centres()
    for place, led in enumerate(panel.wiring.chain(backlight.shape)):
        row, column = divmod(int(led), backlight.shape[1])
        leds = _even(panel, round(_GLOW * backlight.max_code))
        leds[row, column] = backlight.max_code
        caption = f"Place {place} on the chain: row {row}, column {column}"
        yield Drive(leds, _captioned(panel, caption, *centres[row, column]), duration_ms=_STEP_MS)


def _captioned(panel: Panel, caption: str, y: float | None = None, x: float = 0) -> Codes:
    picture = Image.new("L", (panel.width, panel.height), 1)
    pen, size = ImageDraw.Draw(picture), max(min(panel.height // 12, panel.width // 24), 6)
    middle = panel.height / 2
    if y is not None:
        rows, columns = light_of(panel).zones
        radius, width = min(panel.height / rows, panel.width / columns) / 2, max(size // 12, 1)
        pen.line([(0, y), (panel.width, y)], 0, width)
        pen.line([(x, 0), (x, panel.height)], 0, width)
        pen.ellipse([x - radius, y - radius, x + radius, y + radius], 1, 0, width)
        middle = panel.height * (0.75 if y < middle else 0.25)
    font = ImageFont.load_default(size)
    place = (panel.width / 2, middle)
    pen.rectangle(pen.textbbox(place, caption, font, "mm"), 1)
    pen.fontmode = "1"
    pen.text(place, caption, 0, font, "mm")
    return np.repeat(np.asarray(picture)[..., None] * np.uint16(panel.lcd.max_code), 3, axis=2)


def _counterphase(panel: Panel) -> list[Drive]:
    """Bright LEDs behind a dark LCD, then dim ones behind a clear LCD. The light is the same, so
    the screen is steady if the two change together, and flashes for as long as they do not."""
    backlight, curves = panel.backlight, panel.lcd.transmittance()
    high = max(round(_HIGH * backlight.power_limit * backlight.max_code), 1)
    low = round(high / _RATIO)
    dark = np.abs(curves - curves[:, -1:] * low / high).argmin(axis=1)
    halves = ((high, dark), (low, panel.lcd.max_code))
    return [Drive(_even(panel, a), _flat(panel, b), duration_ms=_FLASH_MS) for a, b in halves]
