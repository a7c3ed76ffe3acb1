"""HEIF files put together from coded pictures, for what no installed encoder writes."""

import struct

from backlit.formats.media.stills.boxes import Items


def box(kind, *parts):
    body = b"".join(parts)
    return struct.pack(">I4s", 8 + len(body), kind) + body


def items_of(data):
    """Each item as its type, its bytes and its properties: the codec's, its size, the rest."""
    file, first = Items(data), (b"hvcC", b"av1C", b"ispe")
    return [
        (i.kind, file.content(i), sorted(i.properties, key=lambda p: (*first, p[0]).index(p[0])))
        for i in file.items.values()
    ]


def heif_of(items, references=(), *, primary=1, hidden=()):
    """Items are numbered from 1. A reference is its type, its item, and those that it names."""
    brand = b"avif" if any(kind == b"av01" for kind, _, _ in items) else b"heic"
    more = b"tmap" * any(kind == b"tmap" for kind, _, _ in items)
    start = box(b"ftyp", brand, bytes(4), brand, b"mif1miaf", more)
    at = len(start) + 8
    entries = places = properties = links = b""
    count = 0
    for number, (kind, content, own) in enumerate(items, 1):
        entries += box(b"infe", struct.pack(">BxxBHH4sx", 2, number in hidden, number, 0, kind))
        places += struct.pack(">HHHII", number, 0, 1, at, len(content))
        at += len(content)
        links += struct.pack(">HB", number, len(own))
        for name, body in own:
            properties, count = properties + box(name, body), count + 1
            links += bytes([count | 0x80 * (name in (b"hvcC", b"av1C", b"irot", b"imir", b"clap"))])
    refs = (box(k, struct.pack(f">HH{len(to)}H", n, len(to), *to)) for k, n, to in references)
    meta = box(
        b"meta",
        bytes(4),
        box(b"hdlr", bytes(8), b"pict", bytes(13)),
        box(b"pitm", struct.pack(">4xH", primary)),
        box(b"iloc", struct.pack(">4xHH", 0x4400, len(items)), places),
        box(b"iinf", struct.pack(">4xH", len(items)), entries),
        box(b"iref", bytes(4), *refs),
        box(
            b"iprp", box(b"ipco", properties), box(b"ipma", struct.pack(">4xI", len(items)), links)
        ),
    )
    return start + box(b"mdat", *(content for _, content, _ in items)) + meta
