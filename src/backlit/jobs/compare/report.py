"""The report of a comparison."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from backlit.control.methods import describe_method
from backlit.jobs.common import exposure as layers
from backlit.jobs.common.about import about, every_setting
from backlit.jobs.common.figures import FIGURES, in_two_tables, shown
from backlit.jobs.common.page import render
from backlit.jobs.common.simulation import Setup
from backlit.jobs.compare.trials import Entry, Trial, overall

if TYPE_CHECKING:
    from backlit.jobs.compare.job import Comparison

_MOST_PICTURED, _ALL_PIXELS = 16, 5_000_000
"""Contents and pixels: what keeps the page near 10 MB."""
_CAPTION = "{power_vs_undimmed} power · {psnr_pq_db} · highlights {highlight_light}"


def picture_pixels(place: int, contents: int, methods: int) -> int:
    """The size of the pictures of the content at this place; 0 once the page is full."""
    share = _ALL_PIXELS // (min(contents, _MOST_PICTURED) * (methods + 1))
    return min(max(share, 368 * 207), 640 * 360) if place < _MOST_PICTURED else 0


def exhibit(entry: Entry, setup: Setup) -> dict[str, Any] | None:
    """A content's pictures, packed for the page."""
    if not entry.snapshots:
        return None
    panel, level, shots = setup.shown_on, entry.undimmed_level, tuple(entry.snapshots.values())
    plain = layers.packed(layers.undimmed(shots[0], panel, level), None, setup.panel)
    tiles = {"": {"light": plain, "caption": "one even backlight"}}
    for trial in entry.trials:
        shot = entry.snapshots[trial.method]
        tiles[trial.method] = {
            "light": layers.packed(shot.light, shot.field, panel),
            "caption": _CAPTION.format(**shown(trial.metrics)),
        }
    exposure = layers.exposure(shots[:1], panel, level)
    return {"name": entry.name, "tiles": tiles, "exposure": exposure}


def compare_page(
    setup: Setup,
    methods: Sequence[str],
    found: "Comparison",
    entries: Sequence[Entry],
    exhibits: Sequence[dict[str, Any] | None],
) -> str:
    """The whole page."""
    from backlit.jobs.compare.power_curves import power_curves

    is_video = any(entry.is_video for entry in entries)
    rows = [
        *(("Content", f"{entry.name}: {entry.description}") for entry in entries),
        *(("Note", note) for note in found.notes[len(found.failures) :]),
        *about(setup),
    ]
    return render(
        "compare.html",
        panel=setup.shown_on,
        notes=found.notes[: len(found.failures)],
        methods={m: describe_method(m) for m in methods if m not in found.failures},
        figures=FIGURES,
        groups=in_two_tables(shown(found.overall[0].metrics, is_video=is_video)),
        means=_table(found.overall),
        tables={e.name: _table([t for t in found.trials if t.content == e.name]) for e in entries},
        plots=power_curves(overall(found.curves), found.overall),
        rows=rows,
        settings=[row for row in every_setting(setup) if row[0] != "settings.method"],
        data=[shown_here for shown_here in exhibits if shown_here],
    )


def _table(trials: Sequence[Trial]) -> dict[str, dict[str, tuple[str, bool]]]:
    """For each method, by rising cost: each figure's text, and whether none is better."""
    best = {}
    for key in shown(trials[0].metrics):
        figure, values = FIGURES[key], [getattr(trial.metrics, key) for trial in trials]
        best[key] = figure.show(max(values) if figure.higher_is_better else min(values))
    return {
        trial.method: {key: (text, text == best[key]) for key, text in shown(trial.metrics).items()}
        for trial in sorted(trials, key=lambda trial: trial.metrics.cost)
    }
