"""What every benchmark shares: a figure, timing in turns, and real pictures."""

import statistics
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

SHARED = Path(__file__).resolve().parents[2] / "shared" / "data"


class Skip(Exception):
    """A benchmark cannot run here; the message says why."""


class Figure(NamedTuple):
    """One measured ratio, and the bound that it should keep."""

    name: str
    value: float
    at_most: float | None = None
    at_least: float | None = None
    detail: str = ""

    @property
    def met(self) -> bool:
        below = self.at_most is None or self.value <= self.at_most
        return below and (self.at_least is None or self.value >= self.at_least)


def shared_file(name: str) -> Path:
    """A real picture or clip from ../shared/data, which is not part of the project."""
    if not (SHARED / name).exists():
        raise Skip(f"../shared/data/{name} is absent")
    return SHARED / name


def median_ms(
    jobs: dict[str, Callable[[], object]], *, rounds: int = 15, warm_up: int = 2
) -> dict[str, float]:
    """Each job's median time, once it is warm. Jobs take turns, so they share any noise."""
    times: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(rounds + warm_up):
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            times[name].append(time.perf_counter() - start)
    return {name: 1000 * statistics.median(taken[warm_up:]) for name, taken in times.items()}
