"""What sender and receiver must agree on: the sizes and depths of the two layers."""

import struct
from dataclasses import dataclass
from typing import Self

from backlit.base.errors import BacklitError
from backlit.base.limits import MAX_ZONES, check_picture_size
from backlit.panel.model import Panel

LINK_VERSION = 1
"""That of the packet, which grows by sections."""
FORMAT = struct.Struct("<HHIIIBBB")


class Damaged(Exception):
    """Part of a signal fails its checks. The frame is flagged and the stream goes on."""


def check_sizes(width: int, height: int, columns: int, rows: int) -> None:
    """Refuse what a header claims before anything of that size is made."""
    absurd = "the header's size is absurd"
    check_picture_size(width, height, absurd)
    if not 1 <= columns * rows <= MAX_ZONES:
        raise BacklitError(f"{absurd}: {columns}×{rows} zones, where the limit is {MAX_ZONES:,}")


@dataclass(frozen=True)
class Format:
    """The shape of every `Drive` in a stream."""

    width: int
    height: int
    columns: int
    rows: int
    refresh_millihertz: int
    lcd_bits: int
    led_bits: int
    led_colours: int

    def __post_init__(self) -> None:
        check_sizes(self.width, self.height, self.columns, self.rows)
        if not (6 <= self.lcd_bits <= 16 and 1 <= self.led_bits <= 16):
            raise BacklitError(
                f"the header claims an impossible {self.lcd_bits}-bit LCD "
                f"with {self.led_bits}-bit LEDs"
            )
        if self.led_colours not in (1, 3) or not 1 <= self.refresh_hz <= 2000:
            raise BacklitError(
                f"the header claims an impossible {self.led_colours} LED colours "
                f"at {self.refresh_hz:g} Hz"
            )

    @classmethod
    def of(cls, panel: Panel) -> Self:
        rows, columns = panel.backlight.shape
        return cls(
            panel.width,
            panel.height,
            columns,
            rows,
            round(panel.refresh_hz * 1000),
            panel.lcd.bits,
            panel.backlight.bits,
            3 if panel.backlight.rgb else 1,
        )

    @classmethod
    def unpack(cls, data: bytes, offset: int = 0) -> Self:
        return cls(*FORMAT.unpack_from(data, offset))

    def pack(self) -> bytes:
        return FORMAT.pack(*vars(self).values())

    @property
    def refresh_hz(self) -> float:
        return self.refresh_millihertz / 1000

    @property
    def led_shape(self) -> tuple[int, ...]:
        return (self.rows, self.columns) + ((3,) if self.led_colours == 3 else ())

    @property
    def led_count(self) -> int:
        return self.rows * self.columns * self.led_colours

    @property
    def lcd_shape(self) -> tuple[int, int, int]:
        return (self.height, self.width, 3)

    def __str__(self) -> str:
        return (
            f"{self.width}×{self.height} at {self.lcd_bits} bits and {self.refresh_hz:g} Hz, "
            f"{self.columns}×{self.rows} {'RGB ' if self.led_colours == 3 else ''}zones "
            f"at {self.led_bits} bits"
        )
