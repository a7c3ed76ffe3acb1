"""Histograms that go with a frame: of its LCD codes, and of its input (JP 5116208, ¶161-166)."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.results import Result
from backlit.picture.frame import Frame
from backlit.picture.primaries import rgb_to_xyz
from backlit.picture.transfer import nits_to_pq

HistogramSpace = Literal["rgb", "ycbcr", "xyy"]
"""The order is that of their numbers in a packet."""

LCD_BINS = 32
_BAND = 64
"""Lines at a time, which keeps the floating-point copies in the cache."""


@dataclass(frozen=True, eq=False, repr=False)
class InputHistogram(Result):
    """How many of the input's pixels lie in each of equal bins from 0 to 1, for three channels."""

    space: HistogramSpace
    counts: Codes
    """uint32, (3, bins)."""

    def extremes(self, noise: int = 0) -> Floats:
        """Each channel's least and greatest value, (3, 2), to the edges of their bins (¶162).

        Bins of up to `noise` pixels do not count. A channel with no other bin gives 0 and 1.
        """
        filled, bins = self.counts > noise, self.counts.shape[1]
        return np.stack([filled.argmax(axis=1), bins - filled[:, ::-1].argmax(axis=1)], 1) / bins


def lcd_histogram(lcd: Codes, bits: int) -> Codes:
    """How many pixels have their largest code in each 32nd of the range."""
    largest = np.maximum(np.maximum(lcd[..., 0], lcd[..., 1]), lcd[..., 2])
    return np.bincount((largest >> (bits - 5)).reshape(-1), minlength=LCD_BINS)


def input_histogram(frame: Frame, space: HistogramSpace, bins: int) -> InputHistogram:
    """Of the frame as it came, before it is fitted to a panel."""
    linear = frame.transfer == "linear"
    values = frame.nits() if linear or space == "xyy" else frame.pixels
    counts, to_xyz = np.zeros((3, bins), np.int64), rgb_to_xyz(frame.primaries)
    for first in range(0, len(values), _BAND):
        rgb = values[first : first + _BAND].reshape(-1, 3).T
        if space == "xyy":
            channels = _chromaticity(to_xyz @ rgb, to_xyz.sum(axis=1))
        else:
            channels = nits_to_pq(rgb) if linear else _signal(rgb)
            if space == "ycbcr":
                channels = _luma_and_chroma(channels, to_xyz[1])
        places = np.clip(channels * bins, 0, bins - 1).astype(np.intp)
        counts += [np.bincount(channel, minlength=bins) for channel in places]
    return InputHistogram(space, counts.astype(np.uint32))


def _signal(values: np.ndarray) -> Floats:
    if values.dtype.kind == "u":
        return (values + 0.5) / 256**values.itemsize  # so that each bin holds as many codes
    return np.clip(np.nan_to_num(values), 0, 1)


def _luma_and_chroma(rgb: Floats, weights: Floats) -> Floats:
    luma = weights @ rgb
    # Rounded, so that greys, which lie on the edge of a bin, all fall on one side of it.
    chroma = ((rgb[c] - luma) / (2 - 2 * weights[c]) + 0.5 for c in (2, 0))
    return np.round([luma, *chroma], 6)


def _chromaticity(xyz: Floats, white: Floats) -> Floats:
    """Black has no chromaticity, and is given that of white."""
    colour = np.where(xyz.sum(axis=0) > 0, xyz, white[:, None])
    return np.vstack([colour[:2] / colour.sum(axis=0), nits_to_pq(np.maximum(xyz[1], 0))])
