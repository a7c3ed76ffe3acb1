"""Frame-sized arrays whose memory is used again once nothing refers to them.

Fresh memory has to be mapped and cleared by the system, which takes as long as filling it.
"""

import math
import weakref
from collections import deque
from contextlib import suppress

import numpy as np
from numpy.typing import DTypeLike

_SMALL = 2**20
_KEPT_ARRAYS, _KEPT_BYTES = 6, 2**27
"""Spare memory is kept while it is within either: a few frames at 4K, or a pipeline's at 1080p."""
_spare: deque[np.ndarray] = deque()


def recycled(shape: tuple[int, ...], dtype: DTypeLike) -> np.ndarray:
    """Like `np.empty`. The array is the caller's for as long as it, or any view of it, lives."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    if size < _SMALL:
        return np.empty(shape, dtype)
    memory = _take(size)
    # Views of `lease` keep it alive, and not `memory` alone, because its base is no array.
    lease = np.frombuffer(memory.data, dtype)
    weakref.finalize(lease, _keep, memory).atexit = False
    return lease.reshape(shape)


def _keep(memory: np.ndarray) -> None:
    _spare.append(memory)
    with suppress(IndexError):
        while len(_spare) > _KEPT_ARRAYS and sum(map(len, _spare.copy())) > _KEPT_BYTES:
            _spare.popleft()


def _take(size: int) -> np.ndarray:
    for _ in range(len(_spare)):
        try:
            memory = _spare.pop()
        except IndexError:  # another thread took the last one
            break
        if len(memory) == size:
            return memory
        _spare.appendleft(memory)
    memory = np.empty(size + 64, np.uint8)
    start = -memory.ctypes.data % 64  # so that no vector straddles two cache lines
    return memory[start : start + size]
