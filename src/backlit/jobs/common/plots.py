"""The look that all plots share. Figures are made without pyplot, which has global state."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from cycler import cycler
from matplotlib.figure import Figure

from backlit.jobs.common.page import data_uri

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#8a6d00")
"""After Okabe and Ito: distinct to readers with any common colour deficiency."""

_STYLE: Any = {
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.grid": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "font.size": 10,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "svg.hashsalt": "backlit",
    "text.parse_math": False,
}


@contextmanager
def figure(
    width: float = 5.6, height: float = 3.4, *, margins: tuple[float, ...] | None = None
) -> Iterator[Figure]:
    """A figure of this size in inches; draw it and call `svg` inside the block.

    `margins`, in inches at the left, bottom, right and top, halve the time that drawing takes.
    Mathtext is off, so that users' text stays text; use `plain_log` for a logarithmic axis.
    """
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        drawn = Figure(figsize=(width, height), layout=None if margins else "constrained")
        if margins:
            left, bottom, right, top = margins
            drawn.subplots_adjust(
                left / width, bottom / height, 1 - right / width, 1 - top / height
            )
        yield drawn


def plain_log(axes: Any, which: str = "y") -> None:
    """Make the "x" or "y" axis logarithmic, with ordinary numbers at its ticks."""
    getattr(axes, f"set_{which}scale")("log")
    axis = getattr(axes, f"{which}axis")
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("")


def svg(drawn: Figure) -> str:
    """The figure as the `src` of an image."""
    buffer = io.BytesIO()
    drawn.savefig(buffer, format="svg", metadata={"Date": None, "Creator": None})
    return data_uri(buffer.getvalue(), "image/svg+xml")
