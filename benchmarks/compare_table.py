"""Dimming methods on real pictures that fill the screen, as the tables of the README and manual.

`python -m benchmarks.compare_table` writes the tables of docs/method/compare.md anew.
"""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import backlit
from backlit.jobs.common.figures import FIGURES, shown
from benchmarks.harness import Figure, shared_file

PAGE = Path(__file__).parents[1] / "docs" / "method" / "compare.md"
_KINDS = {"SDR": (".png", ".jpg"), "HDR": (".exr", ".hdr")}
_BRIEF = ("power_vs_undimmed", "contrast", "halo_nits", "highlight_light", "model_error")
_FULL = (*_BRIEF, "clipped_share", "psnr_pq_db", "delta_e_itp", "cost")
_HEADLINE = ("optimal", "lossless", "max", "cho", "global")


def filling(frame, panel):
    """The middle of a picture, in the panel's shape, so that no black bar flatters a figure."""
    scale = min(frame.height / panel.height, frame.width / panel.width)
    rows, columns = round(scale * panel.height), round(scale * panel.width)
    top, left = (frame.height - rows) // 2, (frame.width - columns) // 2
    return replace(frame, pixels=frame.pixels[top : top + rows, left : left + columns])


def pictures(kind, panel):
    """Every SDR or HDR picture of ../shared, cut to fill the panel."""
    paths = [p for p in sorted(shared_file("pictures").iterdir()) if p.suffix in _KINDS[kind]]
    return [filling(next(backlit.read(path)), panel) for path in paths]


@cache
def _compared(preset, kind, methods=None):
    panel = backlit.load_panel(preset)
    frames = pictures(kind, panel)
    found = backlit.compare(frames, panel=panel, methods=methods, curves=False)
    return len(frames), sorted(found.overall, key=lambda trial: trial.metrics.cost)


def markdown(preset="mini-led", kind="SDR", methods=None, keys=_FULL):
    """A row for each method, lowest cost first."""
    count, trials = _compared(preset, kind, methods)
    lines = [[f"`{preset}`, {count} {kind} pictures", *(FIGURES[key].label for key in keys)]]
    lines += [["---", *["--:"] * len(keys)]]
    lines += [[f"`{t.method}`", *(shown(t.metrics)[key] for key in keys)] for t in trials]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def readme_tables():
    """Five methods, on the presets' modelled PSF and on a real one with a long tail."""
    return "\n\n".join(markdown(p, "SDR", _HEADLINE, _BRIEF) for p in ("mini-led", "sim2-hdr47"))


def measure() -> list[Figure]:
    figures = []
    for kind in _KINDS:
        costs = {trial.method: trial.metrics.cost for trial in _compared("mini-led", kind)[1]}
        default, panel = costs.pop("optimal"), backlit.load_panel("mini-led")
        given = {"methods": "optimal", "curves": False, "settings": backlit.Settings(tolerance=0)}
        [exact] = backlit.compare(pictures(kind, panel), panel=panel, **given).overall
        name = f"cost of the next best method over optimal, {kind} pictures"
        method, cost = next(iter(costs.items()))
        figures.append(Figure(name, cost / default, detail=method))
        figures.append(Figure("the same with tolerance 0", cost / exact.metrics.cost, at_least=1))
    return figures


def main():
    tables = [markdown("mini-led", kind) for kind in _KINDS]
    tables += [markdown("sim2-hdr47", "SDR", _HEADLINE)]
    block = "\n\n".join(["<!-- generated -->", *tables, "<!-- end -->"])
    text = PAGE.read_text("utf-8")
    PAGE.write_text(re.sub("(?s)<!-- generated -->.*<!-- end -->", block, text), "utf-8")
    print(block)


if __name__ == "__main__":
    main()
