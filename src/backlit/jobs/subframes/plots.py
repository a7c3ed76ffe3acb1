"""The plots of the sub-frame report. All but `lightness` return the `src` of an image."""

import numpy as np
from matplotlib.figure import Figure

from backlit.control.subframes.scheme import Scheme
from backlit.control.subframes.tables import SpeedTest, TableSet
from backlit.control.subframes.timing import GateTiming
from backlit.jobs.common.plots import COLOURS, figure, svg
from backlit.jobs.subframes.gamma_shift import Curves, Ramp
from backlit.panel.crystal.levels import GREEN
from backlit.panel.model import Panel
from backlit.picture.transfer import linear_to_lstar, linear_to_srgb
from backlit.simulator.dc import pixel_volts, residual_dc

GREYS = (96, 192)
"""The levels whose signals are drawn."""


def ramps(techniques: list[Curves], angle: float) -> str:
    """The grey ramp as each technique shows it from the side."""
    rows = [techniques[0].target, *(curves.seen[angle] for curves in techniques)]
    names = ["target", *(f"{curves.washout.technique}, {angle:g}°" for curves in techniques)]
    with figure(11.2, 2.3) as drawn:
        axes = drawn.subplots()
        greys = linear_to_srgb(np.clip(rows, 0, 1))
        axes.imshow(greys, cmap="gray", vmin=0, vmax=1, aspect="auto", interpolation="nearest")
        axes.set_yticks(range(len(rows)), names)
        axes.hlines(np.arange(1, len(rows)) - 0.5, -0.5, 255.5, color="white", linewidth=3)
        axes.set(xlabel="Grey level")
        axes.grid(False)
        axes.spines[:].set_visible(False)
        return svg(drawn)


def lightness(techniques: list[Curves]) -> Figure:
    """Target against seen lightness, at each angle."""
    with figure(11.2, 3.3) as drawn:
        row = drawn.subplots(1, len(techniques), sharey=True)
        for axes, curves in zip(row, techniques, strict=True):
            for angle, seen in curves.seen.items():
                axes.plot(
                    linear_to_lstar(curves.target), linear_to_lstar(seen), label=f"{angle:g}°"
                )
            name, split = curves.washout.technique.capitalize(), curves.washout.split
            title = name if split == "hold" else f"{name}, {split:.20}"
            axes.set(title=title, xlabel="Target L*", xlim=(0, 100), ylim=(0, 102))
        row[0].set_ylabel("Seen L*")
        row[0].legend(loc="lower right")
        return drawn


def codes(tables: TableSet) -> str:
    """Each sub-frame's code by grey level."""
    with figure() as drawn:
        axes = drawn.subplots()
        for place, share in enumerate(tables.scheme.shares):
            label = f"sub{place + 1}: {share:.1%} of the frame"
            axes.plot(tables.by_level[GREEN, :, place], label=label)
        axes.set(title="The tables", xlabel="Grey level", ylabel="LCD code", xlim=(0, 255))
        axes.legend()
        return svg(drawn)


def light_in_time(panel: Panel, tables: TableSet, temperature_c: float) -> str:
    """Face-on light through one refresh."""
    stepper = Ramp(panel).stepper(tables, temperature_c)
    times = np.linspace(0, panel.frame_ms, 241)
    light = np.array([stepper.light_at(time)[0, GREYS, GREEN] for time in times])
    with figure() as drawn:
        axes = drawn.subplots()
        axes.plot(times, 100 * light / panel.peak_nits, label=[f"level {g}" for g in GREYS])
        axes.set(title="Light through one frame", xlabel="Time (ms)", ylabel="% of white")
        axes.set_ylim(-2, 102)
        axes.legend()
        return svg(drawn)


def voltages(panel: Panel, tables: TableSet, scheme: Scheme) -> str:
    """The voltage on each part of a pixel through two frames."""
    ramp = Ramp(panel)
    volts = np.concatenate([pixel_volts(ramp.panel, ramp.drive(tables, f, scheme)) for f in (0, 1)])
    edges = np.cumsum([0, *scheme.shares, *scheme.shares]) * panel.frame_ms
    with figure(11.2, 3.2) as drawn:
        row = drawn.subplots(1, len(GREYS), sharey=True)
        for axes, grey in zip(row, GREYS, strict=True):
            for part, steps in enumerate(volts[:, :, 0, grey, GREEN].T):
                name = f"part {part + 1}" if scheme.storage_volts else "pixel"
                label = f"{name}: DC {abs(np.average(steps, weights=np.diff(edges))):.2f} V"
                axes.stairs(steps, edges, baseline=None, linewidth=1.6, label=label)
            axes.axhline(0, color="#555555", linewidth=0.8)
            axes.axvline(panel.frame_ms, color="#555555", linewidth=0.8, linestyle=":")
            axes.set(title=f"Level {grey}", xlabel="Time (ms)")
            axes.legend(loc="best")
        row[0].set_ylabel("Volts across the crystal")
        return svg(drawn)


def dc_board(panel: Panel, tables: TableSet, scheme: Scheme) -> str:
    """The DC on each pixel of the ramp; neighbours have opposite polarity."""
    ramp = Ramp(panel)
    dc = residual_dc(ramp.panel, [ramp.drive(tables, frame, scheme) for frame in (0, 1)])
    with figure() as drawn:
        axes = drawn.subplots()
        for start, square in enumerate(("+", "−")):
            levels = np.arange(start, dc.shape[2], 2)
            lines = axes.plot(levels, dc[:, 0, levels, GREEN].T.round(5), color=COLOURS[start])
            lines[0].set(label=f"pixels that start at {square}", linestyle=("-", "--")[start])
        reach = max(1.15 * float(np.abs(dc).max()), 0.1)
        axes.set(title="DC left after two frames", xlabel="Grey level", ylabel="Volts")
        axes.set_ylim(-reach, reach)
        axes.legend()
        return svg(drawn)


def gates(timing: GateTiming, lines: int) -> str:
    """Which line each scan writes, through the first two frames."""
    with figure() as drawn:
        axes = drawn.subplots()
        for scan, start in enumerate(timing.start_lines):
            colour = COLOURS[scan % len(COLOURS)]
            for frame in (1, 2):
                own = (timing.subframe == scan + 1) & (timing.frame == frame)
                times, written = timing.time_us[own][[0, -1]] / 1000, timing.line[own][[0, -1]]
                axes.plot(times, written, color=colour, label=f"sub{scan + 1}" * (frame == 1))
            if start:
                end = start * timing.clock_multiple * timing.slot_us / 1000
                label = "dummy lines" * (scan == 1)
                axes.plot([0, end], [lines - start, lines], ":", color=colour, label=label)
        axes.set(title="Gate scans from the start", xlabel="Time (ms)", ylabel="Line")
        axes.set_ylim(lines, 0)
        drawn.legend(loc="outside lower center", ncols=5)
        return svg(drawn)


def slots(timing: GateTiming) -> str:
    """The gate pulses around the moment when the second scan starts."""
    middle = timing.start_lines[1] * timing.clock_multiple
    reach = min(2 * timing.clock_multiple, 6)
    shown = range(max(middle - reach, 0), min(middle + reach + 2, len(timing.line)))
    lines = sorted({int(timing.line[slot]) for slot in shown})
    with figure() as drawn:
        axes = drawn.subplots()
        for slot in shown:
            colour = COLOURS[(timing.subframe[slot] - 1) % len(COLOURS)]
            row, dummy = lines.index(timing.line[slot]), timing.line[slot] == 0
            start = (slot - middle) * timing.slot_us
            axes.barh(row, timing.slot_us, 0.7, start, color=colour, alpha=0.35 if dummy else 1)
        axes.set_yticks(range(len(lines)), [f"line {n}" if n else "dummy" for n in lines])
        axes.set(title="Gate pulses as the second scan starts", xlabel="Time (µs)")
        axes.set_axisbelow(True)
        axes.invert_yaxis()
        return svg(drawn)


def speeds(tests: dict[float, SpeedTest], temperature_c: float) -> str:
    """The speed test and the gap that it leaves, by temperature range."""
    with figure() as drawn:
        axes = drawn.subplots()
        shares = [(t.rise_reached, t.fall_reached, t.gap) for t in tests.values()]
        names = ["black to white reaches", "white to black reaches", "gap between sub-frames"]
        axes.plot(list(tests), 100 * np.array(shares), label=names)
        for limit, colour in zip((90, 5), COLOURS, strict=False):
            axes.axhline(limit, color=colour, linestyle=":", linewidth=1)
        axes.axvline(temperature_c, color="#555555", linewidth=0.8)
        axes.set(title="The shortest sub-frame by temperature", xlabel="°C", ylabel="%")
        axes.legend(loc="center right")
        return svg(drawn)


def overdrive(panel: Panel, tables: TableSet) -> str:
    """What overdrive adds to the sub-frame that it changes most."""
    boosts = tables.boosts()[GREEN]
    place = int(np.abs(boosts).sum(axis=(0, 1)).argmax())
    reach, top = max(float(np.abs(boosts).max()), panel.lcd.max_code / 50), panel.lcd.max_code
    with figure() as drawn:
        axes = drawn.subplots()
        image = axes.imshow(
            boosts[..., place], "RdBu_r", vmin=-reach, vmax=reach, extent=(0, top, top, 0)
        )
        drawn.colorbar(image, label="Codes added")
        axes.set(title=f"Overdrive of sub{place + 1}", xlabel="To code", ylabel="From code")
        axes.grid(False)
        return svg(drawn)
