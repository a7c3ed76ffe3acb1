"""A panel's `spread` from a picture or table of one lit zone."""

from pathlib import Path
from typing import Any

from backlit.base.errors import BacklitError
from backlit.formats.file_kind import naming
from backlit.formats.output import PathLike, outputs
from backlit.formats.panel.panel_file import open_panel
from backlit.formats.panel.zone_light import read_zone_light
from backlit.formats.tables.sheet import SheetOptions
from backlit.formats.text import log_notes
from backlit.jobs.calibrate.files import check_report_name
from backlit.jobs.fit_spread.fit import FitSettings, SpreadFit, fit_zone
from backlit.jobs.fit_spread.pitch import with_pitch
from backlit.panel.model import Panel


def fit_spread(
    path: PathLike,
    *,
    pitch: float | None = None,
    pitch_down: float | None = None,
    panel: Panel | PathLike | None = None,
    black: float | None = None,
    gaussians: int | None = None,
    transfer: str | None = None,
    output: PathLike | None = None,
    report: PathLike | None = None,
    **table_options: Any,
) -> SpreadFit:
    """Fit `spread` to a camera's picture, a grid of readings or a profile of one lit zone.

    `pitch` is a zone's width in the picture's pixels or the table's positions, and `pitch_down`
    its height if that differs. With `panel` instead, the measurement covers that whole panel.
    `black` (what the camera records with no light) and the number of `gaussians` are fitted
    unless given. `transfer` replaces a picture's curve; `encoding`, `delimiter`, `decimal` and
    `worksheet` replace guesses about a table. `output` names a file for the `spread` line, and
    `report` an HTML file.
    """
    settings = FitSettings.parse(
        {"pitch": pitch, "pitch_down": pitch_down, "black": black, "gaussians": gaussians}
    )
    check_report_name(report)
    if output is not None and Path(output).suffix.lower() not in (".toml", ".txt"):
        raise BacklitError(f"{output}: the spread line goes in a .toml file; --report writes HTML")
    path = Path(path)
    inputs = [path]
    if panel is not None:
        panel, panel_files = open_panel(panel)
        inputs += panel_files
    with outputs(inputs=inputs) as files:
        line = None if output is None else files.add(output)
        page = None if report is None else files.add(report)
        zone = read_zone_light(path, transfer, SheetOptions.parse(table_options))
        with naming(path):
            fit, comparison = fit_zone(*with_pitch(zone, settings, panel))
        if line is not None:
            line.write_text(fit.toml + "\n", encoding="ascii")
        if page is not None:
            from backlit.jobs.fit_spread.report import spread_report

            page.write_text(spread_report(path.name, fit, comparison), encoding="utf-8")
    log_notes(path, fit.notes, fit.warnings)
    return fit
