"""The plots and the report of a fitted light spread."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from backlit.base.arrays import Floats
from backlit.jobs.common import plots
from backlit.jobs.common.page import render
from backlit.jobs.fit_spread.result import SpreadFit, WindowResiduals, ZoneResiduals

_FROM_CENTRE = "Zone widths from the centre"


def spread_report(name: str, fit: SpreadFit) -> str:
    """One HTML page."""
    figures = []
    for draw, caption in _plots(fit._residuals):
        with plots.figure() as drawn:
            draw(drawn.subplots())
            figures.append((plots.svg(drawn), caption))
    return render("spread_fit.html", name=name, fit=fit, figures=figures)


def overview(residuals: ZoneResiduals | WindowResiduals) -> Figure:
    """The report's plots, side by side."""
    each = _plots(residuals)
    with plots.figure(4.4 * len(each)) as drawn:
        for (draw, _), axes in zip(each, drawn.subplots(1, len(each)), strict=True):
            draw(axes)
        return drawn


def _plots(data: ZoneResiduals | WindowResiduals) -> list[tuple[Callable[[Any], None], str]]:
    if isinstance(data, ZoneResiduals):
        return [
            (partial(_cuts, data, log=False), "The measurement, less its black, and the fit."),
            (partial(_cuts, data, log=True), "The same on a logarithmic scale, where halos show."),
            (
                partial(_error_map, data),
                "Noise looks like grain; a pattern is light that the model misses.",
            ),
        ]
    both: list[tuple[Callable[[Any], None], str]] = [
        (partial(_in_windows, data), "A window's centre brightens as it gathers more of the tail."),
        (partial(_beside_windows, data), "The halo: what is read outside the windows, less black."),
    ]
    shown = [plot for plot, has in zip(both, (data.inside, ~data.inside), strict=True) if has.any()]
    return [*shown, (partial(_reading_errors, data), "A trend is light that the model misses.")]


def _cuts(data: ZoneResiduals, axes: Any, *, log: bool) -> None:
    """The light along the row and the column through the zone's centre."""
    ys, xs, measured, fitted, parts = data
    row, column = np.abs(ys).argmin(), np.abs(xs).argmin()
    axes.plot(xs, 100 * measured[row], "o", ms=3.5, label="measured across")
    if len(ys) > 1:
        axes.plot(ys, 100 * measured[:, column], "x", ms=4, label="measured down")
        axes.plot(ys, 100 * fitted[:, column], color="black", lw=0.6)
    axes.plot(xs, 100 * fitted[row], color="black", lw=1.1, label="fit")
    if log:
        for place, part in enumerate(parts if len(parts) > 1 else ()):
            label = None if place else "its lobes"
            axes.plot(xs, 100 * part[row], "--", color="grey", lw=0.9, label=label)
        plots.plain_log(axes)
        axes.set_ylim(0.01, 150)
    axes.set_xlim(_reach(xs, fitted[row], 1e-4 if log else 5e-3))
    axes.set(title="The tail" if log else "Through the centre")
    axes.set(xlabel=_FROM_CENTRE, ylabel="Light, % of the peak")
    axes.legend(loc="upper right", fontsize=8.5, handletextpad=0.4)


def _error_map(data: ZoneResiduals, axes: Any) -> None:
    ys, xs, measured, fitted, _ = data
    errors = 100 * (fitted - measured)
    label = "Fit less measurement, % of the peak"
    axes.set(title="Error", xlabel=_FROM_CENTRE)
    if len(ys) == 1:
        axes.plot(xs, errors[0], ".-", lw=0.8)
        axes.set_ylabel(label)
    else:
        most = max(np.abs(np.nan_to_num(errors)).max(), 0.01)
        mesh = axes.pcolormesh(xs, ys, errors, cmap="RdBu_r", clim=(-most, most))
        mesh.set_rasterized(True)
        axes.figure.colorbar(mesh, label=label)
        axes.set(ylim=_reach(ys, fitted.max(axis=1), 1e-4)[::-1], aspect="equal")
        axes.grid(False)
    axes.set_xlim(_reach(xs, fitted.max(axis=0), 1e-4))


def _reach(positions: Floats, light: Floats, least: float) -> tuple[float, float]:
    lit = positions[light >= least * light.max()]
    return lit.min() - 0.5, lit.max() + 0.5


def _in_windows(data: WindowResiduals, axes: Any) -> None:
    axes.plot(data.zones[data.inside], data.measured[data.inside], "o", ms=4.5, label="read")
    axes.plot(data.zones[data.inside], data.fitted[data.inside], "k_", ms=10, label="fit")
    plots.plain_log(axes, "x")
    axes.set(
        title="Inside",
        xlabel="The window's area, in zones",
        ylabel="Luminance",
        ylim=(0, 1.08 * data.measured.max()),
    )
    axes.legend(loc="lower right")


def _beside_windows(data: WindowResiduals, axes: Any) -> None:
    (down, across), seen = np.abs(data.offsets.T), ~data.inside & (data.measured > 0)
    away = np.hypot(down, across)
    for label, marker, which in (("across", "o", across >= down), ("down", "s", across < down)):
        if (which := which & seen).any():
            axes.plot(away[which], data.measured[which], marker, ms=4.5, label=f"read {label}")
    axes.plot(away[seen], data.fitted[seen], "k_", ms=10, label="fit")
    plots.plain_log(axes)
    axes.set(title="Outside", xlabel=_FROM_CENTRE, ylabel="Luminance")
    axes.legend(loc="upper right")


def _reading_errors(data: WindowResiduals, axes: Any) -> None:
    axes.plot(data.error_percent[np.argsort(data.measured)], "o", ms=4)
    axes.axhline(0, color="black", lw=0.8)
    axes.set(
        title="Error",
        xlabel="Readings, from the darkest",
        ylabel="Fit less reading, % of the reading",
    )
