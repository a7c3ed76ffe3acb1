"""The LED bus: one shared line, on which each LED has an address for its level and its sensors.

JP 5116208, ¶83-87. The line idles high. Every message has the same length, and a start word that
is found in spite of two flipped bits. So two flips cannot put a listener out of step, and the
message's CRC then catches them.
"""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError
from backlit.base.results import Result
from backlit.base.schema import suggest
from backlit.link.bits import bits_to_bytes, bytes_to_bits
from backlit.link.checksum import POLYNOMIAL
from backlit.link.format import Format
from backlit.link.sensors import FULL_SCALE, LIGHT_UNIT, SENSORS, simulated_sensors
from backlit.link.timing import find_timing
from backlit.panel.model import Panel

if TYPE_CHECKING:
    from backlit.control.controller import Controller

START_WORD = "000010110"
"""In sending order. No shorter word differs in 5 places from itself after any run of idle bits."""
_FLIPS = 2
"""The flipped bits that a start word bears."""
_START, _START_BITS = int(START_WORD[::-1], 2), len(START_WORD)
_KIND_BITS, _DATA_BITS, _CRC_BITS, _SENSOR_BITS = 2, 16, 32, 2
_TURN = np.ones(2, np.uint8)
"""Idle bits before and after a reply, in which the line changes hands."""


class Kind(IntEnum):
    WRITE = 0
    READ = 1
    REPLY = 2
    LATCH = 3


class Message(NamedTuple):
    kind: Kind
    address: int = 0
    data: int = 0


@dataclass(frozen=True, repr=False)
class BusRate(Result):
    """What a panel asks of its LED bus.

    Attributes
    ----------
    leds, address_bits : int
        The number of addresses, and their width.
    write_bits, read_bits : int
        One level's message; one sensor's request and reply.
    frame_bits : int
        All the messages of one refresh.
    payload_bits_per_s : float
        Addresses and levels alone.
    bits_per_s : float
        With framing, reads and the latch, if the messages take the whole refresh.
    blanking_bits_per_s : float
        To write and latch every level within vertical blanking, ahead of the frame's picture.

    Examples
    --------
    >>> backlit.led_bus("mini-led").write_bits
    69
    """

    leds: int
    address_bits: int
    write_bits: int
    read_bits: int
    frame_bits: int
    payload_bits_per_s: float
    bits_per_s: float
    blanking_bits_per_s: float


class LedBus:
    """A panel's LEDs on their shared line, bit by bit.

    Parameters
    ----------
    panel : Panel
        Addresses count through its `Drive.leds` row by row. Its drift sets what the sensors read.

    Attributes
    ----------
    levels : ndarray
        What the LEDs show: the codes that they had been sent at the last latch.
    readings : ndarray
        What `poll` has heard of each LED's light over its rated light; 1 until it has answered.

    Examples
    --------
    >>> panel = backlit.load_panel("mini-led").replace({"backlight.drift.temperature_c": 75})
    >>> bus, controller = backlit.LedBus(panel), backlit.Controller(panel)
    >>> line = bus.poll(controller)  # from now on, it corrects for the heat
    >>> round(float(bus.readings.mean()), 2)
    0.9
    """

    def __init__(self, panel: Panel) -> None:
        self._panel = panel
        form = self._format = Format.of(panel)
        self.address_bits = max((form.led_count - 1).bit_length(), 1)
        self.levels = np.zeros(form.led_shape, np.uint16)
        self.readings: Floats = np.ones(form.led_shape, np.float32)
        self._sent = self.levels.reshape(-1).copy()
        self._polled = 0
        self._data_bits = (form.led_bits, _SENSOR_BITS, _DATA_BITS, 0)
        self._width = _KIND_BITS + self.address_bits + _DATA_BITS
        self._length = _START_BITS + self._width + _CRC_BITS

    @cached_property
    def sensors(self) -> Codes:
        """What each LED would answer for its light, temperature, current and hours; may be set."""
        return simulated_sensors(self._panel)

    def write(self, leds: Codes) -> Codes:
        """The line's bits that send every level, and then latch them all at once."""
        if leds.shape != self.levels.shape:
            raise BacklitError(f"the bus has LEDs of shape {self.levels.shape}, not {leds.shape}")
        writes = (Message(Kind.WRITE, *pair) for pair in enumerate(leds.reshape(-1).tolist()))
        return np.concatenate([*map(self.bits, writes), self.bits(Message(Kind.LATCH))])

    def read(self, address: int, sensor: str) -> Codes:
        """The line's bits that ask one LED for a reading."""
        if sensor not in SENSORS:
            raise BacklitError(f'unknown sensor "{sensor}"; {suggest(sensor, SENSORS)}')
        return self.bits(Message(Kind.READ, address, SENSORS.index(sensor)))

    def listen(self, line: Codes) -> Codes:
        """Play the LEDs' part, and give the bits that they send back."""
        answers = [np.empty(0, np.uint8)]
        for kind, address, data in self.messages(line):
            if kind == Kind.WRITE:
                self._sent[address] = data
            elif kind == Kind.LATCH:
                self.levels = self._sent.reshape(self.levels.shape).copy()
                share = self.levels / self._panel.backlight.max_code
                self.sensors[..., SENSORS.index("current")] = np.rint(share * FULL_SCALE)
            elif kind == Kind.READ:
                reading = int(self.sensors.reshape(-1, len(SENSORS))[address, data])
                answers += [_TURN, self.bits(Message(Kind.REPLY, address, reading)), _TURN]
        return np.concatenate(answers)

    def poll(self, controller: "Controller | None" = None, count: int | None = None) -> Codes:
        """Read the next `count` light sensors, or all, and have `controller` correct for them.

        It gives the line's bits. An LED whose reply is damaged keeps its last reading.
        """
        line = [np.empty(0, np.uint8)]
        for _ in range(self.levels.size if count is None else count):
            request = self.read(self._polled, "light")
            line += [request, self.listen(request)]
            for kind, address, data in self.messages(line[-1]):
                if (kind, address) == (Kind.REPLY, self._polled):
                    self.readings.flat[address] = data * LIGHT_UNIT
            self._polled = (self._polled + 1) % self.levels.size
        if controller is not None:
            controller.set_sensor_readings(self.readings)
        return np.concatenate(line)

    def bits(self, message: Message) -> Codes:
        """One message on the line, each field's least significant bit first."""
        kind, address, data = map(int, message)
        if not 0 <= address < self.levels.size:
            raise BacklitError(f"the bus has addresses 0 to {self.levels.size - 1}, not {address}")
        if not 0 <= data < 2 ** self._data_bits[kind]:
            raise BacklitError(f"{data} does not fit the bus's {self._data_bits[kind]} bits")
        word = kind | (address | data << self.address_bits) << _KIND_BITS
        word = _START | (word | crc_of_bits(word, self._width) << self._width) << _START_BITS
        return bytes_to_bits(word.to_bytes(self._length // 8 + 1, "little"))[: self._length]

    def messages(self, line: Codes) -> Iterator[Message]:
        """The sound messages on a stretch of the line; a damaged one is passed over."""
        data, at, misses = bits_to_bytes(np.asarray(line, np.uint8)), 0, 0
        while at + self._length <= len(line):
            word = int.from_bytes(data[at // 8 : (at + self._length) // 8 + 1], "little") >> at % 8
            flips = ((word ^ _START) % 2**_START_BITS).bit_count()
            # More misses in a row than two flips can cause: the step is lost, so try every place.
            hunting = misses > _FLIPS
            if flips > (0 if hunting else _FLIPS):
                at += 1
            elif not flips and (message := self._checked(word >> _START_BITS)):
                yield message
                at, misses = at + self._length, 0
            else:
                at, misses = at + (1 if hunting else self._length), misses + 1

    def rate(self, *, reads_per_frame: int = 1) -> BusRate:
        """The bit rates that the panel needs."""
        if reads_per_frame < 0:
            raise BacklitError(f"reads_per_frame should be 0 or more, not {reads_per_frame}")
        form, read = self._format, 2 * (self._length + len(_TURN))
        levels = (form.led_count + 1) * self._length
        blank = find_timing(form.width, form.height, form.refresh_hz).v_blank
        frame = levels + reads_per_frame * read
        payload = form.led_count * (self.address_bits + form.led_bits)
        return BusRate(
            leds=form.led_count,
            address_bits=self.address_bits,
            write_bits=self._length,
            read_bits=read,
            frame_bits=frame,
            payload_bits_per_s=payload * form.refresh_hz,
            bits_per_s=frame * form.refresh_hz,
            blanking_bits_per_s=levels * form.refresh_hz * (blank + form.height) / blank,
        )

    def _checked(self, word: int) -> Message | None:
        check, word = divmod(word, 2**self._width)
        if check % 2**_CRC_BITS != crc_of_bits(word, self._width):
            return None
        rest, kind = divmod(word, 2**_KIND_BITS)
        data, address = divmod(rest, 2**self.address_bits)
        possible = address < self.levels.size and data < 2 ** self._data_bits[kind]
        return Message(Kind(kind), address, data) if possible else None


def crc_of_bits(word: int, width: int) -> int:
    """The packets' CRC-32, over `width` bits that need not fill their last byte."""
    whole = width // 8
    crc = zlib.crc32(word.to_bytes(whole + 1, "little")[:whole]) ^ 0xFFFFFFFF
    for bit in range(8 * whole, width):
        crc = crc >> 1 ^ (POLYNOMIAL if (crc ^ word >> bit) & 1 else 0)
    return crc ^ 0xFFFFFFFF
