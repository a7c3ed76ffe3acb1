"""`Controller.drive` with real spreads, against the preset of the same size with two Gaussians."""

import backlit
from benchmarks.baselines import pan
from benchmarks.harness import Figure, median_ms


def _driving(panel):
    controller, frames = backlit.Controller(panel), pan(panel.width, panel.height)
    return lambda: controller.drive(backlit.Frame(next(frames)))


def measure() -> list[Figure]:
    usual, small = backlit.load_panel("mini-led-4k"), {"width": 1920, "height": 1080}
    pairs = {
        "walls that absorb": (usual.replace({"backlight.wall_reflectance": 0}), usual),
        "two exponentials (fald-2304)": (backlit.load_panel("fald-2304"), usual),
        "2,202 measured LEDs (sim2-hdr47)": (
            backlit.load_panel("sim2-hdr47"),
            usual.replace(small),
        ),
    }
    figures = []
    for name, (real, plain) in pairs.items():
        ms = median_ms({"real": _driving(real), "plain": _driving(plain)})
        figures.append(Figure(name, ms["real"] / ms["plain"], detail=f"{ms['real']:.0f} ms"))
    return figures
