"""The first procedure of JP 3974630 (S1 to S6, S31 to S37): once, with a meter."""

from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.schema import Frozen
from backlit.calibration.colour import COLDEST_K, HOTTEST_K, Channels, Mixer, split_channels
from backlit.calibration.profile import MonitorProfile
from backlit.calibration.protocols import Meter, Monitor, sensor_mean
from backlit.calibration.readings import Readings
from backlit.calibration.response import grey_response
from backlit.calibration.sensor import SensorLine, fit_sensor

_PATCH_S = 0.5
_BACKLIGHT_S = 5.0
_WHITE_REPEATS = 4
_DECIMALS = 8


class _Plan(Frozen):
    name: str = Field(max_length=200)
    levels: int = Field(ge=5, le=2**16)
    backlights: int = Field(ge=2, le=100)
    warm_up_s: float = Field(ge=0)
    temperatures_k: tuple[Annotated[float, Field(ge=COLDEST_K, le=HOTTEST_K)], ...]


def measure_profile(
    monitor: Monitor,
    meter: Meter,
    *,
    name: str = "",
    levels: int = 256,
    backlights: int = 5,
    temperatures_k: Sequence[float] = (),
    warm_up_s: float = 1800,
) -> MonitorProfile:
    """Measure the sensor's line at `backlights` settings and the response at `levels` greys.

    With a meter that gives XYZ, also each channel, and a line for each colour temperature.
    """
    given = {"name": name, "levels": levels, "backlights": backlights, "warm_up_s": warm_up_s}
    plan = _Plan.parse({**given, "temperatures_k": temperatures_k})
    if plan.temperatures_k and np.isnan(_read(meter)).any():
        raise BacklitError("meter: a colour temperature needs a meter that gives XYZ")
    top = 2**monitor.bits - 1
    monitor.set_backlight(1.0)
    monitor.wait(plan.warm_up_s)
    line, dimmest, brightest = _sweep(monitor, meter, (top, top, top), plan.backlights)
    codes = np.unique(np.linspace(0, top, plan.levels).round().astype(int))
    readings = _patches(monitor, meter, codes, line, brightest)
    response = grey_response(readings)
    channels = split_channels(readings, response)
    if channels is None and plan.temperatures_k:
        raise BacklitError("meter: its colours cannot be split into red, green and blue")
    white = response.nits[-1]
    fields: dict[str, Any] = {
        "name": plan.name,
        "bits": monitor.bits,
        "sensor": line,
        "dimmest_nits": dimmest,
        "brightest_nits": brightest,
        "codes": codes.tolist(),
        "response": _stored(response.nits / white),
    }
    if channels:
        fields["colour"] = {
            "black": _stored(channels.black / white),
            "primaries": _stored(channels.primaries.T / white),
            "responses": _stored(channels.opening),
        }
        fields["whites"] = [
            _white(monitor, meter, channels, kelvin, plan.backlights)
            for kelvin in plan.temperatures_k
        ]
    return MonitorProfile.parse(fields, source="the measured profile")


def _read(meter: Meter) -> Floats:
    """XYZ, with NaN for the X and Z that a photometer does not give."""
    value = np.asarray(meter.read(), dtype=np.float64).ravel()
    if len(value) not in (1, 3) or not np.isfinite(value).all():
        raise BacklitError(f"meter: should give a luminance or XYZ, not {value.tolist()}")
    return np.maximum(value if len(value) == 3 else np.array([np.nan, value[0], np.nan]), 0)


def _sweep(
    monitor: Monitor, meter: Meter, codes: tuple[int, int, int], count: int
) -> tuple[SensorLine, float, float]:
    """The sensor's line with one patch on the screen, and the patch's dimmest and brightest."""
    monitor.show(codes)
    points = []
    for drive in np.linspace(0, 1, count):
        monitor.set_backlight(float(drive))
        monitor.wait(_BACKLIGHT_S)
        nits = float(np.mean([_read(meter)[1] for _ in range(_WHITE_REPEATS)]))
        points.append((sensor_mean(monitor), nits))
    return fit_sensor(points), points[0][1], points[-1][1]


def _patches(
    monitor: Monitor, meter: Meter, codes: Floats, line: SensorLine, white_nits: float
) -> Readings:
    """Greys and primaries. The sensor takes the backlight's drift out of each reading."""
    top = int(codes[-1])
    greys = np.concatenate([codes, np.repeat(top, _WHITE_REPEATS - 1)])
    patches = np.concatenate([np.column_stack([greys] * 3), top * np.eye(3, dtype=int)])
    seen = []
    for red, green, blue in patches.tolist():
        monitor.show((red, green, blue))
        monitor.wait(_PATCH_S)
        seen.append(_read(meter) * white_nits / line.nits(sensor_mean(monitor)))
    xyz = np.array(seen)
    return Readings(patches / top, xyz[:, 1], xyz=xyz, bits=monitor.bits, source="meter")


def _white(
    monitor: Monitor, meter: Meter, channels: Channels, temperature_k: float, count: int
) -> dict[str, Any]:
    mixer = Mixer(channels, temperature_k, monitor.bits)
    brightest = np.array(mixer.ends[1:])
    red, green, blue = mixer.pick(brightest, "nearest")[0][0].tolist()
    parts = mixer.openings(brightest)[0] * channels.primaries[1]
    return {
        "temperature_k": temperature_k,
        "codes": (red, green, blue),
        "shares": _stored(parts / parts.sum()),
        "sensor": _sweep(monitor, meter, (red, green, blue), count)[0],
    }


def _stored(values: Floats) -> list[Any]:
    return np.round(values, _DECIMALS).tolist()
