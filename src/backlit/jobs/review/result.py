"""The review's tests, and what it gives back."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.base.results import Result
from backlit.base.schema import suggest
from backlit.jobs.review import highlights, levels, motion
from backlit.jobs.review.sections import Curve, Plot, ReviewFigure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

REVIEW_VERSION = 1

SECTIONS = {
    "peak": levels.PEAK,
    "eotf": levels.EOTF,
    "contrast": levels.CONTRAST,
    "halo": highlights.HALO,
    "text": highlights.TEXT,
    "stars": highlights.STARS,
    "zones": motion.ZONES,
    "transients": motion.TRANSIENTS,
    "fades": motion.FADES,
    "colour": highlights.COLOUR,
    "black": levels.BLACK,
    "power": levels.POWER,
}
"""A new test is a `ReviewTest` and a row here."""


def checked_test(name: str) -> str:
    """The name of a test, or an error that suggests one."""
    if name not in SECTIONS:
        raise BacklitError(f'unknown test "{name}"; {suggest(name, SECTIONS)}')
    return name


@dataclass(frozen=True, eq=False, repr=False)
class Review(Result):
    """What the reviewers' tests found of each method.

    Attributes
    ----------
    figures : dict
        `figures[method][name]` is a figure on the panel as its controller knows it.
    on_wrong_panel : dict
        The same, with the same signals on a slightly wrong panel.
    curves : dict
        `curves[method][name]` has `x`, and `y` with a row for each of the two panels.
    failures : dict of str
        For each method that failed, and so is in none of the above: the pattern, frame and cause.
    notes : tuple of Note
        Warnings, and what the controller did not do as asked.
    files : tuple of Path
        What was written.

    Examples
    --------
    >>> found = backlit.review(panel="mini-led", methods="off", tests="contrast")
    >>> round(found.figures["off"]["ansi_contrast"])
    1000
    >>> found.plot().savefig("contrast.png")
    """

    figures: dict[str, dict[str, float]]
    on_wrong_panel: dict[str, dict[str, float]]
    curves: dict[str, dict[str, Curve]] = field(repr=False)
    failures: dict[str, str]
    notes: tuple[Note, ...]
    files: tuple[Path, ...]

    def plot(self, test: str | None = None) -> "Figure":
        """Every plot of the page, or those of one test."""
        from backlit.jobs.review.plots import plot_all

        tests = SECTIONS if test is None else [checked_test(test)]
        plots = [plot for name in tests for plot in plots_of(self, name)]
        if not plots:
            raise BacklitError(f'the test "{test}" was not run')
        return plot_all(plots)


def readings_of(review: Review, test: str) -> dict[str, ReviewFigure]:
    """A test's figures that were measured, by their names."""
    measured = next(iter(review.figures.values()))
    return {name: one for name, one in SECTIONS[test].readings.items() if name in measured}


def plots_of(review: Review, test: str) -> list[tuple[Plot, dict[str, Curve]]]:
    """Each of a test's plots, with every method's curve."""
    drawn = next(iter(review.curves.values()))
    return [
        (plot, {method: curves[name] for method, curves in review.curves.items()})
        for name, plot in SECTIONS[test].plots.items()
        if name in drawn
    ]


def summary(review: Review) -> dict[str, Any]:
    """The head of `review.json`, which the command also prints."""
    keys = ("figures", "on_wrong_panel", "failures", "notes")
    return {"version": REVIEW_VERSION} | {key: getattr(review, key) for key in keys}
