"""Dimming methods side by side: a table, pictures, and quality against power."""

import itertools
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

from backlit.base.errors import BacklitError
from backlit.control.dimming.table import METHODS, find_method
from backlit.control.settings import Settings
from backlit.formats.media.content import ReadOptions, open_content
from backlit.formats.output import PathLike, outputs
from backlit.formats.tables.csv_out import write_csv
from backlit.formats.text import log_notes
from backlit.jobs.common.clip import Progress, name_of
from backlit.jobs.common.evaluation import set_up
from backlit.jobs.compare.report import compare_page, exhibit, picture_pixels
from backlit.jobs.compare.trials import Trial, overall, try_all, variants
from backlit.panel.model import Panel
from backlit.simulator.metrics import NAMES

COMPARE_VERSION = 1
_FILES = ("report.html", "compare.csv", "curves.csv")


@dataclass(frozen=True, eq=False)
class Comparison:
    """What each method scored."""

    overall: tuple[Trial, ...]
    """Each method's mean over the contents."""
    trials: tuple[Trial, ...]
    """Each method on each content."""
    curves: tuple[Trial, ...]
    """The same, at several values of the setting that trades the method's power for quality."""
    notes: tuple[str, ...]
    files: tuple[Path, ...]


def compare(
    contents: PathLike | Iterable[PathLike],
    *,
    panel: Panel | PathLike,
    methods: Sequence[str] | None = None,
    output: PathLike | None = None,
    curves: bool = True,
    settings: Settings | None = None,
    reading: ReadOptions | None = None,
    actual_panel: Panel | PathLike | None = None,
    led_lag_ms: float = 0.0,
    progress: Progress | None = None,
) -> Comparison:
    """Run each of `methods` (by default all) on each picture or video, under the same settings.

    With an `output` folder, it writes `report.html`, `compare.csv` and `curves.csv` there.
    """
    paths = _distinct([contents] if isinstance(contents, str | os.PathLike) else contents)
    names = _names(paths)
    chosen = _methods(methods)
    setup, inputs = set_up(panel, None, settings, actual_panel, led_lag_ms)
    plan = variants(chosen, setup.settings, curves=curves)
    # Each is opened now and again later, so that a bad one is found before the long work.
    inputs += [file for path in paths for file in open_content(path, reading).paths]
    written = () if output is None else tuple(Path(output, name) for name in _FILES)
    done = itertools.count(1)

    def step() -> None:
        if progress is not None:
            progress(next(done), len(paths) * len(plan))

    entries, exhibits = [], []
    with outputs(inputs=inputs) as files:
        aside = [files.add(path) for path in written]
        for place, (path, name) in enumerate(zip(paths, names, strict=True)):
            pixels = picture_pixels(place, len(paths), len(chosen)) if written else 0
            entry = try_all(name, open_content(path, reading), setup, plan, pixels, step)
            exhibits.append(exhibit(entry, setup))
            entries.append(entry._replace(snapshots={}))
        trials = tuple(trial for entry in entries for trial in entry.trials)
        points = tuple(point for entry in entries for point in entry.curves)
        if written:
            aside[0].write_text(compare_page(setup, entries, exhibits), encoding="utf-8")
            _write_table(aside[1], trials, ("content", "method"))
            _write_table(aside[2], points, ("content", "method", "setting", "value"))
    for entry in entries:
        log_notes(entry.name, entry.guesses, entry.warnings)
    notes = tuple(note for entry in entries for note in entry.notes)
    return Comparison(overall(trials), trials, points, notes, written)


def _distinct(paths: Iterable[PathLike]) -> list[Path]:
    found = list(dict.fromkeys(map(Path, paths)))
    if not found:
        raise BacklitError("there is no picture or video to compare the methods on")
    return found


def _names(paths: list[Path]) -> list[str]:
    """A file's own name, unless another has it too."""
    names = [name_of(path) for path in paths]
    return [n if names.count(n) == 1 else str(path) for n, path in zip(names, paths, strict=True)]


def _methods(methods: Sequence[str] | None) -> list[str]:
    listed = [methods] if isinstance(methods, str) else methods or METHODS
    chosen = list(dict.fromkeys(" ".join(listed).lower().replace(",", " ").split()))
    for name in chosen or [""]:
        find_method(name)
    return chosen


def _write_table(path: Path, trials: Iterable[Trial], keys: tuple[str, ...]) -> None:
    rows = ([*(getattr(t, key) for key in keys), *vars(t.metrics).values()] for t in trials)
    write_csv(path, (*keys, *NAMES), rows)
