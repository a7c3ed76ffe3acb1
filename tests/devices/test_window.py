"""The window, judged by the pixels that the X server holds."""

import os
import subprocess
import sys

import numpy as np
import pytest

from backlit import BacklitError
from backlit.devices.window import Window

pytestmark = pytest.mark.filterwarnings("error")


def test_every_code_reaches_its_pixel(xvfb):
    screen = xvfb(203, 117)
    codes = np.random.default_rng(1).integers(0, 256, (117, 203, 3), np.uint16)
    with Window((203, 117)) as window:
        window.show(codes)
        screen.wait_for(lambda pixels: np.array_equal(pixels, codes))
        window.fill((1, 2, 254), patch=(10, 20, 30, 40), surround=(7, 7, 7))
        codes[:] = 7
        codes[20:60, 10:40] = 1, 2, 254
        screen.wait_for(lambda pixels: np.array_equal(pixels, codes))


def test_keys_arrive_by_name(xvfb, tool):
    tool("xdotool")
    screen, pressed = xvfb(320, 200), []
    with Window((100, 50), fullscreen=False) as window:
        assert window.size == (100, 50)
        screen.press("space", "Right", "plus", "Q")
        screen.wait_for(lambda _: pressed.extend(window.keys()) or "q" in pressed)
    assert [key for key in pressed if "shift" not in key] == ["space", "right", "+", "q"]


def test_a_screen_that_does_not_suit_is_named(xvfb):
    xvfb(320, 200)
    with pytest.raises(BacklitError, match="screen 0 is 320×200, but the panel is 640×360"):
        Window((640, 360))
    with pytest.raises(BacklitError, match="no screen 1; screen 0 is 320×200"):
        Window(screen=1)
    xvfb(320, 200, depth=16)
    with pytest.raises(BacklitError, match="16 bits a pixel"):
        Window()


def test_no_screen_and_no_extra_are_named(monkeypatch):
    pytest.importorskip("pygame")
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "SDL_VIDEODRIVER"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr("pygame.display.init", lambda: None)  # leave a real console alone
    monkeypatch.setattr("pygame.display.get_driver", lambda: "offscreen")
    with pytest.raises(BacklitError, match="no screen"):
        Window()
    monkeypatch.setitem(sys.modules, "pygame", None)
    with pytest.raises(BacklitError, match="pygame-ce"):
        Window()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_signals_environment_and_output_are_left_alone(xvfb):
    xvfb(64, 48)
    program = """
import os, re
from backlit.devices.window import Window
caught = lambda: re.search(r"SigCgt.*(.{8})", open("/proc/self/status").read())[1]  # 1 to 32
state = lambda: [caught(), *sorted(os.environ)]
before = state()
with Window():
    assert state() == before, set(state()) ^ set(before)
"""
    environment = {k: v for k, v in os.environ.items() if "PYGAME" not in k}
    ran = subprocess.run([sys.executable, "-c", program], capture_output=True, env=environment)
    assert (ran.returncode, ran.stdout, ran.stderr) == (0, b"", b"")
