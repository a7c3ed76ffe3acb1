"""A calibration table read back, from any of the formats that a graphics card's loader takes."""

import re
import struct
from pathlib import Path

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.formats.file_kind import naming
from backlit.formats.output import PathLike
from backlit.formats.tables.readings import cgats, parts
from backlit.formats.tables.sheet import SheetOptions, load, parse_sheet
from backlit.formats.text import read_bytes

_KINDS = "a calibration table: .csv of level,code or level,r,g,b, .cal, .icc, 1D .cube or .txt"


def read_curves(path: PathLike) -> Floats:
    """Red, green and blue outputs from 0 to 1, at evenly spaced inputs: shape (rows, 3)."""
    with naming(Path(path)):
        start = read_bytes(path)
        curves = _video_card_gamma(start) if start[36:40] == b"acsp" else _from_text(Path(path))
        if len(curves) < 2 or not ((curves >= 0) & (curves <= 1)).all():
            raise BacklitError(f"is not {_KINDS}")
        return np.broadcast_to(curves, (len(curves), 3))


def _from_text(path: Path) -> Floats:
    content = load(path, SheetOptions())
    text = "" if isinstance(content, bytes) else content.text
    if cgats.recognises(text):
        if not (tables := [t for t in cgats.read_blocks(text) if "RGB_I" in t.names]):
            raise BacklitError(f"is not {_KINDS}")
        return tables[0].columns(["RGB_R", "RGB_G", "RGB_B"])
    if size := re.search(r"(?m)^LUT_([13])D_SIZE\s+(\d{1,9})", text):
        lines = ((n, line.split()) for n, line in parts.numbered_lines(text))
        rows = [[parts.number(w, n) for w in ws] for n, ws in lines if ws[0][0] in "-.0123456789"]
        if size[1] == "3" or len(rows) != int(size[2]) or {len(row) for row in rows} != {3}:
            raise BacklitError(f"is not {_KINDS}")
        return np.array(rows)
    if numbered := re.findall(r"(?m)^ *\d+: +(\d{3}) +(\d{3}) +(\d{3})", text):
        if len(numbered) != 256:
            raise BacklitError(f"has {len(numbered)} of the 256 rows of a pacsDisplay table")
        return np.array(numbered, dtype=float) / 255
    sheet = parse_sheet(content, str(path), SheetOptions())
    named = [sheet.find(name) for name in ("level", "code", "r", "g", "b")]
    places = [place for place in named if place is not None]
    values = sheet.complete(places if len(places) == len(sheet.headings) else None)
    counted = len(values) >= 256 and np.array_equal(values[:, 0], np.arange(len(values)))
    whole = not (values % 1).any() and not len(values) & (len(values) - 1)
    if values.shape[1] not in (2, 4) or not (counted and whole):
        raise BacklitError(f"is not {_KINDS}")
    top = values[:, 1:].max()
    depths = (b for b in range(8, 17) if top == 2**b - 1 or (top < 2**b and b % 2 == 0))
    return values[:, 1:] / (2 ** next(depths, 16) - 1)


def _video_card_gamma(profile: bytes) -> Floats:
    try:
        (count,) = struct.unpack_from(">I", profile, 128)
        tags = (struct.unpack_from(">4sI4x", profile, 132 + 12 * n) for n in range(min(count, 999)))
        if (start := dict(tags).get(b"vcgt")) is None:
            raise BacklitError("is an ICC profile without a table for the graphics card (vcgt)")
        kind, channels, rows, size = struct.unpack_from(">I3H", profile, start + 8)
        if kind == 1:
            gamma, low, high = (
                (np.frombuffer(profile, ">i4", 9, start + 12) / 65536).reshape(3, 3).T
            )
            return low + (high - low) * np.linspace(0, 1, 256)[:, None] ** np.abs(gamma)
        if channels not in (1, 3) or size not in (1, 2):
            raise struct.error
        words = np.frombuffer(profile, f">u{size}", channels * rows, start + 18)
    except BacklitError:
        raise
    except (struct.error, ValueError):
        raise BacklitError("is a damaged ICC profile") from None
    return words.reshape(channels, rows).T / (256**size - 1)
