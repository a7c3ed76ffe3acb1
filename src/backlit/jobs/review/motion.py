"""The tests of change: zone transitions, transients and fades."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.jobs.common.figures import share, times
from backlit.jobs.review.display import MeteredDisplays, MeterView, luminance_of
from backlit.jobs.review.levels import DESKTOP_WHITE, codes, peak_to_peak, pq_error
from backlit.jobs.review.pictures import Photo
from backlit.jobs.review.sections import Curve, Findings, Plot, ReviewFigure, ReviewTest
from backlit.picture.patterns import Pattern
from backlit.simulator.metrics_kernel import DARK_NITS, ROOM_NITS

_SETTLING = 0.2
"""The share of the dot's path that its figures leave out, while a trail builds up."""
_TRANSIENT_HZ, _FADE_HZ = 120.0, 20.0
"""A flash lasts one refresh, so it is sought at the panel's own rate; a large fade is smooth."""
_DRAG_SECONDS = 0.25
"""The window then crosses an eighth of the screen: two zones of a coarse panel."""
_RISEN = 0.9
"""As for a response time."""
_SINCE = "ms after the window appears"


def _ms(pattern: Pattern, count: int) -> Floats:
    return 1000 * np.arange(count) / pattern.refresh_hz


def _zones(display: MeteredDisplays) -> Findings:
    def read(view: MeterView) -> tuple[float, float]:
        dot, panel = view.patches[0], view.panel
        reach, x = panel.width / 8, (dot.left + dot.right) / 2
        above = view.nits(dot.top - reach, x - reach, dot.top, x + reach)
        return view.share(dot), above.mean()

    pattern = display.pattern("moving-dot-hdr")
    found = display.watch(pattern, read, photo=Photo("dot", (0.47, 0.55, 0.4)))
    light, halo = np.moveaxis(found[:, int(_SETTLING * len(pattern)) :], 2, 0)
    lefts = [pattern.patches(n)[0].left for n in range(len(pattern))]
    places = 100 * np.array(lefts) / display.panel.width
    return Findings(
        {
            "dot_variation": peak_to_peak(light),
            "dot_light": np.minimum(light, 1).mean(axis=1),
            "halo_pumping": peak_to_peak(halo),
        },
        {"dot": Curve(places, 100 * found[..., 0], 100), "dot_halo": Curve(places, found[..., 1])},
    )


ZONES = ReviewTest(
    "Zone transitions",
    "A small square at the peak crosses from zone to zone. Its light and its halo should both be "
    "steady; each figure is a range over its mean.",
    _zones,
    {
        "dot_variation": ReviewFigure("Variation of a moving dot", share),
        "dot_light": ReviewFigure("Its mean light", share, "higher"),
        "halo_pumping": ReviewFigure("Pumping of its halo", share),
    },
    {
        "dot": Plot("The dot's light, % of its target", "its place, % of the width", "", (0, 105)),
        "dot_halo": Plot("Mean halo above it, cd/m²", "its place, % of the width", "", (0,)),
    },
    {"dot": "The dot on its way to the right, with any trail"},
)


def _background(display: MeteredDisplays, pattern: Pattern, numbers: range, name: str) -> Floats:
    """For each frame: the desktop's highest and lowest light over its target; the window's."""
    windows = [patch for n in numbers for patch in pattern.patches(n)[1:]] or pattern.patches()
    first = windows[0]

    def read(view: MeterView) -> tuple[float, float, float]:
        desktop, panel = luminance_of(view.patches[0]), view.panel
        now = view.patches[-1] if len(view.patches) > 1 else first
        ratios = (view.nits(0, 0, panel.height, panel.width) + ROOM_NITS) / (desktop + ROOM_NITS)
        # Where the window is or has been, the crystal is still on its way.
        top, left, bottom, right = (
            -(-e // view.stride) for e in (*first[:2], now.bottom, now.right)
        )
        ratios[top:bottom, left:right] = 1
        return ratios.max(), ratios.min(), view.centre(now)

    photo = Photo(name, white_nits=DESKTOP_WHITE, of_highest=True)
    return display.watch(pattern, read, numbers, photo, stepped=True)


def _transients(display: MeteredDisplays) -> Findings:
    appearing = display.pattern("appearing-window", hz=_TRANSIENT_HZ)
    on = [n for n in range(len(appearing)) if len(appearing.patches(n)) > 1] or [0]
    start = max(on[0] - 2, 0)
    sudden = _background(display, appearing, range(start, len(appearing)), "appearing")
    dragged = display.pattern("dragged-window", hz=_TRANSIENT_HZ)
    frames = max(round(_DRAG_SECONDS * dragged.refresh_hz), 1)
    moving = _background(display, dragged, range(frames), "dragged")
    window = sudden[:, on[0] - start : on[-1] + 1 - start, 2]
    rise = (window >= _RISEN * window[:, -1:]).argmax(axis=1)
    figures = {
        "flash": sudden[..., 0].max(axis=1),
        "bow_wave": moving[..., 0].max(axis=1),
        "dip": np.minimum(sudden[..., 1].min(axis=1), moving[..., 1].min(axis=1)),
        "rise_ms": 1000 * rise / appearing.refresh_hz,
    }
    ms = _ms(appearing, sudden.shape[1]) - 1000 * (on[0] - start) / appearing.refresh_hz
    curves = {
        "flash": Curve(ms, sudden[..., 0], 1),
        "dip": Curve(ms, sudden[..., 1], 1),
        "bow_wave": Curve(_ms(dragged, frames), moving[..., 0], 1),
        "rise": Curve(ms, sudden[..., 2]),
    }
    return Findings(figures, curves)


TRANSIENTS = ReviewTest(
    "Transients",
    "A white window appears and goes on a dark desktop, and another is dragged across it. If LEDs "
    "change before the liquid crystal has, the desktop flashes or dips. A panel with a slow "
    "crystal or with LED lag is stepped through each refresh; any other shows settled light.",
    _transients,
    {
        "flash": ReviewFigure("Flash as a window appears", times),
        "bow_wave": ReviewFigure("Glow beside a dragged window", times),
        "dip": ReviewFigure("Deepest dip of the desktop", times, "higher"),
        "rise_ms": ReviewFigure("Delay until the window has 90% of its light", "{:.0f} ms".format),
    },
    {
        "flash": Plot("The desktop at its brightest, over its target", _SINCE, "", (0.9, 1.5)),
        "dip": Plot("And at its darkest", _SINCE, "", (0.5, 1.1)),
        "bow_wave": Plot("At its brightest beside a dragged window", "ms", "", (0.9, 1.5)),
        "rise": Plot("The appearing window's middle, cd/m²", _SINCE, "", (0,)),
    },
    {
        "appearing": "The appearing window, exposed for the desktop, when that is brightest",
        "dragged": "The dragged window, likewise",
    },
)


def _fades(display: MeteredDisplays) -> Findings:
    def read(view: MeterView) -> tuple[float, float]:
        return view.centre(view.patches[0]), luminance_of(view.patches[0])

    dot = display.pattern("fading-dot-hdr")
    lit = [n for n in range(len(dot) // 2) if luminance_of(dot.patches(n)[0]) >= DARK_NITS] or [0]
    seen, target = np.moveaxis(display.watch(dot, read, lit), 2, 0)
    rises = seen[:, 1:] / np.maximum(seen[:, :-1], ROOM_NITS) - 1
    window = display.pattern("fade-hdr", hz=_FADE_HZ)
    errors = pq_error(*np.moveaxis(display.watch(window, read), 2, 0))
    return Findings(
        {"fade_rise": rises.max(axis=1, initial=0), "fade_error": abs(errors).max(axis=1)},
        {
            "fading_dot": Curve(_ms(dot, len(lit)), seen, target[0]),
            "fade": Curve(_ms(window, len(window)), errors, 0),
        },
    )


FADES = ReviewTest(
    "Fades",
    "A small square fades from the peak, and should never grow brighter on the way. A 10% window "
    "fades to black and back, and should keep to its target in both directions.",
    _fades,
    {
        "fade_rise": ReviewFigure("Largest rise of a fading dot", share),
        "fade_error": ReviewFigure("Largest error of a fading window", codes),
    },
    {
        "fading_dot": Plot("The fading dot, cd/m²", "ms", "", (0,)),
        "fade": Plot("Error of the fading window, PQ codes", "ms", "", (-5, 5)),
    },
    {},
)
