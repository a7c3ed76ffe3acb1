"""The main job: content in; drive signals, the simulated display and a report out."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.control.settings import Settings
from backlit.formats.media.content import ReadOptions, open_content
from backlit.formats.output import PathLike, outputs
from backlit.jobs.common.clip import Clip, Progress, name_of
from backlit.jobs.common.conditions import conditions, out_of_reach
from backlit.jobs.common.evaluation import Setup, set_up
from backlit.jobs.run.metrics_file import write_metrics
from backlit.jobs.run.passes import Outcome, OutputSelection, play
from backlit.panel.crystal.viewing import viewing_notes
from backlit.panel.model import Panel
from backlit.simulator.metrics import Metrics, Scores

if TYPE_CHECKING:
    from backlit.jobs.run.techniques import Techniques


@dataclass(frozen=True, eq=False)
class RunResult:
    """What a run found, and the files that it wrote."""

    frames: int
    power_mean_led: float
    """The mean LED level, which is known even when nothing is simulated."""
    clip: Metrics | None
    """The figures of the whole clip; None if no output needed the simulator."""
    per_frame: Scores | None
    """`per_frame[n]` is a frame's figures, and `per_frame.columns[name]` one figure's array."""
    notes: tuple[str, ...]
    """Each guess about the input, and a word on whatever could not be done as asked."""
    files: tuple[Path, ...]
    techniques: "Techniques | None" = None
    """What each technique adds and costs, with sub-frames, a waveform or a viewing angle."""


def run(
    content: PathLike,
    *,
    panel: Panel | PathLike,
    output: PathLike,
    method: str | None = None,
    settings: Settings | None = None,
    reading: ReadOptions | None = None,
    actual_panel: Panel | PathLike | None = None,
    led_lag_ms: float = 0.0,
    angle_deg: float = 0.0,
    report: bool = True,
    metrics: bool = True,
    leds: bool = True,
    lcd: bool = True,
    seen: bool = True,
    progress: Progress | None = None,
) -> RunResult:
    """Drive `panel` with a picture or video, simulate it, and write the results into `output`.

    The simulator shows `actual_panel`, if one is given, with LEDs that are `led_lag_ms` late,
    to a viewer who sits `angle_deg` to the side.
    `report`, `metrics`, `leds`, `lcd` and `seen` each switch an output. The results replace
    earlier ones together, and only if the whole run succeeds.
    """
    setup, panel_files = set_up(panel, method, settings, actual_panel, led_lag_ms)
    setup = replace(setup, angle_deg=angle_deg)
    clip = open_content(content, reading)
    selection = OutputSelection(report, metrics, leds, lcd, seen)
    return run_clip(clip, name_of(content), setup, selection, Path(output), panel_files, progress)


def run_clip(
    clip: Clip,
    name: str,
    setup: Setup,
    selection: OutputSelection,
    folder: Path,
    other_inputs: list[Path],
    progress: Progress | None,
) -> RunResult:
    """`run`, for frames from anywhere."""
    if not any(selection):
        raise BacklitError("every output is switched off, so there is nothing to do")
    with outputs(inputs=[*clip.paths, *other_inputs]) as files:
        for earlier in ("report.html", "metrics.json", "seen.png", "seen.mp4"):
            files.outdate(folder / earlier)
        last = {"report.html": selection.report, "metrics.json": selection.metrics}
        # Claimed now, so that a folder which cannot be written is found before the work.
        aside = {file: files.add(folder / file) for file, wanted in last.items() if wanted}
        outcome = play(clip, setup, selection, files, folder, progress)
        scores = outcome.scores
        warnings = out_of_reach(setup, scores) if scores else ()
        techniques = _techniques(setup, outcome) if selection.report or selection.metrics else None
        remarks = _remarks(setup, outcome, from_side=bool(techniques or setup.angle_deg))
        notes = (*outcome.guesses, *warnings, *remarks)
        if scores and selection.metrics:
            about = {"input": name, "content": clip.description, **conditions(setup)}
            about["undimmed_level"] = scores.undimmed_level
            about["simulator"] = "stepping" if outcome.stepped else "settled"
            summary = {"frames": len(scores), "clip": scores.clip(), "notes": notes}
            more = {"techniques": techniques} if techniques else {}
            write_metrics(aside["metrics.json"], summary | more | {"conditions": about}, scores)
        if scores and selection.report:
            from backlit.jobs.run.report import run_page

            page = run_page(
                name, clip.description, setup, outcome, (*warnings, *remarks), techniques
            )
            aside["report.html"].write_text(page, encoding="utf-8")
    # Said last, so that a run which fails gives its cause alone.
    log_notes([*map(Note, outcome.guesses), *(Note(w, "warning") for w in warnings)], name)
    for remark in remarks:
        if "unbalanced" not in remark:  # The controller warned of those when it was made.
            log_notes([remark if isinstance(remark, Note) else Note(remark, "warning")])
    written = (*(folder / file for file in aside), *outcome.paths)
    whole = scores.clip() if scores else None
    return RunResult(
        outcome.frames, outcome.power_mean_led, whole, scores, notes, written, techniques
    )


def _techniques(setup: Setup, outcome: Outcome) -> "Techniques | None":
    if outcome.sample is None or outcome.scores is None:
        return None
    from backlit.jobs.run.techniques import weigh_techniques

    number, frame = outcome.sample
    return weigh_techniques(setup, frame, outcome.scores.undimmed_level, number)


def _remarks(setup: Setup, outcome: Outcome, *, from_side: bool) -> tuple[str, ...]:
    assumed = viewing_notes(setup.shown_on) if from_side else ()
    return tuple(dict.fromkeys((*outcome.remarks, *assumed)))
