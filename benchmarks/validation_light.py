"""For `validation`: how light spreads. Errors are in percent."""

from functools import cache

import numpy as np
from scipy.optimize import least_squares
from scipy.signal import fftconvolve

import backlit
from backlit.formats.tables.sheet import read_sheet
from backlit.jobs.common import plots
from backlit.panel.backlight.lighting import light_of
from backlit.panel.backlight.line_light import row_weights
from benchmarks.harness import Figure, shared_file
from benchmarks.validation_parts import Row, mean_miss
from tests.jobs.fit_spread.monitors import Monitor
from tests.panel.test_real_light import controllers_field

_LEAST_SHARE = 0.01
"""Rows with less of the light are within the probe's dark offset of nothing."""
_SAMPLES = 8333
"""Of a trace, in one refresh."""


def _shares():
    levels = read_sheet(shared_file("panels/viewpixx_row_levels.csv")).values[:, 1:]
    return levels / levels.sum(axis=1, keepdims=True)


def _viewpixx(share, sigma_mm, decay_mm, reflectance):
    spread = [{"share": share, "sigma_mm": sigma_mm}, {"share": 1 - share, "decay_mm": decay_mm}]
    changes = {"backlight.spread": spread, "backlight.wall_reflectance": reflectance}
    return backlit.load_panel("viewpixx").replace(changes)


def _misses(predicted, shares):
    return ((predicted - shares) / (shares + _LEAST_SHARE)).ravel()


def _placed(panel, shares):
    """The rows' shares at the probe's height that fits best; the heights were not recorded."""
    places = np.linspace(0, 1, 1601)
    each = row_weights(panel, places)
    return each[(_misses(each, shares).reshape(each.shape) ** 2).sum(axis=1).argmin()]


def fitted_viewpixx(shares):
    """The share and sigma of the Gaussian, the decay of the exponential, and the reflectance."""
    heights = (shares**3 @ (np.arange(8) + 0.5)) / (shares**3).sum(axis=1) / 8
    low, high = np.transpose([(0.01, 0.99), (1, 99), (1, 99), (0, 1), *[(0, 1)] * len(shares)])
    return least_squares(
        lambda x: _misses(row_weights(_viewpixx(*x[:4]), x[4:]), shares),
        [0.3, 8, 20, 0.3, *heights],
        bounds=(low, high),
        x_scale=high,
        diff_step=1e-4,
        ftol=1e-4,
    ).x[:4]


@cache
def _held_out():
    shares = _shares()
    fits = (fitted_viewpixx(np.delete(shares, out, axis=0)) for out in range(len(shares)))
    return np.array([_placed(_viewpixx(*fit), row) for fit, row in zip(fits, shares, strict=True)])


def row_shares(drawn):
    shares, preset = _shares(), backlit.load_panel("viewpixx")
    typical = backlit.load_panel("mini-led").backlight.spread
    typical = preset.replace({"backlight.spread": typical, "backlight.wall_reflectance": 1})
    own, usual = (np.array([_placed(panel, row) for row in shares]) for panel in (preset, typical))
    rows, seen = np.arange(1, 9), shares >= _LEAST_SHARE
    for place, axes in enumerate(drawn.subplots(1, len(shares), sharey=True)):
        axes.plot(rows, 100 * _held_out()[place], color="black", lw=1, label="held out")
        axes.plot(rows, 100 * usual[place], "--", color="grey", lw=1, label="mini-led's")
        axes.plot(rows, 100 * shares[place], "o", ms=4, label="measured")
        plots.plain_log(axes)
        axes.set(title=f"Probe {place + 1}", xlabel="Row of LEDs", ylim=(0.3, 100), xticks=rows)
    drawn.axes[0].set_ylabel("Share of the light, %")
    drawn.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return Row(
        "PSF and walls",
        "VIEWPixx: 8 rows' shares of the light at 4 heights",
        "Two lobes and `wall_reflectance`; each probe's height",
        "Each probe, in turn",
        [
            Figure("mean, of a share", mean_miss(_held_out()[seen], shares[seen]), at_most=5),
            Figure("the preset, fitted to all", mean_miss(own[seen], shares[seen])),
            Figure("`mini-led`'s spread", mean_miss(usual[seen], shares[seen])),
        ],
    )


def scanning_trace(drawn):
    """Each row fires for an eighth of the refresh, in turn."""
    paths = sorted(shared_file("panels").glob("viewpixx_0*.csv"))
    errors, ms = [], np.arange(_SAMPLES) / 1000
    for path, shares, axes in zip(
        paths, _held_out(), drawn.subplots(1, 4, sharey=True), strict=True
    ):
        trace = read_sheet(path).values[:_SAMPLES, 1]
        model = 8 * shares[np.arange(_SAMPLES) * 8 // _SAMPLES]
        lag = np.fft.irfft(np.fft.rfft(trace) * np.fft.rfft(model).conj(), _SAMPLES).argmax()
        trace = np.roll(trace, -lag) / trace.mean()
        errors.append(np.abs(model - trace).mean())
        axes.plot(ms, trace, lw=1, label="measured")
        axes.plot(ms, model, color="black", lw=1, label="held out")
        axes.set_xlabel("ms")
    drawn.axes[0].set_ylabel("Light over its mean")
    drawn.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=2)
    return Row(
        "A scanning backlight in time",
        "The same four traces, over one refresh",
        "Each trace's phase and gain",
        "Each probe, in turn; rows are taken to fire for equal times",
        [Figure("mean, of the mean light", 100 * float(np.mean(errors)))],
    )


def long_tail(drawn):
    monitor, sides = Monitor(), (1, 4, 10)
    picture = monitor.picture() / monitor.picture().max()
    picture += np.random.default_rng(0).normal(0.03, 0.003, picture.shape)
    files = {
        "a picture with 0.3% noise": backlit.fit_spread(picture, panel=monitor.panel()).toml,
        "26 readings with 1% noise": backlit.fit_spread(
            monitor.readings(), panel=monitor.panel()
        ).toml,
    }
    for axes, direction in zip(drawn.subplots(1, 2, sharey=True), ("Across", "Down"), strict=True):
        for name, toml in files.items():
            mm, true, fitted = monitor.cuts(toml, 4)[direction == "Down"]
            axes.plot(mm, 100 * fitted / true[0], label=name)
        axes.plot(mm, 100 * true / true[0], "k--", lw=1, label="the published model")
        plots.plain_log(axes)
        axes.set(
            title=f"{direction}, from a 4×4 window", xlabel="mm", xlim=(0, 170), ylim=(0.2, 120)
        )
    drawn.axes[0].set_ylabel("Light, % of the centre")
    drawn.axes[0].legend(fontsize=8)
    return Row(
        "`fit-spread`, on a long tail",
        "Simulated from a published model (DesktopLUT)",
        "Default flags",
        "Windows of 1, 16 and 100 zones, across and down to 1% of the centre",
        [
            Figure(
                f"worst, from {name}",
                100 * max(monitor.worst_error(toml, s) for s in sides),
                at_most=15,
            )
            for name, toml in files.items()
        ],
    )


def convolution(drawn):
    preset = backlit.load_panel("sim2-hdr47")
    mm = preset.pixel_mm * np.hypot(*np.mgrid[-600:601, -600:601])
    lobes = preset.backlight.spread
    psf = sum(b.share / b.sigma_mm**2 * np.exp(-((mm / b.sigma_mm) ** 2) / 2) for b in lobes)
    at = preset.backlight.positions.values.astype(int)
    light = light_of(
        preset.replace({"backlight.spread_image": psf, "backlight.positions": at + 0.5})
    )

    def convolved(levels):
        points = np.zeros((preset.height, preset.width))
        points[at[:, 1], at[:, 0]] = levels
        return fftconvolve(points, psf, "same").clip(0)

    mean, worst = convolved(1).mean(), np.zeros(2)
    for on in (np.arange(len(at)) == 1100, at[:, 0] < 600):
        true, levels = convolved(on) / mean, on[None].astype(np.float32)
        fields = controllers_field(light, levels), light.on_pixels().forward(levels)
        errors = [(np.abs(field - true) / (true + 2e-3 * true.max())).max() for field in fields]
        worst = np.maximum(worst, errors)
    axes = drawn.subplots()
    axes.plot(preset.peak_nits * true[540], lw=4, alpha=0.4, label="plain convolution")
    axes.plot(
        preset.peak_nits * fields[0][540], color="black", lw=1, label="the controller's field"
    )
    plots.plain_log(axes)
    axes.set(title="LEDs lit up to x = 600", xlabel="x, pixels", ylabel="cd/m²", ylim=(1e-3, 1e4))
    axes.legend()
    return Row(
        "A `measured` backlight",
        "The SIM2's published layout and PSF, convolved by SciPy",
        "Nothing",
        "One LED; a third of them",
        [
            Figure(
                "controller, worst, of the light plus 0.2% of the peak", 100 * worst[0], at_most=5
            ),
            Figure("simulator", 100 * worst[1], at_most=0.1),
        ],
    )
