"""The way from a result's `plot` to its drawing, which belongs to the reports."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plotted(result: object, panels: str) -> "Figure":
    """The report's plots of a result. They lie a layer up, so they are found by name."""
    plots = importlib.import_module("backlit.jobs.calibrate.plots")
    return plots.together(getattr(plots, panels)(result))
