"""The plots of a grey scale, of its colour and of a held white, for reports and notebooks."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

import numpy as np
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from backlit.calibration.conformance import GreyScaleFigures, contrast, jnd_index
from backlit.calibration.grey_colour import GreyColour
from backlit.calibration.lifetime import WARM_UP_S, Holding
from backlit.calibration.limits import Limits
from backlit.calibration.table import Calibration
from backlit.calibration.uniformity import Uniformity
from backlit.calibration.verdict import Conformance, PastCheck
from backlit.jobs.common.plots import COLOURS, figure, plain_log, svg

BLUE, RED, GREEN, PINK, GREY = COLOURS[0], COLOURS[1], COLOURS[2], COLOURS[3], COLOURS[6]
_BAND: Any = {"color": GREEN, "alpha": 0.15, "linewidth": 0}
_LEVEL = "Grey level (0 to 255)"
_INCHES = 5.2, 2.9

Drawing = tuple[Any, ...]
"""A function of the axes, and its other arguments."""


def together(drawings: Sequence[Drawing]) -> Figure:
    """All in one figure, two abreast."""
    rows = -(-len(drawings) // 2)
    with figure(2 * _INCHES[0], rows * _INCHES[1]) as drawn:
        for place, (draw, *values) in enumerate(drawings, 1):
            draw(drawn.add_subplot(rows, 2, place), *values)
        return drawn


def image(draw: Callable[..., None], *values: Any) -> dict[str, str]:
    """One drawing as an image's `src`, and its title as the `alt`."""
    with figure(*_INCHES) as drawn:
        axes = drawn.subplots()
        draw(axes, *values)
        return {"src": svg(drawn), "alt": axes.get_title("left")}


def verdict_panels(result: Conformance) -> list[Drawing]:
    """The grey scale, and whatever else was measured or compared."""
    limits = result.limits
    drawings = _grey_scale(result.measured, result.target, limits, "measured")
    if result.uniformity:
        drawings.append((_uniformity, result.uniformity))
    for name, other in (("the other display", result.pair), ("the baseline", result.baseline)):
        if other is not None:
            drawings.append((_beside, result.measured, other, name, limits.tolerance_percent))
    if result.history:
        drawings += [
            (_history, result.history, *row)
            for row in (
                ("white_nits", "white", "cd/m²", limits.min_white_nits),
                ("black_nits", "black", "cd/m²", limits.min_black_nits),
                ("contrast_error_percent", "the contrast error", "%", limits.tolerance_percent),
            )
        ]
    return drawings


def table_panels(table: Calibration) -> list[Drawing]:
    """The predicted grey scale, and the table."""
    return [*_grey_scale(table.predicted, table.target, table.limits, "predicted"), (_table, table)]


def holding_panels(result: Holding) -> list[Drawing]:
    """White with and without the loop, and the grey scale at the end."""
    drawings: list[Drawing] = [(_held_white, result, True), (_held_white, result, False)]
    drawings += [(_held_colour, result)] * bool(result.model.blue_loss_percent)
    return [*drawings, (_backlight, result), (_aged, result)]


def _grey_scale(figures: GreyScaleFigures, target: str, limits: Limits, word: str) -> list[Drawing]:
    is_dicom, tolerance = target == "gsdf", limits.tolerance_percent
    drawings: list[Drawing] = [
        (_luminance, figures, word),
        (_contrast, figures, word, tolerance, is_dicom),
        (_errors, figures, tolerance),
        (_steps, figures, word),
    ]
    if figures.colour or not is_dicom:
        drawings.append((_gamma, figures, word))
    if figures.grey_drifts is not None:
        drawings.append((_drift, figures, limits.max_grey_drift))
    if figures.colour:
        drawings += [(draw, figures.fine.levels, figures.colour) for draw in (_balance, _delta_e)]
    return drawings


def _luminance(axes: Any, figures: GreyScaleFigures, word: str) -> None:
    fine = figures.fine
    axes.plot(fine.levels, fine.target_nits, color=GREY, label="target")
    axes.plot(fine.levels, fine.nits, ".", color=BLUE, markersize=_dot(fine.levels), label=word)
    plain_log(axes)
    axes.set(title="Luminance, room light included", xlabel=_LEVEL, ylabel="cd/m²")
    axes.legend()


def _contrast(
    axes: Any, figures: GreyScaleFigures, word: str, tolerance: float | None, per_jnd: bool
) -> None:
    steps = figures.judged
    index = jnd_index(steps.target_nits) if per_jnd else steps.levels
    middles, widths = (index[1:] + index[:-1]) / 2, np.maximum(np.diff(index), 1e-9)
    aimed, seen = contrast(steps.target_nits) / widths, contrast(steps.nits) / widths
    aimed[aimed <= 0] = np.nan
    axes.plot(middles, aimed, color=GREY, label="target")
    if tolerance:
        low, high = max(1 - tolerance / 100, 0.01), 1 + tolerance / 100
        axes.fill_between(middles, aimed * low, aimed * high, label=f"±{tolerance:g}%", **_BAND)
    axes.plot(middles[seen > 0], seen[seen > 0], "o", color=BLUE, markersize=4, label=word)
    if (aimed > 0).any():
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


def _errors(axes: Any, figures: GreyScaleFigures, tolerance: float | None) -> None:
    steps, errors = figures.judged, figures.contrast_errors_percent
    colours = np.where(np.abs(errors) > (tolerance or np.inf), RED, BLUE)
    if tolerance:
        axes.axhspan(-tolerance, tolerance, **_BAND)
    axes.bar(steps.middles, errors, 0.7 * np.diff(steps.levels), color=colours, zorder=2)
    reach = 1.15 * max(tolerance or 1, figures.contrast_error_percent)
    axes.set(title="Contrast against the target's", xlabel=_LEVEL, ylabel="%", ylim=(-reach, reach))


def _steps(axes: Any, figures: GreyScaleFigures, word: str) -> None:
    fine = figures.fine
    seen = fine.jnds_per_level(fine.nits)
    axes.plot(fine.middles, fine.jnds_per_level(fine.target_nits), color=GREY, label="target")
    axes.plot(fine.middles, seen, ".", color=BLUE, markersize=_dot(seen), label=word)
    axes.set(title="JNDs per level", xlabel=_LEVEL, ylabel="JNDs")
    axes.set_ylim(min(0, 1.1 * seen.min()), max(axes.get_ylim()[1], 2 * figures.jnds_per_level))
    axes.legend()


def _drift(axes: Any, figures: GreyScaleFigures, limit: float | None) -> None:
    if limit:
        axes.axhspan(0, limit, **_BAND)
    levels = figures.fine.levels
    axes.plot(levels, figures.grey_drifts, ".", color=BLUE, markersize=_dot(levels))
    axes.set(title="Drift of grey from white, above 5 cd/m²", xlabel=_LEVEL, ylabel="Δu′v′")
    axes.set_ylim(bottom=0)


def _table(axes: Any, table: Calibration) -> None:
    colours = (GREY,) if table.codes.shape[1] == 1 else (RED, GREEN, BLUE)
    for column, colour in zip(table.codes.T, colours, strict=True):
        axes.plot(column, color=colour, linewidth=1.2)
    axes.set(title="The table", xlabel="Level", ylabel=f"Code ({table.out_bits} bits)")


def _dot(points: Any) -> float:
    return 7 if len(points) < 64 else 3


def _gamma(axes: Any, figures: GreyScaleFigures, word: str) -> None:
    """The power that joins each grey to white, with black taken off both."""
    fine = figures.fine
    inner = (fine.levels > 0) & (fine.levels < 0.95 * fine.levels[-1])
    levels = fine.levels[inner]
    for nits, style in (
        (fine.target_nits, {"color": GREY, "label": "target"}),
        (fine.nits, {"color": BLUE, "label": word, "ls": "", "marker": ".", "ms": _dot(levels)}),
    ):
        share = (nits[inner] - nits[0]) / max(nits[-1] - nits[0], 1e-30)
        gamma = np.log(np.where(share > 0, share, np.nan)) / np.log(levels / fine.levels[-1])
        axes.plot(levels, gamma, **style)
    low, high = axes.get_ylim()
    axes.set(title="Gamma", xlabel=_LEVEL, ylabel="γ", ylim=(low - 0.2, high + 0.2))
    axes.legend()


def _balance(axes: Any, levels: Any, colour: GreyColour) -> None:
    axes.axhline(100, color=GREY, linewidth=1)
    channels = zip(("red", "green", "blue"), (RED, GREEN, BLUE), ("-", "--", ":"), strict=True)
    for column, (name, ink, line) in zip(colour.balance_percent.T, channels, strict=True):
        axes.plot(levels, column, line, color=ink, label=name)
    low, high = np.clip(axes.get_ylim(), (0, 105), (95, 200))
    title = f"RGB balance against {colour.reference}"
    axes.set(title=title, xlabel=_LEVEL, ylabel="%", ylim=(low, high))
    axes.legend(ncols=3)


def _delta_e(axes: Any, levels: Any, colour: GreyColour) -> None:
    axes.plot(levels, colour.delta_e, ".", color=BLUE, markersize=_dot(levels))
    title = f"ΔE2000 from the target at {colour.reference}"
    axes.set(title=title, xlabel=_LEVEL, ylabel="ΔE", ylim=(0, max(axes.get_ylim()[1], 2)))


def _uniformity(axes: Any, field: Uniformity) -> None:
    for (x, y), deviation in zip(field.positions, field.deviations_percent, strict=True):
        ink = RED if deviation < 0 else BLUE
        box = {"boxstyle": "round", "fc": ink, "ec": "none", "alpha": min(abs(deviation) / 40, 0.5)}
        axes.text(x, y, f"{deviation:+.1f}%", ha="center", va="center", bbox=box)
    level = f" of level {255 * field.worst_level:.0f}" if field.worst_level >= 0 else ""
    title = f"Uniformity{level}, against the median"
    axes.set(title=title, xlim=(0, 1), ylim=(1, 0), xticks=[], yticks=[])
    axes.spines[:].set_visible(True)


def _beside(
    axes: Any, ours: GreyScaleFigures, other: GreyScaleFigures, name: str, tolerance: float | None
) -> None:
    if tolerance:
        axes.axhspan(-tolerance, tolerance, **_BAND)
    for figures, style, ink, label in ((ours, "o-", BLUE, "this"), (other, "s--", PINK, name)):
        errors = figures.contrast_errors_percent
        axes.plot(figures.judged.middles, errors, style, color=ink, markersize=4, label=label)
    axes.set(title=f"Contrast error, beside {name}", xlabel=_LEVEL, ylabel="%")
    axes.margins(y=0.2)
    axes.legend(ncols=2)


def _history(
    axes: Any, checks: Sequence[PastCheck], name: str, title: str, unit: str, limit: float | None
) -> None:
    dates = np.array([datetime.fromisoformat(check.date) for check in checks])
    values = np.array([getattr(check.measured, name) for check in checks])
    axes.plot(dates, values, "o-", color=BLUE, markersize=4)
    if (failed := np.array([not check.passed for check in checks])).any():
        axes.plot(dates[failed], values[failed], "x", color=RED, markersize=9, label="failed check")
    if limit:
        axes.axhline(limit, color=GREY, linestyle=":", label="limit")
    axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=7))
    axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    axes.set(title=f"History of {title}", ylabel=unit)
    axes.margins(y=0.2)
    if limit or failed.any():
        axes.legend(ncols=2)


def _held_colour(axes: Any, result: Holding) -> None:
    history = result.history
    axes.plot(history.hours, history.held_colour_drift, color=BLUE, label="with the loop")
    axes.plot(history.hours, history.unheld_colour_drift, "--", color=RED, label="without")
    axes.set(title="Drift of the white point", xlabel="Hours of use", ylabel="Δu′v′")
    axes.legend()


def _held_white(axes: Any, result: Holding, warming: bool) -> None:
    history = result.history
    part = (history.hours <= WARM_UP_S / 3600) == warming
    time = history.hours[part] * (60 if warming else 1)
    axes.axhline(result.white_nits, color=GREY, linestyle=":", linewidth=1, label="aim")
    axes.plot(time, history.held_nits[part], color=BLUE, label="with the loop")
    axes.plot(time, history.unheld_nits[part], color=RED, label="without")
    axes.set(
        title="White during warm-up" if warming else "White as the lamp ages",
        xlabel="Minutes after switching on" if warming else "Hours of use",
        ylabel="cd/m²",
    )
    axes.legend()


def _backlight(axes: Any, result: Holding) -> None:
    history = result.history
    part = history.hours > WARM_UP_S / 3600
    axes.plot(history.hours[part], 100 * history.backlight[part], color=BLUE)
    axes.set(title="The loop's backlight drive", xlabel="Hours of use", ylabel="%", ylim=(-2, 102))


def _aged(axes: Any, result: Holding) -> None:
    _errors(axes, result.aged, 10)
    axes.set(title="Contrast against the target's, at the end")
