"""Adalight on a serial port: for an Arduino, or WLED over USB."""

import os
import re
import time
from contextlib import suppress
from typing import Any, Self

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError, require

MAX_ADALIGHT_LEDS = 65_535
"""The most LEDs on an Adalight port, whose header counts them in 16 bits."""

_USUAL_BAUD = 115_200
_HEADER_BYTES = 6
_BITS_A_BYTE = 10
"""With its start bit and its stop bit."""
_PATIENCE_S = 0.5
"""A port that takes this much longer than its baud rate explains is stuck."""


class Adalight:
    """Each frame is a header and the levels, and the LEDs change together at its end."""

    bits = 8

    def __init__(self, device: str, baud: int = _USUAL_BAUD) -> None:
        self._device, self._baud = device, baud
        self._port: Any = None
        self._frame_s = self._free_at = 0.0

    @classmethod
    def parse(cls, address: str) -> Self:
        """From `DEVICE` or `DEVICE?baud=RATE`."""
        device, _, query = address.partition("?")
        if not device.strip("/") or not device.isprintable():
            raise ValueError("has no serial port, such as /dev/ttyUSB0 or COM3")
        baud = re.fullmatch("baud=([1-9][0-9]{0,7})", query or f"baud={_USUAL_BAUD}")
        if baud is None:
            raise ValueError(f"{query!r:.40} is no baud rate")
        return cls(device, int(baud[1]))

    def open(self, count: int, rate_hz: float) -> None:
        if count > MAX_ADALIGHT_LEDS:
            raise BacklitError(f"{self}: carries up to {MAX_ADALIGHT_LEDS:,} LEDs, not {count:,}")
        bits = (_HEADER_BYTES + 3 * count) * _BITS_A_BYTE
        self._frame_s = bits / self._baud
        if self._frame_s * rate_hz > 1:
            raise BacklitError(
                f"{self}: {count:,} LEDs at {rate_hz:.4g} frames a second need a baud rate of "
                f"{bits * rate_hz:.0f}; {self._baud} carries {1 / self._frame_s:.3g} a second"
            )
        serial = require("serial", extra="devices", purpose="Adalight")
        try:
            self._port = serial.Serial(
                self._device, self._baud, write_timeout=self._frame_s + _PATIENCE_S
            )
        except ValueError as error:
            raise BacklitError(f"{self}: {error}") from None
        except OSError as error:  # pyserial's own words say the cause twice
            cause = os.strerror(error.errno) if error.errno else str(error)
            raise OSError(error.errno, f"the serial port cannot be opened: {cause}") from None

    def send(self, levels: Codes) -> None:
        high, low = divmod(len(levels) - 1, 256)
        header = b"Ada" + bytes((high, low, high ^ low ^ 0x55))
        self._wait()  # or frames would queue in the system's buffer, and fall behind the picture
        self._free_at = time.monotonic() + self._frame_s
        try:
            self._port.write(header + levels.astype(np.uint8).tobytes())
        except OSError:
            with suppress(Exception):  # or closing would wait for bytes that cannot leave
                self._port.reset_output_buffer()
            raise

    def close(self) -> None:
        if self._port:
            self._wait()
            port, self._port = self._port, None
            port.close()

    def _wait(self) -> None:
        time.sleep(max(self._free_at - time.monotonic(), 0))

    def __str__(self) -> str:
        return f"adalight://{self._device}"
