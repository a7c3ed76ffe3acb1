"""The test patterns that display reviewers use, at any size, in SDR and HDR."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.limits import check_picture_size
from backlit.base.schema import suggest
from backlit.picture.frame import REFERENCE_WHITE_NITS, Frame
from backlit.picture.patterns import shapes
from backlit.picture.patterns.shapes import Patch, Screen
from backlit.picture.primaries import conversion
from backlit.picture.transfer import PQ_PEAK_NITS, linear_to_srgb, nits_to_pq

PREFIX, HDR = "pattern:", "-hdr"
WINDOW_PERCENTS = (0.01, 0.1, 1, 2, 5, 10, 25, 50, 100)


class PatternKind(NamedTuple):
    """A row of the table."""

    summary: str
    draw: Callable[[Screen, float], list[Patch]]
    seconds: float = 0.0
    """How long it moves; 0 for a still."""
    deep: bool = False
    """Whether it needs 16 bits in SDR too."""


def _window(percent: float) -> PatternKind:
    summary = f"A centred window of {percent:g}% of the screen, on black"
    return PatternKind(summary, partial(shapes.window, percent=percent))


PATTERNS = {
    **{f"window-{percent:g}": _window(percent) for percent in WINDOW_PERCENTS},
    "checkerboard": PatternKind("The ANSI checkerboard of 4×4 fields", shapes.checkerboard),
    "stars": PatternKind("Forty one-pixel stars on black", shapes.stars),
    "panning-stars": PatternKind("The stars, panning slowly", shapes.stars, 1),
    "moving-dot": PatternKind("A small square that crosses zones on black", shapes.moving_dot, 1),
    "cursor": PatternKind("A white cursor that moves on a dark desktop", shapes.cursor, 1),
    "subtitles": PatternKind("A subtitle that comes and goes on a dim film", shapes.subtitles, 1),
    "letterbox": PatternKind("Highlights that touch a film's black bars", shapes.letterbox),
    "fade": PatternKind("A 10% window that fades to black and back", shapes.fade, 2, True),
    "fading-dot": PatternKind("A small square that does the same", shapes.fading_dot, 2, True),
    "appearing-window": PatternKind(
        "A 10% window that comes and goes on a dark desktop", shapes.appearing_window, 0.5
    ),
    "dragged-window": PatternKind(
        "A window that is dragged across a dark desktop", shapes.dragged_window, 1
    ),
    "coloured-lights": PatternKind("Eight colours in three small sizes", shapes.coloured_lights),
    "near-black": PatternKind("Bars from 0.0025 to 5 cd/m²", shapes.near_black, deep=True),
    "near-black-ramp": PatternKind("A ramp from 0 to 1 cd/m²", shapes.near_black_ramp, deep=True),
}


@dataclass(frozen=True)
class Pattern:
    """A test pattern, as a sequence of frames that are drawn when they are asked for.

    SDR is sRGB, with white as its brightest. HDR is PQ in BT.2020, and reaches the panel's peak.

    Parameters
    ----------
    name : str
        A name that `backlit patterns --list` prints, or `window-P` for any percentage P. With
        `-hdr` at its end, the pattern is HDR.
    width, height : int
        The size in pixels.
    refresh_hz : float
        Frames a second, for a pattern that moves.
    peak_nits : float
        The panel's peak.

    Examples
    --------
    >>> pattern = backlit.Pattern("window-10-hdr", 640, 360, peak_nits=600)
    >>> len(pattern), round(float(pattern[0].nits().max()))
    (1, 600)
    """

    name: str
    width: int
    height: int
    refresh_hz: float = 60.0
    peak_nits: float = 1000.0

    def __post_init__(self) -> None:
        check_picture_size(self.width, self.height, f"pattern {self.name}")
        if not (0 < self.refresh_hz < np.inf and 0 < self.peak_nits < np.inf):
            raise BacklitError(f"pattern {self.name}: its rate and its peak should be above 0")
        _ = self._kind

    @property
    def summary(self) -> str:
        """What it shows, in one line."""
        return self._kind.summary

    def __len__(self) -> int:
        return max(round(self._kind.seconds * self.refresh_hz), 1)

    def __iter__(self) -> Iterator[Frame]:
        return (self[number] for number in range(len(self)))

    def __getitem__(self, number: int) -> Frame:
        is_hdr, patches = self.name.endswith(HDR), self.patches(range(len(self))[number])
        nits = np.array([patch.nits for patch in patches])
        if is_hdr:
            signals = nits_to_pq(nits @ conversion("bt709", "bt2020").T)
        else:
            signals = linear_to_srgb(nits / self._screen.white_nits)
        kind = np.uint16 if is_hdr or self._kind.deep else np.uint8
        codes = np.rint(np.minimum(signals, 1) * np.iinfo(kind).max).astype(kind)
        pixels = np.zeros((self.height, self.width, 3), kind)
        for patch, code in zip(patches, codes, strict=True):
            _paint(pixels, patch, code)
        duration_ms = 1000 / self.refresh_hz if self._kind.seconds else None
        transfer, primaries = ("pq", "bt2020") if is_hdr else ("srgb", "bt709")
        return Frame(pixels, transfer, primaries=primaries, duration_ms=duration_ms)

    def patches(self, number: int = 0) -> list[Patch]:
        """What a frame shows, back to front: each has `top`, `left`, `bottom`, `right`, `nits`."""
        return self._kind.draw(self._screen, number / self.refresh_hz)

    @cached_property
    def _screen(self) -> Screen:
        white = min(REFERENCE_WHITE_NITS, self.peak_nits)
        bright = min(self.peak_nits, PQ_PEAK_NITS) if self.name.endswith(HDR) else white
        return Screen(self.width, self.height, bright, white)

    @cached_property
    def _kind(self) -> PatternKind:
        name = self.name.removesuffix(HDR)
        if size := re.fullmatch(r"window-(\d*\.?\d+)%?", name):
            if not 0 < float(size[1]) <= 100:
                raise BacklitError(f"a window covers over 0% and up to 100%, not {size[1]}%")
            return _window(float(size[1]))
        if name not in PATTERNS:
            raise BacklitError(f'unknown pattern "{self.name}"; {suggest(name, PATTERNS)}')
        return PATTERNS[name]


def _paint(pixels: np.ndarray, patch: Patch, code: np.ndarray) -> None:
    top, left = max(patch.top, 0), max(patch.left, 0)
    part = pixels[top : max(patch.bottom, 0), left : max(patch.right, 0)]
    if patch.mask is None:
        part[:] = np.tile(code, (part.shape[1], 1))  # whole lines copy faster than pixels
    else:
        mask = patch.mask[top - patch.top :, left - patch.left :]
        part[mask[: part.shape[0], : part.shape[1]]] = code
