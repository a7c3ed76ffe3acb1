"""Writing Matroska (RFC 9559) around a codec that it names by a FourCC, which PyAV will not do.

Every size and number takes eight bytes, so the head can be rewritten in place at the end.
"""

import struct
from collections.abc import Mapping
from fractions import Fraction
from pathlib import Path

import av

_EBML, _DOC_TYPE, _DOC_VERSION, _DOC_READ_VERSION = 0x1A45DFA3, 0x4282, 0x4287, 0x4285
_SEGMENT, _SEEK_HEAD, _SEEK, _SEEK_ID, _SEEK_POSITION = (
    0x18538067,
    0x114D9B74,
    0x4DBB,
    0x53AB,
    0x53AC,
)
_INFO, _SCALE, _MUXER, _WRITER, _DURATION = 0x1549A966, 0x2AD7B1, 0x4D80, 0x5741, 0x4489
_TRACKS, _TRACK, _NUMBER, _UID, _TYPE, _FRAME_NS = 0x1654AE6B, 0xAE, 0xD7, 0x73C5, 0x83, 0x23E383
_CODEC, _CODEC_PRIVATE, _VIDEO, _WIDTH, _HEIGHT = 0x86, 0x63A2, 0xE0, 0xB0, 0xBA
_TAGS, _TAG, _TARGETS, _SIMPLE_TAG, _NAME, _TEXT = (
    0x1254C367,
    0x7373,
    0x63C0,
    0x67C8,
    0x45A3,
    0x4487,
)
_CLUSTER, _TIME, _GROUP, _BLOCK, _BLOCK_DURATION = 0x1F43B675, 0xE7, 0xA0, 0xA1, 0x9B
_CUES, _CUE, _CUE_TIME, _CUE_PLACE, _CUE_TRACK, _CUE_AT = 0x1C53BB6B, 0xBB, 0xB3, 0xB7, 0xF7, 0xF1

_BLOCK_HEAD = b"\x81\0\0\0"  # track 1, at its cluster's time, with no lacing
_FOURCCS = {"utvideo": b"ULRG", "ffvhuff": b"FFVH"}


class MatroskaFile:
    """One track of frames that each stand alone, timed in milliseconds."""

    def __init__(
        self, path: Path, encoder: av.VideoCodecContext, rate: Fraction, tags: Mapping[str, str]
    ) -> None:
        self._file, self._encoder, self._rate, self._tags = path.open("wb"), encoder, rate, tags
        self._cues: list[bytes] = []
        self._end_ms = self._size = 0

    def mux(self, packet: av.Packet) -> None:
        """Add a frame from the encoder, which is open by now."""
        if not self._cues:
            self._size = len(self._write_head(0))
        assert packet.pts is not None and packet.duration is not None
        tick_ms = 1000 * self._encoder.time_base
        start, self._end_ms = (
            round(packet.pts * tick_ms),
            round((packet.pts + packet.duration) * tick_ms),
        )
        place = _element(_CUE_PLACE, _element(_CUE_TRACK, 1), _element(_CUE_AT, self._size))
        self._cues.append(_element(_CUE, _element(_CUE_TIME, start), place))
        head = _open(_BLOCK, packet.size, _BLOCK_HEAD)
        head = _open(
            _GROUP, packet.size, _element(_BLOCK_DURATION, max(self._end_ms - start, 1)), head
        )
        head = _open(_CLUSTER, packet.size, _element(_TIME, start), head)
        self._size += self._file.write(head) + self._file.write(memoryview(packet))

    def close(self) -> None:
        """Add the index, and put the length in the head."""
        with self._file:
            if self._cues and not self._file.closed:
                cues_at = self._size
                self._size += self._file.write(_element(_CUES, *self._cues))
                self._file.seek(0)
                self._write_head(cues_at)

    def _write_head(self, cues_at: int) -> bytes:
        """Returns the part of it that lies inside the segment."""
        encoder, extra = self._encoder, self._encoder.extradata or b""
        size = encoder.width, encoder.height
        bitmap = struct.pack("<IiiHH4s20x", 40 + len(extra), *size, 1, 24, _FOURCCS[encoder.name])
        seek = _element(
            _SEEK, _element(_SEEK_ID, _CUES.to_bytes(4)), _element(_SEEK_POSITION, cues_at)
        )
        info = {_SCALE: 10**6, _MUXER: b"backlit", _WRITER: b"backlit"}
        track = {_NUMBER: 1, _UID: 1, _TYPE: 1, _FRAME_NS: round(10**9 / self._rate)}
        tags = [{_NAME: key.encode(), _TEXT: text.encode()} for key, text in self._tags.items()]
        inside = _elements(
            {
                _SEEK_HEAD: seek,
                _INFO: _elements(info | {_DURATION: struct.pack(">d", self._end_ms)}),
                _TRACKS: _element(
                    _TRACK,
                    _elements(track | {_CODEC: b"V_MS/VFW/FOURCC", _CODEC_PRIVATE: bitmap + extra}),
                    _element(_VIDEO, _elements({_WIDTH: size[0], _HEIGHT: size[1]})),
                ),
                _TAGS: _element(
                    _TAG, _element(_TARGETS), *(_element(_SIMPLE_TAG, _elements(t)) for t in tags)
                ),
            }
        )
        kind = _elements({_DOC_TYPE: b"matroska", _DOC_VERSION: 2, _DOC_READ_VERSION: 2})
        self._file.write(_element(_EBML, kind) + _open(_SEGMENT, self._size) + inside)
        return inside


def _open(name: int, more: int, *parts: bytes | int) -> bytes:
    """The start of an element whose last `more` bytes are written after it."""
    body = b"".join(part.to_bytes(8) if isinstance(part, int) else part for part in parts)
    return name.to_bytes(-(-name.bit_length() // 8)) + (2**56 + len(body) + more).to_bytes(8) + body


def _element(name: int, *parts: bytes | int) -> bytes:
    return _open(name, 0, *parts)


def _elements(values: Mapping[int, object]) -> bytes:
    return b"".join(_element(name, value) for name, value in values.items())  # type: ignore[arg-type]
