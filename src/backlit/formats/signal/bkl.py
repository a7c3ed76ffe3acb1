"""The `.bkl` container: a header, then records that each say all that is needed to read them.

docs/method/bkl-format.md gives every bit. What a record holds is in `bkl_signal` and `bkl_layers`.
"""

import struct
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.buffers import recycled
from backlit.base.errors import BacklitError, check_version
from backlit.base.limits import MAX_STILL_BYTES
from backlit.base.notes import Note
from backlit.formats.output import PathLike
from backlit.link.format import check_sizes
from backlit.link.packet import is_sealed, sealed

VERSION = 2
"""The newest. A stream is written in the earliest version that holds it."""
SIGNATURE = b"\x89BKL\r\n\x1a\n"
KINDS = ("blanking", "lvds", "pixels", "layers")
MAX_RECORD_BYTES = MAX_STILL_BYTES
"""The most bytes of one frame in a `.bkl` stream."""

_DESCRIPTOR = struct.Struct("<BB48s")
_HEADER = struct.Struct(f"<8sH{_DESCRIPTOR.size}sI")
_HEAD = struct.Struct(f"<4sH{_DESCRIPTOR.size}sIQQI")
_MARK, _FRAME, _END = b"\x8aBK", b"\x8aBKF", b"\x8aBKE"
_STILL, _DEFLATE = 1, 2
_BEST_DEFLATE = 1032
_CHUNK = 2**20


class Descriptor(NamedTuple):
    """What a stream is. `details` starts with the width and height."""

    kind: str
    details: bytes
    still: bool = False
    compressed: bool = False
    version: int = 1

    def pack(self) -> bytes:
        flags = _STILL * self.still | _DEFLATE * self.compressed
        return _DESCRIPTOR.pack(KINDS.index(self.kind), flags, self.details)


def _check_size(descriptor: bytes) -> None:
    width, height, columns, rows = struct.unpack_from("<HHII", descriptor, 2)
    check_sizes(width, height, columns or 1, rows or 1)  # layers have no zones


def _descriptor(data: bytes, version: int) -> Descriptor:
    _check_size(data)
    kind, flags, details = _DESCRIPTOR.unpack(data)
    if kind >= len(KINDS) or flags > _STILL | _DEFLATE:
        raise BacklitError(f"a stream of kind {kind} with flags {flags} needs a newer backlit")
    return Descriptor(KINDS[kind], details, bool(flags & _STILL), bool(flags & _DEFLATE), version)


class Writer:
    """Streams records into an open file."""

    def __init__(self, file: BinaryIO, descriptor: Descriptor) -> None:
        self._file, self._descriptor, self._count = file, descriptor, 0
        file.write(sealed(_HEADER.pack(SIGNATURE, descriptor.version, descriptor.pack(), 0)[:-4]))

    def write(self, arrays: Sequence[Codes]) -> None:
        """One frame's record: the arrays' bytes, end to end."""
        parts = [np.ascontiguousarray(array).reshape(-1).view(np.uint8).data for array in arrays]
        raw = sum(map(len, parts))
        if raw > MAX_RECORD_BYTES:
            raise BacklitError(f"a frame of {raw:,} bytes is past the {MAX_RECORD_BYTES:,} of .bkl")
        if self._descriptor.compressed:
            packer = zlib.compressobj(1, wbits=-15)
            parts = [memoryview(packer.compress(part)) for part in parts]
            parts.append(memoryview(packer.flush()))
        self._write_head(_FRAME, raw, sum(map(len, parts)))
        self._file.writelines(parts)
        self._count += 1

    def finish(self) -> int:
        """End the stream, and give its count of frames."""
        self._write_head(_END, 0, 0)
        return self._count

    def _write_head(self, mark: bytes, raw: int, stored: int) -> None:
        version, packed = self._descriptor.version, self._descriptor.pack()
        head = _HEAD.pack(mark, version, packed, self._count, raw, stored, 0)
        self._file.write(sealed(head[:-4]))


class Record(NamedTuple):
    """Where a sound head lies, and what it says."""

    start: int
    is_end: bool
    descriptor: Descriptor
    number: int
    raw: int
    stored: int

    @property
    def end(self) -> int:
        return self.start + _HEAD.size + self.stored


class Reader:
    """Finds every whole record first, reading only their heads, so that a refusal comes at once."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._size = file, file.seek(0, 2)
        self.warnings: list[Note] = []
        self.records: list[Record | None] = []
        """In order; None stands for a frame whose record is cut or cannot be found."""
        self._scan(self._read_header())
        whole = next(filter(None, self.records), None)
        if whole is None:
            raise BacklitError("is cut short or damaged, and holds no whole frame")
        self.descriptor = whole.descriptor
        if any(record and record.descriptor != self.descriptor for record in self.records):
            raise BacklitError("its frames are not all of one format")

    @property
    def is_video(self) -> bool:
        return len(self.records) > 1 or not self.descriptor.still

    def read(self, record: Record) -> Codes:
        """A record's bytes; fewer than `record.raw` if they are compressed and damaged."""
        data = recycled((record.raw,), np.uint8)
        self._file.seek(record.start + _HEAD.size)
        if not self.descriptor.compressed:
            return data[: self._file.readinto(data.data)]  # type: ignore[attr-defined]
        unpacker, filled = zlib.decompressobj(wbits=-15), 0
        with suppress(zlib.error):
            for start in range(0, record.stored, _CHUNK // 16):
                chunk = self._file.read(min(_CHUNK // 16, record.stored - start))
                piece = unpacker.decompress(chunk, record.raw - filled)
                data[filled : filled + len(piece)] = np.frombuffer(piece, np.uint8)
                filled += len(piece)
                if filled == record.raw or unpacker.eof:
                    break
        return data[:filled]

    def _warn(self, fact: str) -> None:
        self.warnings.append(Note(fact, "warning"))

    def _bytes(self, start: int, count: int) -> bytes:
        self._file.seek(min(start, self._size))
        return self._file.read(count)

    def _read_header(self) -> int:
        """Where records start."""
        header = self._bytes(0, _HEADER.size)
        if not header.startswith(SIGNATURE):
            if self._find(0) is None:
                raise BacklitError("is not a .bkl stream" if header else "is empty")
            self._warn("has no file header; joined at the next whole frame")
            return 0
        sound = len(header) == _HEADER.size and is_sealed(header)
        # A header that fails its checksum says nothing that counts against the frames' own heads.
        if sound or self._find(len(SIGNATURE)) is None:
            doubt = "" if sound else " (or the header is damaged)"
            try:
                check_version(int.from_bytes(header[8:10], "little"), VERSION, ".bkl")
                if len(header) == _HEADER.size:
                    _check_size(header[10:])
            except BacklitError as error:
                raise BacklitError(f"{error}{doubt}") from None
        else:
            self._warn("its file header is damaged; the frames' own were used")
        return _HEADER.size

    def _head(self, start: int, head: bytes) -> Record | None:
        if len(head) < _HEAD.size or head[:4] not in (_FRAME, _END) or not is_sealed(head):
            return None
        mark, version, packed, number, raw, stored, _ = _HEAD.unpack(head)
        check_version(version, VERSION, ".bkl")
        descriptor = _descriptor(packed, version)
        possible = raw <= _BEST_DEFLATE * stored if descriptor.compressed else raw == stored
        if max(raw, stored) > MAX_RECORD_BYTES or not possible or (raw == 0) != (mark == _END):
            raise BacklitError(
                f"the header's size is absurd: frame {number} claims {raw:,} bytes, "
                f"stored in {stored:,}"
            )
        return Record(start, mark == _END, descriptor, number, raw, stored)

    def _at(self, start: int) -> Record | None:
        return self._head(start, self._bytes(start, _HEAD.size))

    def _find(self, start: int) -> Record | None:
        """The first sound head at or after `start`."""
        step = 4096
        while start < self._size:
            chunk, place = self._bytes(start, step + _HEAD.size), -1
            while 0 <= (place := chunk.find(_MARK, place + 1)) < step:
                if record := self._head(start + place, chunk[place : place + _HEAD.size]):
                    return record
            start, step = start + step, min(2 * step, _CHUNK)
        return None

    def _whole(self, start: int) -> Iterator[Record]:
        record = self._find(start)
        while record and not record.is_end:
            # Where bytes were lost, the next head lies inside this record's length.
            following = self._at(record.end) or self._find(record.start + _HEAD.size)
            if record.end <= (following.start if following else self._size):
                yield record
            record = following
        if record:
            yield record

    def _scan(self, start: int) -> None:
        due, end, size = 0 if start else None, start, 0
        for record in self._whole(start):
            size = size if record.is_end else record.end - record.start
            if due is not None and record.start > end and size:
                lost = min(record.number - due, 1 + (record.start - end) // size)
                self.records += [None] * lost
                due += max(lost, 0)
            if record.is_end:
                if due is not None and record.number > due:
                    self._warn(f"its last {record.number - due} frames were dropped")
                if record.end < self._size:
                    self._warn("has more bytes after its end, which were not read")
                return
            self.records.append(record)
            due, end = record.number + 1, record.end
        count = sum(map(bool, self.records))
        self._warn(f"is cut short; whole frames read: {count}")


def is_bkl(path: PathLike) -> bool:
    """By its name or its signature; a stream that was joined late has only the name."""
    if not Path(path).is_file():
        return False
    with Path(path).open("rb") as file:
        return Path(path).suffix.lower() == ".bkl" or file.read(len(SIGNATURE)) == SIGNATURE
