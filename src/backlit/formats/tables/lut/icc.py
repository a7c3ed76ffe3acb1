"""A display profile (ICC.1:2001-04, version 2) whose `vcgt` tag carries the table.

Version 2 is the one that every calibration loader reads.
"""

import struct

import numpy as np
from numpy.typing import ArrayLike

from backlit.base.arrays import Floats
from backlit.formats.plain_names import comment
from backlit.formats.tables.lut.curves import rgb_curves
from backlit.formats.tables.lut.table import CalibratedDisplay, Table
from backlit.picture.primaries import adaptation, find_primaries, rgb_to_xyz, xy_to_xyz

_D50 = np.array([0.9642, 1.0, 0.8249])
# A fixed date makes equal tables equal files.
_DATE = (2025, 1, 1, 0, 0, 0)
# The tag counts its entries in 16 bits, so a 16-bit input is one entry too long.
_MAX_ENTRIES = 2**16 - 1
_THINNED = 3856
"""Every 17th of 65,536 levels, which ends exactly on white."""


def profile(table: Table) -> bytes:
    """The profile of `table.display`, with the table as its video card gamma."""
    tags = {
        b"desc": _description(table.title or table.name),
        b"cprt": b"text\0\0\0\0No copyright is claimed.\0",
        **_colour_tags(table.display),
        b"vcgt": _video_card_gamma(rgb_curves(table, "an ICC profile")),
    }
    start = 128 + 4 + 12 * len(tags)
    directory, body = struct.pack(">I", len(tags)), b""
    for signature, data in tags.items():
        directory += struct.pack(">4sII", signature, start + len(body), len(data))
        body += data + bytes(-len(data) % 4)
    header = struct.pack(
        ">I4xI12s6H4s28x", start + len(body), 0x02400000, b"mntrRGB XYZ ", *_DATE, b"acsp"
    )
    return (header + _fixed(_D50)).ljust(128, b"\0") + directory + body


def _colour_tags(display: CalibratedDisplay) -> dict[bytes, bytes]:
    white = find_primaries(display.primaries).white
    x, y, _ = _D50 / _D50.sum()
    red, green, blue = (adaptation(white, (x, y)) @ rgb_to_xyz(display.primaries)).T
    points = {b"wtpt": xy_to_xyz(white), b"rXYZ": red, b"gXYZ": green, b"bXYZ": blue}
    if display.white_nits is not None:
        points[b"lumi"] = np.array([0, min(display.white_nits, 32767), 0])
    tags = {signature: b"XYZ \0\0\0\0" + _fixed(xyz) for signature, xyz in points.items()}
    return tags | dict.fromkeys((b"rTRC", b"gTRC", b"bTRC"), _tone_curve(display.tone))


def _tone_curve(tone: Floats | float) -> bytes:
    light = np.asarray(tone, dtype=np.float64)
    if light.ndim == 0:
        return struct.pack(">4s4xIH", b"curv", 1, round(float(light) * 256))
    return struct.pack(">4s4xI", b"curv", len(light)) + _words(light / light.max())


def _video_card_gamma(curves: Floats) -> bytes:
    if len(curves) > _MAX_ENTRIES:
        curves = curves[np.linspace(0, len(curves) - 1, _THINNED).round().astype(int)]
    return struct.pack(">4s4xI3H", b"vcgt", 0, 3, len(curves), 2) + _words(curves.T)


def _description(title: str) -> bytes:
    text = comment(title).encode("ascii") + b"\0"
    # The Unicode and Macintosh forms that follow are left empty.
    return struct.pack(">4s4xI", b"desc", len(text)) + text + bytes(8 + 3 + 67)


def _fixed(values: ArrayLike) -> bytes:
    return np.rint(np.multiply(values, 65536)).astype(">i4").tobytes()


def _words(shares: Floats) -> bytes:
    return np.rint(np.clip(shares, 0, 1) * 65535).astype(">u2").tobytes()
