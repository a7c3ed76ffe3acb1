"""A clip's metrics over time."""

from collections.abc import Sequence

import numpy as np

from backlit.jobs.common.plots import COLOURS, figure, plain_log, svg
from backlit.simulator.metrics import Scores

MOST_POINTS = 400

_PLOTS = (
    ("power_vs_undimmed", "Power, % of undimmed", 100),
    ("psnr_pq_db", "PSNR in PQ, dB", 1),
    ("halo_nits", "Halo, cd/m²", 1),
    ("clipped_share", "Clipped, % of pixels", 100),
    ("contrast", "Contrast", 1),
    ("flicker", "Flicker, PQ codes", 1),
)


def time_plots(scores: Scores, marked: Sequence[int]) -> list[tuple[str, str]]:
    """Each plot's title and picture. A long clip gives a mean line in a band of its extremes."""
    seconds = scores.starts_ms() / 1000
    firsts = np.unique(np.linspace(0, len(scores), MOST_POINTS, endpoint=False).astype(int))
    counts = np.diff(firsts, append=len(scores))
    plots = []
    for name, title, scale in _PLOTS:
        values = scale * scores.columns[name]
        with figure(4.2, 2.3) as drawn:
            axes = drawn.add_subplot(title=title, xlabel="seconds")
            if counts.max() > 1:
                low, high = (ends.reduceat(values, firsts) for ends in (np.minimum, np.maximum))
                axes.fill_between(seconds[firsts], low, high, alpha=0.25, linewidth=0)
            axes.plot(seconds[firsts], np.add.reduceat(values, firsts) / counts)
            axes.plot(seconds[marked], values[marked], "o", color=COLOURS[1], markersize=4)
            if name == "contrast":
                plain_log(axes)
                decades = np.log10([values.min(), values.max()])
                axes.set_ylim(10 ** np.floor(decades[0] - 0.01), 10 ** np.ceil(decades[1] + 0.01))
                axes.yaxis.set_major_formatter("{x:,.0f}")
            elif name == "psnr_pq_db":
                axes.set_ylim(np.floor(values.min() - 1), np.ceil(values.max() + 1))
            else:
                axes.set_ylim(0, 1.1 * values.max() or 1)
            plots.append((title, svg(drawn)))
    return plots
