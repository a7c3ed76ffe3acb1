"""A panel's `spread` from a picture or table of one lit zone, or from readings of windows."""

from collections.abc import Mapping
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from backlit.base.errors import BacklitError
from backlit.base.notes import log_notes, spell
from backlit.formats.file_kind import naming
from backlit.formats.output import PathLike, outputs
from backlit.formats.panel.panel_file import open_panel
from backlit.formats.panel.windows import holds_windows, windows_in
from backlit.formats.panel.zone_light import from_array, from_sheet, read_measurement
from backlit.formats.tables.matlab import split_variable
from backlit.formats.tables.sheet import Sheet, SheetOptions, sheet_of_columns
from backlit.jobs.calibrate.files import check_report_name
from backlit.jobs.fit_spread.fit import fit_zone
from backlit.jobs.fit_spread.pitch import zone_size
from backlit.jobs.fit_spread.result import FitSettings, SpreadFit
from backlit.jobs.fit_spread.window_fit import fit_windows
from backlit.panel.backlight.zone_samples import ZoneLight
from backlit.panel.model import Panel


def fit_spread(
    path: PathLike | np.ndarray | Mapping[str, ArrayLike],
    *,
    pitch: float | None = None,
    pitch_down: float | None = None,
    panel: Panel | PathLike | None = None,
    black: float | None = None,
    gaussians: int | None = None,
    transfer: str | None = None,
    aperture_px: float = 0.0,
    output: PathLike | None = None,
    report: PathLike | None = None,
    **table_options: Any,
) -> SpreadFit:
    """Fit a backlight's PSF to a measurement of one lit zone, or to readings of windows.

    Parameters
    ----------
    path : path, array or mapping
        A camera's picture, a grid or a profile of one lit zone; or a table of windows, probe
        positions and luminances. An array is linear light, and a mapping holds a table's columns.
    pitch, pitch_down : float, optional
        A zone's width, in the picture's pixels or the table's unit, and its height if that differs.
    panel : Panel, preset or path, optional
        In place of `pitch`: the panel that a picture spans from edge to edge. Windows need it.
    black : float, optional
        What is recorded with no light. By default it is fitted.
    gaussians : int, optional
        Fit this many Gaussians. By default, the lobes that the measurement supports.
    transfer : str, optional
        A picture's curve, in place of its tag.
    aperture_px : float
        For windows: the diameter of what the meter sees, in the panel's pixels.
    output, report : path, optional
        A `.toml` file for the lines to paste, and an HTML file.
    **table_options
        `encoding`, `delimiter`, `decimal`, `worksheet` and `variable` replace a table's guesses.

    Returns
    -------
    SpreadFit

    Examples
    --------
    >>> from scipy.ndimage import gaussian_filter
    >>> zone = np.pad(np.ones((20, 20)), 80)
    >>> backlit.fit_spread(gaussian_filter(zone, 12, truncate=6), pitch=20).toml
    'spread = [{ share = 1, sigma = 0.6 }]'
    """
    given = locals()
    settings = FitSettings.parse({name: given[name] for name in FitSettings.model_fields})
    options = SheetOptions.parse(table_options)
    check_report_name(report)
    if output is not None and Path(output).suffix.lower() not in (".toml", ".txt"):
        raise BacklitError(
            f"{output}: the spread line goes in a .toml file; {spell('report')} writes HTML"
        )
    file = None if isinstance(path, np.ndarray | Mapping) else split_variable(path)[0]
    panel, inputs = (None, []) if panel is None else open_panel(panel)
    with outputs(inputs=[*inputs, file] if file else inputs) as files:
        line = None if output is None else files.add(output)
        page = None if report is None else files.add(report)
        with naming(file) if file else nullcontext():
            fit = _fit(_measurement(path, settings, options), settings, panel)
        if line is not None:
            line.write_text(fit.toml + "\n", encoding="ascii")
        if page is not None:
            from backlit.jobs.fit_spread.report import spread_report

            name = file.name if file else "the measurement"
            page.write_text(spread_report(name, fit), encoding="utf-8")
    log_notes(fit.notes + fit.warnings, file or "")
    return fit


def _measurement(
    source: PathLike | np.ndarray | Mapping[str, ArrayLike],
    settings: FitSettings,
    options: SheetOptions,
) -> ZoneLight | Sheet:
    if isinstance(source, np.ndarray):
        return from_array(source)
    if isinstance(source, Mapping):
        return sheet_of_columns(source)
    return read_measurement(Path(source), settings.transfer, options)


def _fit(measured: ZoneLight | Sheet, settings: FitSettings, panel: Panel | None) -> SpreadFit:
    if isinstance(measured, Sheet) and holds_windows(measured):
        if panel is None or panel.backlight.kind != "direct":
            raise BacklitError(
                f"holds readings of windows, which need {spell('panel')} with a direct backlight: "
                "its pixels and zones say which LEDs each window lights"
            )
        return fit_windows(windows_in(measured, panel), panel, settings)
    zone = from_sheet(measured) if isinstance(measured, Sheet) else measured
    return fit_zone(zone, zone_size(zone, settings, panel), settings)
