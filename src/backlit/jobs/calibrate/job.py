"""Meter readings to a calibration table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike as OsPath
from typing import Any

from backlit.base.errors import BacklitError
from backlit.calibration.holding import beyond_backlight, profile_table
from backlit.calibration.limits import Limits
from backlit.calibration.profile import MonitorProfile
from backlit.calibration.readings import Readings
from backlit.calibration.sensor import fit_sensor
from backlit.calibration.table import Calibration, TableSettings, make_table
from backlit.formats.output import PathLike, outputs
from backlit.formats.panel.monitor_profile import is_profile, load_profile
from backlit.formats.tables.lut import table_format, write_table
from backlit.formats.text import log_notes
from backlit.jobs.calibrate.files import (
    CARD_FORMATS,
    as_table,
    check_report_name,
    load_limits,
    load_readings,
    load_target,
    paths_among,
)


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
    """Make a table from readings or a monitor's profile, and write it to each `output`.

    `target` is `gsdf`, a gamma, `srgb`, `bt1886`, `lstar`, `pq` or a table's file. `sensor`
    holds pairs of the built-in sensor's reading and full white in cd/m². `report` judges the
    predicted light against `limits`. `reading` replaces guesses about the file. The other
    keywords are `ambient_nits`, `white_nits`, `ratio`, `backlight_nits`, `temperature_k`,
    `in_bits`, `out_bits`, `rounding`, `smooth` and `grey_only`.
    """
    chosen, curve = TableSettings.parse(settings), load_target(target)
    bounds = load_limits(limits, {})
    paths = [output] if isinstance(output, str | OsPath) else list(output)
    if limits != "curve" and report is None:
        raise BacklitError("--limits judges the table in its report, so give --report too")
    check_report_name(report)
    if format is not None and not paths:
        raise BacklitError("--format is for the table's file, so give -o too")
    formats = [table_format(path, format) for path in paths]
    inputs = paths_among(readings, target, limits)
    name = str(readings) if isinstance(readings, str | OsPath) else "profile"
    if isinstance(readings, str | OsPath) and is_profile(readings):
        readings = load_profile(readings)
    if isinstance(readings, MonitorProfile):
        if sensor:
            raise BacklitError(f"{name}: holds its own sensor line, so leave --sensor out")
        measured = load_readings(readings.readings(name), reading)
        result = profile_table(readings, curve, chosen, name)
        result = replace(result, warnings=result.warnings + beyond_backlight(readings, result))
    else:
        measured = load_readings(readings, reading)
        result = make_table(measured, curve, chosen, fit_sensor(sensor) if sensor else None)
    if measured.loaded_curves is not None:
        result = replace(result, notes=(*result.notes, *_about_the_card(formats)))

    with outputs(inputs=inputs) as files:
        for path, kind in zip(paths, formats, strict=True):
            write_table(files.add(path), as_table(result, measured, kind), kind)
        if report is not None:
            from backlit.jobs.calibrate.report import predicted_page

            page = predicted_page(result, measured, curve, bounds, chosen)
            files.add(report).write_text(page, encoding="utf-8")
    log_notes(measured.source, result.notes, result.warnings)
    return result


def _about_the_card(formats: Sequence[str]) -> list[str]:
    notes = []
    if set(formats) & set(CARD_FORMATS):
        notes.append("Files for the graphics card include that calibration, and so replace it.")
    if not formats or set(formats) - set(CARD_FORMATS):
        notes.append("The table's codes go in front of that calibration, which must stay loaded.")
    return notes
