"""Tone mapping: the EETF of Report ITU-R BT.2390, which rolls highlights off to a panel's peak."""

import math
from functools import lru_cache
from typing import Annotated, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from backlit.base.arrays import Floats
from backlit.base.options import Flag
from backlit.base.schema import Frozen
from backlit.picture.frame import REFERENCE_WHITE_NITS, Frame
from backlit.picture.target_image import light_table
from backlit.picture.transfer import PQ_PEAK_NITS, nits_to_pq, pq_to_nits

_GROUP = "Tone mapping"


class ToneMapping(Frozen):
    """A part of `Settings`; its keys stand at the top of a settings file."""

    tone_map: Annotated[Literal["clip", "bt2390"], Flag(common=True, group=_GROUP)] = "clip"
    """Light above the panel's peak is clipped, or rolled off by BT.2390."""
    content_peak_nits: Annotated[float | None, Flag(group=_GROUP)] = Field(
        default=None, ge=1, le=PQ_PEAK_NITS
    )
    """The light that bt2390 maps to the panel's peak. By default the content's MaxCLL, else its
    mastering peak, else 10,000 cd/m²."""


def bt2390(nits: ArrayLike, content_peak_nits: float, peak_nits: float) -> Floats:
    """The EETF, from cd/m² to cd/m², with both blacks at 0: a dimmed backlight needs no lift.

    Light is unchanged up to a knee. From there a Hermite spline in PQ takes it, with no kink, to
    `peak_nits`, which it reaches at `content_peak_nits`.
    """
    if content_peak_nits <= peak_nits:
        return np.minimum(np.asarray(nits, np.float64), peak_nits)
    scale = float(nits_to_pq(content_peak_nits))
    signal, top = np.minimum(nits_to_pq(nits) / scale, 1), float(nits_to_pq(peak_nits)) / scale
    knee = max(1.5 * top - 0.5, 0.0)
    # With the report's knee, its four terms reduce to this one cube.
    rolled = top - (top - knee) * ((1 - signal) / (1 - knee)) ** 3
    return np.where(signal > knee, pq_to_nits(rolled * scale), nits)


def content_peak(frame: Frame, peak_nits: float, mapping: ToneMapping | None) -> float | None:
    """The light that is mapped to the panel's peak; None if this frame is not tone-mapped."""
    if mapping is None or mapping.tone_map == "clip" or frame.transfer == "hlg":
        return None
    white = frame.ends(peak_nits)[1]
    tagged = frame.max_cll_nits or frame.mastering_peak_nits
    if tagged and frame.transfer == "linear" and frame.white_nits is None:
        tagged = tagged / REFERENCE_WHITE_NITS * white  # white follows a dim panel, so this does
    if frame.transfer in ("pq", "linear"):
        peak = mapping.content_peak_nits or tagged or PQ_PEAK_NITS
    else:
        peak = min(mapping.content_peak_nits or white, white)
    peak = min(peak, PQ_PEAK_NITS)
    return peak if peak > peak_nits else None


def clips_above(frame: Frame, peak_nits: float, mapping: ToneMapping | None) -> float:
    """The frame's light above which this panel shows all alike. HLG is scaled to the panel."""
    if frame.transfer == "hlg":
        return math.inf
    return content_peak(frame, peak_nits, mapping) or peak_nits


@lru_cache(maxsize=8)
def gain_table(content_peak_nits: float, peak_nits: float) -> Floats:
    """The EETF's output over its input, for each light code of a share of the content's peak."""
    nits = np.maximum(light_table(content_peak_nits).astype(np.float64), 1e-12)
    gains = (bt2390(nits, content_peak_nits, peak_nits) / nits).astype(np.float32)
    gains.flags.writeable = False
    return gains
