"""The first procedure of JP 3974630 (S1 to S6, S31 to S37): once, with a meter."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.schema import Frozen
from backlit.calibration.colour import Channels, Mixer, split_channels
from backlit.calibration.profile import MonitorProfile
from backlit.calibration.protocols import Meter, Monitor, read_xyz, sensor_mean
from backlit.calibration.readings import Readings
from backlit.calibration.response import grey_response
from backlit.calibration.sensor import SensorLine, fit_sensor
from backlit.picture.white_point import COLDEST_K, HOTTEST_K

_PATCH_S = 0.5
"""Longer than the slowest liquid crystal takes to settle."""
_BACKLIGHT_S = 5.0
"""Monitors fade to a new brightness, and their lamps then shift a little with the heat."""
_BACKLIGHTS = 5
"""Two settings give a line; five also average out the noise."""
_WHITE_REPEATS = 4
"""Every other figure is a ratio to white, so its noise is halved."""
_DECIMALS = 8


class _ProfilePlan(Frozen):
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
    backlights: int = _BACKLIGHTS,
    temperatures_k: Sequence[float] = (),
    warm_up_s: float = 1800,
) -> MonitorProfile:
    """Measure a monitor once, so that a `Holder` can keep any white on it without a meter.

    With a meter that gives XYZ, each channel is measured too, and each colour of an RGB sensor.

    Parameters
    ----------
    monitor : Monitor
    meter : Meter
    name : str
        Kept in the profile.
    levels : int
        How many greys to read.
    backlights : int
        At how many settings of the backlight the sensor's line is fitted.
    temperatures_k : sequence of float
        Colour temperatures that get a line of their own.
    warm_up_s : float
        How long to wait first.

    Returns
    -------
    MonitorProfile

    Examples
    --------
    >>> monitor = backlit.SimulatedMonitor()
    >>> backlit.measure_profile(monitor, monitor.meter, levels=18, name="Room 3")
    MonitorProfile('Room 3', 10 bits, 18 greys, 6... to 8... cd/m²)
    """
    given = {"name": name, "levels": levels, "backlights": backlights, "warm_up_s": warm_up_s}
    plan = _ProfilePlan.parse({**given, "temperatures_k": temperatures_k})
    if plan.temperatures_k and np.isnan(read_xyz(meter)).any():
        raise BacklitError("meter: a colour temperature needs a meter that gives XYZ")
    top = 2**monitor.bits - 1
    monitor.set_backlight(1.0)
    monitor.wait(plan.warm_up_s)
    sensed, seen = _sweep(monitor, meter, (top, top, top), plan.backlights)
    codes = np.unique(np.linspace(0, top, plan.levels).round().astype(int))
    readings = _patches(monitor, meter, codes, _line(sensed, seen), seen[-1, 1])
    profile = _with_lines(replace(readings, display=plan.name), sensed, seen)
    if not plan.temperatures_k:
        return profile
    if (channels := split_channels(readings, grey_response(readings))) is None:
        raise BacklitError("meter: its colours cannot be split into red, green and blue")
    whites = [_white(monitor, meter, channels, k, plan.backlights) for k in plan.temperatures_k]
    return profile.replace({"whites": whites}, source="the measured profile")


def profile_with_sensor(monitor: Monitor, meter: Meter, readings: Readings) -> MonitorProfile:
    """The profile for a response that has been read already: only the sensor is measured."""
    top = 2**monitor.bits - 1
    return _with_lines(readings, *_sweep(monitor, meter, (top, top, top), _BACKLIGHTS))


def _with_lines(readings: Readings, sensed: Floats, seen: Floats) -> MonitorProfile:
    profile = profile_of(readings, _line(sensed, seen), float(seen[0, 1]), float(seen[-1, 1]))
    if sensed.shape[1] != 3 or profile.colour is None or np.isnan(seen).any():
        return profile
    light = np.linalg.solve(profile.white_primaries(), seen.T)
    pairs = (list(zip(*colour, strict=True)) for colour in zip(sensed.T, light, strict=True))
    return profile.replace({"colour_sensor": [fit_sensor(points) for points in pairs]})


def profile_of(
    readings: Readings, sensor: SensorLine, dimmest_nits: float, brightest_nits: float
) -> MonitorProfile:
    """The profile with these readings' response, at whatever backlight they were taken."""
    response = grey_response(readings)
    channels, white = split_channels(readings, response), response.nits[-1]
    codes = np.rint(response.drives * readings.max_code).astype(int)
    codes[[0, -1]] = 0, readings.max_code
    codes, kept = np.unique(codes, return_index=True)
    fields: dict[str, Any] = {
        "name": readings.display,
        "bits": readings.bits,
        "sensor": sensor,
        "dimmest_nits": dimmest_nits,
        "brightest_nits": brightest_nits,
        "codes": codes.tolist(),
        "response": _stored(response.nits[kept] / white),
    }
    if channels:
        fields["colour"] = {
            "black": _stored(channels.black / white),
            "primaries": _stored(channels.primaries.T / white),
            "responses": _stored(channels.transmittance[kept]),
        }
    return MonitorProfile.parse(fields, source="the measured profile")


def _sweep(
    monitor: Monitor, meter: Meter, codes: tuple[int, int, int], count: int
) -> tuple[Floats, Floats]:
    """With one patch on the screen: the sensor and the meter, from the dimmest backlight up."""
    monitor.show(codes)
    sensed, seen = [], []
    for drive in np.linspace(0, 1, count):
        monitor.set_backlight(float(drive))
        monitor.wait(_BACKLIGHT_S)
        seen.append(np.mean([read_xyz(meter) for _ in range(_WHITE_REPEATS)], axis=0))
        sensed.append(sensor_mean(monitor))
    return np.array(sensed), np.array(seen)


def _line(sensed: Floats, seen: Floats) -> SensorLine:
    return fit_sensor(list(zip(sensed.mean(axis=1), seen[:, 1], strict=True)))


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
        seen.append(read_xyz(meter) * white_nits / line.nits(float(sensor_mean(monitor).mean())))
    xyz = np.array(seen)
    return Readings(patches / top, xyz[:, 1], xyz=xyz, bits=monitor.bits, source="meter")


def _white(
    monitor: Monitor, meter: Meter, channels: Channels, temperature_k: float, count: int
) -> dict[str, Any]:
    mixer = Mixer(channels, temperature_k, monitor.bits)
    brightest = np.array(mixer.ends[1:])
    red, green, blue = mixer.pick(brightest, "nearest")[0][0].tolist()
    parts = mixer.transmittances(brightest)[0] * channels.primaries[1]
    return {
        "temperature_k": temperature_k,
        "codes": (red, green, blue),
        "shares": _stored(parts / parts.sum()),
        "sensor": _line(*_sweep(monitor, meter, (red, green, blue), count)),
    }


def _stored(values: Floats) -> list[Any]:
    return np.round(values, _DECIMALS).tolist()
