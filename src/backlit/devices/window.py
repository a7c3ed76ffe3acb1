"""A window that shows 8-bit codes as they are: pixel for pixel, with no colour management."""

import ctypes
import io
import os
import signal
from collections.abc import Iterator, Sequence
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
_TAKEN_SIGNALS = ("SIGSEGV", "SIGBUS", "SIGFPE", "SIGQUIT")
"""Importing pygame installs handlers for these."""
_READABLE_WIDTH = 800
"""A scaled window is enlarged to at least this, where the screen allows."""
_LABEL_COLUMNS = 60
"""A label's height in pixels is the window's width over this, so that 100 letters fit."""


class Window:
    """One window, to be used in a `with` block and from one thread: on macOS, the main one.

    It fills the `screen`, counted from 0, unless `fullscreen` is false. A `size`, as (width,
    height), is that of the window; a screen to be filled is refused if it has another. A
    `scaled` window is for viewing: it takes a size that suits the screen, and stretches pictures.
    """

    def __init__(
        self,
        size: tuple[int, int] | None = None,
        *,
        screen: int = 0,
        fullscreen: bool = True,
        scaled: bool = False,
        title: str = "backlit",
    ) -> None:
        self.closed = False
        """Whether the user has asked to close it; `keys` keeps this up to date."""
        self._window: Any = None
        self._font: Any = None
        self._scaled = scaled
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
        if size and not fullscreen:
            size = self._fitted(size, screen)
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
        if fullscreen and size and size != self.size:
            raise BacklitError(
                f"screen {screen} is {self.size[0]}×{self.size[1]}, but the panel is "
                f"{size[0]}×{size[1]}; set the screen to that size, unscaled"
                + (f", or give another {spell('screen')}: {listing}" if len(screens) > 1 else "")
            )
        if surface.get_bitsize() < 3 * WINDOW_BITS:
            raise BacklitError(
                f"screen {screen} has {surface.get_bitsize()} bits a pixel; exact codes need 24"
            )
        pygame.mouse.set_visible(not fullscreen)
        self.fill((0, 0, 0))

    def _fitted(self, size: tuple[int, int], screen: int) -> tuple[int, int]:
        room = min(self.screen_size[0] / size[0], self.screen_size[1] / size[1])
        if not self._scaled and room < 1:
            raise BacklitError(
                "screen {} is {}×{}, which is too small for a window of {}×{}".format(
                    screen, *self.screen_size, *size
                )
            )
        wish = -(-_READABLE_WIDTH // size[0]) if self._scaled else 1
        factor = min(wish, int(room)) or 0.9 * room  # with room for the desktop's own bars
        return max(round(size[0] * factor), 1), max(round(size[1] * factor), 1)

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
        surface, size = self._window.get_surface(), (codes.shape[1], codes.shape[0])
        if codes.shape[2:] != (3,) or (size != self.size and not self._scaled):
            raise BacklitError(f"a window of {self.size} cannot show an array of {codes.shape}")
        if size == surface.get_size() and surface.get_bytesize() == 4:
            _put(codes, surface)
            return
        pygame = self._pygame
        picture = pygame.Surface(size, depth=32)
        _put(codes, picture)
        if self._scaled:
            stretch = pygame.transform.smoothscale if size > self.size else pygame.transform.scale
            picture = stretch(picture, surface.get_size())
        surface.blit(picture)

    def label(self, lines: Sequence[str], corner: str) -> None:
        """Write over what was drawn, in a `corner` such as "bottomleft"."""
        pygame, surface = self._pygame, self._window.get_surface()
        if self._font is None:
            from PIL import ImageFont  # its own font is spaced better than pygame's

            pygame.font.init()
            height = min(max(self.size[0] // _LABEL_COLUMNS, 11), 24)
            face: Any = ImageFont.load_default(height)
            self._font = pygame.font.Font(io.BytesIO(face.font_bytes), height)
        text = self._font.render("\n".join(lines), True, (220, 220, 220))
        box = text.get_rect().inflate(12, 8)
        setattr(box, corner, getattr(surface.get_rect(), corner))
        surface.fill((48, 48, 48), box.clip(surface.get_rect()), pygame.BLEND_RGB_MULT)
        surface.blit(text, text.get_rect(center=box.center))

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


def _put(codes: np.ndarray, surface: Any) -> None:
    from backlit.devices.packing import pack_pixels  # only now, as its compiler loads slowly

    # By its address, since a buffer would lock the surface until it had been collected.
    memory = (ctypes.c_char * (len(codes) * surface.get_pitch())).from_address(
        surface._pixels_address
    )
    pixels = np.frombuffer(memory, np.uint32).reshape(len(codes), -1)
    pack_pixels(codes, pixels, surface.get_shifts())


def _import_pygame() -> Any:
    """Python's `signal` does not see handlers that C has installed, but its C interface does."""
    get = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
    put = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(
        ("PyOS_setsig", ctypes.pythonapi)
    )
    numbers = (getattr(signal, name) for name in _TAKEN_SIGNALS if hasattr(signal, name))
    handlers = {number: get(number) for number in numbers}
    pygame = require("pygame", extra="devices", purpose="Showing a window")
    for number, handler in handlers.items():
        if get(number) != handler:
            put(number, handler)
    return pygame


def _screen_sizes(pygame: Any) -> list[tuple[int, int]]:
    try:
        pygame.display.init()
        seen = pygame.display.get_driver() not in _UNSEEN_DRIVERS or "SDL_VIDEODRIVER" in os.environ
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
