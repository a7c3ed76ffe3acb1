"""The report of a sweep."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

from backlit.jobs.common.about import about, every_setting
from backlit.jobs.common.figures import FIGURES, shown
from backlit.jobs.common.page import render
from backlit.jobs.sweep.findings import HIGHER_IS_BETTER, Design, Effect, effects, needs
from backlit.jobs.sweep.grid import Point, as_text, in_words
from backlit.jobs.sweep.study_file import Study
from backlit.jobs.sweep.tasks import SweepContent

_MOST_ROWS = 1000
_BRIEF = ("power_vs_undimmed", "power_mean_led", "halo_nits", "clipped_share", "psnr_pq_db")


def sweep_page(
    study: Study,
    points: Sequence[Point],
    contents: Sequence[SweepContent],
    designs: Sequence[Design],
    notes: Sequence[str],
    processors: Sequence[str],
) -> str:
    """The whole page."""
    from backlit.jobs.common.plots import svg
    from backlit.jobs.sweep.plots import effect_plots, front_plot

    quality, goal = study.given.quality, study.given.goal
    cuts, best = effects(study, points, designs), front(designs)
    failures = ((d, name, cause) for d in designs for name, cause in d.errors.items())
    rows = [
        *(("Content", f"{source.name}: {source.description}") for source in contents),
        *(("Note", note) for note in notes[:_MOST_ROWS]),
        *((f"{label}, in design 1", text) for label, text in about(points[0].setup)),
        *(("Computed on", processor) for processor in processors),
    ]
    return render(
        "sweep.html",
        name=study.name,
        count=len(designs),
        contents=len(contents),
        quality=FIGURES[quality].label,
        goal=" and ".join(_bound(name, value) for name, value in goal.items()),
        meeting=sum(bool(design.meets_goal) for design in designs),
        needs=_needs_table(cuts) if goal and cuts else None,
        failed=sum(bool(design.errors) for design in designs),
        failures=[
            (design.number, in_words(design.values), name, cause)
            for design, name, cause in islice(failures, _MOST_ROWS)
        ],
        front_plot=svg(front_plot(designs, best, cuts, quality, goal)) if best else None,
        front=design_table(best[:_MOST_ROWS], quality, brief=True),
        effects=[(cut.name, *effect_plots(cuts, cut, quality, goal)) for cut in cuts if best],
        every=design_table(designs[:_MOST_ROWS], quality),
        most_rows=_MOST_ROWS,
        rows=rows,
        settings=[row for row in every_setting(points[0].setup) if not _swept(row[0], points[0])],
    )


def front(designs: Sequence[Design]) -> list[Design]:
    """The designs that nothing beats, by rising power."""
    power = {d.number: d.metrics.power_vs_undimmed for d in designs if d.metrics and d.unbeaten}
    return sorted((d for d in designs if d.number in power), key=lambda d: power[d.number])


def design_table(
    designs: Sequence[Design], quality: str, *, brief: bool = False
) -> tuple[list[str], list[list[str]]]:
    """A header, and a row of text for each design."""
    moves = any(design.metrics and design.metrics.flicker for design in designs)
    texts = [shown(d.metrics, is_video=moves) if d.metrics else {} for d in designs]
    whole = {name for row in texts for name in row}
    names = [name for name in FIGURES if name == quality or name in (_BRIEF if brief else whole)]
    keys = list(designs[0].values) if designs else []
    judged = any(design.meets_goal is not None for design in designs)
    rows = []
    for design, figures in zip(designs, texts, strict=True):
        row = [str(design.number), *map(as_text, design.values.values())]
        row += [figures.get(name, "–") for name in names]
        rows.append(row + ["met" if design.meets_goal else "–"] * judged)
    return ["Design", *keys, *(FIGURES[name].label for name in names), *["Goal"] * judged], rows


def _needs_table(cuts: Sequence[Effect]) -> dict[str, Any]:
    header = [*(cut.name for cut in cuts[1:]), f"{cuts[0].name} needed"]
    rows = [[*others, met or "none of those tried"] for others, met in needs(cuts)[:_MOST_ROWS]]
    return {"name": cuts[0].name, "table": (header, rows)}


def _bound(name: str, value: float) -> str:
    return f"{name} at {'least' if name in HIGHER_IS_BETTER else 'most'} {value:g}"


def _swept(key: str, point: Point) -> bool:
    return key in point.values or key.partition(".")[2] in point.values
