"""Draws fit-spread.png, from the example of how-to/fit-spread.md."""

from pathlib import Path

import numpy as np

import backlit

away = np.hypot(*np.mgrid[-127:143, -202:278]) / 15
light = np.exp(-away / 0.7) + 0.09 * np.exp(-away / 2.2)
light += np.random.default_rng(0).normal(0.02, 0.002, light.shape)
figure = backlit.fit_spread(light, panel="mini-led").plot()
figure.savefig(Path(__file__).with_name("fit-spread.png"), dpi=80, metadata={"Software": None})
