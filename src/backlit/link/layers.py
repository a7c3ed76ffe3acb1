"""The two-layer signal of JP 5116208, for no display in particular: A = B × C + D.

A is light, B a value for each sub-pixel, and C and D a coefficient and an offset for each unit.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from pydantic import Field

from backlit.base.arrays import Codes, Floats
from backlit.base.errors import BacklitError
from backlit.base.limits import MAX_SIDE
from backlit.base.results import Result
from backlit.base.schema import Frozen
from backlit.picture import transfer
from backlit.picture.frame import REFERENCE_WHITE_NITS, Frame
from backlit.picture.primaries import Primaries, conversion, find_primaries

Unit = Literal["clip", "frame", "block", "line", "pixel"]
Extent = tuple[Floats, Floats]
"""The least and the most light of each colour."""

VALUE_GAMMA = 2.2
"""Spaces the values about evenly to the eye, as in ordinary video."""


class LayerSettings(Frozen):
    """How a picture is split into two layers.

    Parameters
    ----------
    **keys
        Any of `unit`, `block`, `per_colour`, `offset`, `shared_exponent`, `bits`. The reference
        describes each.

    Examples
    --------
    >>> frame = backlit.Frame(np.ones((36, 64, 3)))
    >>> backlit.split_layers(frame, backlit.LayerSettings(unit="line")).coefficients.shape
    (36, 1, 1)
    """

    unit: Unit = "block"
    """What shares a coefficient."""
    block: int = Field(default=8, ge=1, le=MAX_SIDE)
    """A block's side in pixels."""
    per_colour: bool = False
    """A coefficient for each of red, green and blue, in place of a common one."""
    offset: bool = False
    """Take each unit's least light out first."""
    shared_exponent: bool = False
    """The floating form: coefficients are powers of two, and values are linear mantissas."""
    bits: int = Field(default=16, ge=1, le=16)
    """The depth of the values."""


@dataclass(frozen=True, eq=False, repr=False)
class Layers(Result):
    """One frame as values and coefficients.

    Attributes
    ----------
    values : ndarray
        uint16, (height, width, 3). B is the value over its largest, to the power `gamma`.
    coefficients, offsets : ndarray
        C and D: float32 cd/m², (rows, columns, 1 or 3). `offsets` may be None.
    unit : tuple of int
        A unit's height and width; those at the bottom and the right may be cut.
    bits, shared_exponent
        As in `LayerSettings`.
    primaries, duration_ms, pixel_aspect
        The frame's.
    white_nits : float or None
        None where the source's white is left to the display, and stands here at 203 cd/m².

    Examples
    --------
    >>> layers = backlit.split_layers(backlit.Frame(np.ones((36, 64, 3))))
    >>> layers.unit, round(float(layers.nits().mean()))
    ((8, 8), 203)
    """

    values: Codes
    coefficients: Floats
    offsets: Floats | None
    unit: tuple[int, int]
    bits: int
    shared_exponent: bool
    primaries: Primaries
    white_nits: float | None = None
    duration_ms: float | None = None
    pixel_aspect: float = 1.0

    @property
    def gamma(self) -> float:
        return 1.0 if self.shared_exponent else VALUE_GAMMA

    @property
    def bits_per_pixel(self) -> float:
        """Both layers, with 32 bits for each coefficient or offset, and 8 for each exponent."""
        each = (8 if self.shared_exponent else 32) + (0 if self.offsets is None else 32)
        return 3 * self.bits + 3 * each * self.coefficients.size / self.values.size

    def nits(self) -> Floats:
        """Multiply out: linear cd/m², (height, width, 3)."""
        table = (np.linspace(0, 1, 2**self.bits) ** self.gamma).astype(np.float32)
        light = table.take(self.values, mode="clip") * self._spread(self.coefficients)
        return light if self.offsets is None else light + self._spread(self.offsets)

    def frame(self) -> Frame:
        """The picture, from which a receiver's own controller makes its zones."""
        return Frame(
            self.nits() / (self.white_nits or REFERENCE_WHITE_NITS),
            "linear",
            white_nits=self.white_nits,
            primaries=self.primaries,
            duration_ms=self.duration_ms,
            pixel_aspect=self.pixel_aspect,
        )

    def srgb(self) -> Codes:
        """uint8 sRGB for an ordinary display; light above white is limited, keeping its hue."""
        light = self.frame().pixels @ conversion(self.primaries, "bt709").T
        light /= np.maximum(light.max(axis=2, keepdims=True), 1)
        return np.rint(255 * transfer.linear_to_srgb(light)).astype(np.uint8)

    def merged(self, down: int, across: int) -> "Layers":
        """Join units `down` × `across`: keep the larger coefficient, and renormalise."""
        if min(down, across) < 1:
            raise BacklitError(f"units merge in groups of 1 or more, not {across}×{down}")
        height, width, _ = self.values.shape
        low = np.zeros_like(self.coefficients) if self.offsets is None else self.offsets
        high = _reduce(np.maximum, low + self.coefficients, (down, across))
        unit = (min(self.unit[0] * down, height), min(self.unit[1] * across, width))
        low = _reduce(np.minimum, low, (down, across))
        return replace(self, unit=unit)._holding(self.nits(), low, high)

    def _holding(self, light: Floats, low: Floats, high: Floats) -> "Layers":
        """These layers' form, with other light, which lies between each unit's `low` and `high`."""
        span = high - low
        if self.shared_exponent:
            mantissa, exponent = np.frexp(np.maximum(span, np.finfo(np.float32).tiny))
            span = np.ldexp(np.float32(1), exponent - (mantissa == 0.5))
        share = (light - self._spread(low)) / self._spread(np.where(span > 0, span, 1))
        values = np.rint(np.clip(share, 0, 1) ** (1 / self.gamma) * (2**self.bits - 1))
        offsets = None if self.offsets is None else low
        return replace(self, values=values.astype(np.uint16), coefficients=span, offsets=offsets)

    def _spread(self, units: Floats) -> Floats:
        height, width, _ = self.values.shape
        return units[np.arange(height) // self.unit[0]][:, np.arange(width) // self.unit[1]]


def _reduce(how: np.ufunc, array: Floats, unit: tuple[int, int]) -> Floats:
    for axis, step in enumerate(unit):
        array = how.reduceat(array, range(0, array.shape[axis], step), axis=axis)
    return array


def clip_extent(frames: Iterable[Frame]) -> Extent:
    """The first of the two passes that the unit `clip` needs."""
    low, high = np.full(3, np.inf, np.float32), np.zeros(3, np.float32)
    for frame in frames:
        light = frame.nits()
        low = np.minimum(low, light.min(axis=0).min(axis=0))
        high = np.maximum(high, light.max(axis=0).max(axis=0))
    return low, high


def split_layers(
    frame: Frame, settings: LayerSettings | None = None, *, clip: Extent | None = None
) -> Layers:
    """Normalise a frame, as values and coefficients.

    Parameters
    ----------
    frame : Frame
        The picture.
    settings : LayerSettings, optional
        The unit and the form.
    clip : pair of ndarray, optional
        For the unit `clip`: the least and the most cd/m² of red, green and blue in all its frames.
        Without it, this frame is the whole clip.

    Returns
    -------
    Layers
        `nits()` and `frame()` multiply them out.

    Examples
    --------
    >>> backlit.split_layers(backlit.Frame(np.ones((36, 64, 3)))).coefficients.shape
    (5, 8, 1)
    """
    settings, light = settings or LayerSettings(), frame.nits()
    whole = (frame.height, frame.width)
    block = (min(settings.block, frame.height), min(settings.block, frame.width))
    unit = {"block": block, "line": (1, frame.width), "pixel": (1, 1)}.get(settings.unit, whole)
    if settings.unit == "clip" and clip is not None:
        low, high = (np.asarray(ends, np.float32).reshape(1, 1, 3) for ends in clip)
    else:
        low, high = _reduce(np.minimum, light, unit), _reduce(np.maximum, light, unit)
    if not settings.per_colour:
        low, high = low.min(axis=2, keepdims=True), high.max(axis=2, keepdims=True)
    absolute = frame.transfer in ("pq", "hlg")
    form = Layers(
        np.empty(light.shape, np.uint16),
        high,
        low if settings.offset else None,
        unit,
        settings.bits,
        settings.shared_exponent,
        find_primaries(frame.primaries),
        REFERENCE_WHITE_NITS if absolute else frame.white_nits,
        frame.duration_ms,
        frame.pixel_aspect,
    )
    return form._holding(light, low if settings.offset else np.zeros_like(low), high)
