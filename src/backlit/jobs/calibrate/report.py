"""The printable report of a grey scale, measured or predicted, and that of a held white."""

from datetime import date
from pathlib import Path
from typing import Any

from backlit.calibration.conformance import GreyScaleFigures
from backlit.calibration.lifetime import Holding
from backlit.calibration.readings import Readings
from backlit.calibration.table import Calibration
from backlit.calibration.verdict import Conformance
from backlit.jobs.calibrate.plots import holding_panels, image, table_panels, verdict_panels
from backlit.jobs.common.page import render
from backlit.picture.target_curves import Target


def measured_page(
    result: Conformance,
    readings: Readings,
    target: Target,
    *,
    pair: Readings | None,
    baseline: Readings | None,
) -> str:
    """The report of `check`."""
    others = {"Paired with": pair, "Baseline": baseline}
    return _page(
        result,
        result.measured,
        readings,
        target,
        predicted=False,
        plots=[image(*drawing) for drawing in verdict_panels(result)],
        others={label: _named(other) for label, other in others.items() if other is not None},
        history=[(check, Path(check.source).name) for check in result.history],
    )


def predicted_page(result: Calibration, readings: Readings, target: Target) -> str:
    """The report of `calibrate`: what the readings say that the table will give."""
    plots = [image(*drawing) for drawing in table_panels(result)]
    more: dict[str, Any] = {"predicted": True, "plots": plots, "others": {}, "history": []}
    return _page(result, result.predicted, readings, target, **more)


def holding_page(result: Holding, target: Target) -> str:
    """The report of `hold` on the simulated monitor."""
    plots = [image(*drawing) for drawing in holding_panels(result)]
    return render("holding.html", result=result, target=target.title, plots=plots)


def _named(readings: Readings) -> str:
    return ", ".join(filter(None, (readings.display, readings.date, Path(readings.source).name)))


def _page(
    result: Calibration | Conformance,
    figures: GreyScaleFigures,
    readings: Readings,
    target: Target,
    **more: Any,
) -> str:
    steps, errors = figures.judged, [None, *figures.contrast_errors_percent]
    rows = list(zip(steps.levels, steps.nits, steps.target_nits, errors, strict=True))
    half = -(-len(rows) // 2)
    outcomes = [finding.outcome for finding in result.findings]
    return render(
        "conformance.html",
        result=result,
        figures=figures,
        readings=readings,
        name=readings.display or Path(readings.source).name,
        source=Path(readings.source).name,
        target=target.title,
        today=date.today().isoformat(),
        sources=list(dict.fromkeys(f.source for f in result.findings if f.source)),
        untested=outcomes.count("not measured"),
        advised=outcomes.count("warn"),
        halves=(rows[:half], rows[half:]),
        **more,
    )
