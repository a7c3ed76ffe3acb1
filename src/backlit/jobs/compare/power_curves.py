"""Quality against power, for several methods."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from backlit.jobs.common.plots import COLOURS, figure, plain_log, svg
from backlit.jobs.compare.trials import Trial
from backlit.simulator.metrics import BLACKEST_NITS, Metrics, MetricsMeter

_HALO = "Halo, cd/m² (lower is better)"
_MARKERS = "osD^vphd<>"


def _weighted_psnr(metrics: Metrics) -> float:
    return -10 * math.log10(
        max(metrics.cost - MetricsMeter.power_weight * metrics.power_mean_led, 1e-9)
    )


_QUALITIES: dict[str, Callable[[Metrics], float]] = {
    "PSNR with clipping weighted 30 times, dB (higher is better)": _weighted_psnr,
    "PSNR in PQ, dB (higher is better)": lambda metrics: metrics.psnr_pq_db,
    _HALO: lambda metrics: max(metrics.halo_nits, BLACKEST_NITS),
    "Clipped, % of pixels (lower is better)": lambda metrics: 100 * metrics.clipped_share,
    "Highlights, % of their light (higher is better)": lambda m: 100 * (m.highlight_light or 0),
    "Model error, PQ codes (lower is better)": lambda metrics: metrics.model_error or 0,
}


def power_curves(points: Sequence[Trial], given: Sequence[Trial]) -> list[tuple[str, str]]:
    """Each plot's title and picture."""
    plots = []
    for title in _QUALITIES:
        with figure() as drawn:
            _draw(drawn.add_subplot(), title, points, given)
            plots.append((title, svg(drawn)))
    return plots


def all_curves(points: Sequence[Trial], given: Sequence[Trial]) -> Figure:
    """The same plots in one figure."""
    with figure(11.2, 9.6) as drawn:
        for axes, title in zip(drawn.subplots(3, 2).flat, _QUALITIES, strict=True):
            _draw(axes, title, points, given)
        return drawn


def _draw(axes: Any, title: str, points: Sequence[Trial], given: Sequence[Trial]) -> None:
    """A line through each method's points, with a large mark at its settings as given."""
    quality = _QUALITIES[title]
    for place, trial in enumerate(given):
        colour = COLOURS[place % len(COLOURS)]
        curve = sorted((p for p in points if p.method == trial.method), key=lambda p: p.value or 0)
        powers, values = [_power(p) for p in curve], [quality(p.metrics) for p in curve]
        axes.plot(powers, values, ".-", color=colour, linewidth=1.2, markersize=4)
        mark = {"marker": _MARKERS[place % len(_MARKERS)], "markersize": 8, "zorder": 3}
        style = {"color": colour, "markeredgecolor": "white", "linestyle": "", **mark}
        axes.plot(
            _power(trial), quality(trial.metrics), label=f" {trial.method}", **style
        )  # "_" would hide it
    for which in "xy" if title == _HALO else "x":
        logarithmic(axes, which)
    axes.set(title=title, xlabel="Power, % of undimmed")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=9, handletextpad=0.1)


def logarithmic(axes: Any, which: str) -> None:
    plain_log(axes, which)
    axis = getattr(axes, f"{which}axis")
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 1000 * low else (1,)))


def _power(trial: Trial) -> float:
    return max(100 * trial.metrics.power_vs_undimmed, 0.01)
