"""Meter readings to a calibration table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike as OsPath
from typing import Any

from pydantic import Field, field_validator

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes, spell
from backlit.base.schema import Frozen
from backlit.calibration.holding import beyond_backlight, profile_table
from backlit.calibration.limits import Limits
from backlit.calibration.palette import has_near_greys
from backlit.calibration.profile import MonitorProfile
from backlit.calibration.readings import Readings
from backlit.calibration.sensor import fit_sensor
from backlit.calibration.table import Calibration, TableSettings, make_table
from backlit.formats.output import PathLike, outputs
from backlit.formats.panel.monitor_profile import is_profile, load_profile
from backlit.formats.tables.lut import table_format, write_table
from backlit.jobs.calibrate.files import (
    CARD_FORMATS,
    DEEP_FORMATS,
    as_table,
    check_report_name,
    load_limits,
    load_readings,
    load_target,
    paths_among,
)
from backlit.picture.primaries import find_primaries


class CubeSettings(Frozen):
    """A three-dimensional .cube file."""

    cube_points: int = Field(default=33, ge=2, le=129)
    """Its points along each axis."""
    cube_primaries: str | None = None
    """The primaries of the pictures that it is for: by default bt709, and bt2020 for pq."""

    @field_validator("cube_primaries")
    @classmethod
    def _known_primaries(cls, name: str | None) -> str | None:
        find_primaries(name or "bt709")
        return name


def calibrate(
    readings: Readings | MonitorProfile | PathLike,
    *,
    target: str | float | PathLike,
    output: PathLike | Sequence[PathLike] = (),
    format: str | None = None,
    report: PathLike | None = None,
    limits: str | PathLike | Limits = "curve",
    sensor: Sequence[tuple[float, float]] = (),
    reading: Mapping[str, Any] | None = None,
    **settings: Any,
) -> Calibration:
    """Make a calibration table from meter readings or from a monitor's profile.

    Parameters
    ----------
    readings : Readings, MonitorProfile or path
    target : str, float or path
        `gsdf`, a gamma, `srgb`, `bt1886`, `lstar`, `pq` or a curve's file.
    output : path or sequence of paths, optional
        The table's files; each suffix chooses a format.
    format : str, optional
        The format, where the suffix does not say.
    report : path, optional
        An HTML report on the predicted light.
    limits : str or path
        As for `check`. A table that is predicted to fail them draws a warning.
    sensor : sequence of (float, float)
        Pairs of the built-in sensor's reading and full white in cd/m².
    reading : mapping, optional
        Keywords of `read_readings`.
    **settings
        `ambient_nits`, `white_nits`, `ratio`, `backlight_nits`, `temperature_k`, `in_bits`,
        `out_bits`, `rounding`, `smooth`, `grey_only`, `cube_points` and `cube_primaries`.

    Returns
    -------
    Calibration

    Examples
    --------
    >>> table = backlit.calibrate("examples/calibration/greys.csv", target="gsdf", output="t.icc")
    >>> table.codes.shape, table.out_bits
    ((256, 1), 16)
    """
    cube = CubeSettings.parse(
        {k: settings.pop(k) for k in CubeSettings.model_fields & settings.keys()}
    )
    chosen, curve = TableSettings.parse(settings), load_target(target)
    bounds = load_limits(limits, {})
    paths = [output] if isinstance(output, str | OsPath) else list(output)
    check_report_name(report)
    if format is not None and not paths:
        raise BacklitError(f"{spell('format')} is for the table's file, so give {spell('output')}")
    formats = [table_format(path, format) for path in paths]
    inputs = paths_among(readings, target, limits)
    name = str(readings) if isinstance(readings, str | OsPath) else "profile"
    if isinstance(readings, str | OsPath) and is_profile(readings):
        readings = load_profile(readings)
    profile = readings if isinstance(readings, MonitorProfile) else None
    if profile and sensor:
        raise BacklitError(f"{name}: holds its own sensor line, so leave {spell('sensor')} out")
    given = readings.readings(name) if isinstance(readings, MonitorProfile) else readings
    measured, line = load_readings(given, reading), fit_sensor(sensor) if sensor else None

    def table(settings: TableSettings) -> Calibration:
        if profile is None:
            return make_table(measured, curve, settings, line, limits=bounds)
        made = profile_table(profile, curve, settings, name, limits=bounds)
        return replace(made, warnings=made.warnings + beyond_backlight(profile, made))

    deep = _deep_formats(formats, measured, chosen)
    fine = table(chosen.replace({"out_bits": 16})) if deep else None
    result = fine if fine and deep == set(formats) else table(chosen)
    notes = (*result.notes, *_about_the_files(formats, deep, measured))
    result = replace(result, notes=notes, warnings=(*result.warnings, *_prediction(result)))
    primaries = cube.cube_primaries or ("bt2020" if curve.name == "pq" else "bt709")
    with outputs(inputs=inputs) as files:
        for path, kind in zip(paths, formats, strict=True):
            made = fine if fine and kind in deep else result
            codes = as_table(
                made, measured, kind, signal_primaries=primaries, cube_points=cube.cube_points
            )
            write_table(files.add(path), codes, kind)
        if report is not None:
            from backlit.jobs.calibrate.report import predicted_page

            files.add(report).write_text(predicted_page(result, measured, curve), encoding="utf-8")
    log_notes((*result.notes, *result.warnings), measured.source)
    return result


def _deep_formats(formats: Sequence[str], readings: Readings, settings: TableSettings) -> set[str]:
    """Those that get 16 bits. Near-grey colours are exact codes, and stay so."""
    tinted = has_near_greys(readings) and not (settings.grey_only or settings.temperature_k)
    return set() if settings.out_bits or tinted else set(formats) & set(DEEP_FORMATS)


def _prediction(table: Calibration) -> list[Note]:
    notes = []
    for outcome, words in (("fail", "fail"), ("warn", "miss the advice beside")):
        missed = [
            f"{f.title} {f.value} ({f.limit})" for f in table.findings if f.outcome == outcome
        ]
        if missed:
            fact = f'The table is predicted to {words} "{table.limits.name}": {"; ".join(missed)}.'
            notes.append(Note(fact, "warning"))
    return notes


def _about_the_files(formats: Sequence[str], deep: set[str], readings: Readings) -> list[Note]:
    notes = []
    if deep and deep != set(formats):
        fact = f"The figures are for {readings.bits}-bit codes; {', '.join(sorted(deep))} got 16."
        notes.append(Note(fact, option="out_bits"))
    if "cube3d" in formats and readings.xyz is None:
        notes.append(Note("The readings have no colour, so the 3D table corrects no gamut."))
    if readings.loaded_curves is None:
        return notes
    if set(formats) & set(CARD_FORMATS):
        notes.append(Note("Files for the graphics card include that calibration, and replace it."))
    if not formats or set(formats) - set(CARD_FORMATS):
        notes.append(Note("The codes go in front of that calibration, which must stay loaded."))
    return notes
