"""How a test of the review is declared, and what it finds."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

from backlit.base.arrays import Floats

if TYPE_CHECKING:
    from backlit.jobs.review.display import MeteredDisplays


class ReviewFigure(NamedTuple):
    """One figure, as people read it."""

    label: str
    show: Callable[[float], str]
    better: Literal["higher", "lower"] = "lower"


class Plot(NamedTuple):
    """One plot. Its axes in `logarithmic` are `x`, `y`, both or neither."""

    title: str
    x_label: str
    logarithmic: str = ""
    span: tuple[float, ...] = ()
    """Values that its y axis takes in, so that rounding noise does not fill it."""


class Curve(NamedTuple):
    """What a plot shows of one method."""

    x: Floats | tuple[str, ...]
    y: Floats
    """(2, points): on the panel, and on the wrong one."""
    ideal: Floats | float | None = None


@dataclass
class Findings:
    """What a test found of one method. A figure is a pair: on the panel, and on the wrong one."""

    figures: dict[str, Floats] = field(default_factory=dict)
    curves: dict[str, Curve] = field(default_factory=dict)


class ReviewTest(NamedTuple):
    """One test. The first of its readings stands for it in the summary."""

    title: str
    text: str
    measure: Callable[["MeteredDisplays"], Findings]
    readings: dict[str, ReviewFigure]
    plots: dict[str, Plot]
    pictures: dict[str, str]
    """Each picture's caption."""
