"""Dimming methods side by side: a table, pictures, and quality against power."""

import itertools
import os
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.base.results import Result
from backlit.control.methods import BUILT_IN, MethodLike
from backlit.control.settings import Settings
from backlit.formats.media.content import ReadOptions
from backlit.formats.output import PathLike, outputs
from backlit.formats.tables.csv_out import write_csv
from backlit.jobs.common.clip import Clip, ContentLike, Progress, clip_of, name_of
from backlit.jobs.common.failures import chosen_methods, failure_notes
from backlit.jobs.common.pipeline import can_replay
from backlit.jobs.common.simulation import set_up
from backlit.jobs.compare.report import compare_page, exhibit, picture_pixels
from backlit.jobs.compare.trials import Trial, overall, try_all, variants
from backlit.panel.model import Panel
from backlit.picture.frame import Frame
from backlit.picture.patterns import Pattern
from backlit.simulator.metrics import known

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COMPARE_VERSION = 1
_FILES = ("report.html", "compare.csv", "curves.csv")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Result):
    """What each method scored.

    Attributes
    ----------
    overall : tuple of Trial
        Each method's mean over the contents.
    trials : tuple of Trial
        Each method on each content.
    curves : tuple of Trial
        The same, at several values of the setting that trades the method's power for quality.
    notes : tuple of Note
        Guesses and warnings.
    files : tuple of Path
        What was written.
    failures : dict of str
        For each method that failed, and so is in none of the above: the content, frame and cause.

    Examples
    --------
    >>> methods = ["off", lambda target, backlight: None]
    >>> found = backlit.compare("pattern:stars", panel="mini-led", methods=methods)
    >>> [trial.method for trial in found.overall], list(found.failures)
    (['off'], ['lambda'])
    """

    overall: tuple[Trial, ...]
    trials: tuple[Trial, ...]
    curves: tuple[Trial, ...]
    notes: tuple[Note, ...]
    files: tuple[Path, ...]
    failures: dict[str, str] = field(default_factory=dict)

    def plot(self) -> "Figure":
        """Quality against power, for each method."""
        from backlit.jobs.compare.power_curves import all_curves

        return all_curves(overall(self.curves), self.overall)


def compare(
    contents: ContentLike | Iterable[ContentLike],
    *,
    panel: Panel | PathLike,
    methods: MethodLike | Iterable[MethodLike] | None = None,
    output: PathLike | None = None,
    curves: bool = True,
    settings: Settings | None = None,
    reading: ReadOptions | None = None,
    actual_panel: Panel | PathLike | None = None,
    led_lag_ms: float = 0.0,
    progress: Progress | None = None,
) -> Comparison:
    """Run dimming methods on the same pictures or clips, under the same settings.

    Parameters
    ----------
    contents : content, or a list of them
        Each is anything that `run` takes. A list of arrays or `Frame`s is so many stills, unless
        all have a duration; an iterator of them is one clip, and is held in memory.
    panel, settings, reading, actual_panel, led_lag_ms
        As for `run`.
    methods : list of str or callable, optional
        Names, or your own methods; by default all that are built in. If one of your own fails,
        the others still finish.
    output : path, optional
        A folder for `report.html`, `compare.csv` and `curves.csv`.
    curves : bool
        Also run each built-in method along the setting that trades its power for quality.
    progress : callable, optional
        Called with the passes done, and their total.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> def maxima(target, backlight):
    ...     return backlight.zone_max(target) / backlight.peak_nits
    >>> methods = ["lossless", maxima]
    >>> found = backlit.compare("pattern:stars", panel="mini-led", methods=methods)
    >>> [(trial.method, trial.metrics.highlight_light > 0.9) for trial in found.overall]
    [('lossless', True), ('maxima', False)]
    """
    listed = _listed(contents)
    chosen = chosen_methods(methods or BUILT_IN)
    setup, inputs = set_up(panel, None, settings, actual_panel, led_lag_ms=led_lag_ms)
    plan = variants(chosen, setup.settings, curves=curves)
    # Each is opened now, so that a bad one is found before the long work. An open file holds
    # frames, so it is let go, and opened again in its turn.
    sources: list[ContentLike] = []
    for content in listed:
        clip = clip_of(content, setup.panel, reading, again=True)
        inputs += clip.paths
        if not can_replay(clip):
            content = clip = clip_of(list(clip.frames()))
        sources.append(content if isinstance(content, str | os.PathLike) else clip)
    written = () if output is None else tuple(Path(output, name) for name in _FILES)
    done = itertools.count(1)

    def step() -> None:
        if progress is not None:
            progress(next(done), len(listed) * len(plan))

    entries, exhibits = [], []
    failures: dict[str, str] = {}
    with outputs(inputs=inputs) as files:
        aside = [files.add(path) for path in written]
        for place, (source, name) in enumerate(zip(sources, _names(listed), strict=True)):
            pixels = picture_pixels(place, len(listed), len(chosen)) if written else 0
            clip = clip_of(source, setup.panel, reading, again=True)
            entry = try_all(name, clip, setup, plan, pixels, failures, step)
            failed = failure_notes(chosen, failures)
            exhibits.append(exhibit(entry, setup))
            entries.append(entry._replace(snapshots={}))
        trials = tuple(t for entry in entries for t in entry.trials if t.method not in failures)
        points = tuple(p for entry in entries for p in entry.curves if p.method not in failures)
        notes = (*failed, *(note.about(entry.name) for entry in entries for note in entry.notes))
        found = Comparison(overall(trials), trials, points, notes, written, failures)
        if written:
            page = compare_page(setup, chosen, found, entries, exhibits)
            aside[0].write_text(page, encoding="utf-8")
            _write_table(aside[1], trials, ("content", "method"))
            _write_table(aside[2], points, ("content", "method", "setting", "value"))
    for entry in entries:
        log_notes((note for note in entry.notes if note not in entry.logged), entry.name)
    log_notes(failed)
    return found


def _listed(contents: Any) -> list[ContentLike]:
    """Several contents, each once, from one or from several."""
    single = str | os.PathLike | np.ndarray | Frame | Pattern | Clip
    if isinstance(contents, single) or not isinstance(contents, Iterable):
        return [contents]
    items = iter(contents)
    first = list(itertools.islice(items, 1))
    if not first:
        raise BacklitError("there is no picture or video to compare the methods on")
    rest = itertools.chain(first, items)
    if isinstance(contents, Iterator) and isinstance(first[0], np.ndarray | Frame):
        return [rest]
    found = list(rest)
    if all(isinstance(item, Frame) and item.duration_ms for item in found):
        return [found]
    keys = (Path(item) if isinstance(item, str | os.PathLike) else id(item) for item in found)
    return list(dict(zip(keys, found, strict=True)).values())


def _names(contents: list[ContentLike]) -> list[str]:
    """Each one's own name. Where that is shared, a file's path, or else its place is added."""
    names = [name_of(content) for content in contents]
    longer = (
        str(Path(content)) if isinstance(content, str | os.PathLike) else f"{name} {place}"
        for place, (name, content) in enumerate(zip(names, contents, strict=True), 1)
    )
    return [n if names.count(n) == 1 else other for n, other in zip(names, longer, strict=True)]


def _write_table(path: Path, trials: tuple[Trial, ...], keys: tuple[str, ...]) -> None:
    rows = ([*(getattr(t, key) for key in keys), *known(t.metrics).values()] for t in trials)
    write_csv(path, (*keys, *known(trials[0].metrics)), rows)
