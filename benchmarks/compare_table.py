"""Prints the table of docs/how-to/compare.md: `python -m benchmarks.compare_table`."""

from backlit.jobs.common.figures import FIGURES, shown
from backlit.jobs.compare.job import compare
from benchmarks.harness import Figure, shared_file

_KINDS = {"SDR": (".png", ".jpg"), "HDR": (".exr", ".hdr")}


def _compared(kind: str):
    pictures = [p for p in sorted(shared_file("pictures").iterdir()) if p.suffix in _KINDS[kind]]
    found = compare(pictures, panel="mini-led", curves=False)
    return len(pictures), sorted(found.overall, key=lambda trial: trial.metrics.cost)


def measure() -> list[Figure]:
    figures = []
    for kind in _KINDS:
        costs = {trial.method: trial.metrics.cost for trial in _compared(kind)[1]}
        optimal = costs.pop("optimal")
        name = f"cost of the next best method over optimal, {kind} pictures"
        method, cost = next(iter(costs.items()))
        figures.append(Figure(name, cost / optimal, at_least=1, detail=method))
    return figures


def markdown(kind: str) -> str:
    count, trials = _compared(kind)
    rows = {trial.method: shown(trial.metrics, is_video=False) for trial in trials}
    labels = [FIGURES[key].label for key in rows["optimal"]]
    lines = [[f"{count} {kind} pictures", *labels], ["---", *["---:"] * len(labels)]]
    lines += [[f"`{method}`", *texts.values()] for method, texts in rows.items()]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


if __name__ == "__main__":
    print("\n\n".join(map(markdown, _KINDS)))
