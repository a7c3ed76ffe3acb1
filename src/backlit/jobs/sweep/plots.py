"""A sweep's plots: quality against power, and what each swept key does."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure

from backlit.base.arrays import Floats
from backlit.jobs.common.figures import FIGURES
from backlit.jobs.common.plots import COLOURS, figure, svg
from backlit.jobs.compare.power_curves import logarithmic
from backlit.jobs.sweep.findings import Design, Effect, other_steps

_POWER = "power_vs_undimmed"
_UNITS = {
    _POWER: ", % of undimmed",
    "clipped_share": ", % of pixels",
    "halo_nits": ", cd/m²",
    "psnr_pq_db": ", dB",
}
_PERCENT = (_POWER, "clipped_share")
_MOST_LINES = 10
_MOST_NUMBERED = 20
_MOST_AS_SHAPES = 2000

Goal = Mapping[str, float]


def front_plot(
    designs: Sequence[Design],
    best: Sequence[Design],
    cuts: Sequence[Effect],
    quality: str,
    goal: Goal,
) -> Figure:
    """Every design, coloured by the first axis with few enough steps; the front is ringed."""
    cut = next((cut for cut in cuts if len(cut.labels) <= _MOST_LINES), None)
    groups = list(zip(*cut.lines.values(), strict=True)) if cut else [tuple(designs)]
    colours = _colours(len(groups), ordered=bool(cut and cut.numbers))
    with figure(11.2, 4.6) as drawn:
        axes = drawn.add_subplot()
        many = len(designs) > _MOST_AS_SHAPES
        for group, colour, label in zip(groups, colours, _labels(cut), strict=True):
            places = _values(group, _POWER), _values(group, quality)
            axes.plot(*places, "o", color=colour, label=label, markersize=6, rasterized=many)
        xs, ys = _values(best, _POWER), _values(best, quality)
        ring: Any = {"markersize": 11, "markerfacecolor": "none", "linewidth": 0.8}
        axes.plot(
            xs, ys, "o-", color="#1b1f24", label="Pareto front", drawstyle="steps-post", **ring
        )
        if len(best) <= _MOST_NUMBERED:
            _number(axes, best, xs, ys)
        _scale(axes, "x", _values(designs, _POWER))
        _finish(axes, quality, _values(designs, quality), goal)
        axes.set_xlabel(_title(_POWER))
        _legend(axes, cut.name if cut else "")
        return drawn


def _number(axes: Any, designs: Sequence[Design], xs: Floats, ys: Floats) -> None:
    """Designs that differ only in a key without effect share a place, and so a label."""
    places: dict[tuple[float, float], list[str]] = {}
    for design, x, y in zip(designs, xs, ys, strict=True):
        places.setdefault((x, y), []).append(str(design.number))
    for place, numbers in places.items():
        axes.annotate(", ".join(numbers), place, (8, 6), textcoords="offset points", fontsize=9)


def effect_plots(
    cuts: Sequence[Effect], cut: Effect, quality: str, goal: Goal
) -> tuple[list[str], bool]:
    """Quality, then power, along one axis; and whether the other axes had to be summed up."""
    pictures = []
    for name in (quality, _POWER):
        with figure() as drawn:
            draw_effect(drawn.add_subplot(), cuts, cut, name, goal)
            pictures.append(svg(drawn))
    return pictures, len(cut.lines) > _MOST_LINES


def draw_effect(axes: Any, cuts: Sequence[Effect], cut: Effect, name: str, goal: Goal) -> None:
    """A line for each choice on the other axes, or where they are many, their median and range."""
    xs = np.array(cut.numbers or range(len(cut.labels)), float)
    order = np.argsort(xs)
    table = np.array([_values(line, name)[order] for line in cut.lines.values()])
    marker = "o" if len(xs) <= 40 else ""
    style = {"marker": marker, "markersize": 4, "linestyle": "-" if cut.numbers else ":"}
    if len(table) > _MOST_LINES:
        known = np.ma.masked_invalid(table)
        axes.fill_between(xs[order], known.min(axis=0), known.max(axis=0), alpha=0.15)
        axes.plot(xs[order], np.ma.median(known, axis=0), **style)
    else:
        others = [other for other in cuts if other is not cut]
        colours = _colours(len(table), ordered=len(others) == 1 and bool(others[0].numbers))
        for steps, ys, colour in zip(cut.lines, table, colours, strict=True):
            label = _short(", ".join(other_steps(cuts, cut, steps)))
            axes.plot(xs[order], ys, color=colour, label=label, **style)
        if others:
            _legend(axes, ",\n".join(_short(other.name) for other in others))
    if cut.numbers:
        _scale(axes, "x", xs)
    elif len(xs) <= 40:
        slant = {"rotation": 30, "ha": "right"} if len("".join(cut.labels)) > 30 else {}
        axes.set_xticks(xs, _labels(cut), **slant)
    axes.set_xlabel(_short(cut.name, 60))
    _finish(axes, name, table, goal)


def _values(designs: Sequence[Design], name: str) -> Floats:
    values = np.array([getattr(design.metrics, name, np.nan) for design in designs], float)
    return values * (100 if name in _PERCENT else 1)


def _finish(axes: Any, name: str, values: Floats, goal: Goal) -> None:
    better = "higher" if FIGURES[name].higher_is_better else "lower"
    axes.set_title(f"{_title(name)} ({better} is better)")
    if name in goal:
        bound = goal[name] * (100 if name in _PERCENT else 1)
        axes.axhline(bound, color="#b3261e", linewidth=1, linestyle="--")
        where = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points"}
        axes.annotate("goal", (0, bound), (4, 3), color="#b3261e", fontsize=9, **where)
    if name != "psnr_pq_db":
        _scale(axes, "y", values)


def _scale(axes: Any, which: str, values: Floats) -> None:
    """Logarithmic, where the values span a decade and none is zero."""
    low, high = np.nanmin(values), np.nanmax(values)
    if low > 0 and high >= 10 * low:
        logarithmic(axes, which)
        if high > 100 * low:
            getattr(axes, f"{which}axis").get_major_locator().set_params(subs=(1,))


def _legend(axes: Any, title: str) -> None:
    axes.legend(title=title, loc="upper left", bbox_to_anchor=(1, 1), fontsize=9, alignment="left")


def _colours(count: int, *, ordered: bool) -> list[Any]:
    if ordered or count > len(COLOURS):
        return list(colormaps["viridis"](np.linspace(0, 0.9, count)))
    return list(COLOURS[:count])


def _title(name: str) -> str:
    return FIGURES[name].label + _UNITS.get(name, "")


def _labels(cut: Effect | None) -> list[str]:
    return [_short(label) for label in cut.labels] if cut else ["designs"]


def _short(text: str, most: int = 28) -> str:
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-most // 2 :]}"
