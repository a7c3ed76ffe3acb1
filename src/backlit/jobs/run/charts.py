"""A clip's metrics over time. The report draws them itself: Matplotlib would add two seconds."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats
from backlit.jobs.common.figures import rounded
from backlit.jobs.common.page import data_uri, render
from backlit.simulator.metrics import Scores

MOST_POINTS = 400
"""A chart is about this many pixels wide."""
MARK_COLOUR, _COLOURS = "#d55e00", ("#0072b2", "#999999")

_CHARTS = {
    "power_vs_undimmed": ("Power, % of undimmed", 100),
    "psnr_pq_db": ("PSNR in PQ, dB", 1),
    "halo_nits": ("Halo, cd/m²", 1),
    "clipped_share": ("Clipped, % of pixels", 100),
    "contrast": ("Contrast", 1),
    "flicker": ("Flicker, PQ codes", 1),
    "highlight_light": ("Highlights, % of their light", 100),
    "highlight_variation": ("Twinkle, %", 100),
    "transient": ("Transient, times the steady light", 1),
    "model_error": ("Model error, PQ codes", 1),
}
_SHOWN = 9
"""Three full rows: the model error gives way to the transient, where there is one."""
_LEFT, _RIGHT, _TOP, _BOTTOM = 72, 388, 30, 172
"""The axes within the 400×215 of `chart.svg`."""
_MOST_STEPS, _LEAST_RANGE = 5, 1e-3
"""An axis has so many steps at most, and is not stretched to show noise."""


class Line(NamedTuple):
    """A long clip gives means, in a band of their extremes."""

    colour: str
    means: Floats
    band: tuple[Floats, Floats] | None


class Chart(NamedTuple):
    """One figure over time. Its first and last ticks are the ends of its axis."""

    title: str
    seconds: Floats
    lines: list[Line]
    marks: tuple[Floats, Floats]
    ticks: Floats
    logarithmic: bool


def time_charts(scores: Scores, reference: Scores | None, marked: Sequence[int]) -> list[Chart]:
    """A chart for each figure, with dots at the `marked` frames."""
    seconds, charts = scores.starts_ms() / 1000, []
    firsts = np.unique(np.linspace(0, len(scores), MOST_POINTS, endpoint=False).astype(int))
    counts = np.diff(firsts, append=len(scores))
    for name in [name for name in _CHARTS if name in scores.columns][:_SHOWN]:
        title, scale = _CHARTS[name]
        lines: list[Line] = []
        series = [scale * each.columns[name] for each in (scores, reference) if each]
        for values, colour in zip(series, _COLOURS, strict=False):
            band = np.minimum.reduceat(values, firsts), np.maximum.reduceat(values, firsts)
            means = np.add.reduceat(values, firsts) / counts
            lines.insert(0, Line(colour, means, band if counts.max() > 1 else None))
        marks = seconds[marked], series[0][marked]
        ticks = _value_ticks(name, float(np.min(series)), float(np.max(series)))
        charts.append(Chart(title, seconds[firsts], lines, marks, ticks, name == "contrast"))
    return charts


def _value_ticks(name: str, low: float, high: float) -> Floats:
    if name == "contrast":
        return 10.0 ** np.arange(math.floor(math.log10(low) - 0.01), math.log10(high) + 1.01)
    if name == "psnr_pq_db":
        return _round_ticks(low - 1, high + 1)
    return _round_ticks(1, max(high, 1.1)) if name == "transient" else _round_ticks(0, high)


def _round_ticks(low: float, high: float) -> Floats:
    """Steps of 1, 2 or 5 times a power of ten, that take in both ends."""
    high = max(high, low + _LEAST_RANGE)
    least = (high - low) / _MOST_STEPS
    unit = 10 ** math.floor(math.log10(least))
    step = next(unit * times for times in (1, 2, 5, 10) if unit * times >= least)
    return step * np.arange(math.floor(low / step), math.ceil(high / step) + 1)


def as_picture(chart: Chart) -> str:
    """The chart as the `src` of an image."""
    scale = np.log10 if chart.logarithmic else np.asarray
    end = chart.seconds[-1]

    def across(seconds: Floats) -> Floats:
        return np.interp(seconds, (0, end), (_LEFT, _RIGHT)).round(1)

    def down(values: Floats) -> Floats:
        return np.interp(scale(values), scale(chart.ticks[[0, -1]]), (_BOTTOM, _TOP)).round(1)

    def points(seconds: Floats, values: Floats) -> str:
        return " ".join(map("{},{}".format, across(seconds), down(values)))

    times = _round_ticks(0, end)
    times, there_and_back = times[times <= end], np.r_[chart.seconds, chart.seconds[::-1]]
    lines = [
        (
            colour,
            points(chart.seconds, means),
            band and points(there_and_back, np.r_[band[0], band[1][::-1]]),
        )
        for colour, means, band in chart.lines
    ]
    picture = render(
        "chart.svg",
        title=chart.title,
        box=(_LEFT, _RIGHT, _TOP, _BOTTOM),
        rows=zip(down(chart.ticks), (rounded(tick) for tick in chart.ticks), strict=True),
        columns=zip(across(times), (rounded(time) for time in times), strict=True),
        lines=lines,
        marks=zip(across(chart.marks[0]), down(chart.marks[1]), strict=True),
        mark_colour=MARK_COLOUR,
    )
    return data_uri(picture.encode(), "image/svg+xml")
