"""A window that shows 8-bit codes as they are: pixel for pixel, with no colour management."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np

from backlit.base.errors import BacklitError, require
from backlit.base.notes import spell

WINDOW_BITS = 8
"""The bits of each colour that a window carries."""

_SDL_HINTS = {
    "PYGAME_HIDE_SUPPORT_PROMPT": "1",
    "SDL_NO_SIGNAL_HANDLERS": "1",
    "SDL_VIDEO_X11_WMCLASS": "backlit",
    "SDL_WINDOWS_DPI_AWARENESS": "permonitorv2",  # or Windows stretches the picture
    "SDL_VIDEO_MINIMIZE_ON_FOCUS_LOSS": "0",  # the terminal may be on another screen
}
_UNSEEN_DRIVERS = ("offscreen", "dummy", "evdev")


class Window:
    """One window, to be used in a `with` block and from one thread: on macOS, the main one.

    It fills the `screen`, counted from 0, unless `fullscreen` is false. A `size`, as (width,
    height), is that of the window; a screen to be filled is refused if it has another.
    """

    def __init__(
        self,
        size: tuple[int, int] | None = None,
        *,
        screen: int = 0,
        fullscreen: bool = True,
        title: str = "backlit",
    ) -> None:
        self.closed = False
        """Whether the user has asked to close it; `keys` keeps this up to date."""
        self._window: Any = None
        with _hinted(_SDL_HINTS):
            self._pygame = _import_pygame()
            try:
                self._open(size, screen, fullscreen, title)
            except BaseException as error:
                self.close()
                if isinstance(error, self._pygame.error):
                    raise BacklitError(f"cannot open a window: {error}") from None
                raise

    def _open(
        self, size: tuple[int, int] | None, screen: int, fullscreen: bool, title: str
    ) -> None:
        pygame = self._pygame
        screens = _screen_sizes(pygame)
        listing = ", ".join(f"{n} is {w}×{h}" for n, (w, h) in enumerate(screens))
        if not 0 <= screen < len(screens):
            raise BacklitError(f"there is no screen {screen}; screen {listing}")
        self.screen_size: tuple[int, int] = screens[screen]
        # A virtual screen has no GPU and no refresh to wait for, and is quickest without OpenGL.
        real = any(pygame.display.get_desktop_refresh_rates())
        with _hinted({"SDL_RENDER_VSYNC": "1"} if real else {"SDL_FRAMEBUFFER_ACCELERATION": "0"}):
            self._window = pygame.Window(
                title,
                self.screen_size if fullscreen or size is None else size,
                position=(pygame.WINDOWPOS_CENTERED | screen,) * 2,
                fullscreen_desktop=fullscreen,
                borderless=fullscreen,
                allow_high_dpi=fullscreen,
            )
            surface = self._window.get_surface()
        self.size: tuple[int, int] = surface.get_size()
        """Its width and height in pixels."""
        if fullscreen and size not in (None, self.size):
            raise BacklitError(
                f"screen {screen} is {self.size[0]}×{self.size[1]}, but the panel is "
                f"{size[0]}×{size[1]}; set the screen to that size, unscaled"  # type: ignore[index]
                + (f", or give another {spell('screen')}: {listing}" if len(screens) > 1 else "")
            )
        if surface.get_bitsize() < 3 * WINDOW_BITS:
            raise BacklitError(
                f"screen {screen} has {surface.get_bitsize()} bits a pixel; exact codes need 24"
            )
        pygame.mouse.set_visible(not fullscreen)
        self.fill((0, 0, 0))

    def show(self, codes: np.ndarray) -> None:
        """Show a (height, width, 3) picture of the window's size, with codes from 0 to 255."""
        self.draw(codes)
        self.flip()

    def fill(
        self,
        colour: tuple[int, int, int],
        *,
        patch: tuple[int, int, int, int] | None = None,
        surround: tuple[int, int, int] = (0, 0, 0),
    ) -> None:
        """Show one colour: everywhere, or in a `patch` (left, top, width, height)."""
        surface = self._window.get_surface()
        if patch:
            surface.fill(surround)
        surface.fill(colour, patch)
        self.flip()

    def draw(self, codes: np.ndarray) -> None:
        """As `show`, but it stays unseen until `flip`."""
        if codes.shape != (self.size[1], self.size[0], 3):
            raise BacklitError(f"a window of {self.size} cannot show an array of {codes.shape}")
        pixels = np.ascontiguousarray(codes, np.uint8)
        self._window.get_surface().blit(self._pygame.image.frombuffer(pixels, self.size, "RGB"))

    def flip(self) -> None:
        """Put what was drawn on the screen, at its next refresh where it has one."""
        self._pygame.event.pump()
        self._window.flip()

    def keys(self) -> list[str]:
        """The keys pressed since the last call, such as "space", "left", "escape" and "q".

        Call it every second or so while waiting: it also repaints what was uncovered.
        """
        pygame, pressed = self._pygame, []
        for event in pygame.event.get():
            if event.type == pygame.KEYDOWN:
                typed = event.unicode.strip()
                plain = typed and typed.isprintable()
                pressed.append(typed.lower() if plain else pygame.key.name(event.key))
            elif event.type in (pygame.QUIT, pygame.WINDOWCLOSE):
                self.closed = True
            elif event.type == pygame.WINDOWEXPOSED:
                self._window.flip()
        return pressed

    def close(self) -> None:
        """Take the window away."""
        if self._window:
            self._window.destroy()
            self._window = None
        self._pygame.display.quit()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _import_pygame() -> Any:
    first = "pygame" not in sys.modules
    pygame = require("pygame", extra="devices", purpose="Showing a window")
    if first:
        pygame.quit()  # removes the handlers for SIGQUIT and crashes that its import installs
    return pygame


def _screen_sizes(pygame: Any) -> list[tuple[int, int]]:
    try:
        pygame.display.init()
        seen = pygame.display.get_driver() not in _UNSEEN_DRIVERS or os.getenv("SDL_VIDEODRIVER")
    except pygame.error:
        seen = False
    if not seen:
        raise BacklitError("there is no screen to open a window on; on Linux, set DISPLAY")
    return pygame.display.get_desktop_sizes()


@contextmanager
def _hinted(hints: dict[str, str]) -> Iterator[None]:
    """SDL takes its hints from the environment. The user's own stand, and ours do not stay."""
    added = {name: value for name, value in hints.items() if name not in os.environ}
    os.environ.update(added)
    try:
        yield
    finally:
        for name in added:
            del os.environ[name]
