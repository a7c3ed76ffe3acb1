"""Playing 1080p at 60 frames a second under Xvfb, and memory over an hour's worth of frames."""

import os
import resource
import shutil
import socket
import tempfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from itertools import cycle, islice
from multiprocessing import get_context
from pathlib import Path
from unittest import mock

import numpy as np

import backlit
from backlit.jobs.play.job import play
from backlit.jobs.play.player import Player
from benchmarks.harness import Figure, Skip
from benchmarks.whole_run import _clip
from tests.devices.screens import virtual_screen

HOUR = 60 * 60 * 60
EIGHT_BITS = {"lcd.bits": 8, "backlight.bits": 8}


@contextmanager
def _display(width: int, height: int) -> Iterator[str]:
    """A virtual screen, and the address of a socket on loopback that stands in for the LEDs."""
    if not shutil.which("Xvfb"):
        raise Skip("Xvfb is not installed")
    with (
        tempfile.TemporaryDirectory() as folder,
        virtual_screen(width, height, Path(folder)) as screen,
        mock.patch.dict(os.environ, DISPLAY=screen.display, SDL_VIDEODRIVER="x11"),
        socket.socket(type=socket.SOCK_DGRAM) as matrix,
    ):
        matrix.bind(("127.0.0.1", 0))
        yield f"ddp://127.0.0.1:{matrix.getsockname()[1]}"


def _unpaced():
    """With no frame ever due, each is shown as soon as it is ready, and none is dropped."""
    return mock.patch.object(Player, "_due", property(lambda _: None, lambda *_: None), create=True)


def pace(clip: Path) -> list[Figure]:
    panel = backlit.load_panel("mini-led").replace(EIGHT_BITS)
    given = {"panel": panel, "reading": backlit.ReadOptions(fps=60), "loop": True}
    with _display(1920, 1080) as leds:
        paced = play(clip, leds=leds, seconds=10, **given)
        with _unpaced():
            free = play(clip, leds=leds, seconds=4, **given)
            simulated = play(clip, seconds=4, **given)
    frames = paced.frames_shown + paced.frames_dropped
    times = f"{paced.window_ms:.1f} ms in the window, {paced.drive_ms:.1f} ms in the controller"
    return [
        Figure(
            "share of frames dropped", paced.frames_dropped / frames, 0.01, detail=f"of {frames}"
        ),
        Figure("frames a second with no clock / 60", free.frames_per_s / 60, at_least=1),
        Figure("the window's share of a refresh", paced.window_ms * 60 / 1000, detail=times),
        Figure("the simulated display's frames a second / 60", simulated.frames_per_s / 60),
    ]


def memory(frames: int = HOUR) -> list[Figure]:
    """On a small panel: an hour of 1080p would take an hour."""
    small = {"width": 64, "height": 36, "backlight.columns": 4, "backlight.rows": 3}
    panel = backlit.load_panel("mini-led").replace(EIGHT_BITS | small)
    scene = (255 * np.random.default_rng(0).random((36, 200, 3)) ** 6).astype(np.uint8)
    pan, peaks = cycle([scene[:, x : x + 64] for x in range(100)]), []

    def progress(done: int, _: int | None) -> None:
        if done in (frames // 60, frames):
            peaks.append(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)

    with _display(64, 36) as leds, _unpaced():
        play(islice(pan, frames), panel=panel, leds=leds, progress=progress)
    detail = f"{peaks[0] / 1024:.1f} MB, then {peaks[1] / 1024:.1f} MB"
    name = f"peak memory after {frames:,} frames / after {frames // 60:,}"
    return [Figure(name, peaks[1] / peaks[0], at_most=1.02, detail=detail)]


def measure() -> list[Figure]:
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as fresh:
        flat = fresh.submit(memory).result()  # a process of its own has a peak of its own
    with tempfile.TemporaryDirectory() as folder:
        return pace(_clip(Path(folder) / "hd.mp4", (1920, 1080), 132, 1)) + flat
