"""The packet that goes ahead of each frame's pixels: a header, tagged sections and a checksum."""

import struct
import zlib
from dataclasses import dataclass
from typing import Any

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError, check_version
from backlit.drive import LedTiming, SubframeDrive, WaveformDrive
from backlit.link.format import FORMAT, LINK_VERSION, Damaged, Format
from backlit.link.histograms import InputHistogram
from backlit.link.sections import SECTIONS

MAGIC = b"BKL"
_HEADER = struct.Struct(f"<3sB{FORMAT.size}sII")
_SECTION = struct.Struct("<cI")
_CRC = struct.Struct("<I")
HEADER_BYTES = _HEADER.size + _CRC.size


def sealed(data: bytes) -> bytes:
    """`data` followed by its CRC-32."""
    return data + _CRC.pack(zlib.crc32(data))


def is_sealed(data: bytes) -> bool:
    return len(data) > _CRC.size and sealed(data[: -_CRC.size]) == data


@dataclass(frozen=True, eq=False)
class Packet:
    """All of one frame's `Drive` except its LCD codes."""

    format: Format
    number: int
    leds: Codes
    picture_crc: int | None = None
    duration_ms: float | None = None
    histogram: Codes | None = None
    subframes: SubframeDrive | None = None
    waveform: WaveformDrive | None = None
    timing: LedTiming | None = None
    input_histogram: InputHistogram | None = None
    aside: tuple[int, int] | None = None
    """On `lvds`, the length and CRC of a waveform that is too long for the spare bit."""
    guard: bytes | None = None
    """The check on a watermark's own sub-pixels."""
    skipped: tuple[str, ...] = ()
    """The tags of optional sections that this version does not know."""

    @property
    def scans(self) -> int:
        """How many pictures follow: the held codes, then each sub-frame's."""
        return 1 + (len(self.subframes.shares) if self.subframes else 0)

    def pack(self) -> bytes:
        body = b"".join(_SECTION.pack(tag, len(data)) + data for tag, data in self._sections())
        header = _HEADER.pack(MAGIC, LINK_VERSION, self.format.pack(), self.number, len(body))
        # The last checksum leaves the header's own out: a CRC that runs over a sealed block
        # forgets what the block held, and would pass one frame's header with another's levels.
        return sealed(header) + body + _CRC.pack(zlib.crc32(header + body))

    def check_fit(self, room: int, carrier: str) -> None:
        """Refuse a packet of more than `room` bits, naming its parts."""
        needed = 8 * len(self.pack())
        if needed > room:
            parts = [(SECTIONS[tag].title, 8 * len(data)) for tag, data in self._sections()]
            parts.append(("header", needed - sum(bits for _, bits in parts)))
            listed = ", ".join(f"{title} {bits}" for title, bits in parts)
            raise BacklitError(
                f"the levels do not fit {carrier}: {needed} bits are needed ({listed}) "
                f"and there are {room}"
            )

    def _sections(self) -> list[tuple[bytes, bytes]]:
        values = ((tag, part, getattr(self, part.field)) for tag, part in SECTIONS.items())
        return [(tag, part.pack(v, self.format)) for tag, part, v in values if v is not None]


def read_header(data: bytes) -> tuple[Format, int, int]:
    """The format, the frame number and the whole packet's length in bytes."""
    header = data[:HEADER_BYTES]
    if len(header) < HEADER_BYTES or not header.startswith(MAGIC):
        raise Damaged("it has no header")
    if not is_sealed(header):
        raise Damaged("its header fails its checksum")
    _, version, form, number, length = _HEADER.unpack_from(header)
    check_version(version, LINK_VERSION, "link")
    return Format.unpack(form), number, HEADER_BYTES + length + _CRC.size


def unpack(data: bytes) -> Packet:
    """The packet at the start of `data`; `Damaged` unless every check passes."""
    form, number, length = read_header(data)
    if length > len(data) or not is_sealed(data[: _HEADER.size] + data[HEADER_BYTES:length]):
        raise Damaged("its levels fail their checksum")
    fields: dict[str, Any] = {}
    skipped = []
    start, end = HEADER_BYTES, length - _CRC.size
    while start < end:
        tag, size = _SECTION.unpack_from(data, start)
        start += _SECTION.size + size
        if start > end:
            raise Damaged("a section runs past the end of its packet")
        if tag in SECTIONS:
            fields[SECTIONS[tag].field] = SECTIONS[tag].unpack(data[start - size : start], form)
        elif tag.islower():
            skipped.append(tag.decode())
        else:
            raise BacklitError(f"frame {number} has a section {tag!r} that needs a newer backlit")
    if "leds" not in fields:
        raise Damaged("it has no levels")
    return Packet(form, number, skipped=tuple(skipped), **fields)
