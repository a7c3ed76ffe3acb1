"""Simulating a 4K frame and working out all its metrics, against the OpenCV baseline."""

import backlit
from backlit.jobs.common.evaluation import Evaluator
from backlit.jobs.common.simulation import Setup
from benchmarks.baselines import opencv_dimming, pan
from benchmarks.harness import Figure, median_ms


def measure() -> list[Figure]:
    panel, pixels = backlit.load_panel("mini-led-4k"), next(pan(frames=2))
    frame = backlit.Frame(pixels)
    drive, evaluator = (
        backlit.Controller(panel).drive(frame),
        Evaluator(Setup(panel, backlit.Settings())),
    )
    ms = median_ms(
        {"judge": lambda: evaluator.show(frame, drive), "OpenCV": lambda: opencv_dimming(pixels)},
        rounds=7,
    )
    detail = f"{ms['judge']:.0f} ms against {ms['OpenCV']:.0f} ms"
    name = "simulate with all metrics over OpenCV, 4K"
    return [Figure(name, ms["judge"] / ms["OpenCV"], at_most=2, detail=detail)]
