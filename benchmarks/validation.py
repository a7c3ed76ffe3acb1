"""Each part of the model against public measurements of real panels, with data held out.

`python -m benchmarks.validation` writes the tables and plots of docs/validation.md anew; with the
word `methods`, the slow table of dimming methods too.
"""

import re
import sys
from pathlib import Path

from backlit.jobs.common import plots
from benchmarks import validation_light, validation_parts
from benchmarks.harness import Figure

DOCS = Path(__file__).parents[1] / "docs"
CHECKS = (
    validation_light.row_shares,
    validation_light.scanning_trace,
    validation_parts.response_times,
    validation_parts.eotf,
    validation_parts.warm_up,
    validation_parts.spectra,
    validation_light.long_tail,
    validation_light.convolution,
)
_COLUMNS = ("Part", "Data", "Fitted", "Held out", "Error", "Plot")


def _run(check, *, save):
    with plots.figure(7.2, 3.2) as drawn:
        row = check(drawn)
        if save:
            drawn.savefig(DOCS / _picture(check), dpi=90, metadata={"Software": None})
    return row


def _picture(check):
    return f"images/validation-{check.__name__.replace('_', '-')}.png"


def measure() -> list[Figure]:
    rows = [_run(check, save=False) for check in CHECKS]
    return [f._replace(name=f"{row.part}, %: {f.name}") for row in rows for f in row.figures]


def _percent(value):
    return "under 0.01%" if value < 0.01 else f"{value:.2g}%"


def _table():
    lines = [_COLUMNS, ["---"] * len(_COLUMNS)]
    for check in CHECKS:
        row = _run(check, save=True)
        errors = "; ".join(f"{figure.name}: **{_percent(figure.value)}**" for figure in row.figures)
        plot = f"[![{row.part}]({_picture(check)})]({_picture(check)})"
        lines.append((row.part, row.data, row.fitted, row.held_out, errors, plot))
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _methods():
    from benchmarks.compare_table import markdown

    return markdown("sim2-hdr47", "HDR")


def main(words):
    page = DOCS / "validation.md"
    text = page.read_text(encoding="utf-8")
    for name, make in {"parts": _table, "methods": _methods}.items():
        if name == "parts" or name in words:
            between = rf"(?s)(?<=<!-- {name} -->\n)(.*?)(?=<!-- end -->)"
            before, _, after = re.split(between, text, maxsplit=1)
            text = f"{before}\n{make()}\n\n{after}"
    page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
