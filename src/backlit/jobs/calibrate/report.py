"""The printable report of a grey scale, measured or predicted, and its plots."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from backlit.calibration.conformance import GreyScaleFigures, contrast, jnd_index
from backlit.calibration.limits import Limits
from backlit.calibration.readings import Readings
from backlit.calibration.table import Calibration, TableSettings
from backlit.calibration.targets import Target
from backlit.calibration.verdict import Conformance, findings
from backlit.jobs.common.page import render
from backlit.jobs.common.plots import COLOURS, figure, plain_log, svg

BLUE, RED, GREEN, GREY = COLOURS[0], COLOURS[1], COLOURS[2], COLOURS[6]
_BAND: Any = {"color": GREEN, "alpha": 0.15, "linewidth": 0}
_LEVEL = "Grey level (0 to 255)"


def measured_page(result: Conformance, readings: Readings, target: Target) -> str:
    """The report of `check`."""
    return _page(
        result.measured, result.limits, readings, target, result, result.findings, predicted=False
    )


def predicted_page(
    result: Calibration, readings: Readings, target: Target, limits: Limits, settings: TableSettings
) -> str:
    """The report of `calibrate`: what the readings say that the table will give."""
    known = settings.ambient_nits is not None or readings.ambient_nits is not None
    found = findings(result.predicted, limits, ambient_known=known)
    return _page(result.predicted, limits, readings, target, result, found, predicted=True)


def _page(
    figures: GreyScaleFigures,
    limits: Limits,
    readings: Readings,
    target: Target,
    result: Calibration | Conformance,
    found: tuple[Any, ...],
    *,
    predicted: bool,
) -> str:
    word, tolerance = "predicted" if predicted else "measured", limits.tolerance_percent
    plots = [
        plot(draw_luminance, figures, word),
        plot(draw_contrast, figures, word, tolerance, target.is_dicom),
        plot(draw_errors, figures, tolerance),
        plot(draw_steps, figures, word),
    ]
    if figures.grey_drifts is not None:
        plots.append(plot(draw_drift, figures, limits.max_grey_drift))
    if isinstance(result, Calibration):
        plots.append(plot(draw_table, result))
    steps = figures.judged
    errors = [None, *figures.contrast_errors_percent]
    return render(
        "conformance.html",
        predicted=predicted,
        name=readings.display or Path(readings.source).name,
        source=Path(readings.source).name,
        count=len(readings),
        target=target.title,
        limits=limits,
        findings=found,
        failed=any(finding.outcome == "fail" for finding in found),
        figures=figures,
        result=result,
        plots=plots,
        rows=zip(steps.levels, steps.nits, steps.target_nits, errors, strict=True),
    )


def plot(draw: Callable[..., None], *values: Any) -> dict[str, str]:
    """One drawing as an image's `src`, and its title as the `alt`."""
    with figure(5.6, 3.1) as drawn:
        axes = drawn.subplots()
        draw(axes, *values)
        return {"src": svg(drawn), "alt": axes.get_title("left")}


def draw_luminance(axes: Any, figures: GreyScaleFigures, word: str) -> None:
    fine = figures.fine
    axes.plot(fine.levels, fine.target_nits, color=GREY, label="target")
    axes.plot(fine.levels, fine.nits, ".", color=BLUE, markersize=_dot(fine.levels), label=word)
    plain_log(axes)
    axes.set(title="Luminance, room light included", xlabel=_LEVEL, ylabel="cd/m²")
    axes.legend()


def draw_contrast(
    axes: Any, figures: GreyScaleFigures, word: str, tolerance: float | None, per_jnd: bool
) -> None:
    steps = figures.judged
    index = jnd_index(steps.target_nits) if per_jnd else steps.levels
    middles, widths = (index[1:] + index[:-1]) / 2, np.maximum(np.diff(index), 1e-9)
    wanted, seen = contrast(steps.target_nits) / widths, contrast(steps.nits) / widths
    wanted[wanted <= 0] = np.nan
    axes.plot(middles, wanted, color=GREY, label="target")
    if tolerance:
        low, high = max(1 - tolerance / 100, 0.01), 1 + tolerance / 100
        axes.fill_between(middles, wanted * low, wanted * high, label=f"±{tolerance:g}%", **_BAND)
    axes.plot(middles[seen > 0], seen[seen > 0], "o", color=BLUE, markersize=4, label=word)
    if (wanted > 0).any():
        plain_log(axes)
    low, high = axes.get_ylim()
    if high < 100 * low:
        ticks = np.outer(10.0 ** np.arange(-6, 1), (1, 2, 5)).ravel()
        axes.set_yticks(ticks[(ticks >= low) & (ticks <= high)])
    axes.set(
        title="Contrast response",
        xlabel="JND index" if per_jnd else _LEVEL,
        ylabel=f"ΔL/L per {'JND' if per_jnd else 'level'}",
    )
    axes.legend()


def draw_errors(axes: Any, figures: GreyScaleFigures, tolerance: float | None) -> None:
    steps, errors = figures.judged, figures.contrast_errors_percent
    colours = np.where(np.abs(errors) > (tolerance or np.inf), RED, BLUE)
    if tolerance:
        axes.axhspan(-tolerance, tolerance, **_BAND)
    axes.bar(steps.middles, errors, 0.7 * np.diff(steps.levels), color=colours, zorder=2)
    reach = 1.15 * max(tolerance or 1, figures.contrast_error_percent)
    axes.set(title="Contrast against the target's", xlabel=_LEVEL, ylabel="%", ylim=(-reach, reach))


def draw_steps(axes: Any, figures: GreyScaleFigures, word: str) -> None:
    fine = figures.fine
    seen = fine.jnds_per_level(fine.nits)
    axes.plot(fine.middles, fine.jnds_per_level(fine.target_nits), color=GREY, label="target")
    axes.plot(fine.middles, seen, ".", color=BLUE, markersize=_dot(seen), label=word)
    axes.set(title="JNDs per level", xlabel=_LEVEL, ylabel="JNDs")
    axes.set_ylim(min(0, 1.1 * seen.min()), max(axes.get_ylim()[1], 2 * figures.jnds_per_level))
    axes.legend()


def draw_drift(axes: Any, figures: GreyScaleFigures, limit: float | None) -> None:
    if limit:
        axes.axhspan(0, limit, **_BAND)
    levels = figures.fine.levels
    axes.plot(levels, figures.grey_drifts, ".", color=BLUE, markersize=_dot(levels))
    axes.set(title="Drift of grey from white, above 5 cd/m²", xlabel=_LEVEL, ylabel="Δu′v′")
    axes.set_ylim(bottom=0)


def draw_table(axes: Any, table: Calibration) -> None:
    colours = (GREY,) if table.codes.shape[1] == 1 else (RED, GREEN, BLUE)
    for column, colour in zip(table.codes.T, colours, strict=True):
        axes.plot(column, color=colour, linewidth=1.2)
    axes.set(title="The table", xlabel="Level", ylabel=f"Code ({table.out_bits} bits)")


def _dot(points: Any) -> float:
    return 7 if len(points) < 64 else 3
