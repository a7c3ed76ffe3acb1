"""Stand-ins for an LED matrix: a listener on loopback, and the far end of a pseudo-terminal.

They take what WLED's e131.cpp and wled_serial.cpp take, and use nothing of backlit.
"""

import os
import select
import socket
import struct

import numpy as np


class _Matrix:
    def wait_for(self, count):
        """The frames shown, each uint8 (LEDs, 3), once there are this many."""
        while len(self.frames()) < count:
            assert select.select([self], [], [], 120)[0], "nothing arrived"
        return self.shown

    def frames(self):
        while select.select([self], [], [], 0)[0]:
            self._receive()
        return self.shown

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()


class DdpMatrix(_Matrix):
    """With "Skip out-of-sequence packets" on, which is the stricter setting."""

    def __init__(self, count, port=0):
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.bind(("127.0.0.1", port))
        self.port = self._socket.getsockname()[1]
        self.address = f"ddp://127.0.0.1:{self.port}"
        self.shown, self._leds, self._pushed = [], np.zeros((count, 3), np.uint8), 0
        self.fileno, self.close = self._socket.fileno, self._socket.close

    def _receive(self):
        packet = self._socket.recv(2000)
        flags, number, kind, device, offset, length = struct.unpack_from("!4BLH", packet)
        assert (flags & 0xFE, kind, device) == (0x40, 0x0B, 1) and 1 <= number <= 15
        assert length == len(packet) - 10 <= 1440 and offset % 3 == length % 3 == 0
        if self._pushed and 0 < (self._pushed - number) % 15 < 5:
            return
        self._leds.reshape(-1)[offset : offset + length] = list(packet[10:])
        if flags & 1:
            self._pushed = number
            self.shown.append(self._leds.copy())


class SerialMatrix(_Matrix):
    def __init__(self):
        self._ours, self._theirs = os.openpty()
        self.device = os.ttyname(self._theirs)
        self.address = f"adalight://{self.device}?baud=1000000"
        self.shown, self._data = [], b""

    def fileno(self):
        return self._ours

    def close(self):
        os.close(self._ours)
        os.close(self._theirs)

    def _receive(self):
        self._data += os.read(self._ours, 2**16)
        while len(data := self._data) >= 6:
            assert data[:3] == b"Ada" and data[5] == data[3] ^ data[4] ^ 0x55
            end = 6 + 3 * (int.from_bytes(data[3:5], "big") + 1)
            if len(data) < end:
                return
            self.shown.append(np.frombuffer(data[6:end], np.uint8).reshape(-1, 3))
            self._data = data[end:]
