"""The tests of small bright things: their halo, their light and their colour."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.jobs.common.figures import nits, share, uv
from backlit.jobs.review.display import MeteredDisplays, MeterView, luminance_of
from backlit.jobs.review.levels import DESKTOP_WHITE, across, peak_to_peak
from backlit.jobs.review.pictures import Photo, swatches
from backlit.jobs.review.sections import Curve, Findings, Plot, ReviewFigure, ReviewTest
from backlit.picture.patterns.shapes import COLOURS
from backlit.simulator.metrics import BLACKEST_NITS
from backlit.simulator.metrics_highlights import colour_shift

_HALO_AT = (2, 10)
"""Percent of the screen's width: within a usual zone, and where only a PSF's tail reaches."""
_AWAY = "distance from the window's edge, % of the width"
_SECONDS = 0.3
"""How long the cursor is followed, in which it crosses a usual zone; and a subtitle is shown."""


def _halo(display: MeteredDisplays) -> Findings:
    pattern, width = display.pattern("window-1-hdr"), display.panel.width
    edge = min(pattern.patches()[0].right, width - 1)
    whole = display.still(pattern, lambda v: v.line(v.panel.height // 2), Photo("halo"))
    line = whole[:, edge:]
    away = 100 * (np.arange(line.shape[1]) + 0.5) / width
    figures = {f"halo_nits_{at}%": line[:, abs(away - at).argmin()] for at in _HALO_AT}
    near = away <= _HALO_AT[-1]
    curves = {
        "halo": Curve(away, np.maximum(line, BLACKEST_NITS)),
        "halo_near": Curve(away[near], line[:, near], 0),
    }
    return Findings(figures, curves)


HALO = ReviewTest(
    "Halo",
    "Blooming: the light that leaks through black beside a 1% window at the panel's peak.",
    _halo,
    {f"halo_nits_{at}%": ReviewFigure(f"Halo, {at}% of the width away", nits) for at in _HALO_AT},
    {
        "halo": Plot("Halo profile, cd/m²", _AWAY, "y"),
        "halo_near": Plot("Its near part, on an even scale", _AWAY, "", (0,)),
    },
    {"halo": "A 1% window at the peak"},
)


def _text(display: MeteredDisplays) -> Findings:
    def subtitle(view: MeterView) -> tuple[float, float]:
        scene, words, panel = view.patches[0], view.patches[-1], view.panel
        below = view.nits(max(words.bottom, scene.bottom), words.left, panel.height, words.right)
        return view.share(words), below.mean()

    def cursor(view: MeterView) -> Floats:
        desktop, arrow = view.patches
        return np.append(view.share(arrow), view.line(arrow.top - 1) / luminance_of(desktop))

    film, moving = display.pattern("subtitles"), display.pattern("cursor")
    first = next(n for n in range(len(film)) if len(film.patches(n)) > 1 or n == len(film) - 1)
    shown = range(max(first - 1, 0), first + max(round(_SECONDS * film.refresh_hz), 1))
    words = display.watch(film, subtitle, shown, Photo("subtitle", (0.85, 0.5, 0.5)))[:, -1]
    frames = np.arange(max(round(_SECONDS * moving.refresh_hz), 1))
    arrow = display.watch(
        moving, cursor, frames.tolist(), Photo("cursor", (0.44, 0.44, 0.25), DESKTOP_WHITE)
    )
    figures = {
        "subtitle_light": np.minimum(words[:, 0], 1),
        "subtitle_halo_nits": words[:, 1],
        "cursor_light": arrow[..., 0].min(axis=1, initial=1),
        "cursor_ring": abs(arrow[..., 1:] - 1).max(axis=(1, 2)),
    }
    times = 1000 * frames / moving.refresh_hz
    return Findings(
        figures,
        {
            "cursor": Curve(times, 100 * arrow[..., 0], 100),
            "desktop": Curve(across(display), 100 * arrow[:, -1, 1:], 100),
        },
    )


TEXT = ReviewTest(
    "Subtitles and cursor",
    "A subtitle that appears across a film's black bar, and a cursor that moves on a dark desktop. "
    "The desktop should stay even, however the LEDs behind it change.",
    _text,
    {
        "subtitle_light": ReviewFigure("Light of a subtitle", share, "higher"),
        "subtitle_halo_nits": ReviewFigure("Halo in the bar under it", nits),
        "cursor_light": ReviewFigure("Least light of the cursor", share, "higher"),
        "cursor_ring": ReviewFigure("Largest error on the desktop beside it", share),
    },
    {
        "cursor": Plot("The cursor's light, % of its target", "ms", "", (0, 105)),
        "desktop": Plot(
            "The desktop just above it, % of its target", "% of the width", "", (90, 110)
        ),
    },
    {
        "subtitle": "A subtitle, enlarged twice",
        "cursor": "The cursor, enlarged four times and exposed for the desktop",
    },
)


def _stars(display: MeteredDisplays) -> Findings:
    def each(view: MeterView) -> list[float]:
        return [view.share(star) for star in view.patches]

    white = np.sort(display.still("stars", each, Photo("stars", (0.3, 0.3, 0.5), grain=3)))
    at_peak = display.still("stars-hdr", each)
    panning = display.pattern("panning-stars")
    traces = display.watch(panning, each)
    twinkle = peak_to_peak(traces, axis=1)
    figures = {
        "star_light": np.minimum(white, 1).mean(axis=1),
        "star_light_least": white.min(axis=1, initial=1),
        "star_light_hdr": np.minimum(at_peak, 1).mean(axis=1),
        "twinkle": np.median(twinkle, axis=1),
        "twinkle_worst": twinkle.max(axis=1),
    }
    times = 1000 * np.arange(len(panning)) / panning.refresh_hz
    worst = traces[:, :, twinkle[0].argmax()]
    curves = {
        "stars": Curve(np.arange(1, white.shape[1] + 1), 100 * white, 100),
        "twinkle": Curve(
            times, 100 * worst / np.maximum(worst.mean(axis=1, keepdims=True), 1e-9), 100
        ),
    }
    return Findings(figures, curves)


STARS = ReviewTest(
    "Star light and twinkle",
    "Forty stars of one pixel, still and panning. Twinkle is the range of a star's light as it "
    "moves, over its mean; the picture asks for none.",
    _stars,
    {
        "star_light": ReviewFigure("Light of white stars", share, "higher"),
        "star_light_least": ReviewFigure("Light of the dimmest star", share, "higher"),
        "star_light_hdr": ReviewFigure("Light of stars at the peak", share, "higher"),
        "twinkle": ReviewFigure("Twinkle of the median star", share),
        "twinkle_worst": ReviewFigure("Twinkle of the worst star", share),
    },
    {
        "stars": Plot("Each star's light, % of its target", "stars, dimmest first", "", (0, 105)),
        "twinkle": Plot("The star that twinkles most, % of its mean", "ms", "", (80, 120)),
    },
    {"stars": "A quarter of the star field"},
)


def _colour(display: MeteredDisplays) -> Findings:
    pattern = display.pattern("coloured-lights")
    asked = np.array([patch.nits for patch in pattern.patches()]).reshape(-1, len(COLOURS), 3)

    def read(view: MeterView) -> Floats:
        return np.reshape([view.colour(patch) for patch in view.patches], asked.shape)

    seen = display.still(pattern, read, Photo("lights", grain=2))
    display.pictures["swatches"] = [swatches(light, asked.max()) for light in (asked, *seen)]
    shifts = colour_shift(seen, asked, "bt709").max(axis=1)
    light = np.minimum(seen.max(axis=-1) / asked.max(axis=-1), 1).min(axis=1)
    return Findings(
        {"colour_shift": shifts.max(axis=1), "colour_light": light.min(axis=1)},
        {
            "colour": Curve(tuple(COLOURS), shifts),
            "colour_light": Curve(tuple(COLOURS), 100 * light, 100),
        },
    )


COLOUR = ReviewTest(
    "Colour",
    "Lights of eight colours and three sizes. Where light is short and channels clip one by one, "
    "orange turns yellow. A Δu′v′ of about 0.004 can just be seen.",
    _colour,
    {
        "colour_shift": ReviewFigure("Largest colour shift, Δu′v′", uv),
        "colour_light": ReviewFigure("Light of the dimmest colour", share, "higher"),
    },
    {
        "colour": Plot("Largest colour shift, Δu′v′", "", "", (0, 0.01)),
        "colour_light": Plot("Least light, % of its target", "", "", (0, 105)),
    },
    {
        "lights": "The coloured lights",
        "swatches": "Each light's colour, in proportion to its light; the smallest are on top",
    },
)
