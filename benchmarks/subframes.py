"""The sub-frame stage and the simulator that steps through time, on a 1080p frame."""

from dataclasses import replace
from itertools import cycle

import numpy as np

import backlit
from backlit.control.subframes.settings import Subframes
from backlit.control.subframes.stage import SubframeStage
from backlit.simulator.stepping import Stepper
from benchmarks.harness import Figure, median_ms, shared_file


def measure() -> list[Figure]:
    panel = backlit.load_panel("va-tv")
    frame = next(backlit.read(shared_file("pictures/neon_street_night.png")))
    drive = backlit.Controller(panel).drive(frame)
    panning = cycle([drive, replace(drive, lcd=np.roll(drive.lcd, 8, axis=1))])
    plain = SubframeStage(panel, Subframes(split="3:1", split_pixels=2))
    overdriven = SubframeStage(panel, Subframes(split="3:1", split_pixels=2, overdrive=True))
    sent, stepper = plain.apply(drive), Stepper(panel)
    # Frames that take turns, under a waveform, with LEDs that change in every one.
    controller = backlit.Controller(panel, subframes=plain.settings, waveform={"tau_ms": 3})
    clip = [controller.drive(replace(frame, pixels=np.roll(frame.pixels, x, 1))) for x in (0, 8)]
    moving = map(Stepper(panel).show, cycle(clip))
    jobs = {
        "copy": drive.lcd.copy,
        "settled": lambda: backlit.simulate(panel, drive),
        "sub-frames": lambda: plain.apply(drive),
        "sub-frames with overdrive": lambda: overdriven.apply(next(panning)),
        "stepping through a refresh": lambda: stepper.show(sent),
        "the same in motion, with a waveform": moving.__next__,
    }
    ms = median_ms(jobs, rounds=3)
    baselines = ("copy", "copy", "settled", "settled")
    bounds = (None, None, 40, None)
    return [
        Figure(f"{name} / {baseline}", ms[name] / ms[baseline], most, detail=f"{ms[name]:.0f} ms")
        for name, baseline, most in zip(list(jobs)[2:], baselines, bounds, strict=True)
    ]
