"""A virtual screen whose pixels can be read, and the fixture `xvfb` that starts one."""

import os
import struct
import subprocess
import time
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest


class Screen:
    """A running Xvfb. It keeps its pixels in a file in XWD format, which any process can read."""

    def __init__(self, display, path):
        self.display, self.path = display, path

    def pixels(self):
        return read_screen(self.path)

    def wait_for(self, condition, seconds=20):
        """The pixels, once `condition` holds for them: the server draws in its own time."""
        deadline = time.monotonic() + seconds
        while not condition(pixels := self.pixels()):
            assert time.monotonic() < deadline, "the screen never showed it"
            time.sleep(0.005)
        return pixels

    def press(self, *keys):
        """Type keys by their X names, such as "space" and "Right". It needs xdotool."""
        command = ["xdotool", "key", *keys]
        subprocess.run(command, env=os.environ | {"DISPLAY": self.display}, check=True)


def read_screen(path):
    """uint8 (height, width, 3)."""
    data = path.read_bytes()
    header = struct.unpack(">25I", data[:100])
    start, width, height, stride = header[0] + 12 * header[19], header[4], header[5], header[12]
    rows = np.frombuffer(data, np.uint8, height * stride, start).reshape(height, -1, 4)
    return rows[:, :width, 2::-1]


@contextmanager
def virtual_screen(width, height, folder, depth=24):
    """Xvfb on a free display number, reached by its local socket alone."""
    ours, theirs = os.pipe()
    command = ["Xvfb", "-displayfd", str(theirs), "-nolisten", "tcp", "-noreset", "-nocursor"]
    command += ["-screen", "0", f"{width}x{height}x{depth}", "-fbdir", str(folder)]
    server = subprocess.Popen(command, pass_fds=[theirs], stderr=subprocess.DEVNULL)
    try:
        os.close(theirs)
        with os.fdopen(ours) as pipe:
            number = int(pipe.readline())
        yield Screen(f":{number}", folder / "Xvfb_screen0")
    finally:
        server.terminate()
        server.wait()


@pytest.fixture
def xvfb(tool, tmp_path_factory, monkeypatch):
    """`xvfb(640, 360)` starts a screen, and makes it that of this process and its children."""
    tool("Xvfb")
    pytest.importorskip("pygame")
    with ExitStack() as stack:

        def start(width, height, depth=24):
            folder = tmp_path_factory.mktemp("screen")
            screen = stack.enter_context(virtual_screen(width, height, folder, depth))
            monkeypatch.setenv("DISPLAY", screen.display)
            monkeypatch.setenv("SDL_VIDEODRIVER", "x11")
            return screen

        yield start
