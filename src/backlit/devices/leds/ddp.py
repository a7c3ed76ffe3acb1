"""The Distributed Display Protocol over UDP, as WLED takes it."""

import ipaddress
import os
import re
import socket
import struct
import sys
from typing import Any, Self

import numpy as np

from backlit.base.arrays import Codes

_HEADER = struct.Struct(">BBBBIH")
_VERSION_1, _PUSH, _RGB_24, _DISPLAY = 0x40, 0x01, 0x0B, 1
_PACKET_BYTES = 1440
"""480 whole LEDs, which fit one Ethernet frame."""
_WLED_PORT = 4048
_IP_RECVERR = 11
"""Without this option, Linux keeps quiet about a host that has gone."""
_HOST_NAME = re.compile(r"(?!-)[\w-]{1,63}(\.[\w-]{1,63})*\.?", re.ASCII)


class Ddp:
    """Each frame is a run of packets, and the LEDs change together at the last."""

    bits = 8

    def __init__(self, host: str, port: int) -> None:
        self._host, self._port, self._sequence = host, port, 0
        self._resolved: tuple[Any, ...] | None = None
        self._socket: socket.socket | None = None

    @classmethod
    def parse(cls, address: str) -> Self:
        """From `HOST:PORT`. An IPv6 address is in square brackets."""
        parts = re.fullmatch(r"(\[[^]]*\]|[^:]*)(?::(.*))?", address.removesuffix("/"), re.DOTALL)
        host, port = parts.groups() if parts else ("", "")
        if not _is_host(host):
            raise ValueError(
                f"{host!r:.60} is no host's name or address" if host else "has no host"
            )
        if not port:
            raise ValueError(f"has no port (WLED listens on {_WLED_PORT})")
        if not (re.fullmatch("[0-9]{1,5}", port) and 0 < int(port) < 2**16):
            raise ValueError(f"the port should be 1 to 65535, not {port!r:.20}")
        return cls(host.strip("[]"), int(port))

    def open(self, count: int, rate_hz: float) -> None:
        if self._resolved is None:  # once, because a retry must not wait for a name server
            found = socket.getaddrinfo(self._host, self._port, type=socket.SOCK_DGRAM)
            self._resolved = min(found, key=lambda one: one[0] != socket.AF_INET)
        family, kind, _, _, address = self._resolved
        self._socket = socket.socket(family, kind)
        self._socket.settimeout(0.5)
        if sys.platform == "linux" and family == socket.AF_INET:
            self._socket.setsockopt(socket.IPPROTO_IP, _IP_RECVERR, 1)
        self._socket.connect(address)

    def send(self, levels: Codes) -> None:
        assert self._socket is not None
        data = levels.astype(np.uint8).tobytes()
        # One number for all of a frame: WLED drops what is just behind the last pushed number,
        # and numbers that ran on within a long frame would wrap round into that range.
        self._sequence = self._sequence % 15 + 1
        for offset in range(0, len(data), _PACKET_BYTES):
            part = data[offset : offset + _PACKET_BYTES]
            flags = _VERSION_1 | _PUSH * (offset + len(part) == len(data))
            header = _HEADER.pack(flags, self._sequence, _RGB_24, _DISPLAY, offset, len(part))
            self._socket.send(header + part)
        if refusal := self._socket.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR):
            raise OSError(refusal, os.strerror(refusal))

    def close(self) -> None:
        if self._socket:
            self._socket.close()
            self._socket = None

    def __str__(self) -> str:
        host = f"[{self._host}]" if ":" in self._host else self._host
        return f"ddp://{host}:{self._port}"


def _is_host(host: str) -> bool:
    """Digits have to be a whole address: the system would take "192.168.1" for another one."""
    if not re.fullmatch(r"\[.*|[\d.]*", host, re.DOTALL):
        return len(host) < 254 and bool(_HOST_NAME.fullmatch(host))
    try:
        return not ipaddress.ip_address(host.strip("[]")).is_unspecified
    except ValueError:
        return False
