"""A clip's metrics over time, and a run at a glance."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from backlit.base.arrays import Floats
from backlit.jobs.common.exposure import ERROR_RANGE, errors
from backlit.jobs.common.plots import COLOURS, figure, plain_log, svg
from backlit.jobs.common.preview import viewable
from backlit.jobs.common.simulation import Setup
from backlit.jobs.common.snapshots import Snapshot
from backlit.simulator.metrics import Scores

MOST_POINTS = 400
"""A plot is about this many pixels wide."""

_PLOTS = {
    "power_vs_undimmed": ("Power, % of undimmed", 100),
    "psnr_pq_db": ("PSNR in PQ, dB", 1),
    "halo_nits": ("Halo, cd/m²", 1),
    "clipped_share": ("Clipped, % of pixels", 100),
    "contrast": ("Contrast", 1),
    "flicker": ("Flicker, PQ codes", 1),
    "highlight_light": ("Highlights, % of their light", 100),
    "highlight_variation": ("Twinkle, %", 100),
    "transient": ("Transient, times the steady light", 1),
    "model_error": ("Model error, PQ codes", 1),
}
_COLUMNS = 3


def time_plots(
    scores: Scores, reference: Scores | None, marked: Sequence[int]
) -> list[tuple[str, str]]:
    """Each plot's title and picture."""
    plots = []
    for name in _plotted(scores):
        with figure(4.2, 2.3, margins=(0.75, 0.5, 0.1, 0.3)) as drawn:
            _over_time(drawn.add_subplot(), name, scores, reference, marked)
            plots.append((_PLOTS[name][0], svg(drawn)))
    return plots


def _plotted(scores: Scores) -> list[str]:
    """As many as fill whole rows: the model error gives way to the transient."""
    names = [name for name in _PLOTS if name in scores.columns]
    return names[: len(names) // _COLUMNS * _COLUMNS]


def _over_time(
    axes: Any, name: str, scores: Scores, reference: Scores | None, marked: Sequence[int]
) -> None:
    """A long clip gives a mean line in a band of its extremes."""
    (title, scale), seconds = _PLOTS[name], scores.starts_ms() / 1000
    firsts = np.unique(np.linspace(0, len(scores), MOST_POINTS, endpoint=False).astype(int))
    counts = np.diff(firsts, append=len(scores))
    lines = [scale * each.columns[name] for each in (scores, reference) if each]
    axes.set(title=title, xlabel="seconds")
    for values, colour in zip(lines, (COLOURS[0], "#999999"), strict=False):
        if counts.max() > 1:
            low, high = (ends.reduceat(values, firsts) for ends in (np.minimum, np.maximum))
            axes.fill_between(seconds[firsts], low, high, alpha=0.25, linewidth=0, color=colour)
        axes.plot(seconds[firsts], np.add.reduceat(values, firsts) / counts, color=colour)
    axes.plot(seconds[marked], lines[0][marked], "o", color=COLOURS[1], markersize=4)
    _fit_range(axes, name, np.concatenate(lines))


def _fit_range(axes: Any, name: str, values: Floats) -> None:
    if name == "contrast":
        plain_log(axes)
        decades = np.log10([values.min(), values.max()])
        axes.set_ylim(10 ** np.floor(decades[0] - 0.01), 10 ** np.ceil(decades[1] + 0.01))
        axes.yaxis.set_major_formatter("{x:,.0f}")
    elif name == "psnr_pq_db":
        axes.set_ylim(np.floor(values.min() - 1), np.ceil(values.max() + 1))
    else:
        axes.set_ylim(1 if name == "transient" else 0, 1.1 * values.max() or 1)


def overview(
    pictured: tuple[Snapshot, Setup] | None, scores: Scores, reference: Scores | None
) -> Figure:
    """A row of pictures of one frame, if one was kept; under it, a clip's plots."""
    names = _plotted(scores) if len(scores) > 1 else []
    rows = bool(pictured) + len(names) // _COLUMNS
    with figure(13, 2.5 * rows) as drawn:
        places = list(drawn.subplots(rows, _COLUMNS).flat)
        if pictured:
            _pictures(drawn, places[:_COLUMNS], *pictured)
        for axes, name in zip(places[len(places) - len(names) :], names, strict=True):
            _over_time(axes, name, scores, reference, [pictured[0].number] if pictured else [])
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
