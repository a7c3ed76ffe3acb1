"""`backlit review` of the default method at 1080p, page included."""

import tempfile
import time

import backlit
from benchmarks.harness import Figure

_PRESETS = ("mini-led", "va-tv", "sim2-hdr47")


def measure() -> list[Figure]:
    figures = []
    for preset in _PRESETS:
        backlit.review(panel=preset, tests=["halo", "transients"])  # compiles
        with tempfile.TemporaryDirectory() as folder:
            start, processor = time.perf_counter(), time.process_time()
            backlit.review(panel=preset, output=folder)
            seconds, processor = time.perf_counter() - start, time.process_time() - processor
        detail = f"{processor:.0f} s of processor time"
        figures.append(Figure(f"review on {preset}, seconds", seconds, at_most=60, detail=detail))
    return figures
