"""The tests of light levels: peak, EOTF, contrast, black crush and power."""

from functools import cache

import numpy as np

from backlit.base.arrays import Floats
from backlit.jobs.common.figures import nits, percent, rounded, share
from backlit.jobs.common.scene import FRAMES, NightScene
from backlit.jobs.review.display import MeteredDisplays, MeterView, luminance_of
from backlit.jobs.review.pictures import Photo
from backlit.jobs.review.sections import Curve, Findings, Plot, ReviewFigure, ReviewTest
from backlit.picture.frame import Frame
from backlit.picture.patterns import WINDOW_PERCENTS
from backlit.picture.patterns.shapes import DESKTOP_NITS
from backlit.picture.transfer import PQ_PEAK_NITS, nits_to_pq, pq_to_nits
from backlit.simulator.metrics import BLACKEST_NITS, PQ_CODES

_EOTF_STEPS, _EOTF_DARKEST_NITS = 12, 0.05
"""Even in PQ up to the peak. Darker levels belong to the test of black crush."""
DESKTOP_WHITE = 5 * DESKTOP_NITS
"""At this exposure the desktop is a middle grey, on which a ring or a flash is plain."""
_HEADROOM = 1.3
"""A window is pictured below the screen's white, so that a ring can be brighter."""
_READ_WINDOWS = (10, 0.01, 1, 100)
"""Reviewers quote the 10% window first."""


def codes(error: float) -> str:
    return f"{error:.1f} PQ codes"


def cd(light: float) -> str:
    return f"{rounded(light)} cd/m²"


def pq_error(seen: Floats, target: Floats) -> Floats:
    """Seen less target, in 10-bit PQ codes."""
    return PQ_CODES * (nits_to_pq(seen) - nits_to_pq(target))


def peak_to_peak(values: Floats, axis: int = -1) -> Floats:
    """The range over the mean."""
    return np.ptp(values, axis=axis) / np.maximum(values.mean(axis=axis), 1e-9)


def _centre(view: MeterView) -> float:
    return view.centre(view.patches[-1])


def across(display: MeteredDisplays) -> Floats:
    return 100 * (np.arange(display.panel.width) + 0.5) / display.panel.width


def _peak(display: MeteredDisplays) -> Findings:
    peaks = np.stack([display.still(f"window-{p:g}-hdr", _centre) for p in WINDOW_PERCENTS], 1)
    figures = {f"peak_nits_{p:g}%": peaks[:, WINDOW_PERCENTS.index(p)] for p in _READ_WINDOWS}
    white = display.pattern("window-10")
    [window] = white.patches()

    def read(view: MeterView) -> Floats:
        inside = view.nits(*window[:4])
        return np.append(view.line(view.panel.height // 2), peak_to_peak(inside.ravel()))

    found = display.still(
        white, read, Photo("window", (0.5, 0.5, 0.5), _HEADROOM * luminance_of(window))
    )
    inside = np.s_[window.left : window.right]
    top = min(display.panel.peak_nits, PQ_PEAK_NITS)
    return Findings(
        figures | {"window_ripple": found[:, -1]},
        {
            "peak": Curve(np.array(WINDOW_PERCENTS), peaks, top),
            "ripple": Curve(
                across(display)[inside], 100 * found[:, inside] / luminance_of(window), 100
            ),
        },
    )


PEAK = ReviewTest(
    "Peak against window size",
    "A white window at the panel's peak, read in its middle. A small one is lit by few LEDs, and "
    "a large one may meet the power limit. Ripple is the range of luminance inside a window of "
    "SDR white, over its mean: dim corners and rings show in it.",
    _peak,
    {f"peak_nits_{p:g}%": ReviewFigure(f"Peak, {p:g}% window", cd, "higher") for p in _READ_WINDOWS}
    | {"window_ripple": ReviewFigure("Ripple in a 10% window", share)},
    {
        "peak": Plot("Luminance, cd/m²", "window, % of the screen", "x", (0,)),
        "ripple": Plot("Across a 10% window, % of its target", "% of the width", "", (90, 110)),
    },
    {"window": "A 10% window of SDR white, in proportion to its light"},
)


def _eotf(display: MeteredDisplays) -> Findings:
    low, high = nits_to_pq([_EOTF_DARKEST_NITS, min(display.panel.peak_nits, PQ_PEAK_NITS)])
    signals = np.linspace(low, high, _EOTF_STEPS)
    levels, found = pq_to_nits(signals), Findings()
    for size in (10, 0.1):
        patterns = (display.pattern(f"window-{size:g}-hdr", level) for level in levels)
        seen = np.stack([display.still(pattern, _centre) for pattern in patterns], axis=1)
        errors = pq_error(seen, levels)
        found.figures[f"eotf_error_{size:g}%"] = abs(errors).max(axis=1)
        if size == 10:
            found.curves["eotf"] = Curve(100 * signals, np.maximum(seen, BLACKEST_NITS), levels)
        found.curves[f"eotf_error_{size:g}%"] = Curve(100 * signals, errors, 0)
    return found


EOTF = ReviewTest(
    "EOTF tracking",
    "Grey windows on black, from 0.05 cd/m² to the peak, against the PQ curve. A method that "
    "tracks it in a large window may still starve a small one.",
    _eotf,
    {
        f"eotf_error_{p}%": ReviewFigure(f"Largest EOTF error, {p}% window", codes)
        for p in (10, 0.1)
    },
    {"eotf": Plot("10% window, cd/m²", "PQ signal, %", "y")}
    | {
        f"eotf_error_{p}%": Plot(f"Error in a {p}% window, PQ codes", "PQ signal, %", "", (-5, 5))
        for p in (10, 0.1)
    },
    {},
)


def _contrast(display: MeteredDisplays) -> Findings:
    def fields(view: MeterView) -> Floats:
        centres = np.array([view.centre(patch) for patch in view.patches])
        is_white = np.array([luminance_of(patch) > 0 for patch in view.patches])
        contrast = centres[is_white].mean() / max(centres[~is_white].mean(), BLACKEST_NITS)
        return np.append(view.line(view.panel.height * 3 // 8), contrast)

    def bars(view: MeterView) -> Floats:
        return view.nits(0, 0, view.patches[0].top, view.panel.width).mean(axis=0)

    board = display.still("checkerboard-hdr", fields, Photo("checkerboard"))
    glow = display.still("letterbox-hdr", bars, Photo("letterbox"))
    line = Curve(across(display), np.maximum(board[:, :-1], BLACKEST_NITS))
    return Findings(
        {"ansi_contrast": board[:, -1], "bar_nits": glow.mean(axis=1)},
        {"checkerboard": line, "bar": Curve(across(display), glow, 0)},
    )


CONTRAST = ReviewTest(
    "Contrast",
    "ANSI contrast is the mean of a checkerboard's white fields over that of its black ones, each "
    "read in the middle. A film's black bars glow where a highlight touches them.",
    _contrast,
    {
        "ansi_contrast": ReviewFigure("ANSI contrast", lambda v: f"{rounded(v)}:1", "higher"),
        "bar_nits": ReviewFigure("Mean light in a letterbox bar", nits),
    },
    {
        "checkerboard": Plot("Across the checkerboard, cd/m²", "% of the width", "y"),
        "bar": Plot("Along the upper bar, cd/m²", "% of the width", "", (0,)),
    },
    {"checkerboard": "The ANSI checkerboard, in HDR", "letterbox": "Highlights at a film's bars"},
)


def _black(display: MeteredDisplays) -> Findings:
    bars, ramp = display.pattern("near-black"), display.pattern("near-black-ramp")
    levels = np.array([luminance_of(patch) for patch in bars.patches()])
    seen = display.still(bars, lambda v: [v.centre(p) for p in v.patches], Photo("near-black"))
    along = np.array([luminance_of(patch) for patch in ramp.patches()])
    line = display.still(ramp, lambda view: view.line(view.panel.height // 2))
    errors = pq_error(line, along)
    return Findings(
        {
            "darkest_share": np.minimum(seen / levels, 1).min(axis=1),
            "ramp_crush": np.maximum(-errors, 0).max(axis=1),
            "ramp_lift": np.maximum(errors, 0).max(axis=1),
        },
        {
            "near_black": Curve(levels, np.maximum(seen, BLACKEST_NITS), levels),
            "ramp": Curve(100 * nits_to_pq(along), errors, 0),
        },
    )


BLACK = ReviewTest(
    "Black crush",
    "Bars from 0.0025 to 5 cd/m², and a ramp from 0 to 1 cd/m². LEDs that switch off too soon "
    "crush shadows to black, and LEDs that stay on lift them.",
    _black,
    {
        "darkest_share": ReviewFigure("Light of the most crushed bar", share, "higher"),
        "ramp_crush": ReviewFigure("Largest crush on the ramp", codes),
        "ramp_lift": ReviewFigure("Largest lift on the ramp", codes),
    },
    {
        "near_black": Plot("The bars, cd/m²", "target, cd/m²", "xy"),
        "ramp": Plot("Error along the ramp, PQ codes", "PQ signal, %", "", (-5, 5)),
    },
    {"near-black": "Near-black bars, each twice the one before"},
)


@cache
def _night() -> Frame:
    return NightScene().frame(FRAMES // 2)


def _power(display: MeteredDisplays) -> Findings:
    def power(view: MeterView) -> float:
        return view.power

    panel = display.panel
    windows = np.stack([display.still(f"window-{p:g}-hdr", power) for p in WINDOW_PERCENTS], 1)
    levels = {"night scene": display.show("night", [(_night(), [])], power, Photo("night"))[:, 0]}
    levels |= {name: display.still(name, power) for name in ("stars", "letterbox", "checkerboard")}
    white = luminance_of(display.pattern("window-100").patches()[0])
    undimmed = white / panel.peak_nits if panel.emitters.dims else 1.0
    figures = {
        "power_night": levels["night scene"] / undimmed,
        "power_stars": levels["stars"] / undimmed,
        "power_window_10%": windows[:, WINDOW_PERCENTS.index(10)],
    }
    if watts := panel.backlight.watts(1.0):
        figures["watts_night"] = watts * levels["night scene"]
    shares = 100 * np.stack(list(levels.values()), axis=1) / undimmed
    sizes = np.array(WINDOW_PERCENTS)
    by_window = Curve(sizes, np.maximum(100 * windows, sizes / 100), sizes)
    return Findings(figures, {"power": by_window, "power_sdr": Curve(tuple(levels), shares)})


POWER = ReviewTest(
    "Power",
    "Over an undimmed backlight that just reaches the content's white, so that the saving is "
    "honest. A display that lit each pixel alone would draw a window's share of the screen.",
    _power,
    {
        "power_night": ReviewFigure("Power, night scene", percent),
        "watts_night": ReviewFigure("The same in watts", lambda watts: f"{rounded(watts)} W"),
        "power_stars": ReviewFigure("Power, stars", percent),
        "power_window_10%": ReviewFigure("Power, 10% window at the peak", percent),
    },
    {
        "power": Plot("Windows at the peak, % of undimmed", "window, % of the screen", "xy"),
        "power_sdr": Plot("SDR pictures, % of undimmed", "", "", (0,)),
    },
    {"night": "The demo's night scene"},
)
