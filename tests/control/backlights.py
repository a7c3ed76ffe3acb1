"""One small panel of every kind, and pictures for them, shared by the dimming tests."""

import numpy as np

import backlit
from backlit.control.controller import target_image
from backlit.simulator.settled import backlight_field

WIDTH, HEIGHT = 203, 117
WIDE = [
    {"share": 0.2, "sigma": 1.05},
    {"share": 0.33, "sigma": 2.15},
    {"share": 0.47, "sigma": 5.0},
]
SHARP = [{"share": 1, "sigma": 0}]
HEXAGONS = [[14 + 28 * c + 12 * (r % 2), 12 + 23 * r] for r in range(5) for c in range(7)]


def blob(height, width, y, x, sigma):
    """A bright core in a wide skirt."""
    ys, xs = np.ogrid[:height, :width]
    return (1 + ((ys + 0.5 - y) ** 2 + (xs + 0.5 - x) ** 2) / sigma**2) ** -2.0


def _lights(kind, **keys):
    return {f"backlight.{key}": value for key, value in {"kind": kind, **keys}.items()}


BACKLIGHTS = {
    "direct": {},
    "wide": _lights("direct", spread=WIDE),
    "sharp": _lights("direct", spread=SHARP),
    "global": _lights("global"),
    "edge": _lights("edge", rows=4, spread=SHARP),
    "edge-bottom": _lights("edge", sides="bottom", fan=1),
    "edge-corner": _lights("edge", sides=["left", "top"]),
    "edge-seams": _lights("edge", rows=3, seams=0.6),
    "hexagons": _lights("measured", positions=HEXAGONS, spread_image=blob(161, 161, 80, 80, 22)),
    "each-measured": _lights(
        "measured",
        columns=3,
        rows=2,
        spread_images=np.array(
            [blob(39, 68, y, x, 14 + x / 9) for y in (9, 28) for x in (10, 35, 57)]
        ),
    ),
    "rgb": _lights("direct", rgb=True),
    "limited": _lights("direct", power_limit=0.2),
    "1-bit": _lights("direct", bits=1),
    "16-bit": _lights("direct", bits=16),
}


def night(seed=0, height=HEIGHT, width=WIDTH):
    """8-bit pixels with no symmetry: a glow, a lamp, coloured stars and a dim texture."""
    rng = np.random.default_rng(seed)
    glow = blob(height, width, *rng.random(2) * (height, width), width / 6)
    pixels = 170 * glow[..., None] * (1, 0.8, 0.5) + 12 * rng.random((height, width, 3))
    y, x = rng.integers(height - 9), rng.integers(width - 14)
    pixels[y : y + 9, x : x + 14] = 255
    pixels[rng.integers(height, size=6), rng.integers(width, size=6)] = rng.random((6, 3)) * 255
    return pixels.astype(np.uint8)


def wanted_nits(panel, frame):
    return target_image(panel, frame).nits()


def short_of_reach(panel, frame, leds):
    """The largest share by which a sub-pixel lacks light that all LEDs together could give it."""
    all_on = backlight_field(panel, np.full_like(leds, panel.backlight.max_code))
    needed = np.minimum(wanted_nits(panel, frame) / panel.peak_nits, all_on)
    lit = needed > 1e-6
    ratios = np.broadcast_to(backlight_field(panel, leds), needed.shape)[lit] / needed[lit]
    return 1 - ratios.min(initial=1)


def levels(panel, frame, method, **settings):
    """LED levels from 0 to 1 for a first frame."""
    return (
        backlit.Controller(panel, method, **settings).drive(frame).leds / panel.backlight.max_code
    )
