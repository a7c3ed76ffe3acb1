"""A grid of designs from a study file, run on Dask."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from backlit.base.errors import BacklitError
from backlit.base.limits import MAX_SWEEP_RESULTS
from backlit.base.notes import Note, log_notes
from backlit.base.results import Result
from backlit.formats.output import PathLike, outputs
from backlit.formats.tables.csv_out import write_csv
from backlit.jobs.common.clip import Progress
from backlit.jobs.sweep import findings
from backlit.jobs.sweep.cluster import local_workers, workers_of
from backlit.jobs.sweep.dispatch import run_jobs
from backlit.jobs.sweep.findings import Design, Effect
from backlit.jobs.sweep.grid import Point, as_text, grid, in_words
from backlit.jobs.sweep.store import Saved, digest, load_result, program_digest, save_result
from backlit.jobs.sweep.study_file import Study, read_study
from backlit.jobs.sweep.tasks import Job, SweepContent, sources
from backlit.simulator.metrics import NAMES, Metrics

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SWEEP_VERSION = 1
_FILES = ("report.html", "sweep.csv", "designs.csv")
_MOST_WARNINGS = 10


@dataclass(frozen=True, eq=False, repr=False)
class SweepResult(Result):
    """What each design of a study scored. `sweep` returns one.

    Attributes
    ----------
    name : str
        The study's title.
    quality : str
        The metric that was weighed against power.
    designs : tuple
        Each has its `number`, the swept keys' `values`, `zones`, mean `metrics`, `unbeaten` (on the
        Pareto front), `meets_goal`, and its `results` and `errors` by content.
    computed, reused, failed : int
        How many results, each of one design on one content, were made, found on disk, or failed.
    notes : tuple of Note
        Guesses about the content, and what falls short.
    files : tuple of Path
        The report and the two tables.
    processors : tuple of str
        What the results were computed on.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("study.toml").write_text('''
    ... content = "pattern:stars"
    ... panel = "mini-led"
    ... sweep = { width = 192, height = 108, method = "off" }''')
    >>> backlit.sweep("study.toml", output="out").designs[0].zones
    576
    """

    name: str
    quality: str
    designs: tuple[Design, ...]
    computed: int
    reused: int
    failed: int
    notes: tuple[Note, ...]
    files: tuple[Path, ...]
    processors: tuple[str, ...] = ()
    _effects: Sequence[Effect] = ()
    _goal: Mapping[str, float] = field(default_factory=dict)

    def plot(self) -> "Figure":
        """Quality against power for every design, with the Pareto front."""
        from backlit.jobs.sweep.plots import front_plot
        from backlit.jobs.sweep.report import front

        if not (best := front(self.designs)):
            raise BacklitError("every design failed, so there is nothing to plot")
        return front_plot(self.designs, best, self._effects, self.quality, self._goal)


def sweep(
    study: PathLike,
    *,
    output: PathLike,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> SweepResult:
    """Run every design of a study file, on Dask.

    Parameters
    ----------
    study : path
        The study file.
    output : path
        A folder. Results are saved there as they finish, and those already there are reused.
    workers : int, optional
        How many local processes to use; by default one for each core.
    scheduler : str, optional
        The address of a Dask scheduler to use instead.
    progress : callable, optional
        Called with `(done, total)`.

    Returns
    -------
    SweepResult
        A design that fails does not raise: see its `errors`.

    Examples
    --------
    >>> from pathlib import Path
    >>> _ = Path("study.toml").write_text('''
    ... content = "pattern:window-10"
    ... panel = "mini-led"
    ... sweep = { width = 192, height = 108, method = ["max", "off"] }''')
    >>> found = backlit.sweep("study.toml", output="out", workers=1)
    >>> [design.metrics.power_mean_led < 1 for design in found.designs]
    [True, False]
    """
    _check_options(workers, scheduler)
    plan = read_study(study)
    points = grid(plan)
    _check_size(plan, len(points))
    contents = sources(plan)
    written = tuple(Path(output, name) for name in _FILES)
    inputs = [*plan.inputs, *(file for source in contents for file in source.files)]
    results = _ResultSet(Path(output, "results"), points, contents, progress)
    with outputs(inputs=inputs) as files:  # finds a folder that cannot be written, before the work
        for path in (results.folder / "result.json", *written):
            files.add(path)
    jobs = results.jobs_left()
    if jobs:
        local = local_workers(workers, most=len(jobs))
        with local if scheduler is None else workers_of(scheduler, contents) as client:
            run_jobs(client, jobs, results.keep)
    designs = findings.designs(plan, points, results.by_design())
    notes = (*findings.blind_spots(plan), *results.notes())
    _write(written, inputs, plan, points, contents, designs, notes, list(results.processors()))
    for level in ("info", "warning"):
        _tell([note for note in notes if note.level == level], "notes")
    _tell(list(_failures(designs)), "failures")
    failed = sum(isinstance(result, str) for result in results.found.values())
    counts = len(jobs) - failed, len(results.found) - len(jobs), failed
    more = tuple(results.processors()), findings.effects(plan, points, designs), plan.given.goal
    return SweepResult(plan.name, plan.given.quality, designs, *counts, notes, written, *more)


def _check_options(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and workers < 1:
        raise BacklitError(f"workers: should be at least 1, not {workers}")
    if scheduler is not None and not scheduler.strip():
        raise BacklitError("scheduler: the address is empty")
    if workers is not None and scheduler is not None:
        raise BacklitError("give either workers or a scheduler, which has workers of its own")


def _check_size(study: Study, designs: int) -> None:
    if designs * len(study.contents) > MAX_SWEEP_RESULTS:
        raise BacklitError(
            f"{study.path}: {designs:,} designs on {len(study.contents):,} contents is past the "
            f"limit of {MAX_SWEEP_RESULTS:,} results"
        )


class _ResultSet:
    """Every result by its key: those on disk, then each new one as it arrives."""

    def __init__(
        self,
        folder: Path,
        points: list[Point],
        contents: list[SweepContent],
        progress: Progress | None,
    ) -> None:
        self.folder, self._points, self._progress = folder, points, progress
        self._keys: dict[str, list[str]] = {}
        self._cases: dict[str, tuple[Point, SweepContent]] = {}
        for source in contents:
            shared = program_digest(), source.digest
            keys = self._keys[source.name] = [digest(*shared, point.digest) for point in points]
            self._cases |= {key: (point, source) for key, point in zip(keys, points, strict=True)}
        saved = ((key, load_result(folder, key)) for key in self._cases)
        self.found: dict[str, Saved | str] = {key: result for key, result in saved if result}
        self._report()

    def jobs_left(self) -> dict[str, Job]:
        left = (item for item in self._cases.items() if item[0] not in self.found)
        return {key: Job(point.setup, source) for key, (point, source) in left}

    def keep(self, key: str, result: Saved | str) -> None:
        if isinstance(result, Saved):
            point, source = self._cases[key]
            save_result(self.folder, key, result, {"content": source.name, "values": point.values})
        self.found[key] = result
        self._report()

    def by_design(self) -> list[dict[str, Saved | str]]:
        numbers = range(len(self._points))
        return [{name: self.found[keys[n]] for name, keys in self._keys.items()} for n in numbers]

    def processors(self) -> Counter[str]:
        saved = (result for result in self.found.values() if isinstance(result, Saved))
        return Counter(result.processor for result in saved if result.processor)

    def notes(self) -> tuple[Note, ...]:
        """Each note once; one that does not hold for every design says how many it is about."""
        lines = []
        for name, keys in self._keys.items():
            saved = [result for key in keys if isinstance(result := self.found[key], Saved)]
            for note, count in Counter(n for result in saved for n in result.notes).items():
                some = f" (in {count} of {len(keys)} designs)" if count < len(saved) else ""
                lines.append(Note(f"{name}: {note}{some}", note.level))
        if len(counts := self.processors()) > 1:
            kinds = ", ".join(f"{count} on {kind}" for kind, count in counts.items())
            fact = f"the results come from different processors ({kinds}), which round differently"
            advice = "do not read small differences between designs as real"
            lines.append(Note(fact, "warning", remedy=advice))
        return tuple(lines)

    def _report(self) -> None:
        if self._progress is not None:
            self._progress(len(self.found), len(self._cases))


def _write(
    paths: Sequence[Path],
    inputs: list[Path],
    study: Study,
    points: list[Point],
    contents: list[SweepContent],
    designs: Sequence[Design],
    notes: Sequence[str],
    processors: Sequence[str],
) -> None:
    from backlit.jobs.sweep.report import sweep_page

    head = ("design", *designs[0].values, "zones")
    results = (
        [*_head(d), name, *_figures(d.results.get(name)), d.errors.get(name)]
        for d in designs
        for name in study.contents
    )
    means = ([*_head(d), *_figures(d.metrics), d.unbeaten, d.meets_goal] for d in designs)
    with outputs(inputs=inputs) as files:
        page, tidy, summary = map(files.add, paths)
        html = sweep_page(study, points, contents, designs, notes, processors)
        page.write_text(html, encoding="utf-8")
        write_csv(tidy, (*head, "content", *NAMES, "error"), results)
        write_csv(summary, (*head, *NAMES, "unbeaten", "meets_goal"), means)


def _head(design: Design) -> list[Any]:
    cells = (as_text(v) if isinstance(v, list | dict) else v for v in design.values.values())
    return [design.number, *cells, design.zones]


def _figures(metrics: Metrics | None) -> list[float | None]:
    return [getattr(metrics, name, None) for name in NAMES]


def _failures(designs: Sequence[Design]) -> Iterator[Note]:
    for design in designs:
        for name, cause in design.errors.items():
            which = f"design {design.number} ({in_words(design.values)})"
            yield Note(f"{which} failed on {name}: {' '.join(cause.splitlines())}", "warning")


def _tell(notes: Sequence[Note], what: str) -> None:
    log_notes(notes[:_MOST_WARNINGS])
    if rest := notes[_MOST_WARNINGS:]:
        log_notes([Note(f"and {len(rest)} more {what}; see the report", rest[0].level)])
