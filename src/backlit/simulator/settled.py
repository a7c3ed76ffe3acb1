"""The light that a drive gives, seen face on, once the crystal has settled."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from backlit.base.arrays import Codes, Floats, at_least, trimmed
from backlit.base.buffers import recycled
from backlit.base.errors import BacklitError, check_kind
from backlit.base.jit import in_bands
from backlit.base.tracing import Array, Variable, spans, steps, traced, when
from backlit.base.vectors import WIDTH, Vector, constant, joined, per_subpixel, where
from backlit.drive import Drive
from backlit.panel.backlight.light import Light, Sampling
from backlit.panel.backlight.lighting import led_gains, light_of
from backlit.panel.model import Panel

_AHEAD = 768
"""Sub-pixels that are asked for early, so that memory works while the processor does."""


@lru_cache(maxsize=2)
def _on_pixels(light: Light) -> Sampling:
    return light.on_pixels()


def led_levels(panel: Panel, leds: Codes | Floats) -> Floats:
    """The light of each LED at these codes, 1 at most unless it drifts: (rows, columns, 1 or 3)."""
    backlight = panel.backlight
    leds = np.asarray(leds)
    if leds.shape not in (backlight.shape, (*backlight.shape, 3)):
        raise BacklitError(
            f"{panel.name} has {backlight.shape} LEDs, but the drive has {leds.shape}"
        )
    if not 0 <= leds.min() <= leds.max() <= backlight.max_code:
        raise BacklitError(f"{panel.name} takes LED codes from 0 to {backlight.max_code}")
    levels = (leds.reshape(*backlight.shape, -1) / backlight.max_code).astype(np.float32)
    return levels if backlight.drift.is_none else levels * led_gains(panel)


def field_of(panel: Panel, levels: Floats) -> Floats:
    """The field of levels (rows, columns, n) at every pixel's centre: (height, width, n)."""
    on_pixels = _on_pixels(light_of(panel))
    planes = [on_pixels.forward(levels[..., i]) for i in range(levels.shape[2])]
    return planes[0][..., None] if len(planes) == 1 else np.stack(planes, axis=-1)


def backlight_field(panel: Panel, leds: Codes | Floats) -> Floats:
    """The field of LED codes, 1 when all are on: (height, width, 1), or 3 deep for RGB LEDs."""
    return field_of(panel, led_levels(panel, leds))


def through_lcd(
    panel: Panel,
    lcd: Codes,
    field: Floats,
    curves: Floats | None = None,
    *,
    share: float = 1.0,
    onto: Floats | None = None,
) -> Floats:
    """cd/m² from LCD codes in front of a field; `curves`, (3, codes), replace the face-on ones.

    Codes that are shown for a `share` of the time add their light `onto` an earlier result.
    """
    lcd = np.asarray(lcd)
    shape = (panel.height, panel.width, 3)
    if lcd.shape != shape:
        raise BacklitError(f"{panel.name} takes LCD codes of shape {shape}, not {lcd.shape}")
    if lcd.max() > panel.lcd.max_code or (lcd.dtype.kind != "u" and lcd.min() < 0):
        raise BacklitError(f"{panel.name} takes LCD codes from 0 to {panel.lcd.max_code}")
    nits = share * panel.peak_nits * (panel.lcd.transmittance() if curves is None else curves)
    codes = at_least(3 * WIDTH, np.ascontiguousarray(lcd, np.uint16).reshape(panel.height, -1))
    behind = np.ascontiguousarray(field, np.float32).reshape(panel.height, -1)
    is_white = field.shape[2] == 1 or None  # a None has the kernel compiled for RGB LEDs
    behind = at_least(WIDTH if is_white else 3 * WIDTH, behind)
    light = recycled(codes.shape, np.float32) if onto is None else onto.reshape(panel.height, -1)
    given = codes, behind, is_white, np.ascontiguousarray(nits, np.float32), onto is not None
    lines = at_least(3 * WIDTH, light)
    in_bands(_transmit, panel.height, *given, lines)
    return trimmed(lines, shape)


def simulate(panel: Panel, drive: Drive) -> Floats:
    """The light that a drive gives, seen face on, once the crystal has settled.

    Parameters
    ----------
    panel : Panel
        The display.
    drive : Drive
        Its LED and LCD codes, from a `Controller` or from anywhere else.

    Returns
    -------
    numpy.ndarray
        cd/m², of shape (height, width, 3). R = G = B = v is a white of v.

    Examples
    --------
    >>> panel = backlit.load_panel("fpga-kit")
    >>> drive = backlit.Drive(np.full((15, 24), 65535), np.zeros((800, 1280, 3), np.uint16))
    >>> round(float(backlit.simulate(panel, drive).mean()), 3)  # the leak of 500 cd/m² at 1000:1
    0.5
    """
    check_kind(panel, Panel, 'backlit.load_panel("mini-led") gives one')
    check_kind(drive, Drive, "Controller.drive(frame) or backlit.Drive(leds, lcd) gives one")
    return through_lcd(panel, drive.lcd, backlight_field(panel, drive.leds))


@traced
def _transmit(
    first: Vector,
    last: Vector,
    lcd: Array,
    field: Array,
    is_white: Vector | None,
    curves: Array,
    add: Vector,
    out: Array,
) -> None:
    width = lcd.shape[1] // 3

    def lit(y: Vector, x: Vector) -> Iterator[tuple[Vector, Vector]]:
        starts = [3 * x + n * WIDTH for n in range(3)]
        behind = map(field[y].load, starts) if is_white is None else per_subpixel(field[y].load(x))
        for n, (start, level) in enumerate(zip(starts, behind, strict=True)):
            nits = [curves[(n * WIDTH + k) % 3][lcd[y, start + k]] for k in range(WIDTH)]
            yield start, level * joined(nits)

    for y in steps(first, last):
        for x, inside in spans(constant(0, np.int64), width, width, np.int32):
            for (start, light), is_new in zip(lit(y, x), per_subpixel(inside), strict=True):
                out[y].prefetch(start + _AHEAD)
                total = Variable(light)
                with when(add):  # the last vectors of a line overlap, and must add only once
                    total.value = out[y].load(start) + where(is_new < 0, light, 0)
                out[y].store(start, total.value)
