"""The report of a comparison."""

from collections.abc import Sequence
from typing import Any

from backlit.control.dimming.table import find_method
from backlit.jobs.common import exposure as layers
from backlit.jobs.common.about import about, every_setting
from backlit.jobs.common.evaluation import Setup
from backlit.jobs.common.figures import FIGURES, shown
from backlit.jobs.common.page import render
from backlit.jobs.compare.trials import Entry, Trial, overall

_MOST_PICTURED = 16
_ALL_PIXELS = 5_000_000


def picture_pixels(place: int, contents: int, methods: int) -> int:
    """The size of the pictures of the content at this place; 0 once the page is full."""
    share = _ALL_PIXELS // (min(contents, _MOST_PICTURED) * (methods + 1))
    return min(max(share, 368 * 207), 640 * 360) if place < _MOST_PICTURED else 0


def exhibit(entry: Entry, setup: Setup) -> dict[str, Any] | None:
    """A content's pictures, packed for the page."""
    if not entry.snapshots:
        return None
    panel, level, shots = setup.shown_on, entry.undimmed_level, tuple(entry.snapshots.values())
    pictures = [layers.packed(layers.undimmed(shots[0], panel, level), None, setup.panel)]
    pictures += [layers.packed(shot.light, shot.field, panel) for shot in shots]
    captions = [""] + [
        "{power_vs_undimmed} power · {psnr_pq_db} · {clipped_share} clipped".format(
            **shown(trial.metrics)
        )
        for trial in entry.trials
    ]
    exposure = layers.exposure(shots[:1], panel, level)
    return {"name": entry.name, "pictures": pictures, "captions": captions, "exposure": exposure}


def compare_page(
    setup: Setup, entries: Sequence[Entry], exhibits: Sequence[dict[str, Any] | None]
) -> str:
    """The whole page."""
    from backlit.jobs.compare.power_curves import power_curves

    means = overall(trial for entry in entries for trial in entry.trials)
    is_video = any(entry.is_video for entry in entries)
    rows = [
        *(("Content", f"{entry.name}: {entry.description}") for entry in entries),
        *(("Note", note) for entry in entries for note in entry.notes),
        *about(setup),
    ]
    return render(
        "compare.html",
        panel=setup.shown_on,
        methods={trial.method: find_method(trial.method).summary for trial in means},
        figures={key: FIGURES[key] for key in shown(means[0].metrics, is_video=is_video)},
        means=_table(means),
        tables={entry.name: _table(entry.trials) for entry in entries},
        plots=power_curves(overall(point for entry in entries for point in entry.curves), means),
        rows=rows,
        settings=[row for row in every_setting(setup) if row[0] != "settings.method"],
        data=[shown_here for shown_here in exhibits if shown_here],
    )


def _table(trials: Sequence[Trial]) -> dict[str, dict[str, tuple[str, bool]]]:
    """For each method, by rising cost: each figure's text, and whether none is better."""
    best = {}
    for key, figure in FIGURES.items():
        values = [getattr(trial.metrics, key) for trial in trials]
        best[key] = figure.show(max(values) if figure.higher_is_better else min(values))
    return {
        trial.method: {key: (text, text == best[key]) for key, text in shown(trial.metrics).items()}
        for trial in sorted(trials, key=lambda trial: trial.metrics.cost)
    }
