"""Light for a page to expose again: packed without loss into pictures that a browser can read.

Light is stored as the display makes it: a smooth field, in fine steps, times the share that the
LCD passes, in 8 bits. Black is then the field itself, so halos have no blocks or bands however
far the exposure is raised. `templates/light.js` unpacks it.
"""

import io
from typing import Any

import numpy as np
from PIL import Image

from backlit.base.arrays import Codes, Floats
from backlit.jobs.common.page import data_uri
from backlit.jobs.common.snapshots import Snapshot
from backlit.panel.crystal.viewing import transmittance_at
from backlit.panel.model import Panel
from backlit.picture.primaries import conversion, rgb_to_xyz
from backlit.picture.transfer import nits_to_pq
from backlit.simulator.angle import white_from_side
from backlit.simulator.metrics import PQ_CODES
from backlit.simulator.metrics_highlights import colour_shift
from backlit.simulator.metrics_kernel import DARK_NITS, ROOM_NITS

_FIELD_STOPS, _FIELD_STEPS = 16, 2047
"""The range and codes of the field: steps of 0.5%, down to the first code of a 16-bit LED."""
_CLEAR_GREY, _BEARABLE_GREY = 0.035, 0.02
"""Shares of white: a black that is plain on any screen, and a median that still looks dark."""
_JUST_SEEN_STOPS, _MORE_STOPS = 1.5, 6
"""Below a clear black, where it can just be seen; and above, where the faintest halo can."""
ERROR_RANGE = 100.0
"""The 10-bit PQ codes at either end of the error map."""
VISIBLE_SHIFT, SHIFT_RANGE = 0.004, 0.064
"""The Δu′v′ that can just be seen side by side, and that at which the map's tint is full."""


def picture_uri(pixels: Codes) -> str:
    """uint8 pixels as a lossless picture inside the page."""
    file = io.BytesIO()
    if max(pixels.shape) < 2**14:
        Image.fromarray(pixels).save(file, "WEBP", lossless=True, method=0, quality=0)
        return data_uri(file.getvalue(), "image/webp")
    Image.fromarray(pixels).save(file, "PNG")
    return data_uri(file.getvalue(), "image/png")


def _in_stops(values: Floats, low: float, high: float, steps: int) -> tuple[Codes, list[float]]:
    """Codes that are even in stops, and the log2 of code 0 and of one step."""
    start, step = float(np.log2(low)), max(float(np.log2(high / low)), 1e-3) / steps
    stops = np.log2(np.clip(values, np.float32(low), np.float32(high)))
    return np.rint((stops - start) / step).astype(np.uint16), [start, step]


def packed(light: Floats, field: Floats | None, panel: Panel) -> dict[str, Any]:
    """Light in cd/m², (height, width, 3), and the field behind it; None is an even one."""
    layers: dict[str, Any] = {"field": None}
    if field is not None:
        top = max(float(field.max()), 1e-6)
        codes, scale = _in_stops(field, top / 2**_FIELD_STOPS, top, _FIELD_STEPS)
        halves = np.concatenate([codes >> 4, codes & 15]).astype(np.uint8)
        layers["field"] = {"uri": picture_uri(halves.squeeze(2) if _grey(field) else halves)}
        layers["field"]["scale"] = scale
        light = light / np.maximum(field, np.float32(1e-20))
    high = max(float(light.max()), 1e-6)
    leak = 0 if field is None else panel.lcd.leak  # where the field is 0 the share is unknown
    low = min(max(float(light.min()), high * leak, high * 1e-6), high)
    codes, scale = _in_stops(light, low, high, 255)
    layers["lcd"] = {"uri": picture_uri(codes.astype(np.uint8)), "scale": scale}
    to_srgb = conversion(panel.primaries, "bt709")
    return layers | {
        "matrix": None if np.allclose(to_srgb, np.eye(3)) else to_srgb.ravel().tolist()
    }


def _grey(field: Floats) -> bool:
    return field.shape[2] == 1


def undimmed(shot: Snapshot, panel: Panel, level: float, angle_deg: float = 0.0) -> Floats:
    """The light of the same LCD in front of an even backlight at this level."""
    top = panel.peak_nits * level
    leak = panel.lcd.leak
    light = np.clip(shot.target, top * leak, top)
    if not angle_deg:
        return light
    return (top * from_side(panel, (light / top - leak) / (1 - leak), angle_deg)).astype("f4")


def from_side(panel: Panel, transmittances: Floats, angle_deg: float) -> Floats:
    """Light at an angle, over the white that is seen there."""
    return transmittance_at(panel, transmittances, angle_deg) / white_from_side(panel, angle_deg)


def errors(shot: Snapshot, panel: Panel, actual: Panel) -> tuple[Floats, Floats]:
    """Seen less target luminance in 10-bit PQ codes, and Δu′v′ where the target is not dark."""
    light = shot.light
    if actual.primaries != panel.primaries:
        light = light @ conversion(actual.primaries, panel.primaries).T.astype(np.float32)
    luma = rgb_to_xyz(panel.primaries)[1].astype(np.float32)
    seen, target = np.maximum(light @ luma, 0), shot.target @ luma
    shift = colour_shift(light, shot.target, panel.primaries) * (target >= DARK_NITS)
    shown, asked = (nits_to_pq(each + ROOM_NITS, np.float32) for each in (seen, target))
    return PQ_CODES * (shown - asked), shift


def error_uri(shot: Snapshot, panel: Panel, actual: Panel) -> str:
    """`errors` as a grey picture, one above the other, in steps that go by their square roots.

    No error in luminance is 128, and no colour shift is 0.
    """
    error, shift = errors(shot, panel, actual)
    # The LCD's rounding is left out: it is noise, and would double the file's size.
    error = error.clip(-ERROR_RANGE, ERROR_RANGE) * (abs(error) >= 0.5)
    shift = shift.clip(0, SHIFT_RANGE) * (shift >= VISIBLE_SHIFT)
    upper = 128 + 127 * np.sign(error) * np.sqrt(abs(error) / ERROR_RANGE)
    lower = 255 * np.sqrt(shift / SHIFT_RANGE)
    return picture_uri(np.rint(np.concatenate([upper, lower])).astype(np.uint8))


def exposure(shots: tuple[Snapshot, ...], panel: Panel, level: float) -> dict[str, float]:
    """The tone curve of `templates/light.js`, in cd/m²; the stops to start at, and the most.

    It starts where the undimmed black is a clear dark grey. A picture that is not mostly dark
    would look flat there, so it starts where that black can just be seen.
    """
    top = panel.peak_nits * level
    white = min(max(shot.white_nits for shot in shots), top)
    black = top * panel.lcd.leak
    clear = np.log2(_CLEAR_GREY * white / black)
    insides = (s.target[s.area[0] : s.area[2] : 4, s.area[1] : s.area[3] : 4, 1] for s in shots)
    middle = np.median(np.concatenate([inside.ravel() for inside in insides]))
    bearable = np.log2(_BEARABLE_GREY * white / max(middle, 1e-9))
    start = max(round(2 * np.clip(bearable, clear - _JUST_SEEN_STOPS, clear)) / 2, 0)
    most = max(float(np.ceil(clear)), 0) + _MORE_STOPS
    return {"black": black, "white": white, "top": top, "start": start, "most": most}
