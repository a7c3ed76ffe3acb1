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
from backlit.simulator.metrics_kernel import ROOM_NITS

_FIELD_STOPS, _FIELD_STEPS = 16, 2047
ERROR_RANGE = 100.0
"""The 10-bit PQ codes at either end of the error map."""


def picture_uri(pixels: Codes) -> str:
    """uint8 pixels as a lossless picture inside the page."""
    file = io.BytesIO()
    if max(pixels.shape) < 2**14:
        Image.fromarray(pixels).save(file, "WEBP", lossless=True, method=0, quality=30)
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
    light = np.clip(shot.wanted, top * leak, top)
    if not angle_deg:
        return light
    return (top * from_side(panel, (light / top - leak) / (1 - leak), angle_deg)).astype("f4")


def from_side(panel: Panel, openings: Floats, angle_deg: float) -> Floats:
    """Light at an angle, over the white that is seen there."""
    return transmittance_at(panel, openings, angle_deg) / white_from_side(panel, angle_deg)


def error_uri(shot: Snapshot, panel: Panel, actual: Panel) -> str:
    """Seen less wanted luminance in PQ, as grey: 128 is none, and steps go by its square root."""
    seen, wanted = (
        nits_to_pq(light @ rgb_to_xyz(of.primaries)[1].astype(np.float32) + ROOM_NITS)
        for light, of in ((shot.light, actual), (shot.wanted, panel))
    )
    error = (1023 * (seen - wanted)).clip(-ERROR_RANGE, ERROR_RANGE)
    error[abs(error) < 0.5] = 0  # the LCD's rounding: noise, which would double the file's size
    codes = 128 + 127 * np.sign(error) * np.sqrt(abs(error) / ERROR_RANGE)
    return picture_uri(np.rint(codes).astype(np.uint8))


def exposure(shots: tuple[Snapshot, ...], panel: Panel, level: float) -> dict[str, float]:
    """The tone curve of `templates/light.js`, in cd/m²; the stops to start at, and the most.

    It starts where the undimmed black is a clear dark grey. A picture that is not mostly dark
    would look flat there, so it starts where that black can just be seen.
    """
    top = panel.peak_nits * level
    white = min(max(shot.white_nits for shot in shots), top)
    black = top * panel.lcd.leak
    clear = np.log2(0.035 * white / black)
    insides = (s.wanted[s.area[0] : s.area[2] : 4, s.area[1] : s.area[3] : 4, 1] for s in shots)
    middle = np.median(np.concatenate([inside.ravel() for inside in insides]))
    bearable = np.log2(0.02 * white / max(middle, 1e-9))
    start = max(round(2 * np.clip(bearable, clear - 1.5, clear)) / 2, 0)
    most = max(float(np.ceil(clear)) + 6, 6)
    return {"black": black, "white": white, "top": top, "start": start, "most": most}
