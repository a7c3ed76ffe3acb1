"""A steady background on va-tv while something bright appears, moves and vanishes."""

import backlit
from benchmarks.harness import Figure
from tests.control.led_timing.scenes import SCENES, background_range

_SPLIT = {"split": "3:1", "overdrive": True}
CASES = {
    "LEDs at vertical sync": {"timing": {"mode": "vsync"}},
    "default": {},
    "3:1 sub-frames": {"subframes": _SPLIT},
    "25% pulse": {"waveform": {"duty": 0.25}},
    "sub-frames and a 3 ms decay": {"subframes": _SPLIT, "waveform": {"tau_ms": 3}},
}


def measure() -> list[Figure]:
    coarse = backlit.load_panel("va-tv").replace({"width": 480, "height": 270})
    panels = coarse, coarse.replace({"backlight.columns": 32, "backlight.rows": 18})
    figures = []
    for name, settings in CASES.items():
        found = [background_range(p, s, stride=3, **settings) for p in panels for s in SCENES]
        low, high = (None, None) if "timing" in settings else (0.5, 1.3)
        figures.append(Figure(f"least light, {name}", min(f[0] for f in found), at_least=low))
        figures.append(Figure(f"most light, {name}", max(f[1] for f in found), at_most=high))
    return figures
