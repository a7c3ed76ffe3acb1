"""The reviewers' tests, for one or several dimming methods."""

import itertools
from collections.abc import Iterable
from pathlib import Path

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.control.methods import MethodLike
from backlit.control.settings import Settings
from backlit.formats.json_text import to_json
from backlit.formats.output import PathLike, outputs
from backlit.jobs.common.about import describe_panel
from backlit.jobs.common.clip import Progress
from backlit.jobs.common.conditions import conditions
from backlit.jobs.common.failures import chosen_methods, failure_notes, noting_failure
from backlit.jobs.common.simulation import set_up
from backlit.jobs.review.display import MeteredDisplays
from backlit.jobs.review.result import SECTIONS, Review, checked_test, summary
from backlit.jobs.review.sections import Findings
from backlit.panel.backlight.model_error import perturbed
from backlit.panel.model import Panel
from backlit.simulator.metrics_model_error import SHIFT_ERROR, SPREAD_ERROR

_FILES = ("report.html", "review.json")
_WRONG = (
    f"one whose light spreads {SPREAD_ERROR:.0%} further, and lies {SHIFT_ERROR:.0%} of a zone "
    "to the right and down"
)


def review(
    *,
    panel: Panel | PathLike,
    methods: MethodLike | Iterable[MethodLike] | None = None,
    output: PathLike | None = None,
    tests: str | Iterable[str] | None = None,
    settings: Settings | None = None,
    actual_panel: Panel | PathLike | None = None,
    led_lag_ms: float = 0.0,
    progress: Progress | None = None,
) -> Review:
    """Run the tests that display reviewers use, on the panel and on a slightly wrong one.

    Parameters
    ----------
    panel : Panel or path
        The display: a preset's name or a panel file will do.
    methods : str or callable, or a list of them, optional
        Names, or your own methods; by default that of `settings`. If one of your own fails, the
        others still finish.
    output : path, optional
        A folder for `report.html` and `review.json`.
    tests : str or list of str, optional
        Some of `peak`, `eotf`, `contrast`, `halo`, `text`, `stars`, `zones`, `transients`,
        `fades`, `colour`, `black` and `power`; by default all.
    settings : Settings, optional
        The controller's settings, for every method.
    actual_panel : Panel or path, optional
        The wrong panel. By default its PSF is 10% wider, and a tenth of a zone out of place.
    led_lag_ms : float
        How long after the LCD the LEDs change, on both panels.
    progress : callable, optional
        Called with the tests done, and their total.

    Returns
    -------
    Review

    Examples
    --------
    >>> found = backlit.review(panel="mini-led", methods=["optimal", "off"], tests="halo")
    >>> found.figures["optimal"]["halo_nits_10%"] < found.figures["off"]["halo_nits_10%"] / 10
    True
    """
    setup, inputs = set_up(panel, None, settings, actual_panel, led_lag_ms=led_lag_ms)
    chosen = chosen_methods(methods or setup.settings.method)
    sections = [SECTIONS[name] for name in _chosen_tests(tests)]
    shift = (SHIFT_ERROR, SHIFT_ERROR)
    wrong = setup.actual_panel or perturbed(setup.panel, scale=1 + SPREAD_ERROR, shift=shift)
    written = () if output is None else tuple(Path(output, name) for name in _FILES)
    found: dict[str, Findings] = {}
    failures: dict[str, str] = {}
    notes: dict[Note, None] = {}
    pictures = {}
    with outputs(inputs=inputs) as files:
        aside = [files.add(path) for path in written]
        for place, method in enumerate(chosen):
            with noting_failure(method, failures):
                display, findings = MeteredDisplays(setup.with_method(method), wrong), Findings()
                for done, section in zip(itertools.count(place * len(sections) + 1), sections):
                    part = section.measure(display)
                    findings.figures |= part.figures
                    findings.curves |= part.curves
                    notes |= dict.fromkeys(display.controller.notes)
                    if progress is not None:
                        progress(done, len(chosen) * len(sections))
                found[str(method)], pictures[str(method)] = findings, display.pictures
        on_panel, on_wrong = (
            {m: {n: float(pair[side]) for n, pair in f.figures.items()} for m, f in found.items()}
            for side in (0, 1)
        )
        curves = {method: findings.curves for method, findings in found.items()}
        said = (*failure_notes(chosen, failures), *notes)
        result = Review(on_panel, on_wrong, curves, failures, said, written)
        if written:
            from backlit.jobs.review.report import review_page

            how = describe_panel(wrong) if setup.actual_panel else _WRONG
            aside[0].write_text(review_page(setup, how, chosen, result, pictures), "utf-8")
            about = {"conditions": conditions(setup.but(actual_panel=wrong))}
            aside[1].write_text(to_json(summary(result) | about) + "\n", "utf-8")
    log_notes(said)
    return result


def _chosen_tests(tests: str | Iterable[str] | None) -> list[str]:
    """In the page's order."""
    if tests is None:
        return list(SECTIONS)
    names = " ".join([tests] if isinstance(tests, str) else tests).lower().replace(",", " ").split()
    if not names:
        raise BacklitError(f"there is no test to run; choose from {', '.join(SECTIONS)}")
    asked = set(map(checked_test, names))
    return [name for name in SECTIONS if name in asked]
