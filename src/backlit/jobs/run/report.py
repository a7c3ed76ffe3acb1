"""The report of a run."""

from concurrent.futures import Executor, Future, ThreadPoolExecutor
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from backlit.base.jit import threads
from backlit.base.notes import Note
from backlit.control.methods import describe_method
from backlit.jobs.common import exposure as layers
from backlit.jobs.common.about import about, every_setting
from backlit.jobs.common.figures import FIGURES, nits, percent, rounded, shown
from backlit.jobs.common.page import prepare, render
from backlit.jobs.common.simulation import Setup
from backlit.jobs.common.snapshots import Snapshot
from backlit.jobs.run.charts import as_picture, time_charts
from backlit.jobs.run.passes import Outcome, RunJob
from backlit.panel.backlight.lighting import light_of
from backlit.panel.model import Panel
from backlit.simulator.metrics import Scores

if TYPE_CHECKING:
    from backlit.jobs.run.techniques import Techniques

_PICTURE_BYTES = 10_000_000
"""About what an e-mail takes."""


def run_page(
    job: RunJob, outcome: Outcome, notes: tuple[Note, ...], techniques: "Techniques | None"
) -> str:
    """The whole page."""
    setup, scores, shots, reference = (
        job.setup,
        outcome.scores,
        outcome.snapshots,
        outcome.reference,
    )
    assert scores is not None
    panel, level, method = setup.shown_on, scores.undimmed_level, setup.settings.method
    whole, is_video = scores.clip(), len(scores) > 1
    leak = float(layers.from_side(panel, np.zeros(1), setup.angle_deg)[0])
    frames = _frames(setup, scores, shots)
    marked = [frame["number"] for frame in frames]
    charts = time_charts(scores, reference, marked) if is_video else []
    exposure = layers.exposure(shots, panel, level)
    if setup.angle_deg:  # Raised exposure would look like the washout that is to be seen.
        exposure["start"] = 0
    table = []
    if techniques:
        from backlit.jobs.run.techniques_table import technique_table

        table = technique_table(techniques)
    rows = [
        ("Content", f"{job.name}: {job.clip.description}"),
        *(("Guessed", note) for note in outcome.guesses),
        *([("Signals", job.signals.description)] if job.signals else []),
        ("Beside them" if job.signals else "Method", f"{method}: {describe_method(method)}"),
        *about(setup, stepped=outcome.stepped),
        (
            "Undimmed display",
            f"the same LCD with every LED at {percent(level)}, which just reaches "
            f"{rounded(level * panel.peak_nits)} cd/m²",
        ),
    ]
    return render(
        "run.html",
        name=job.name,
        panel=panel,
        method=job.signals.name if job.signals else method,
        reference_method=method,
        reference=shown(reference.clip(), is_video=is_video) if reference else None,
        is_video=is_video,
        frame_count=len(scores),
        figures=FIGURES,
        whole=shown(whole, is_video=is_video),
        angle=setup.angle_deg,
        stepped=outcome.stepped,
        in_time=setup.settings.in_time,
        techniques=techniques,
        technique_table=table,
        black=nits(whole.black_nits),
        undimmed_black=nits(level * panel.peak_nits * leak),
        undimmed_contrast=rounded(1 / leak),
        notes=notes,
        plots=[(chart.title, as_picture(chart)) for chart in charts],
        rows=rows,
        settings=every_setting(setup),
        error_range=int(layers.ERROR_RANGE),
        data={
            "frames": frames,
            "exposure": exposure,
            "leds": _led_places(panel),
            "open": [panel.peak_nits * panel.lcd.leak, panel.peak_nits],
        },
    )


def _frames(setup: Setup, scores: Scores, shots: tuple[Snapshot, ...]) -> list[dict[str, Any]]:
    """As many frames as the page has room for: the worst, and others spread over the clip."""
    worst = max(shots, key=lambda shot: shot.metrics.cost)
    others = [shot for shot in shots if shot is not worst]
    with ThreadPoolExecutor(min(threads(), 4)) as pool:

        def finished(chosen: list[Snapshot], *templates: str) -> list[dict[str, Any]]:
            started = [(shot, _layers(pool, setup, scores, shot)) for shot in chosen]
            prepare(*templates)
            return [_frame(scores, shot, futures) for shot, futures in started]

        frames = [finished([worst])[0] | {"worst": len(shots) > 1}]
        room = min(max(_PICTURE_BYTES // len(str(frames)) - 1, 2), len(others))
        places = np.linspace(0, len(others) - 1, room).round().astype(int)
        frames += finished(
            [others[place] for place in places], "run.html", "base.html", "chart.svg"
        )
    return sorted(frames, key=lambda frame: frame["number"])


def _layers(pool: Executor, setup: Setup, scores: Scores, shot: Snapshot) -> dict[str, Future[Any]]:
    panel, other = setup.shown_on, shot.reference
    plain = partial(layers.undimmed, shot, panel, scores.undimmed_level, setup.angle_deg)
    return {
        "undimmed": pool.submit(lambda: layers.packed(plain(), None, setup.panel)),
        "dimmed": pool.submit(layers.packed, shot.light, shot.field, panel),
        "error": pool.submit(layers.error_uri, shot, setup.panel, panel),
        "reference": pool.submit(lambda: other and layers.packed(other.light, other.field, panel)),
    }


def _frame(scores: Scores, shot: Snapshot, futures: dict[str, Future[Any]]) -> dict[str, Any]:
    return {
        "number": shot.number,
        "seconds": round(float(scores.starts_ms()[shot.number]) / 1000, 2),
        **{name: future.result() for name, future in futures.items()},
        "leds": shot.leds.ravel().tolist(),
        "figures": shown(scores[shot.number]),
    }


def _led_places(panel: Panel) -> dict[str, Any]:
    """A grid where zones tile the panel; otherwise each LED's place, as shares of its sides."""
    backlight, centres = panel.backlight, None
    if backlight.kind not in ("direct", "global"):
        places = light_of(panel).centres().reshape(-1, 2) / (panel.height, panel.width)
        centres = places.round(4).tolist()
    return {"shape": backlight.shape, "full": backlight.max_code, "centres": centres}
