"""A run at a glance, as a Matplotlib figure."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from backlit.jobs.common.exposure import ERROR_RANGE, errors
from backlit.jobs.common.figures import rounded
from backlit.jobs.common.plots import figure, plain_log
from backlit.jobs.common.preview import viewable
from backlit.jobs.common.simulation import Setup
from backlit.jobs.common.snapshots import Snapshot
from backlit.jobs.run.charts import MARK_COLOUR, Chart, time_charts
from backlit.simulator.metrics import Scores

_COLUMNS = 3


def _over_time(axes: Any, chart: Chart) -> None:
    for line in chart.lines:
        if line.band:
            axes.fill_between(chart.seconds, *line.band, alpha=0.25, linewidth=0, color=line.colour)
        axes.plot(chart.seconds, line.means, color=line.colour)
    axes.plot(*chart.marks, "o", color=MARK_COLOUR, markersize=4)
    if chart.logarithmic:
        plain_log(axes)
    axes.set_yticks(chart.ticks, [rounded(tick) for tick in chart.ticks])
    axes.set(title=chart.title, xlabel="seconds", ylim=(chart.ticks[0], chart.ticks[-1]))


def overview(
    pictured: tuple[Snapshot, Setup] | None, scores: Scores, reference: Scores | None
) -> Figure:
    """A row of pictures of one frame, if one was kept; under it, a clip's plots."""
    marked = [pictured[0].number] if pictured else []
    charts = time_charts(scores, reference, marked) if len(scores) > 1 else []
    rows = bool(pictured) + len(charts) // _COLUMNS
    with figure(13, 2.5 * rows) as drawn:
        places = list(drawn.subplots(rows, _COLUMNS).flat)
        if pictured:
            _pictures(drawn, places[:_COLUMNS], *pictured)
        for axes, chart in zip(places[len(places) - len(charts) :], charts, strict=True):
            _over_time(axes, chart)
        return drawn


def _pictures(drawn: Figure, places: list[Any], shot: Snapshot, setup: Setup) -> None:
    panel, white = setup.shown_on, shot.white_nits
    top = max(float(shot.target.max()), white)
    places[0].imshow(
        viewable(shot.light, white_nits=white, top_nits=top, primaries=panel.primaries)
    )
    levels = 100 * np.atleast_3d(shot.leds).mean(axis=2) / panel.backlight.max_code
    frame = (0, panel.width, panel.height, 0)
    drawn.colorbar(places[1].imshow(levels, "inferno", vmin=0, extent=frame, interpolation="none"))
    error = errors(shot, setup.panel, panel)[0]
    drawn.colorbar(places[2].imshow(error, "RdBu_r", vmin=-ERROR_RANGE, vmax=ERROR_RANGE))
    titles = (f"Seen, frame {shot.number}", "LED levels, %", "Error, PQ codes")
    for axes, title in zip(places, titles, strict=True):
        axes.set(title=title, xticks=[], yticks=[])
