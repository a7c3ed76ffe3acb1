"""The report of a fitted light spread: cuts through the zone, and a map of the error."""

from typing import Any

import numpy as np

from backlit.base.arrays import Floats
from backlit.jobs.common import plots
from backlit.jobs.common.page import render
from backlit.jobs.fit_spread.fit import FitResiduals, SpreadFit


def spread_report(name: str, fit: SpreadFit, comparison: FitResiduals) -> str:
    """One HTML page."""
    figures = [
        (_cuts(fit, comparison, log=False), "The measurement, less its black, and the fit."),
        (_cuts(fit, comparison, log=True), "The same on a logarithmic scale, where halos show."),
        (_errors(comparison), "Noise looks like grain; a pattern is light that the model misses."),
    ]
    return render("spread_fit.html", name=name, fit=fit, figures=figures)


def _draw_cuts(axes: Any, fit: SpreadFit, comparison: FitResiduals, *, log: bool) -> None:
    """The light along the row and the column through the zone's centre."""
    ys, xs, measured, fitted, parts = comparison
    row, column = np.abs(ys).argmin(), np.abs(xs).argmin()
    axes.plot(xs, 100 * measured[row], "o", ms=3.5, label="measured across")
    if len(ys) > 1:
        axes.plot(ys, 100 * measured[:, column], "x", ms=4, label="measured down")
        axes.plot(ys, 100 * fitted[:, column], color="black", lw=0.6)
    axes.plot(xs, 100 * fitted[row], color="black", lw=1.1, label="fit")
    if log:
        for place, part in enumerate(parts if len(fit.spread) > 1 else ()):
            label = None if place else "its Gaussians"
            axes.plot(xs, 100 * part[row], "--", color="grey", lw=0.9, label=label)
        plots.plain_log(axes)
        axes.set_ylim(0.01, 150)
    axes.set_xlim(_reach(xs, fitted[row], 1e-4 if log else 5e-3))
    axes.set(xlabel="Zone pitches from the centre", ylabel="Light, % of the peak")
    axes.legend(loc="upper right", fontsize=8.5, handletextpad=0.4)


def _cuts(fit: SpreadFit, comparison: FitResiduals, *, log: bool) -> str:
    with plots.figure() as drawn:
        axes = drawn.subplots()
        axes.set_title("The tail" if log else "Through the centre")
        _draw_cuts(axes, fit, comparison, log=log)
        return plots.svg(drawn)


def _errors(comparison: FitResiduals) -> str:
    ys, xs, measured, fitted, _ = comparison
    errors = 100 * (fitted - measured)
    label = "Fit less measurement, % of the peak"
    with plots.figure() as drawn:
        axes = drawn.subplots()
        axes.set(title="Error", xlabel="Zone pitches from the centre")
        if len(ys) == 1:
            axes.plot(xs, errors[0], ".-", lw=0.8)
            axes.set_ylabel(label)
        else:
            most = max(np.abs(np.nan_to_num(errors)).max(), 0.01)
            mesh = axes.pcolormesh(xs, ys, errors, cmap="RdBu_r", clim=(-most, most))
            mesh.set_rasterized(True)
            drawn.colorbar(mesh, label=label)
            axes.set(ylim=_reach(ys, fitted.max(axis=1), 1e-4)[::-1], aspect="equal")
            axes.grid(False)
        axes.set_xlim(_reach(xs, fitted.max(axis=0), 1e-4))
        return plots.svg(drawn)


def _reach(positions: Floats, light: Floats, least: float) -> tuple[float, float]:
    lit = positions[light >= least * light.max()]
    return lit.min() - 0.5, lit.max() + 0.5
