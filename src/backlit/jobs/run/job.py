"""The main job: content in; drive signals, the simulated display and a report out."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes, spell
from backlit.control.methods import MethodLike
from backlit.control.settings import Settings
from backlit.formats.media.content import ReadOptions
from backlit.formats.output import PathLike, outputs
from backlit.jobs.common.clip import ContentLike, Progress, clip_of, name_of
from backlit.jobs.common.conditions import conditions, out_of_reach
from backlit.jobs.common.simulation import Setup, set_up
from backlit.jobs.run.metrics_file import summary, write_metrics
from backlit.jobs.run.passes import NO_TARGET, Outcome, RunJob, play
from backlit.jobs.run.result import RunResult
from backlit.jobs.run.seen import outdate_pictures
from backlit.jobs.run.selection import NOTHING, OutputSelection
from backlit.panel.crystal.viewing import viewing_notes
from backlit.panel.model import Panel

if TYPE_CHECKING:
    from backlit.jobs.run.techniques import Techniques

_LOGGED_BY_THE_CONTROLLER = ("polarity", "storage_phase")
"""It warns of DC as it is made, since that harms a real panel."""


def run(
    content: ContentLike,
    *,
    panel: Panel | PathLike,
    output: PathLike | None = None,
    method: MethodLike | None = None,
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
    seen_hdr: bool = False,
    hdr_format: Literal["pq", "exr"] | None = None,
    reference_hdr: bool = False,
    any_size: bool = False,
    progress: Progress | None = None,
) -> RunResult:
    """Drive a panel with a picture or video, simulate it, and judge what a viewer would see.

    Parameters
    ----------
    content : path, array, Frame or iterable
        A file or folder, `pattern:NAME`, a picture, or any iterable of arrays or `Frame`s.
    panel : Panel or path
        The display: a preset's name or a panel file will do.
    output : path, optional
        The folder for the results. They replace earlier ones together, and only if the whole run
        succeeds. Without it nothing is written.
    method : str or callable, optional
        The dimming method, which may be your own; by default that of `settings`.
    settings : Settings, optional
        The controller's settings.
    reading : ReadOptions, optional
        What overrides the content's tags, and which of its frames to take.
    actual_panel : Panel or path, optional
        The panel to simulate, where it differs from the one that the controller knows.
    led_lag_ms : float
        How long after the LCD the LEDs change.
    angle_deg : float
        How far to the side the viewer sits.
    report, metrics, leds, lcd, seen : bool
        Whether to write `report.html`, `metrics.json`, `leds.npy`, `lcd.*` and `seen.*`.
    seen_hdr : bool
        Also write the simulated light in absolute units.
    hdr_format : {"pq", "exr"}, optional
        The form of that light, which this asks for too; by default PQ.
    reference_hdr : bool
        Write the target too, in the same form.
    any_size : bool
        Start even if the outputs are expected to overfill the disk.
    progress : callable, optional
        Called with the frames done, and their total if that is known.

    Returns
    -------
    RunResult

    Examples
    --------
    >>> pixels = np.zeros((1080, 1920, 3), np.uint8)
    >>> pixels[400:700, 800:1100] = 255
    >>> result = backlit.run(pixels, panel="mini-led", method="lossless")
    >>> result.clip.clipped_share, result.clip.power_vs_undimmed < 0.2
    (0.0, True)
    """
    given = locals()
    selection = OutputSelection.parse({key: given[key] for key in OutputSelection.model_fields})
    setup, inputs = set_up(
        panel, method, settings, actual_panel, led_lag_ms=led_lag_ms, angle_deg=angle_deg
    )
    clip, folder = clip_of(content, setup.panel, reading), None if output is None else Path(output)
    return run_job(RunJob(clip, name_of(content), setup, selection, folder, inputs, progress))


def run_job(job: RunJob) -> RunResult:
    """`run`, for frames and signals from anywhere."""
    selection, folder = job.selection, job.folder
    if folder is None:
        if selection.absolute:
            raise BacklitError(f"{spell('seen_hdr')} writes a file, so it needs {spell('output')}")
        job = replace(job, selection=NOTHING)
    elif not (selection.judged or selection.leds or selection.lcd):
        raise BacklitError("every output is switched off, so there is nothing to do")
    with outputs(inputs=[*job.clip.paths, *job.inputs]) as files:
        last: dict[Path, Path] = {}
        if folder:
            outdate_pictures(files, folder)
            for name, is_on in (
                ("report.html", selection.report),
                ("metrics.json", selection.metrics),
            ):
                files.outdate(folder / name)
                # Claimed now, so that a folder which cannot be written is found before the work.
                last |= {folder / name: files.add(folder / name)} if is_on else {}
        outcome = play(job, files)
        read = job.signals.finish() if job.signals else ()
        techniques = _techniques(job.setup, outcome) if last or not folder else None
        on_content = out_of_reach(job.setup, outcome.scores) if outcome.scores else ()
        assumed = viewing_notes(job.setup.shown_on) if techniques or job.setup.angle_deg else ()
        others = tuple(dict.fromkeys((*read, *outcome.controller_notes, *assumed)))
        result = _result(job, outcome, (*on_content, *others), (*last, *outcome.paths), techniques)
        for path, aside in last.items():
            if path.suffix == ".json":
                assert outcome.scores is not None
                head = summary(result) | {"conditions": _conditions(job, outcome)}
                write_metrics(aside, head, outcome.scores)
            else:
                from backlit.jobs.run.report import run_page

                page = run_page(job, outcome, (*on_content, *others), techniques)
                aside.write_text(page, encoding="utf-8")
    # Said last, so that a run which fails gives its cause alone.
    unused = [note for note in outcome.guesses if note is NO_TARGET]
    log_notes((*job.clip.notes, *unused, *on_content), job.name)  # a reader logs its later notes
    log_notes(note for note in others if note.option not in _LOGGED_BY_THE_CONTROLLER)
    return result


def _result(
    job: RunJob,
    outcome: Outcome,
    notes: tuple[Note, ...],
    files: tuple[Path, ...],
    techniques: "Techniques | None",
) -> RunResult:
    hardest = max(outcome.snapshots, key=lambda shot: shot.metrics.cost, default=None)
    return RunResult(
        outcome.frames,
        outcome.power_mean_led,
        outcome.scores.clip() if outcome.scores else None,
        outcome.scores,
        (*outcome.guesses, *notes),
        files,
        techniques,
        outcome.leds,
        outcome.reference,
        (hardest, job.setup) if hardest else None,
    )


def _conditions(job: RunJob, outcome: Outcome) -> dict[str, Any]:
    assert outcome.scores is not None
    return {
        "input": job.name,
        "content": job.clip.description,
        **({"signals": job.signals.description} if job.signals else {}),
        **conditions(job.setup),
        "undimmed_level": outcome.scores.undimmed_level,
        "simulator": "stepping" if outcome.stepped else "settled",
    }


def _techniques(setup: Setup, outcome: Outcome) -> "Techniques | None":
    if outcome.sample is None or outcome.scores is None:
        return None
    from backlit.jobs.run.techniques import weigh_techniques

    number, frame = outcome.sample
    return weigh_techniques(setup, frame, outcome.scores.undimmed_level, number)
