"""Gain maps: a second picture that turns a photograph's SDR rendition into its HDR one, or back."""

from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from backlit.base.arrays import Floats
from backlit.base.notes import Note, spell
from backlit.picture.frame import REFERENCE_WHITE_NITS, Frame
from backlit.picture.primaries import Primaries, conversion

PerChannel = tuple[float, float, float]


@dataclass(frozen=True)
class IsoGain:
    """The metadata of ISO 21496-1, which Ultra HDR's XMP also gives. Gains are in stops."""

    lowest: PerChannel
    highest: PerChannel
    gamma: PerChannel
    base_offset: PerChannel
    alternate_offset: PerChannel
    base_is_hdr: bool = False
    in_base_primaries: bool = True

    def gains(self, unit: Floats, channel: int) -> Floats:
        """The factors that a map's values, from 0 to 1, stand for."""
        if self.gamma[channel] != 1:
            unit = unit ** (1 / self.gamma[channel])
        stops = self.lowest[channel] + (self.highest[channel] - self.lowest[channel]) * unit
        return np.exp2(-stops if self.base_is_hdr else stops)


@dataclass(frozen=True)
class AppleGain:
    """Apple's own form: the map holds, through the BT.709 curve, a share of the headroom."""

    headroom: float
    base_offset = alternate_offset = (0.0, 0.0, 0.0)
    base_is_hdr, in_base_primaries = False, True

    def gains(self, unit: Floats, channel: int) -> Floats:
        """The factors that a map's values, from 0 to 1, stand for."""
        share = np.where(unit < 0.081, unit / 4.5, ((unit + 0.099) / 1.099) ** (1 / 0.45))
        return 1 + (self.headroom - 1) * share


@dataclass(frozen=True, eq=False)
class GainMap:
    """A map of any size, lying as its picture does."""

    standard: str
    samples: np.ndarray
    """uint8 or uint16 over their full range, (height, width, 1 or 3)."""
    gain: IsoGain | AppleGain
    alternate_primaries: str | Primaries | None = None


def rendered(base: Frame, gain_map: GainMap, *, sdr: bool) -> Frame:
    """The HDR rendition at its full headroom, or the SDR one, with a note that says which."""
    gain, name = gain_map.gain, f"its {gain_map.standard} gain map"
    done = "is not applied" if gain.base_is_hdr != sdr else "is applied"
    fact = f"{name} {done}, so this is the {'SDR' if sdr else 'HDR'} rendition"
    remedy = "" if sdr else f"{spell('sdr_base', True)} reads the SDR one"
    base = replace(base, notes=(*base.notes, Note(fact, option="sdr_base", remedy=remedy)))
    if gain.base_is_hdr != sdr:
        return base
    is_absolute = base.transfer in ("pq", "hlg", "gsdf")
    light = (
        base.nits() / REFERENCE_WHITE_NITS if is_absolute else replace(base, white_nits=1).nits()
    )
    primaries = base.primaries
    if not gain.in_base_primaries and gain_map.alternate_primaries:
        primaries = gain_map.alternate_primaries
        light = light @ conversion(base.primaries, primaries).T.astype(np.float32)
    for channel in range(3):
        if channel < gain_map.samples.shape[2]:
            unit = _resampled(gain_map.samples[..., channel], base.width, base.height)
        lit = (light[..., channel] + gain.base_offset[channel]) * gain.gains(unit, channel)
        light[..., channel] = lit - gain.alternate_offset[channel]
    return replace(base, pixels=light, transfer="linear", primaries=primaries, max_cll_nits=None)


def _resampled(codes: np.ndarray, width: int, height: int) -> Floats:
    unit = Image.fromarray(codes / np.float32(np.iinfo(codes.dtype).max))
    return np.asarray(unit.resize((width, height), Image.Resampling.BILINEAR))
