"""For `validation`: the crystal, the LCD's curve, drift and spectra. Errors are in percent."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

import backlit
from backlit.formats.panel import spectra as spectra_file
from backlit.formats.tables.sheet import read_sheet
from backlit.jobs.common import plots
from backlit.panel.backlight.emitters import Emitters
from backlit.panel.crystal.levels import level_transmissions
from backlit.panel.crystal.response import response_of
from benchmarks.harness import Figure, shared_file


class Row(NamedTuple):
    part: str
    data: str
    fitted: str
    held_out: str
    figures: list[Figure]


def mean_miss(predicted, measured):
    return 100 * float(np.mean(np.abs(predicted / measured - 1)))


def response_times(drawn):
    panel = backlit.load_panel("slow-monitor")
    _, start, end, ms = panel.crystal.response.values.T
    full = np.abs(end - start) == 1
    ends = dict(zip(("rise_ms", "fall_ms"), ms[full], strict=True))
    start, end, ms = start[~full], end[~full], ms[~full]

    def times(keys, values):
        changed = panel.replace({"crystal": ends | dict(zip(keys, values, strict=True))})
        steps = (level_transmissions(panel.lcd, levels) for levels in (start, end))
        return response_of(changed).transition_ms(*steps)

    def held_out(keys, guess, bounds):
        """The steps to each grey, from a fit to the steps to the others."""
        predicted = np.empty(len(ms))
        for out in (end == level for level in np.unique(end)):
            miss = lambda x, out=out: (times(keys, x) / ms - 1)[~out]  # noqa: E731
            predicted[out] = times(keys, least_squares(miss, guess, bounds=bounds).x)[out]
        return predicted

    new = held_out(("grey_ms", "grey_level"), [20, 0.5], ([1, 0.1], [99, 0.9]))
    old = held_out(("grey_factor",), [2], ([1], [20]))
    axes = drawn.subplots()
    axes.plot([5, 28], [5, 28], color="grey", lw=0.8)
    axes.plot(ms, new, "o", label="with grey_ms and grey_level")
    axes.plot(ms, old, "x", label="with grey_factor")
    axes.set(title="28 grey-to-grey steps, held out", xlabel="Measured, ms", ylabel="Predicted, ms")
    axes.legend()
    return Row(
        "Response time",
        "A monitor's 30 grey-to-grey times (OSRTT)",
        "`grey_ms` and `grey_level`; `rise_ms` and `fall_ms` are read off",
        "All steps to one grey, in turn",
        [
            Figure("mean", mean_miss(new, ms), at_most=10),
            Figure("worst", 100 * np.abs(new / ms - 1).max()),
            Figure("mean with `grey_factor` alone", mean_miss(old, ms)),
        ],
    )


def _sweeps():
    """Levels from 0 to 1, and their luminance in each sweep. The first sweep's darks are faulty."""
    values = read_sheet(shared_file("panels/viewpixx_warmup.csv")).values
    return values[:, 0], values[:, 2:]


def eotf(drawn):
    levels, sweeps = _sweeps()
    nits = sweeps[:, -10:].mean(axis=1)
    out = np.arange(len(levels)) % 2 == 1
    out[-1] = False
    panel = backlit.load_panel("viewpixx").replace({"lcd.contrast": nits[-1] / nits[0]})

    def light(gamma):
        curve = panel.replace({"lcd.gamma": float(gamma[0])}).lcd.transmittance()[1]
        return nits[-1] * np.interp(levels, np.linspace(0, 1, len(curve)), curve)

    fitted = light(least_squares(lambda gamma: np.log(light(gamma) / nits)[~out], [2.2]).x)
    axes = drawn.subplots()
    axes.plot(levels, fitted, color="black", lw=1, label="power law")
    axes.plot(levels[~out], nits[~out], "o", ms=4, label="fitted")
    axes.plot(levels[out], nits[out], "x", label="held out")
    plots.plain_log(axes)
    axes.set(title="The VIEWPixx's EOTF", xlabel="Grey level", ylabel="cd/m²")
    axes.legend()
    worst = 100 * np.abs(fitted / nits - 1)[out].max()
    return Row(
        "The LCD's EOTF",
        "VIEWPixx: 32 greys",
        "`gamma`; black and white are read off",
        "Every second grey",
        [Figure("mean", mean_miss(fitted[out], nits[out])), Figure("worst", worst)],
    )


def warm_up(drawn):
    """Drift changes the LEDs alone, so every grey should follow white."""
    levels, sweeps = _sweeps()
    change = sweeps / sweeps[:, :1]
    axes = drawn.subplots()
    axes.plot(100 * (change[-1] - 1), color="black", label="white, and the model")
    for place in (24, 16, 8, 0):
        axes.plot(100 * (change[place] - 1), ".", label=f"level {levels[place]:.2f}")
    axes.set(title="Two hours of warming up", xlabel="Sweep", ylabel="Change in light, %")
    drawn.legend(loc="outside right center", fontsize=9)
    return Row(
        "Drift as a factor on the LEDs",
        "VIEWPixx: 32 greys, 49 times in two hours",
        "White's factor in each sweep",
        "The other 31 greys",
        [
            Figure("mean", mean_miss(change[-1], change[:-1])),
            Figure("with no drift", mean_miss(1, change[:-1])),
        ],
    )


def spectra(drawn):
    nm, *measured = spectra_file.read(shared_file("panels/display_spectra.csv")).T
    measured = np.array(measured) / np.max(measured, axis=1, keepdims=True)

    def model(x):
        return x[6:, None] * Emitters(peaks_nm=tuple(x[:3]), widths_nm=tuple(x[3:6])).spectra_at(nm)

    guess = [*nm[measured.argmax(axis=1)], 30, 30, 30, 1, 1, 1]
    bounds = np.repeat([[400, 1, 0], [700, 200, 2]], 3, axis=1)
    fitted = model(
        least_squares(lambda x: (model(x) - measured)[:, ::2].ravel(), guess, bounds=bounds).x
    )
    axes = drawn.subplots()
    for real, gaussian, colour in zip(
        measured, fitted, np.take(plots.COLOURS, [1, 2, 0]), strict=True
    ):
        axes.plot(nm, real, color=colour)
        axes.plot(nm, gaussian, "--", color=colour, lw=1)
    axes.set(title="Measured primaries, and Gaussians (dashed)", xlabel="nm", xlim=(400, 720))
    misplaced = np.abs(fitted - measured)[:, 1::2].sum() / measured[:, 1::2].sum()
    return Row(
        "Spectra as three Gaussians",
        "An unnamed display's primaries",
        "`peaks_nm`, `widths_nm` and heights",
        "Every second wavelength",
        [Figure("power in the wrong place", 100 * misplaced)],
    )
