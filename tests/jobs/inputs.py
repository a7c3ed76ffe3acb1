"""Small files for the tests of whole jobs."""

import numpy as np

from backlit.formats.media.picture_out import ViewableVideoWriter, write_png

PANEL = """
name = "small"
width = 203
height = 117
refresh_hz = 60
peak_nits = 1000
lcd = { bits = 10, contrast = 1000, gamma = 2.2 }

[backlight]
kind = "direct"
columns = 8
rows = 5
bits = 12
spread = [{ share = 0.85, sigma = 0.55 }, { share = 0.15, sigma = 1.8 }]
"""


def panel_file(folder, name="small.toml", text=PANEL):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def lamp(left=20):
    """An orange lamp near the top left of a black picture, and a dim blue bar below."""
    pixels = np.zeros((117, 203, 3), np.uint8)
    pixels[16:36, left : left + 20] = (255, 160, 40)
    pixels[90:100, 20:120] = (10, 20, 60)
    return pixels


def still(folder, name="lamp.png"):
    write_png(folder / name, lamp())
    return folder / name


def clip(folder, frames=6):
    """The lamp, crossing to the right at 25 frames a second."""
    with ViewableVideoWriter(folder / "lamp.mp4") as video:
        for number in range(frames):
            video.write(lamp(20 + 28 * (number % 6))[:116, :202], 40)
    return folder / "lamp.mp4"
