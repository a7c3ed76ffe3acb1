"""Encoding and decoding 1080p, against driving the frame."""

import io
import itertools
from collections.abc import Callable

import numpy as np

import backlit
from backlit.drive import Drive
from backlit.formats.signal import bkl, bkl_signal
from backlit.jobs.link.streams import bkl_stream
from backlit.link.receiver import Receiver
from backlit.link.sender import Sender
from backlit.link.wire import LinkSettings
from backlit.panel.model import Panel
from benchmarks.harness import Figure, median_ms, shared_file


def _jobs(panel: Panel, drive: Drive, carrier: str) -> dict[str, Callable[[], object]]:
    sender = Sender(panel, LinkSettings.parse({"carrier": carrier}))
    signal, receiver = sender.send(drive), Receiver(sender.wire)
    jobs: dict[str, Callable[[], object]] = {
        f"{carrier}: encode": lambda: sender.send(drive),
        f"{carrier}: decode": lambda: receiver.receive(signal),
    }
    if carrier != "blanking":
        return jobs
    file = io.BytesIO()

    def write() -> None:
        file.seek(0)
        writer = bkl.Writer(file, bkl_signal.describe(sender.wire, still=True, compressed=False))
        writer.write(bkl_signal.to_arrays(sender.wire, sender.send(drive)))
        writer.finish()

    return jobs | {
        f"{carrier}: encode to .bkl": write,
        f"{carrier}: decode from .bkl": lambda: list(bkl_stream(bkl.Reader(file), "even").frames),
    }


def measure() -> list[Figure]:
    panel = backlit.load_panel("mini-led")
    photo = next(backlit.read(shared_file("pictures/neon_street_night.png"))).pixels
    wide = np.pad(photo, ((0, panel.height), (0, 2 * panel.width), (0, 0)), mode="symmetric")
    pan = [backlit.Frame(wide[: panel.height, x : x + panel.width]) for x in range(0, 72, 4)]
    controller, frames = backlit.Controller(panel), itertools.cycle(pan)
    drive = controller.drive(next(frames))
    jobs = _jobs(panel, drive, "blanking") | _jobs(panel, drive, "pixels")
    times = median_ms({"drive": lambda: controller.drive(next(frames)), **jobs})
    return [
        Figure(
            f"1080p {name} / drive",
            times[name] / times["drive"],
            at_most=3,
            detail=f"{times[name]:.1f} ms against {times['drive']:.1f} ms",
        )
        for name in jobs
    ]
