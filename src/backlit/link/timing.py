"""Video timings: CTA-861's, VESA CVT reduced blanking, and a panel's own porches."""

import math
from typing import Literal, NamedTuple

from backlit.base.errors import BacklitError
from backlit.base.limits import check_picture_size

Standard = Literal["auto", "cta", "cvt-rb", "cvt-rb2"]
Porches = tuple[int, int, int, int, int, int]
"""Horizontal front porch, sync and back porch in pixel clocks, then vertical in lines."""


class VideoTiming(NamedTuple):
    """A line is sync, back porch, pixels, front porch. A frame is its front porch, sync and back
    porch, then its picture."""

    clock_khz: int
    h_front: int
    h_sync: int
    h_back: int
    v_front: int
    v_sync: int
    v_back: int
    h_positive: bool = True
    v_positive: bool = True

    @property
    def h_blank(self) -> int:
        return self.h_front + self.h_sync + self.h_back

    @property
    def v_blank(self) -> int:
        return self.v_front + self.v_sync + self.v_back

    def columns(self, width: int) -> slice:
        """The clocks of a line that hold pixels."""
        return slice(self.h_sync + self.h_back, self.h_sync + self.h_back + width)


# Progressive modes by size and rates.
_CTA: dict[tuple[int, int], dict[tuple[int, ...], Porches]] = {
    (640, 480): {(60,): (16, 96, 48, 10, 2, 33)},
    (720, 480): {(60, 120, 240): (16, 62, 60, 9, 6, 30)},
    (720, 576): {(50, 100, 200): (12, 64, 68, 5, 5, 39)},
    (1280, 720): {
        (24, 30): (1760, 40, 220, 5, 5, 20),
        (25,): (2420, 40, 220, 5, 5, 20),
        (48,): (960, 40, 220, 5, 5, 20),
        (50, 100): (440, 40, 220, 5, 5, 20),
        (60, 120): (110, 40, 220, 5, 5, 20),
    },
    (1920, 1080): {
        (24, 48): (638, 44, 148, 4, 5, 36),
        (25, 50, 100): (528, 44, 148, 4, 5, 36),
        (30, 60, 120): (88, 44, 148, 4, 5, 36),
    },
    (2560, 1080): {
        (24, 48): (998, 44, 148, 4, 5, 11),
        (25,): (448, 44, 148, 4, 5, 36),
        (30,): (768, 44, 148, 4, 5, 36),
        (50,): (548, 44, 148, 4, 5, 36),
        (60,): (248, 44, 148, 4, 5, 11),
        (100,): (218, 44, 148, 4, 5, 161),
        (120,): (548, 44, 148, 4, 5, 161),
    },
    (3840, 2160): {
        (24, 48): (1276, 88, 296, 8, 10, 72),
        (25, 50, 100): (1056, 88, 296, 8, 10, 72),
        (30, 60, 120): (176, 88, 296, 8, 10, 72),
    },
    (4096, 2160): {
        (24, 48): (1020, 88, 296, 8, 10, 72),
        (25, 50): (968, 88, 128, 8, 10, 72),
        (30, 60, 120): (88, 88, 128, 8, 10, 72),
        (100,): (800, 88, 296, 8, 10, 72),
    },
    (7680, 4320): {
        (24, 48): (2552, 176, 592, 16, 20, 144),
        (25, 50): (2352, 176, 592, 16, 20, 44),
        (30, 60): (552, 176, 592, 16, 20, 44),
        (100,): (2112, 176, 592, 16, 20, 144),
        (120,): (352, 176, 592, 16, 20, 144),
    },
}

_CVT_BLANK_US = 460
_CVT_CELL = 8
"""Version 1 works out its clock for a width of whole character cells."""
_CVT_SYNC_BY_ASPECT = {(4, 3): 4, (16, 9): 5, (16, 10): 6, (5, 4): 7, (15, 9): 7}


def cta(width: int, height: int, refresh_hz: float) -> VideoTiming | None:
    """The CTA-861 timing of a progressive mode, also at 1000/1001 of its rate, if there is one."""
    nominal = round(refresh_hz)
    rates = (nominal, nominal / 1.001) if nominal % 6 == 0 else (nominal,)
    rate = next((r for r in rates if abs(r - refresh_hz) < 0.005), None)
    modes = _CTA.get((width, height), {})
    parts = next((parts for listed, parts in modes.items() if nominal in listed), None)
    if rate is None or parts is None:
        return None
    clocks = (width + sum(parts[:3])) * (height + sum(parts[3:]))
    positive = height >= 720
    return VideoTiming(round(clocks * rate / 1000), *parts, positive, positive)


def cvt(width: int, height: int, refresh_hz: float, *, version: int) -> VideoTiming:
    """VESA Coordinated Video Timings with reduced blanking, version 1 or 2."""
    line_us = (1e6 / refresh_hz - _CVT_BLANK_US) / height
    lines = math.floor(_CVT_BLANK_US / line_us) + 1
    if version == 1:
        sync = next(
            (n for (x, y), n in _CVT_SYNC_BY_ASPECT.items() if width == height * x // y), 10
        )
        step_khz, porches = 250, (48, 32, 80, 3, sync, max(lines - 3 - sync, 7))
        width -= width % _CVT_CELL
    else:
        step_khz, porches = 1, (8, 32, 40, max(lines - 14, 1), 8, 6)
    clocks = (width + sum(porches[:3])) * (height + sum(porches[3:]))
    steps = max(math.floor(refresh_hz * clocks / 1000 / step_khz), 1)
    return VideoTiming(steps * step_khz, *porches, True, False)


def find_timing(
    width: int,
    height: int,
    refresh_hz: float,
    standard: Standard = "auto",
    porches: Porches | None = None,
) -> VideoTiming:
    """The timing of a mode: with its own `porches`, or CTA-861's, or CVT reduced blanking 2."""
    if porches:
        across, down = width + sum(porches[:3]), height + sum(porches[3:])
        check_picture_size(across, down, "porches: the whole raster")
        return VideoTiming(max(round(across * down * refresh_hz / 1000), 1), *porches)
    listed = cta(width, height, refresh_hz) if standard in ("auto", "cta") else None
    if listed is None and standard == "cta":
        raise BacklitError(
            f"timing: no CTA-861 timing is known for {width}×{height} at {refresh_hz:g} Hz; "
            "use cvt-rb2"
        )
    return listed or cvt(width, height, refresh_hz, version=1 if standard == "cvt-rb" else 2)
