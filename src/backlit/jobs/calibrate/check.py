"""Meter readings against a target: pass or fail."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from os import PathLike as OsPath
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field, field_validator

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.base.schema import Frozen
from backlit.calibration.limits import Limits
from backlit.calibration.readings import Readings
from backlit.calibration.response import grey_response
from backlit.calibration.verdict import CheckSettings, Conformance, judge
from backlit.formats.output import PathLike, outputs
from backlit.formats.tables.readings import read_readings
from backlit.formats.tables.readings.details import iso_date
from backlit.formats.tables.readings.uniformity import field_rows, read_uniformity
from backlit.jobs.calibrate.files import (
    check_report_name,
    load_limits,
    load_readings,
    load_target,
    paths_among,
)

ReadingsLike = Readings | PathLike
MAX_HISTORY_FILES = 2000
"""Files in a display's history."""
_OWN_FILE = ("worksheet", "variable", "run")
"""Options that pick a part of one file, and so do not carry over to the others."""


class ReportDetails(Frozen):
    """Who measured what, for the record. Each replaces what the file of readings says."""

    display: str = Field(default="", max_length=200)
    """The display's make, model and serial number."""
    tester: str = Field(default="", max_length=200)
    """Who measured it."""
    place: str = Field(default="", max_length=200)
    """Where it stands."""
    meter: str = Field(default="", max_length=200)
    """The meter's model, serial number and last calibration."""
    date: str = ""
    """When it was measured, as 2026-01-31."""

    @field_validator("date", mode="before")
    @classmethod
    def _is_date(cls, date: object) -> str:
        if date and not iso_date(str(date)):
            raise ValueError(f"should be a date such as 2026-01-31, not {date!r:.60}")
        return iso_date(str(date))


def check(
    readings: ReadingsLike,
    *,
    target: str | float | PathLike,
    limits: str | PathLike | Limits = "curve",
    ambient_nits: float | None = None,
    points: int | None = None,
    uniformity: PathLike | ArrayLike | None = None,
    pair: ReadingsLike | None = None,
    baseline: ReadingsLike | None = None,
    history: ReadingsLike | Sequence[ReadingsLike] = (),
    report: PathLike | None = None,
    details: Mapping[str, Any] | None = None,
    reading: Mapping[str, Any] | None = None,
    **own_limits: float | None,
) -> Conformance:
    """Judge meter readings against a target and a set of limits.

    Parameters
    ----------
    readings : Readings or path
    target : str, float or path
        As for `calibrate`.
    limits : str or path
        A name, such as `acr-diagnostic`, `tg270-mammography` or `din-ct`, or a TOML file.
    ambient_nits : float, optional
        Reflected room light to add: by default what the file states, or 0.
    points : int, optional
        Judge the contrast between this many of the readings: by default all up to 64, else 18.
    uniformity : path or array, optional
        Luminances of a grey field at 5, 9 or 25 places in reading order, where `readings` has none.
    pair : Readings or path, optional
        The display that stands beside this one, and has to match it.
    baseline : Readings or path, optional
        This display when it was accepted.
    history : sequence of Readings or paths, optional
        Its earlier readings, or folders of them, to plot by date.
    report : path, optional
        A printable HTML report.
    details : mapping, optional
        For the report: `display`, `tester`, `place`, `meter` and `date`.
    reading : mapping, optional
        Keywords of `read_readings`.
    **own_limits
        Single limits, such as `tolerance_percent`, `min_white_nits`, `min_black_nits`,
        `min_ratio`, `max_ratio`, `max_white_error` and `max_unevenness_percent`.

    Returns
    -------
    Conformance
        False if a limit was failed.

    Examples
    --------
    >>> after = "examples/calibration/after.csv"
    >>> verdict = backlit.check(after, target="gsdf", ambient_nits=0.1, limits="din-radiography")
    >>> bool(verdict), round(verdict.measured.ratio, -1)
    (True, 370.0)
    """
    check_report_name(report)
    settings = CheckSettings.parse({"ambient_nits": ambient_nits, "points": points})
    curve, bounds = load_target(target), load_limits(limits, own_limits)
    about = ReportDetails.parse(details or {}).model_dump(exclude_defaults=True)
    measured = replace(load_readings(readings, reading), **about)
    if isinstance(uniformity, str | OsPath):
        measured = replace(measured, uniformity=read_uniformity(uniformity))
    elif uniformity is not None:
        measured = replace(measured, uniformity=field_rows(_luminances(uniformity)))
    alike = {key: value for key, value in (reading or {}).items() if key not in _OWN_FILE}
    partner, base = (None if r is None else _other(r, alike) for r in (pair, baseline))
    earlier, notes = _history(history, alike, measured, base, to_white=curve.span is None)
    if earlier and not measured.date:
        measured = _dated(measured, notes)
    result = judge(measured, curve, bounds, settings, pair=partner, baseline=base, history=earlier)
    result = replace(result, warnings=(*result.warnings, *notes))
    if report is not None:
        from backlit.jobs.calibrate.report import measured_page

        page = measured_page(result, measured, curve, pair=partner, baseline=base)
        sources = (each.source for each in earlier)
        inputs = paths_among(readings, target, limits, uniformity, pair, baseline, *sources)
        with outputs(inputs=inputs) as files:
            files.add(report).write_text(page, encoding="utf-8")
    log_notes((*result.notes, *result.warnings), measured.source)
    return result


def _luminances(values: ArrayLike) -> Floats:
    try:
        return np.asarray(values, dtype=np.float64).ravel()
    except (TypeError, ValueError):
        raise BacklitError("uniformity should be a file, or a luminance for each place") from None


def _other(readings: ReadingsLike, options: Mapping[str, Any]) -> Readings:
    if isinstance(readings, Readings):
        return readings
    found = read_readings(readings, **options)
    log_notes(found.notes, found.source)
    return found


def _history(
    history: ReadingsLike | Sequence[ReadingsLike],
    options: Mapping[str, Any],
    present: Readings,
    baseline: Readings | None,
    *,
    to_white: bool,
) -> tuple[list[Readings], list[Note]]:
    """The earlier readings, each with a date. A folder may hold other files too."""
    found, notes, skipped = [], list[Note](), []
    for entry in [history] if isinstance(history, Readings | str | OsPath) else history:
        if isinstance(entry, Readings) or not Path(entry).is_dir():
            found.append(entry if isinstance(entry, Readings) else read_readings(entry, **options))
            continue
        paths = sorted(p for p in Path(entry).iterdir() if p.is_file() and p.suffix != ".html")
        if len(paths) > MAX_HISTORY_FILES:
            raise BacklitError(f"{entry}: is past the limit of {MAX_HISTORY_FILES:,} files")
        for path in paths:
            try:
                grey_response(readings := read_readings(path, **options), to_white=to_white)
                found.append(readings)
            except BacklitError:
                skipped.append(path.name)
    if skipped:
        fact = f"The history leaves out what holds no grey scale: {_listed(skipped)}."
        notes.append(Note(fact, "warning"))
    found += [baseline] if found and baseline else []
    distinct = {_identity(each): each for each in found if _identity(each) != _identity(present)}
    names = {each.display for each in (*distinct.values(), present)} - {""}
    if len(names) > 1:
        notes.append(Note(f"The history is of several displays: {_listed(names)}.", "warning"))
    return [each if each.date else _dated(each, notes) for each in distinct.values()], notes


def _identity(readings: Readings) -> object:
    return Path(readings.source).resolve() if Path(readings.source).is_file() else id(readings)


def _dated(readings: Readings, notes: list[Note]) -> Readings:
    path = Path(readings.source)
    time = datetime.fromtimestamp(path.stat().st_mtime) if path.is_file() else datetime.now()
    note = Note("Readings that state no date are plotted at their file's last change.", "warning")
    notes += [note] * (note not in notes)
    return replace(readings, date=f"{time:%Y-%m-%d %H:%M}")


def _listed(names: Any) -> str:
    return ", ".join(sorted(names)[:5]) + ", …" * (len(names) > 5)
