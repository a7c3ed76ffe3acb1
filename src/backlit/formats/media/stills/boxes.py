"""The boxes of ISO/IEC 14496-12, and the items that HEIF (ISO/IEC 23008-12) lists in them.

Only tags are read here: the decoders' Python wrappers give no way to a gain map, nor any of
AVIF's tags. Pixels, tiles and alpha are the decoders' work.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from backlit.formats.media.decoders.process import damaged

_IGNORED = b"skip"
_NEEDED = {b"pitm", b"iinf", b"iloc", b"iprp"}


class Box(NamedTuple):
    """A box's type, and where its body lies."""

    kind: bytes
    start: int
    end: int


def boxes(data: bytes, start: int = 0, end: int | None = None) -> Iterator[Box]:
    """The boxes in a span. What follows them and is none, as phones append, ends the list."""
    end = len(data) if end is None else end
    while start + 8 <= end:
        size, head = int.from_bytes(data[start : start + 4]) or end - start, 8
        if size == 1:
            size, head = int.from_bytes(data[start + 8 : start + 16]), 16
        if size < head or start + size > end:
            return
        yield Box(data[start + 4 : start + 8], start + head, start + size)
        start += size


class _Fields:
    """Reads the numbers of a full box, which starts with a version and flags."""

    def __init__(self, data: bytes, box: Box, *, full: bool = True) -> None:
        self._data, self.at, self._end = data, box.start, box.end
        self.version, self.flags = (self.take(1), self.take(3)) if full else (0, 0)

    def take(self, size: int) -> int:
        self.at += size
        if self.at > self._end:
            raise damaged("in its list of items")
        return int.from_bytes(self._data[self.at - size : self.at])


@dataclass
class Item:
    """A picture, a tile or a block of metadata."""

    number: int
    kind: bytes
    entry: Box
    properties: list[tuple[bytes, bytes]] = field(default_factory=list)
    extents: list[tuple[int, int]] = field(default_factory=list)

    def body(self, kind: bytes, *starts: bytes) -> bytes:
        """Its first property of a kind, and with one of these starts; empty if it has none."""
        found = (body for own, body in self.properties if own == kind)
        return next((body for body in found if body.startswith(starts or b"")), b"")


class Reference(NamedTuple):
    """From one item to others: `dimg` to its inputs, `auxl` or `cdsc` to what it belongs to."""

    box: Box
    source: int
    targets: list[int]


class Items:
    """The items of a HEIF or AVIF file."""

    def __init__(self, data: bytes) -> None:
        self._data, self._top = data, {box.kind: box for box in [*boxes(data)][::-1]}
        meta = self._top.get(b"meta", Box(b"", 0, 0))
        self._meta = {box.kind: box for box in boxes(data, meta.start + 4, meta.end)}
        if b"ftyp" not in self._top or not self._meta.keys() >= _NEEDED:
            raise damaged("it lists no primary item")
        self.items = {item.number: item for item in self._entries()}
        self._references = list(self._read_references())
        self._read_properties()
        self._read_extents()
        fields = _Fields(data, self._meta[b"pitm"])
        if (primary := self.items.get(fields.take(4 if fields.version else 2))) is None:
            raise damaged("its primary item is missing")
        self.primary, self.size = primary, len(data)

    def content(self, item: Item) -> bytes:
        """The bytes of an item."""
        return b"".join(self._data[start:end] for start, end in item.extents)

    def inputs(self, item: Item) -> list[Item]:
        """What a derived picture is made of: its tiles, or a base and its gain map."""
        own = (r for r in self._references if (r.box.kind, r.source) == (b"dimg", item.number))
        return [self.items[n] for reference in own for n in reference.targets if n in self.items]

    def about(self, item: Item, kind: bytes) -> list[Item]:
        """The items that refer to this one as its auxiliary pictures (`auxl`) or tags (`cdsc`)."""
        own = (r for r in self._references if r.box.kind == kind and item.number in r.targets)
        return [self.items[r.source] for r in own if r.source in self.items]

    def showing(self, item: Item) -> bytes:
        """The file with this item as its primary one, and no gain map for a decoder to judge."""
        data, pitm = bytearray(self._data), self._meta[b"pitm"]
        data[pitm.start + 4 : pitm.end] = item.number.to_bytes(pitm.end - pitm.start - 4)
        data[item.entry.start + 3] &= 0xFE  # not hidden
        maps = [other for other in self.items.values() if other.kind == b"tmap"]
        for _, start, end in (self._top[b"ftyp"], *(other.entry for other in maps)):
            data[start:end] = data[start:end].replace(b"tmap", _IGNORED)
        for box, source, _ in self._references:
            if source == item.number and box.kind in (b"auxl", b"thmb"):
                data[box.start - 4 : box.start] = _IGNORED
        return bytes(data)

    def _entries(self) -> Iterator[Item]:
        listing = _Fields(self._data, self._meta[b"iinf"])
        listing.take(4 if listing.version else 2)
        for box in boxes(self._data, listing.at, self._meta[b"iinf"].end):
            fields = _Fields(self._data, box)
            if fields.version >= 2:
                number, _ = fields.take(2 if fields.version == 2 else 4), fields.take(2)
                yield Item(number, fields.take(4).to_bytes(4), box)

    def _read_references(self) -> Iterator[Reference]:
        if (iref := self._meta.get(b"iref")) is not None:
            size = 4 if _Fields(self._data, iref).version else 2
            for box in boxes(self._data, iref.start + 4, iref.end):
                fields = _Fields(self._data, box, full=False)
                source = fields.take(size)
                yield Reference(box, source, [fields.take(size) for _ in range(fields.take(2))])

    def _read_properties(self) -> None:
        data, known = self._data, []
        for box in boxes(data, *self._meta[b"iprp"][1:]):
            if box.kind == b"ipco":
                known = [(kind, data[start:end]) for kind, start, end in boxes(data, *box[1:])]
            elif box.kind == b"ipma":
                fields = _Fields(data, box)
                size, mask = (2, 0x7FFF) if fields.flags & 1 else (1, 0x7F)
                for _ in range(fields.take(4)):
                    item = self.items.get(fields.take(4 if fields.version else 2))
                    places = [fields.take(size) & mask for _ in range(fields.take(1))]
                    if item is not None:
                        item.properties += [known[p - 1] for p in places if 0 < p <= len(known)]

    def _read_extents(self) -> None:
        fields = _Fields(self._data, self._meta[b"iloc"])
        offset, length, base, index = (int(digit, 16) for digit in f"{fields.take(2):04x}")
        inside = self._meta[b"idat"].start if b"idat" in self._meta else 0
        number_size = 4 if fields.version == 2 else 2
        for _ in range(fields.take(number_size)):
            item = self.items.get(fields.take(number_size))
            is_inside = fields.version > 0 and fields.take(2) & 15 == 1
            fields.take(2)
            origin = fields.take(base) + (inside if is_inside else 0)
            for _ in range(min(fields.take(2), 2**16 if offset + length else 1)):
                fields.take(index if fields.version else 0)
                start = origin + fields.take(offset)
                end = start + size if (size := fields.take(length)) else len(self._data)
                if item is not None:
                    item.extents.append((start, end))
