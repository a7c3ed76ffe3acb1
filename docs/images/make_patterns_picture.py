"""Draws patterns.png: the middle frame of most patterns, with dark greys raised to be seen."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import maximum_filter

import backlit

NAMES = [
    "window-10",
    "checkerboard",
    "stars",
    "moving-dot",
    "cursor",
    "subtitles",
    "letterbox",
    "fade",
    "dragged-window",
    "coloured-lights",
    "near-black",
    "near-black-ramp",
]

drawn = Figure(figsize=(10, 4.9), layout="constrained")
for name, axes in zip(NAMES, drawn.subplots(3, 4).flat, strict=True):
    pattern = backlit.Pattern(name, 960, 540)
    light = pattern[len(pattern) * 3 // 10].nits() / 203
    light = maximum_filter(light, (5, 5, 1)) if name == "stars" else light
    axes.imshow(np.minimum(light, 1) ** (1 / 3))
    axes.set_title(name, fontsize=10)
    axes.set_axis_off()
drawn.savefig(Path(__file__).with_name("patterns.png"), dpi=100)
