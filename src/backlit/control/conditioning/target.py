"""A calibration target: the curve along which a frame's signal is shown, whatever its tags say."""

import re
from dataclasses import replace

import numpy as np
from pydantic import field_validator

from backlit.base.schema import Frozen
from backlit.picture.frame import TRANSFERS, Frame

HDR_TRANSFERS = ("pq", "hlg", "linear")
_NAMES = {"dicom": "gsdf", "gsdf": "gsdf", "srgb": "srgb", "bt1886": "bt1886"}


def target_name(text: str) -> str:
    """`gsdf`, `srgb`, `bt1886` or a gamma such as `gamma2.4`, from any usual spelling."""
    word = re.sub(r"[\s_:=-]", "", text.lower()).replace("bt.", "bt")
    if word in _NAMES:
        return _NAMES[word]
    power = re.fullmatch(r"(?:gamma)?(\d+(?:\.\d+)?)", word)
    if not power or not 1 <= float(power[1]) <= 4:
        raise ValueError(
            f'unknown target "{text:.60}"; choose from gsdf, srgb, bt1886, or gamma1 to gamma4'
        )
    return f"gamma{float(power[1]):g}"


class TargetSettings(Frozen):
    """A part of `Settings`; its keys stand at the top of a settings file."""

    target: str | None = None
    """The curve to show the signal along, in place of the content's own: `gsdf` (DICOM), `srgb`,
    `bt1886`, or a gamma such as `gamma2.4`. HDR content keeps its light."""

    @field_validator("target", mode="before")
    @classmethod
    def _known_target(cls, target: object) -> str | None:
        return None if target is None else target_name(str(target))


def on_target(frame: Frame, target: str | None) -> Frame:
    """The frame with the target as its transfer. HDR frames hold light, and are left alone."""
    if target is None or frame.transfer in HDR_TRANSFERS:
        return frame
    if target in TRANSFERS:
        return replace(frame, transfer=target)
    power, pixels = float(target.removeprefix("gamma")) / 2.2, frame.pixels
    if pixels.dtype.kind == "f":
        return replace(frame, pixels=np.maximum(pixels, 0) ** power, transfer="gamma2.2")
    table = np.rint(0xFFFF * np.linspace(0, 1, 256**pixels.itemsize) ** power).astype(np.uint16)
    return replace(frame, pixels=table[pixels], transfer="gamma2.2")
