"""Picture files made for tests: PNG straight from its specification, others by OpenImageIO."""

import struct
import zlib

import numpy as np
import OpenImageIO

from backlit.formats.media.picture_out import PNG_SIGNATURE, png_chunk

RGB = np.random.default_rng(0).integers(0, 256, (11, 13, 3), dtype=np.uint8)

# Left, top, step across and step down of each pass of Adam7.
_PASSES = [
    *((0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4)),
    *((0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2)),
]


def write_png(path, samples, bits=8, colour_type=2, *, interlaced=False, **chunks):
    lines = b""
    for left, top, across, down in _PASSES if interlaced else [(0, 0, 1, 1)]:
        for row in samples[top::down, left::across]:
            digits = row.reshape(-1, 1).astype(int) >> np.arange(bits)[::-1] & 1
            lines += b"\0" + np.packbits(digits).tobytes()
    header = struct.pack(">IIBBBBB", *samples.shape[1::-1], bits, colour_type, 0, 0, interlaced)
    parts = {"IHDR": header, **chunks, "IDAT": zlib.compress(lines), "IEND": b""}
    path.write_bytes(PNG_SIGNATURE + b"".join(png_chunk(k.encode(), v) for k, v in parts.items()))
    return path


def write_with_oiio(path, samples, *, names=None, place=None, tags=None):
    spec = OpenImageIO.ImageSpec(
        *samples.shape[1::-1], samples.shape[2], samples.dtype.name.removesuffix("32")
    )
    if names:
        spec.channelnames, spec.alpha_channel = names, names.index("A") if "A" in names else -1
    for name, value in (place or {}).items():
        setattr(spec, name, value)
    for name, value in (tags or {}).items():
        spec.attribute(name, *([f"float[{len(value)}]"] if isinstance(value, tuple) else []), value)
    file = OpenImageIO.ImageOutput.create(str(path))
    assert file.open(str(path), spec) and file.write_image(samples) and file.close()
    return path


def icc_profile(space, tags, kind=b"mntr", connection=b"XYZ "):
    """A version 2 profile of ICC.1 around the given tags."""
    d50 = fixed([0.9642, 1, 0.8249])
    tags = {b"wtpt": b"XYZ \0\0\0\0" + d50, **tags}
    table, data, start = struct.pack(">I", len(tags)), b"", 132 + 12 * len(tags)
    for name, body in tags.items():
        table += struct.pack(">4sII", name, start + len(data), len(body))
        data += body + bytes(-len(body) % 4)
    header = struct.pack(">I4xI4s4s4s12x", start + len(data), 0x02400000, kind, space, connection)
    return (header + b"acsp" + bytes(28) + d50).ljust(128, b"\0") + table + data


def fixed(numbers):
    return np.rint(np.multiply(numbers, 65536)).astype(">i4").tobytes()


# The colorants of Apple's "Display P3" profile, and the curve of IEC 61966-2-1.
P3 = [(0.51512, 0.24120, -0.00105), (0.29198, 0.69225, 0.04189), (0.15710, 0.06657, 0.78407)]
SRGB_CURVE = b"para\0\0\0\0\0\3\0\0" + fixed([2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045])


def p3_profile(curve=SRGB_CURVE, blue=SRGB_CURVE, **more):
    tags = {
        c + b"XYZ": b"XYZ \0\0\0\0" + fixed(xyz)
        for c, xyz in zip((b"r", b"g", b"b"), P3, strict=True)
    }
    tags |= {name.encode(): body for name, body in more.items()}
    return icc_profile(b"RGB ", tags | {b"rTRC": curve, b"gTRC": curve, b"bTRC": blue})


def sampled(function):
    """A curve as a table, cut at 1."""
    light = np.clip(function(np.linspace(0, 1, 1024)), 0, 1)
    return struct.pack(">4s4xI", b"curv", 1024) + np.rint(65535 * light).astype(">u2").tobytes()
