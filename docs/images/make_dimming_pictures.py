"""Draws the dimming pages' pictures: `python -m docs.images.make_dimming_pictures`."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import backlit
from backlit.control.controller import target_image
from backlit.jobs.common.scene import FRAMES, NightScene
from backlit.simulator.settled import backlight_field
from benchmarks.robustness import canvas, frame_of, preset, shown, widened

HERE, PANEL = Path(__file__).parent, preset(480)


def _picture(axes, title, values, **style):
    axes.set_title(title, fontsize=11)
    axes.axis("off")
    return axes.imshow(values, **style)


def methods():
    figure, frame = Figure((12, 5.2), layout="constrained"), NightScene(FRAMES).frame(FRAMES // 2)
    first, *others = figure.subplots(2, 3).flat
    nits = target_image(PANEL, frame).nits()
    _picture(first, "The picture", np.minimum(nits / 300, 1) ** (1 / 2.2))
    for axes, method in zip(others, ("optimal", "lossless", "scan", "regions", "max"), strict=True):
        leds = backlit.Controller(PANEL, method).drive(frame).leds
        field = backlight_field(PANEL, leds)[..., 0] ** (1 / 2.2)
        title = f"{method}: mean LED level {leds.mean() / 4095:.0%}"
        _picture(axes, title, field, cmap="gray", vmin=0, vmax=1)
    figure.savefig(HERE / "dimming-methods.png", dpi=80)


def tolerance():
    figure = Figure((12, 2.9), layout="constrained")
    *maps, plot = figure.subplots(1, 3)
    window = canvas(PANEL)
    window[50:220, 100:380] = 117
    for axes, value in zip(maps, (0, 0.1), strict=True):
        drive = backlit.Controller(PANEL, tolerance=value).drive(frame_of(window))
        seen = backlit.simulate(widened(PANEL, 1.1), drive)[..., 1]
        error = np.where(window[..., 1] > 0, 100 * (seen / 117 - 1), np.nan)[45:225, 95:385]
        drawn = _picture(axes, f"tolerance {value}", error, cmap="RdBu_r", vmin=-15, vmax=15)
        controller, light = backlit.Controller(PANEL, tolerance=value), []
        for step in range(45):
            sky = canvas(PANEL)
            sky[130 + step // 3, 200 + step] = 203
            light.append(shown(controller, sky).max())
        plot.plot(light, label=f"tolerance {value}")
    figure.colorbar(drawn, ax=maps, label="Error in a flat window, %")
    plot.set(xlabel="Frame", ylabel="A star of 203 cd/m² shows", ylim=(0, 203))
    plot.legend(frameon=False)
    figure.savefig(HERE / "dimming-tolerance.png", dpi=80)


if __name__ == "__main__":
    methods()
    tolerance()
