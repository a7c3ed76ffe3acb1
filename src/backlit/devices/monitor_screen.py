"""Patches on a monitor, and the person in front of it, who answers there or in the terminal."""

import select
import sys
import textwrap
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.notes import spell
from backlit.devices.meter_process import POLL_S
from backlit.devices.window import Window

Colour = tuple[int, int, int]
Box = tuple[int, int, int, int]
"""Left, top, width and height in pixels."""
_CAPTION_GREY = 150
"""Readable in a lit room, and too little light to reach a meter."""


class Scene(NamedTuple):
    """One colour in a box, on a surround. An `outlined` box has a line around it."""

    colour: Colour
    box: Box
    surround: Colour = (0, 0, 0)
    outlined: bool = False


class Operator:
    """Shows scenes, waits and asks. Esc in the window is Ctrl-C. With `yes`, nothing is asked."""

    def __init__(self, *, yes: bool = False) -> None:
        self.yes = yes
        self.window: Window | None = None
        self.scene = Scene((0, 0, 0), (0, 0, 0, 0))

    @contextmanager
    def using(self, window: Window) -> Iterator[None]:
        """Within the block, scenes go to this window, which is then closed."""
        with window as self.window:
            try:
                yield
            finally:
                self.window = None

    def show(self, scene: Scene | None = None, caption: str = "") -> None:
        """Show a scene, or the last one again, with a caption along the bottom."""
        self.scene = colour, box, surround, outlined = scene or self.scene
        if self.window is None:
            return
        if not (caption or outlined):
            self.window.fill(colour if min(box[2:]) else surround, patch=box, surround=surround)
            return
        picture = np.full((*self.window.size[::-1], 3), surround, np.uint8)
        left, top, width, height = box
        if outlined:
            ink = 128 if colour[1] < 64 else colour[1] // 2
            picture[max(top - 2, 0) : top + height + 2, max(left - 2, 0) : left + width + 2] = ink
        picture[top : top + height, left : left + width] = colour
        self.window.show(_captioned(picture, caption) if caption else picture)

    def idle(self) -> None:
        """Look after the window."""
        self._keys()

    def wait(self, seconds: float) -> None:
        """Let time pass."""
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            time.sleep(min(left, POLL_S))
            self.idle()

    def confirm(self, request: str) -> None:
        """Have something done. With `yes`, the request is only printed."""
        if self.yes:
            print(request, file=sys.stderr)
        else:
            self.ask(f"{request} Then press Enter.", f"; {spell('yes', True)} asks nothing")

    def ask(self, question: str, hint: str = "") -> str:
        """A line that is typed in the terminal or, since that may be covered, in the window."""
        print(question, end=" " if question.endswith(":") else "\n", file=sys.stderr, flush=True)
        self.idle()
        try:
            self.show(caption=question)
            typed = self._typed_in_window(question)
            return input() if typed is None else typed
        except (EOFError, OSError):
            print(end="\n" * question.endswith(":"), file=sys.stderr)
            raise BacklitError(f"the input ended where an answer was needed{hint}") from None
        finally:
            self.show()

    def _typed_in_window(self, question: str) -> str | None:
        """None as soon as the terminal has something to read."""
        typed = ""
        while self.window and not _terminal_is_ready():
            for key in (keys := self._keys()):
                if key in ("return", "enter"):
                    print(typed, file=sys.stderr)
                    return typed
                letter = " " if key == "space" else key * (len(key) == 1)
                typed = typed[:-1] if key == "backspace" else typed + letter
            if keys:
                self.show(caption=f"{question} {typed}")
        return None

    def _keys(self) -> list[str]:
        keys = self.window.keys() if self.window else []
        if self.window and (self.window.closed or "escape" in keys):
            raise KeyboardInterrupt
        return keys


def _terminal_is_ready() -> bool:
    if not (sys.stdin and sys.stdin.isatty()):
        return True
    if sys.platform == "win32":
        import msvcrt

        time.sleep(POLL_S)
        return msvcrt.kbhit()
    return bool(select.select([sys.stdin], [], [], POLL_S)[0])


def _captioned(picture: np.ndarray, caption: str) -> np.ndarray:
    from PIL import Image, ImageDraw, ImageFont

    height, width, _ = picture.shape
    size = max(min(width, height) // 45, 10)
    # The built-in font has no superscripts.
    text = textwrap.fill(caption.replace("²", "2"), max(int(1.7 * width / size), 10))
    image, font = Image.fromarray(picture), ImageFont.load_default(size)
    draw, foot = ImageDraw.Draw(image), (width // 2, height - size // 2)
    left, top, right, _ = draw.multiline_textbbox(foot, text, font, "md", align="center")
    draw.rectangle((left - size, top - size // 2, right + size, height), "black")
    draw.multiline_text(foot, text, (_CAPTION_GREY,) * 3, font, "md", align="center")
    return np.asarray(image)
