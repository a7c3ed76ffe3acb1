"""CRC-32 (that of zlib and Ethernet) of pictures, on all cores."""

import zlib
from functools import lru_cache

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.jit import in_bands

POLYNOMIAL = 0xEDB88320
_ONE = 1 << 31
_BAND_BYTES = 2**20


def picture_crc(codes: Codes, crc: int = 0) -> int:
    """Continue `crc` over codes, taken as little-endian 16-bit words in raster order."""
    data = np.ascontiguousarray(codes, dtype="<u2").reshape(-1).view(np.uint8)
    if data.size < 2 * _BAND_BYTES:
        return zlib.crc32(data.data, crc)
    bands: list[tuple[int, int, int]] = []

    def check(first: int, last: int) -> None:
        bands.append((first, last - first, zlib.crc32(data[first:last].data)))

    in_bands(check, data.size, least=_BAND_BYTES)
    for _, length, part in sorted(bands):
        crc = _times(_shift(8 * length), crc) ^ part
    return crc


def _times(a: int, b: int) -> int:
    """The product of two polynomials modulo the CRC's, each with x⁰ in its top bit."""
    product = 0
    for power in range(32):
        if a & (_ONE >> power):
            product ^= b
        b = (b >> 1) ^ (POLYNOMIAL if b & 1 else 0)
    return product


@lru_cache(maxsize=256)
def _shift(bits: int) -> int:
    """x to the power `bits`: the factor that moves a CRC past that many bits."""
    if bits < 32:
        return _ONE >> bits
    half = _shift(bits // 2)
    return _times(_times(half, half), _ONE >> (bits % 2))
