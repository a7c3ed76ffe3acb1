"""Corrections (JP 5116208, ¶86 and 213): for reflected room light, and for each LED's drift."""

import math
from dataclasses import replace

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.panel.model import Panel
from backlit.picture.target_image import TargetImage

HIGHEST_READING = 4.0


def less_reflection(target: TargetImage, reflected_nits: float) -> TargetImage:
    """What the panel has to emit, so that with the room's reflection the picture is seen."""
    table = np.maximum(target.table - np.float32(reflected_nits), 0)
    table.flags.writeable = False
    return replace(target, table=table)


def sensed_gains(panel: Panel, readings: Floats, source: str) -> Floats:
    """Readings, shaped like `Drive.leds` or listed in reading order, as (rows, columns, 1 or 3)."""
    shape, colours = panel.backlight.shape, 3 if panel.backlight.rgb else 1
    readings, count = np.asarray(readings), math.prod(shape)
    layouts = [
        (*shape, colours),
        (count, colours),
        (shape[0], shape[1] * colours),
        (count * colours,),
    ]
    if readings.squeeze().shape not in [tuple(n for n in each if n > 1) for each in layouts]:
        raise BacklitError(
            f"{source}: holds {'×'.join(map(str, readings.shape))} readings, but {panel.name} has "
            f"{shape[0]} rows of {shape[1]} {'RGB ' if colours == 3 else ''}LEDs"
        )
    if (
        readings.dtype.kind not in "uif"
        or not ((readings >= 0) & (readings <= HIGHEST_READING)).all()
    ):
        raise BacklitError(
            f"{source}: a reading is an LED's light over its rated light, "
            f"from 0 to {HIGHEST_READING:g}"
        )
    if not readings.any():
        raise BacklitError(f"{source}: every reading is 0")
    return readings.reshape(*shape, colours).astype(np.float32)
