"""What the simpler methods and the optional stages cost in time, and the patents' in power."""

from functools import partial

import numpy as np

import backlit
from backlit.control.controller import target_image
from benchmarks.harness import Figure, median_ms, shared_file

_PHOTOGRAPHS = ("neon_street_night.png", "dark_portrait.png", "kodim23_parrots.png", "tulips.png")
_SETTINGS = {
    "max": {},
    "cho": {"method": "cho"},
    "scan": {"method": "scan"},
    "regions": {"method": "regions"},
    "isolated pixels": {"noise.isolated_levels": 30},
    "histogram's tail": {"noise.tail_percent": 1},
    "rare colours": {"noise.colour_percent": 0.1},
    "high frequencies": {"noise.detail_px": 2},
    "gradation": {"gradation": {"step_levels": 1.5, "contours": 1, "sharpen": 1}},
}


def _photograph(name: str) -> backlit.Frame:
    return next(backlit.read(shared_file(f"pictures/{name}")))


def _times() -> list[Figure]:
    panel = backlit.load_panel("mini-led")
    nits = target_image(panel, _photograph(_PHOTOGRAPHS[0])).nits()
    frame = backlit.Frame(np.uint8(255 * np.minimum(nits / 203, 1) ** (1 / 2.2)), "gamma2.2")
    jobs = {
        name: partial(backlit.Controller(panel, **{"method": "max", **changes}).drive, frame)
        for name, changes in _SETTINGS.items()
    }
    times = median_ms(jobs)
    plain = times.pop("max")
    return [
        Figure(f"time at 1080p over plain max: {name}", ms / plain, detail=f"{ms:.1f} ms")
        for name, ms in times.items()
    ]


def _power(preset: str, method: str) -> Figure:
    panel = backlit.load_panel(preset)
    ratios = [
        np.divide(
            *(backlit.Controller(panel, m).drive(f).leds.mean() for m in (method, "lossless"))
        )
        for f in map(_photograph, _PHOTOGRAPHS)
    ]
    return Figure(f"power over lossless on {preset}: {method}", float(np.mean(ratios)))


def measure() -> list[Figure]:
    presets, methods = ("mini-led", "edge-lit"), ("scan", "regions")
    return _times() + [_power(preset, method) for preset in presets for method in methods]
