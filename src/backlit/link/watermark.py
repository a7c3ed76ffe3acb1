"""The check on a watermark's own sub-pixels, which the picture check has to leave out.

The last cells hold checksums, so their values cannot be known before those are. Each is one of two
adjacent values: the guard says which two, and its CRC takes the lower.
"""

import numpy as np

from backlit.base.arrays import Codes, Indices
from backlit.link.bits import bits_to_bytes, bytes_to_bits
from backlit.link.cells import TAIL_BITS, rescale
from backlit.link.checksum import picture_crc

OPEN_CELLS = 32 + 32 + TAIL_BITS
"""Those of the guard's CRC, the packet's and the tail."""
GUARD_BYTES = -(-OPEN_CELLS // 8) + 4

_SPIKE_STEPS = 8
"""In 255ths of white: well above the step that the watermark itself makes."""


def _step_bits(depth: int) -> int:
    return min(depth, 8)


def lower_values(codes: Codes, depth: int) -> Codes:
    """For each code, the lower of the two steps of the watermark that lie around it."""
    top = 2 ** _step_bits(depth) - 1
    return np.minimum(codes.astype(np.int64) * top // (2**depth - 1), top - 1)


def marked(lower: Codes, bits: Codes, depth: int) -> Codes:
    """Of each pair of steps, the code whose parity is the bit."""
    return rescale(lower + ((lower ^ bits) & 1), _step_bits(depth), depth)


def guard_of(cells: Codes, odd: Codes, depth: int) -> bytes:
    """For the codes of all the cells; `odd` says whether each open cell's lower step is odd."""
    steps = _step_bits(depth)
    codes, last = cells.astype(np.int64), rescale(cells[-OPEN_CELLS:], depth, steps)
    lower = np.maximum(last.astype(np.int64) - ((last ^ odd) & 1), 0)
    codes[-OPEN_CELLS:] += rescale(lower, steps, depth)
    codes[-OPEN_CELLS:] -= rescale(last, steps, depth)  # so a code between two steps stays wrong
    return bits_to_bytes(odd) + picture_crc(codes % 2**16).to_bytes(4, "little")


def is_guarded(cells: Codes, guard: bytes, depth: int) -> bool:
    odd = bytes_to_bits(guard)[:OPEN_CELLS]
    return len(cells) >= OPEN_CELLS and guard_of(cells, odd, depth) == guard


def stands_out(lines: Codes, places: Indices, depth: int) -> bool:
    """For a packet with no guard: whether a cell lies outside the range of its four neighbours
    by more than twice as much as any of the other sub-pixels, which the picture check covers."""
    wide = np.pad(lines.astype(np.int32), ((1, 1), (1, 1), (0, 0)), mode="reflect")
    around = np.stack([wide[:-2, 1:-1], wide[2:, 1:-1], wide[1:-1, :-2], wide[1:-1, 2:]])
    spikes = np.maximum(lines - around.max(axis=0), around.min(axis=0) - lines).reshape(-1)
    usual = np.delete(spikes, places.reshape(-1)).max(initial=0)
    return bool(spikes[places].max() > 2 * usual + _SPIKE_STEPS * (2**depth - 1) / 255)
