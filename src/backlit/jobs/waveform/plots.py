"""The plots of the waveform report. All but the first give the `src` of an image."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from backlit.jobs.common.plots import COLOURS, figure, plain_log, svg
from backlit.jobs.waveform.figures import PLACES, FollowedFrame, Judged
from backlit.simulator.eye import Eye
from backlit.simulator.flicker import flicker_sensitivity, harmonics

_GREY = "#8a939c"
_RGB = {"red": COLOURS[1], "green": COLOURS[2], "blue": COLOURS[0]}


def light_in_time(judged: Judged, eye: Eye) -> Figure:
    """Light through two refreshes, with the crystal turning white in the first."""
    colours = np.tile(judged.signal.light(), 2)
    times = eye.times_ms(colours.shape[1] // 2, 2)
    with figure() as drawn:
        axes = drawn.add_subplot()
        if np.allclose(colours, colours[0]):
            axes.fill_between(times, colours[0], alpha=0.15, linewidth=0, rasterized=True)
            axes.plot(times, colours[0], label="light")
        else:
            for light, (name, colour) in zip(colours, _RGB.items(), strict=True):
                axes.plot(times, light, color=colour, label=name)
        label = "steady light" if eye.response.instant else "crystal"
        axes.plot(times, eye.response.after(0.0, 1.0, times), "--", color=_GREY, label=label)
        axes.set(xlabel="ms after the line is written", ylabel="times the steady level")
        axes.set(title="Light over two refreshes", xlim=(0, 2 * eye.frame_ms))
        axes.set_ylim(0, 1.25 * max(colours.max(), 1))
        axes.legend(ncols=4, loc="upper right", columnspacing=1.2)
        return drawn


def thumbnail(judged: Judged) -> str:
    """One refresh, without axes."""
    with figure(1.8, 0.9) as drawn:
        axes = drawn.add_subplot()
        light = np.concatenate([[0], judged.light, [0]])
        axes.fill(np.linspace(0, 1, len(light)), light, facecolor="#cce3f0", edgecolor=COLOURS[0])
        axes.set(ylim=(-0.05, 1.03 * max(light.max(), 4)), xlim=(-0.02, 1.02))
        axes.set_axis_off()
        drawn.set_facecolor("none")
        return svg(drawn)


def edge(judged: Judged, hold: Judged, eye: Eye) -> str:
    """A rising edge on a tracking retina, against a hold's."""
    with figure() as drawn:
        axes = drawn.add_subplot()
        for each, colour in {hold: _GREY, judged: COLOURS[0]}.items():
            seen = eye.edges(each.light)[0]
            times = (np.arange(len(seen)) - np.argmax(seen >= 0.5)) * eye.frame_ms / len(each.light)
            axes.plot(times, 100 * seen, color=colour, label=each.figures.shape)
        reach = 1.1 * hold.figures.blur_edge_ms
        axes.set(xlim=(-reach, reach), yticks=(0, 10, 50, 90, 100), ylabel="% of the step")
        axes.set(title="A moving edge, to an eye that follows it", xlabel="width over speed, ms")
        axes.legend(loc="upper left")
        return svg(drawn)


def scan(judged: Judged, eye: Eye) -> str:
    """Light by time and place, with the line that is being written."""
    steps = judged.lines.shape[1]
    field = [np.roll(line, round(y * steps)) for line, y in zip(judged.lines, PLACES, strict=True)]
    frame_ms = eye.frame_ms
    with figure() as drawn:
        axes = drawn.add_subplot()
        extent = (0, 2 * frame_ms, 100, 0)
        shown = axes.imshow(np.tile(field, 2), "magma", aspect="auto", extent=extent, vmin=0)
        for start in (0, frame_ms):
            axes.plot((start, start + frame_ms), (0, 100), color=COLOURS[5])
        axes.grid(False)
        axes.set(xlabel="ms after vertical sync", ylabel="% of the height")
        axes.set_title("Light down the screen (blue: the line being written)")
        drawn.colorbar(shown, label="times the steady level")
        return svg(drawn)


def down_the_screen(judged: Judged, hold: Judged) -> str:
    """Blur edge time at each line."""
    with figure() as drawn:
        axes = drawn.add_subplot()
        for each, colour in {hold: _GREY, judged: COLOURS[0]}.items():
            axes.plot(each.blur_by_line_ms, 100 * PLACES, color=colour, label=each.figures.shape)
        axes.set(xlabel="blur edge time, ms", ylabel="% of the height", ylim=(100, 0))
        axes.set_xlim(0, 1.3 * max(hold.blur_by_line_ms.max(), judged.blur_by_line_ms.max()))
        axes.set_title("Blur down the screen")
        axes.legend(loc="upper right")
        return svg(drawn)


def trade(shapes: Sequence[Judged]) -> str:
    """Each shape's blur against its judder and its visible flicker."""
    costs = {
        "jerkiness_percent": "judder, %",
        "visible_flicker": "visible flicker, times the threshold",
    }
    with figure(11.2, 3.6) as drawn:
        for axes, (key, label) in zip(drawn.subplots(1, 2), costs.items(), strict=True):
            for judged, marker in zip(shapes, "osD^v<>P", strict=False):
                figures = judged.figures
                blur, cost = figures.blur_edge_ms, getattr(figures, key)
                axes.plot(blur, cost, marker, markersize=8, label=figures.shape, clip_on=False)
            axes.set(xlabel="blur edge time, ms", ylabel=label)
            axes.set_xlim(left=0)
        drawn.legend(*axes.get_legend_handles_labels(), loc="outside right center")
        return svg(drawn)


def flicker(judged: Judged) -> str:
    """The harmonics, against the least contrast that can be seen."""
    figures = judged.figures
    hertz, depths = harmonics(judged.light, figures.rate_hz)
    span = np.geomspace(10, 2000, 200)
    with figure() as drawn:
        axes = drawn.add_subplot()
        axes.vlines(hertz, 0.1, np.maximum(100 * depths, 0.1), label="harmonics")
        threshold = 100 / np.maximum(flicker_sensitivity(span, figures.mean_nits), 1e-6)
        axes.plot(span, threshold, color=COLOURS[1], label="just visible (elaTCSF)")
        for which in "xy":
            plain_log(axes, which)
        axes.set(xlim=(10, 2100), ylim=(0.1, 1000), xlabel="Hz", ylabel="% of the mean")
        axes.set_title(f"Flicker at {figures.mean_nits:g} cd/m²")
        axes.legend(loc="upper right")
        return svg(drawn)


def clip(frames: Sequence[FollowedFrame]) -> str:
    """What was measured in a clip and what was chosen, over time."""
    seconds = np.array([frame.time_ms for frame in frames]) / 1000
    rows = {"motion_px": "motion, px a frame", "detail": "detail", "peak_to_mean": "peak over mean"}
    with figure(11.2, 5) as drawn:
        for axes, (key, label) in zip(drawn.subplots(3, sharex=True), rows.items(), strict=True):
            axes.plot(seconds, [getattr(frame, key) for frame in frames], drawstyle="steps-post")
            for cut in seconds[[frame.cut for frame in frames]]:
                axes.axvline(cut, color=_GREY, linestyle=":")
            axes.set_ylabel(label)
            axes.set_ylim(bottom=0)
        axes.set_xlabel("seconds")
        return svg(drawn)
