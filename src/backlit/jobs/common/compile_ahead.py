"""A first run's second core: it compiles the later stages' kernels while the first does dimming's.

Numba compiles one kernel at a time in a process, so this takes a process of its own. The two meet
only in the cache on disk, and if this one fails, the run compiles everything itself.
"""

import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace

import numpy as np

from backlit.base.jit import on_compiling, threads
from backlit.control.controller import compensate
from backlit.jobs.common.evaluation import Evaluator
from backlit.jobs.common.preview import viewable, viewable_yuv
from backlit.jobs.common.simulation import Setup
from backlit.picture.frame import Frame


@contextmanager
def compiling_ahead(setup: Setup, frame: Frame, *, is_video: bool) -> Iterator[None]:
    """If a kernel is compiled within the block, start on those that the frame needs next."""
    shape, frame = frame.pixels.shape, replace(frame, pixels=frame.pixels[:1, :1].copy())
    with ExitStack() as stack:

        def start() -> None:
            with suppress(OSError), tempfile.TemporaryFile() as task:
                pickle.dump((setup.with_method("off"), frame, shape, is_video), task)
                task.seek(0)
                command, quiet = [sys.executable, "-P", "-m", __name__], subprocess.DEVNULL
                helper = subprocess.Popen(command, stdin=task, stdout=quiet, stderr=quiet)
                stack.enter_context(helper)
                stack.callback(helper.kill)

        if threads() > 1 and sys.executable and not getattr(sys, "frozen", False):
            stack.enter_context(on_compiling(start))
        yield


def _rehearse(setup: Setup, like: Frame, shape: tuple[int, ...], is_video: bool) -> None:
    frame, panel = replace(like, pixels=np.zeros(shape, like.pixels.dtype)), setup.panel
    leds = np.ones((*panel.backlight.shape, 3) if panel.backlight.rgb else panel.backlight.shape)
    drive = compensate(panel, frame, leds, settings=setup.settings)
    light = Evaluator(setup).show(frame, drive).light
    (viewable_yuv if is_video else viewable)(light, white_nits=1, top_nits=1)


if __name__ == "__main__":
    _rehearse(*pickle.load(sys.stdin.buffer))
