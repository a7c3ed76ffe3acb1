"""Playing 1080p at 60 frames a second under Xvfb, and memory over an hour's worth of frames."""

import os
import shutil
import socket
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import cycle, islice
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


def _flat_out(clip: Path, **given) -> tuple[float, float]:
    """Frames a second, and a frame's seconds of processor time, without the X server's."""
    marks = []
    play(clip, seconds=4, progress=lambda *_: marks.append(time.process_time()), **given)
    return len(marks) / 4, (marks[-1] - marks[0]) / (len(marks) - 1)


def pace(clip: Path) -> list[Figure]:
    panel = backlit.load_panel("mini-led").replace(EIGHT_BITS)
    given = {"panel": panel, "reading": backlit.ReadOptions(fps=60), "loop": True}
    with _display(1920, 1080) as leds:
        play(clip, seconds=0.1, **given)  # compiles
        paced = play(clip, leds=leds, seconds=10, **given)
        with _unpaced():
            free, simulated = _flat_out(clip, leds=leds, **given), _flat_out(clip, **given)
    frames = paced.frames_shown + paced.frames_dropped
    times = f"{paced.window_ms:.1f} ms in the window, {paced.drive_ms:.1f} ms in the controller"
    return [
        Figure(
            "share of frames dropped", paced.frames_dropped / frames, 0.01, detail=f"of {frames}"
        ),
        Figure("the window's share of a refresh", paced.window_ms * 60 / 1000, detail=times),
        Figure("frames a second with no clock / 60", free[0] / 60, at_least=1),
        Figure("processor time for a frame / two cores' refresh", free[1] * 30, at_most=1),
        Figure("simulated: frames a second with no clock / 60", simulated[0] / 60),
        Figure("simulated: processor time for a frame / two cores' refresh", simulated[1] * 30),
    ]


def memory(method: str, frames: int) -> Figure:
    """On a small panel: an hour of 1080p would take an hour."""
    if not (status := Path("/proc/self/statm")).exists():
        raise Skip("memory is read from Linux's /proc")
    small = {"width": 64, "height": 36, "backlight.columns": 4, "backlight.rows": 3}
    panel = backlit.load_panel("mini-led").replace(EIGHT_BITS | small)
    scene = (255 * np.random.default_rng(0).random((36, 200, 3)) ** 6).astype(np.uint8)
    pan, sizes = cycle([scene[:, x : x + 64] for x in range(100)]), []

    def progress(done: int, _: int | None) -> None:
        if done in (600, frames // 2, frames):
            sizes.append(int(status.read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6)

    with _display(64, 36) as leds, _unpaced():
        play(islice(pan, frames), panel=panel, leds=leds, method=method, progress=progress)
    name = f"{method}: memory after {frames:,} frames / after half as many"
    detail = "{:.1f} MB after 600 frames, then {:.1f} and {:.1f}".format(*sizes)
    return Figure(name, sizes[2] / sizes[1], at_most=1.02, detail=detail)


def measure() -> list[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        figures = pace(_clip(Path(folder) / "hd.mp4", (1920, 1080), 132, 1))
    return [*figures, memory("max", HOUR), memory("optimal", HOUR // 30)]
