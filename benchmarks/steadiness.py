"""How steady the default method is in video: under noise, in motion and at a cut."""

import dataclasses
import itertools

import numpy as np

from backlit import Controller, Frame, load_panel, read, simulate
from backlit.control.controller import target_image
from backlit.control.dimming.inputs import even_grid
from benchmarks.baselines import pan
from benchmarks.harness import Figure, shared_file
from benchmarks.oracles import ExactCost
from benchmarks.solvers import panels, pictures


def noise_movement(panel, frame, frames=16):
    """The LEDs' mean movement over the zone maxima's, with noise of 5% of the signal's range."""
    rng, controller = np.random.default_rng(0), Controller(panel)
    zones = even_grid(panel.height, panel.width, *panel.backlight.shape)
    clean = target_image(panel, frame).nits()
    white = max(frame.ends()[1], clean.max())
    signal = (clean / white) ** (1 / 2.2)
    levels, maxima = [], []
    for _ in range(frames):
        noisy = np.clip(signal + 0.05 * rng.standard_normal(signal.shape, np.float32), 0, 1)
        noisy = Frame(np.rint(255 * noisy).astype(np.uint8), "gamma2.2", white_nits=white)
        levels.append(controller.drive(noisy).leds / panel.backlight.max_code)
        rows = np.maximum.reduceat(noisy.nits().max(axis=2), zones.down[:-1])
        maxima.append(np.maximum.reduceat(rows, zones.across[:-1], axis=1) / panel.peak_nits)
    return abs(np.diff(levels, axis=0)).mean() / abs(np.diff(maxima, axis=0)).mean()


def square_variation(panel, white_nits, speed):
    """Range over mean of the luminance of a square, half a zone wide, from wall to wall."""
    side, top = panel.width // panel.backlight.columns // 2, panel.height // 2
    controller, seen = Controller(panel), []
    for left in range(0, panel.width - side, speed):
        pixels = np.zeros((panel.height, panel.width, 3), np.uint8)
        square = np.s_[top : top + side, left : left + side]
        pixels[square] = 255
        drive = controller.drive(Frame(pixels, white_nits=white_nits))
        seen.append(simulate(panel, drive)[square].mean())
    return np.ptp(seen) / np.mean(seen)


def _cut_excess(panel, frames):
    """The worst cost of a picture that follows another, over its cost as a still."""
    frames = [dataclasses.replace(frame, duration_ms=None) for frame in frames]
    worst = 0.0
    for after in frames:
        cost = ExactCost(panel, target_image(panel, after).nits())
        still = cost(Controller(panel).drive(after).leds / 4095)
        for before in frames:
            controller = Controller(panel)
            controller.drive(before)
            worst = max(worst, cost(controller.drive(after).leds / 4095) / still)
    return worst


def _moving_excess(panel, method, **settings):
    """In two real clips, every tenth frame's cost (or power) over its own as a still."""
    ratios = []
    for name in ("bigbuckbunny.mp4", "hdr10_av1_rooftop.mp4"):
        controller = Controller(panel, method, **settings)
        for number, frame in enumerate(read(shared_file(f"video/{name}"))):
            moving = controller.drive(frame).leds / 4095
            if number % 10 == 9:
                cost = ExactCost(panel, target_image(panel, frame).nits())
                judge = cost if method == "optimal" else np.mean
                still = Controller(panel, method).drive(frame).leds / 4095
                ratios.append(judge(moving) / judge(still))
    return np.mean(ratios)


def _pan_excess(method):
    """The same for the speed benchmark's pan, where each frame has time for the fewest steps."""
    panel = load_panel("mini-led-4k")
    controller = Controller(panel, method)
    for pixels in itertools.islice(pan(frames=24), 24):
        moving = controller.drive(Frame(pixels)).leds / 4095
    judge = ExactCost(panel, Frame(pixels).nits()) if method == "optimal" else np.mean
    return judge(moving) / judge(Controller(panel, method).drive(Frame(pixels)).leds / 4095)


def measure():
    figures, frames = [], list(pictures().values())
    for name, panel in panels().items():
        noise = max(noise_movement(panel, frame) for frame in frames)
        cases = itertools.product((203, 1000), (2, 8, 25))
        square = max(square_variation(panel, white, speed) for white, speed in cases)
        figures += [
            Figure(f"{name} spread: LED movement / zone maxima's, worst", noise, at_most=0.25),
            Figure(f"{name} spread: a moving square's range / mean, worst", square, at_most=0.05),
            Figure(
                f"{name} spread: cost after a cut / still, worst", _cut_excess(panel, frames), 1.1
            ),
        ]
        figures += [
            Figure(f"{name} spread: {what} in video / as stills, mean", ratio)
            for what, ratio in {
                "optimal's cost": _moving_excess(panel, "optimal"),
                "the same with fall_ms 0": _moving_excess(
                    panel, "optimal", smoothing={"fall_ms": 0}
                ),
                "lossless's power": _moving_excess(panel, "lossless"),
            }.items()
        ]
    return [
        *figures,
        Figure("optimal's cost in a 4K pan / as a still", _pan_excess("optimal")),
        Figure("lossless's power in a 4K pan / as a still", _pan_excess("lossless")),
    ]
