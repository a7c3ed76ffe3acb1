"""The review's plots: a colour for each method, dashed on the wrong panel."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from backlit.jobs.common.plots import COLOURS, figure, plain_log, svg
from backlit.jobs.review.sections import Curve, Plot

_MARKED_UP_TO = 16
"""A curve of more points is a line alone."""
_PAGE_INCHES = 12.6
"""The width of a row of plots, at which their text is as large as a caption's."""
_COLOURS = (*COLOURS, "#332288", "#882255", "#999933", "#000000")
"""Enough for every method that is built in."""
_IDEAL = {"color": "#9aa4af", "linewidth": 4.5, "alpha": 0.45, "zorder": 1}
_WRONG = {"linestyle": (0, (2.5, 1.5)), "linewidth": 1.2}


def colour_of(place: int) -> str:
    """A method's colour, by its place among them."""
    return _COLOURS[place % len(_COLOURS)]


def plot_picture(plot: Plot, curves: Mapping[str, Curve], in_a_row: int) -> str:
    """One plot for the page, which has the legend."""
    with figure(_PAGE_INCHES / in_a_row, 3.0, margins=(0.66, 0.52, 0.14, 0.3)) as drawn:
        _draw(drawn.add_subplot(), plot, curves)
        return svg(drawn)


def plot_all(plots: Sequence[tuple[Plot, Mapping[str, Curve]]]) -> Figure:
    """Plots in rows of three, under one legend."""
    columns = min(len(plots), 3)
    rows = -(-len(plots) // columns)
    with figure(4.6 * columns, 2.9 * rows + 0.5) as drawn:
        for place, (plot, curves) in enumerate(plots, 1):
            _draw(drawn.add_subplot(rows, columns, place), plot, curves)
        styles: list[Any] = [{"color": colour_of(place)} for place in range(len(plots[0][1]))]
        lines = [Line2D([], [], **s) for s in (*styles, _WRONG | {"color": "#555555"}, _IDEAL)]
        names = [*(f" {name}" for name in plots[0][1]), "on the wrong panel", "ideal"]
        drawn.legend(lines, names, loc="outside upper center", ncols=2 * columns)
        return drawn


def _draw(axes: Any, plot: Plot, curves: Mapping[str, Curve]) -> None:
    first = next(iter(curves.values()))
    names = first.x if isinstance(first.x, tuple) else None
    x = np.arange(len(first.x)) if names else np.asarray(first.x)
    if first.ideal is not None:
        axes.plot(
            [x[0] - 0.5, x[-1] + 0.5] if names else x,
            np.broadcast_to(first.ideal, 2 if names else len(x)),
            **_IDEAL,
        )
    for place, curve in enumerate(curves.values()):
        colour = colour_of(place)
        if names:
            width = 0.8 / len(curves)
            left = x - 0.4 + place * width
            axes.bar(left, curve.y[0], width / 2, align="edge", color=colour, zorder=2)
            hollow = {"facecolor": "white", "edgecolor": colour, "linestyle": _WRONG["linestyle"]}
            axes.bar(left + width / 2, curve.y[1], width / 2, align="edge", zorder=2, **hollow)
            continue
        marker = "o" if len(x) <= _MARKED_UP_TO else ""
        axes.plot(x, curve.y[0], color=colour, marker=marker, markersize=3)
        axes.plot(x, curve.y[1], color=colour, **_WRONG)
    if names:
        axes.set_xticks(x, names, fontsize=8)
        axes.grid(False, axis="x")
    for which in plot.logarithmic:
        plain_log(axes, which)
        getattr(axes, f"{which}axis").set_minor_locator(NullLocator())
    if plot.span:
        low, high = axes.get_ylim()
        lowest = min(min(curve.y.min() for curve in curves.values()), *plot.span)
        axes.set_ylim(0 if lowest == 0 else min(low, lowest), max(high, *plot.span))
    axes.set(title=plot.title, xlabel=plot.x_label)
