"""Whether a video file is as long as its own structure says. FFmpeg just stops where it ends."""

import os
import re
import struct
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

_FIRST_BOXES = (b"ftyp", b"moov", b"mdat", b"wide", b"free", b"styp")
_PICTURE_BOXES = (b"moov", b"mdat", b"moof", b"meta")
_MATROSKA = b"\x1a\x45\xdf\xa3"
_SEGMENT = 0x18538067
_OPEN_SEGMENT = re.compile(rb"\x18\x53\x80\x67(\xff|\x01\xff{7})")
_HEAD_BYTES = 2**16
_MXF_HEADER = bytes.fromhex("060e2b34020501010d0102010102")
_SYNC = 0x47
_MIRRORED_BYTES = bytes(int(f"{byte:08b}"[::-1], 2) for byte in range(256))


def is_cut_short(path: Path) -> bool:
    """True where the container proves that the end is missing."""
    with path.open("rb") as file:
        check = _check_for(file.read(600))
        return check is not None and check(file, file.seek(0, os.SEEK_END))


def is_recording(path: Path) -> bool:
    """Whether the container is of a kind that stays readable when its writer stops at any time.

    These are transport streams, Matroska that was never closed, and fragmented MP4.
    """
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    if head.startswith(_MATROSKA):
        return _OPEN_SEGMENT.search(head[:600]) is not None
    if head[4:8] in _FIRST_BOXES:
        return b"mvex" in head.partition(b"mdat")[0]
    return _packet_bytes(head) is not None


def passes_crc(packet: bytes) -> bool:
    """Whether an FFV1 frame leaves no remainder (RFC 9043, 4.9.3). zlib's bit order is reversed."""
    return zlib.crc32(packet.translate(_MIRRORED_BYTES), 0xFFFFFFFF) == 0xFFFFFFFF


def _check_for(head: bytes) -> Callable[[BinaryIO, int], bool] | None:
    if head[4:8] in _FIRST_BOXES:
        return _boxes
    if head.startswith(_MATROSKA):
        return _elements
    if head.startswith(b"RIFF") and head[8:12] == b"AVI ":
        return _chunks
    if head.startswith(_MXF_HEADER):
        return _partitions
    if head.startswith(b"DKIF"):
        return _ivf_frames
    if packet := _packet_bytes(head):
        return lambda _, size: size % packet != 0
    return None


def _packet_bytes(head: bytes) -> int | None:
    """The size of a transport stream's packets, if it is one."""
    forms = ((0, 188), (4, 192))
    return next((size for at, size in forms if head[at::size][:3] == bytes([_SYNC] * 3)), None)


def _boxes(file: BinaryIO, size: int) -> bool:
    """MP4 and QuickTime. Phones append data of their own, so other boxes may overrun."""
    at, kind = 0, b""
    while at + 8 <= size:
        file.seek(at)
        length, kind, long_length = struct.unpack(">I4sQ", file.read(16).ljust(16, b"\xff"))
        length = long_length if length == 1 else length
        if length < 8:
            return False
        at += length
    return kind == b"moof" or (at > size and kind in _PICTURE_BOXES)


def _elements(file: BinaryIO, size: int) -> bool:
    """Matroska and WebM. An element of unknown length, as in a live recording, is entered."""
    at = 0
    while at < size:
        file.seek(at)
        name, _ = _variable_integer(file)
        length, digits = _variable_integer(file)
        if digits == 0:
            return file.tell() >= size
        length -= 1 << digits
        known = length != (1 << digits) - 1
        at = file.tell() + (length if known else 0)
        if known and name == _SEGMENT:
            break
    return at > size


def _variable_integer(file: BinaryIO) -> tuple[int, int]:
    """An EBML number with its marker bit, and how many bits follow that: 0 if it is broken."""
    first = file.read(1)
    length = 9 - int.from_bytes(first).bit_length()
    whole = first + file.read(length - 1)
    return int.from_bytes(whole), 7 * length if len(whole) == length <= 8 else 0


def _chunks(file: BinaryIO, size: int) -> bool:
    """AVI. One that was written to a pipe has no length."""
    at = 0
    while at < size:
        file.seek(at)
        kind, length = struct.unpack("<4sI", file.read(8).ljust(8, b"\0"))
        if kind != b"RIFF" or length in (0, 0xFFFFFFFF):
            return False
        at += 8 + length + length % 2
    return at > size + 1


def _partitions(file: BinaryIO, size: int) -> bool:
    """MXF. Its header says where its footer starts, unless it was written to a pipe."""
    file.seek(16)
    first = int.from_bytes(file.read(1))
    file.seek((first - 0x80 if first > 0x80 else 0) + 24, os.SEEK_CUR)
    return int.from_bytes(file.read(8)) >= size


def _ivf_frames(file: BinaryIO, size: int) -> bool:
    """IVF: a header of 32 bytes, then each frame after 12 that start with its length."""
    at = 32
    while at < size:
        file.seek(at)
        at += 12 + int.from_bytes(file.read(4), "little")
    return at > size
