"""Makes panel.png: white windows on the panel of panel.md, with a tight and a wide spread."""

import re
import tomllib
from pathlib import Path

import numpy as np

import backlit
from backlit.jobs.common.plots import figure, plain_log

HERE = Path(__file__).parent
WIDE = [{"share": a, "sigma": b} for a, b in ((0.2, 1.05), (0.33, 2.15), (0.47, 5.0))]
AREAS = np.array([0.5, 1, 2, 5, 10, 25, 50, 75, 100])

text = re.findall(r"<<'END'\n(.*?)^END", (HERE.parent / "panel.md").read_text("utf-8"), re.S | re.M)
tight = backlit.Panel(**tomllib.loads(text[0]))
panels = {"Tight spread": tight, "Wide spread": tight.replace({"backlight.spread": WIDE})}


def middle_line(panel: backlit.Panel, area_percent: float) -> np.ndarray:
    down, across = (round(half * (area_percent / 100) ** 0.5) for half in (540, 960))
    pixels = np.zeros((1080, 1920, 3), np.uint8)
    pixels[540 - down : 540 + down, 960 - across : 960 + across] = 255
    drive = backlit.Controller(panel, "max").drive(backlit.Frame(pixels, white_nits=1200))
    return backlit.simulate(panel, drive)[540, :, 1].copy()


with figure(9, 3.2) as drawn:
    windows, halo = drawn.subplots(1, 2)
    for name, panel in panels.items():
        windows.plot(AREAS, [middle_line(panel, area)[960] for area in AREAS], "o-", label=name)
        halo.plot(np.arange(960), middle_line(panel, 2)[960:])
    windows.set(title="White in a window's middle", xlabel="Window, % of the screen", ylim=0)
    halo.set(title="Light beside a 2% window", xlabel="Pixels from the middle", ylim=(1e-3, 2e3))
    windows.set_ylabel("cd/m²")
    windows.legend()
    plain_log(windows, "x")
    plain_log(halo)
    drawn.savefig(HERE / "panel.png", dpi=100)
