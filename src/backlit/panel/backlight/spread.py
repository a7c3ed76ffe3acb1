"""The lobes of a PSF, and the sum of Gaussians that they come to.

A Gaussian is a product of one profile down and one across, which is what makes a field quick to
compute. A round exponential is not, but it is exactly a mixture of Gaussians whose sigmas follow
Maxwell's distribution (Andrews and Mallows, 1974), and a dozen of them stand for that integral.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np
from pydantic import Field, SerializerFunctionWrapHandler, model_serializer, model_validator
from scipy.special import ndtr

from backlit.base.arrays import Floats
from backlit.base.schema import Frozen

_WIDTHS = ("sigma", "decay", "sigma_mm", "decay_mm")
_LOG_STEP, _STEP = 0.56, 0.88
"""From one sigma of the mixture to the next: in the logarithm among narrow ones, and in decay
lengths among wide ones. Both keep the ripple under 0.5%."""
_WIDEST = 4.6
"""In decay lengths. It carries the tail to 16 of them, where the light is 1e-7 of the peak."""
_NARROWEST = {True: 0.16, False: 0.3}
"""In decay lengths, about a point and about a rectangle. Narrower Gaussians hold under 1% of the
light, and would make the controller compute the field at every pixel."""
_TIP = 1.9
"""The narrowest Gaussian about a point stands for all below it. This weight halves the error at
the tip, by sharing it with the ring around."""
_SHARPEST_POINT_PX = 0.7
"""Sampled at pixel centres, a narrower Gaussian would gain or lose light."""


class Spread(Frozen):
    """One lobe of a zone's PSF: a Gaussian or an exponential. Give one of the four widths."""

    share: float = Field(gt=0, le=1)
    """Its part of the light. The shares add up to 1."""
    sigma: float | None = Field(default=None, ge=0, le=1000)
    """A Gaussian's sigma, in zone pitches along each axis; 0 is a sharp edge."""
    decay: float | None = Field(default=None, ge=1e-3, le=1000)
    """The distance in which an exponential falls to 1/e, in zone pitches along each axis."""
    sigma_mm: float | None = Field(default=None, ge=0, le=1e5)
    """A round Gaussian's sigma. It needs the panel's `pixel_mm`."""
    decay_mm: float | None = Field(default=None, ge=1e-3, le=1e5)
    """The distance in which a round exponential falls to 1/e. It needs `pixel_mm`."""
    round: bool = False
    """`sigma` or `decay` is in zone widths along both axes: round, on oblong zones too."""
    point: bool = False
    """The lobe lies about the zone's centre, as one LED's does, and blurs no rectangle."""

    @model_validator(mode="after")
    def _one_width(self) -> Self:
        if sum(getattr(self, key) is not None for key in _WIDTHS) != 1:
            raise ValueError("give one of sigma, decay, sigma_mm and decay_mm")
        if self.point and self.width == 0:
            raise ValueError("a lobe about a point needs a width above 0")
        return self

    @model_serializer(mode="wrap")
    def _as_written(self, handler: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {k: v for k, v in handler(self).items() if v is not None and v is not False}

    @property
    def key(self) -> str:
        """Which of the four widths it has."""
        return next(key for key in _WIDTHS if getattr(self, key) is not None)

    @property
    def width(self) -> float:
        return float(getattr(self, self.key))

    @property
    def in_mm(self) -> bool:
        return self.key.endswith("_mm")

    @property
    def toml(self) -> str:
        """As a panel file has it."""
        flags = "".join(f", {key} = true" for key in ("round", "point") if getattr(self, key))
        return f"{{ share = {self.share:g}, {self.key} = {self.width:g}{flags} }}"

    def scaled(self, factor: float) -> Self:
        """The same lobe, `factor` times as wide."""
        return self.model_copy(update={self.key: self.width * factor})


class Gaussian(NamedTuple):
    """One separable term of a PSF."""

    share: float
    sigmas: tuple[float, float]
    """Down and across, in pitches."""
    point: bool

    def profile(self, axis: int, offsets: Floats) -> Floats:
        """Along one axis, at pitches from the zone's centre. Its integral is 1."""
        return blurred(offsets, self.sigmas[axis], point=self.point)


def blurred(offsets: Floats, sigma: Floats | float, *, point: bool) -> Floats:
    """A point, or a zone one pitch wide, blurred by a Gaussian."""
    if point:
        return np.exp(-0.5 * (offsets / sigma) ** 2) / (math.sqrt(2 * math.pi) * sigma)
    away = np.abs(offsets)
    return ndtr((0.5 - away) / sigma) - ndtr((-0.5 - away) / sigma)


def gaussians(
    spread: Sequence[Spread], pitch_px: tuple[float, float], pixel_mm: float | None
) -> list[Gaussian]:
    """The PSF as Gaussians whose shares add up to 1, for zones of this size, down and across."""
    total, aspect = sum(lobe.share for lobe in spread), pitch_px[1] / pitch_px[0]
    plain = []
    exponentials = defaultdict(list)
    for lobe in spread:
        across = lobe.width / (pitch_px[1] * (pixel_mm or 1)) if lobe.in_mm else lobe.width
        form = aspect if lobe.in_mm or lobe.round else 1.0, lobe.point
        if lobe.key.startswith("decay"):
            exponentials[form].append((lobe.share / total, across))
        else:
            plain.append((lobe.share / total, across, *form))
    for form, lobes in exponentials.items():
        shares, sigmas = mixture(*np.transpose(lobes), point=form[1])
        plain += [(share, sigma, *form) for share, sigma in zip(shares, sigmas, strict=True)]
    terms = []
    for share, across, stretch, point in plain:
        least = point * _SHARPEST_POINT_PX / np.array(pitch_px)
        down, across = np.maximum((across * stretch, across), least).tolist()
        terms.append(Gaussian(float(share), (down, across), point))
    return terms


def mixture(shares: Floats, decays: Floats, *, point: bool) -> tuple[Floats, Floats]:
    """The shares and sigmas, widest first, of the Gaussians that add up to these exponentials."""
    knee = _STEP / _LOG_STEP * decays.max()
    top, bottom = np.log(
        np.expm1(np.array([_WIDEST * decays.max(), _NARROWEST[point] * decays.min()]) / knee)
    )
    nodes = top - _LOG_STEP * np.arange(round((top - bottom) / _LOG_STEP) + 1)
    sigmas = knee * np.log1p(np.exp(nodes))
    ratios = sigmas[:, None] / decays
    weights = ratios**2 * np.exp(-(ratios**2) / 2) / (1 + np.exp(-nodes))[:, None]
    weights[-1] *= _TIP if point else 1 / (1 - math.exp(-3 * _LOG_STEP))
    return weights / weights.sum(axis=0) @ shares, sigmas
