"""Calibration in the controller: a target EOTF, a monitor's profile and a colour temperature."""

import pkgutil
from dataclasses import replace
from functools import lru_cache
from os import PathLike, fspath
from pathlib import Path
from typing import Annotated, Any

import numpy as np
from pydantic import Field, ValidationInfo, field_validator

from backlit.base.arrays import Codes
from backlit.base.options import Flag
from backlit.base.schema import Frozen
from backlit.panel.measured import FromFile, Measured
from backlit.picture.frame import TRANSFERS, Frame
from backlit.picture.target_curves import Target, parse_target, tabulated_target
from backlit.picture.white_point import COLDEST_K, HOTTEST_K

HDR_TRANSFERS = ("pq", "hlg", "linear")
_CALIBRATION = Flag(group="Calibration")
_CARRIER_GAMMA = 2.2
"""Curves that are no transfer of a frame are re-encoded as 16-bit codes of this power."""


class TargetSettings(Frozen):
    """A part of `Settings`; its keys stand at the top of a settings file."""

    target: Annotated[str | Annotated[Measured, FromFile("target_curve")] | None, _CALIBRATION] = (
        None
    )
    """The EOTF to show the signal along, in place of the content's own: `gsdf` (DICOM), a gamma
    such as `2.4`, `srgb`, `bt1886`, `lstar`, `pq`, or a curve's file. HDR content keeps its light.
    """
    profile: Annotated[Annotated[Measured, FromFile("monitor_profile")] | None, _CALIBRATION] = None
    """A monitor's profile, whose measured response, contrast, primaries and brightest white
    replace the panel's."""
    temperature_k: Annotated[float | None, _CALIBRATION] = Field(
        default=None, ge=COLDEST_K, le=HOTTEST_K
    )
    """The colour temperature of white and every grey, in K: by default the panel's own white."""

    @property
    def calibration(self) -> str:
        """These three keys in words, for a report; empty if none is set."""
        target = self.target.source if isinstance(self.target, Measured) else self.target
        kelvin = self.temperature_k and f"{self.temperature_k:g} K"
        profile = self.profile and f"the profile {self.profile.source}".strip()
        return ", ".join(str(part) for part in (target, kelvin, profile) if part)

    @property
    def calibration_files(self) -> list[Path]:
        """The files that these keys name, which no output may replace."""
        return [Path(v.source) for v in (self.target, self.profile) if isinstance(v, Measured)]

    @field_validator("target", mode="before")
    @classmethod
    def _known_target(cls, target: object, info: ValidationInfo) -> str | Measured | None:
        if isinstance(target, np.ndarray):
            target = Measured(target, "array")
        if isinstance(target, Measured):
            _curve(target)
        if target is None or isinstance(target, Measured):
            return target
        named = parse_target(str(target))
        return named.name if named else _read("target_curve", str(target), info)

    @field_validator("profile", mode="before")
    @classmethod
    def _read_profile(cls, profile: Any, info: ValidationInfo) -> Measured | None:
        if isinstance(profile, str | PathLike):
            return _read("monitor_profile", fspath(profile), info)
        if hasattr(profile, "channel_light"):
            return Measured(profile.channel_light(), profile.name)
        if profile is None or isinstance(profile, Measured):
            return profile
        raise ValueError("should be a monitor's profile, or the name of its file")


def _read(kind: str, name: str, info: ValidationInfo) -> Measured:
    """A settings file brings its own reader. For a keyword, it is found by name, a layer up."""
    reader = info.context
    if reader is None:
        reader = pkgutil.resolve_name("backlit.formats.panel.panel_file:data_reader")(Path())
    return Measured(reader(kind, name), name)


def on_target(frame: Frame, target: str | Measured | None) -> Frame:
    """The frame with the target as its transfer. HDR frames hold light, and are left alone."""
    if target is None or frame.transfer in HDR_TRANSFERS:
        return frame
    if isinstance(target, str) and target in TRANSFERS:
        return replace(frame, transfer=target)
    white, pixels = frame.white_nits, frame.pixels
    if span := _curve(target).span:
        white = min(white or np.inf, span[1])
    if pixels.dtype.kind == "f":
        pixels = _encoded(target, np.maximum(pixels, 0), white if span else 1.0)
    else:
        pixels = _table(target, pixels.itemsize, white if span else 1.0)[pixels]
    return replace(frame, pixels=pixels, transfer="gamma2.2", white_nits=white)


@lru_cache(maxsize=8)
def _curve(target: str | Measured) -> Target:
    if isinstance(target, Measured):
        return tabulated_target(target.values, target.source)
    named = parse_target(target)
    assert named is not None
    return named


def _encoded(target: str | Measured, signal: np.ndarray, white: Any) -> np.ndarray:
    return (_curve(target).curve(signal, 0.0, white) / white) ** (1 / _CARRIER_GAMMA)


@lru_cache(maxsize=8)
def _table(target: str | Measured, code_bytes: int, white: float | None) -> Codes:
    encoded = _encoded(target, np.linspace(0, 1, 256**code_bytes), white)
    return np.rint(0xFFFF * encoded).astype(np.uint16)
