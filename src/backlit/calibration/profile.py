"""What is stored about one monitor, so that it never needs a meter again."""

from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from backlit.base.arrays import Floats
from backlit.base.schema import Frozen, Versioned
from backlit.calibration.readings import Readings
from backlit.calibration.response import interpolate_rising
from backlit.calibration.sensor import SensorLine
from backlit.picture.white_point import COLDEST_K, HOTTEST_K

PROFILE_VERSION = 2
_SAME_K = 1.0
"""Colour temperatures that differ by less are the same one."""
_STEPS = 4000
"""Straight lines between this many points stay within a 16-bit code of a gamma curve."""

Share = Annotated[float, Field(ge=-10, le=10)]
Triple = tuple[Share, Share, Share]


class ProfileColour(Frozen):
    """The channels, in units of full white's luminance: XYZ = black + Σ primary × response."""

    black: Triple
    primaries: tuple[Triple, Triple, Triple]
    """The XYZ that red, green and blue each add to black; their Y is their share of white."""
    responses: tuple[Triple, ...]
    """At each of the profile's codes, the three channels' light, from 0 to 1."""


class ProfileWhite(Frozen):
    """The brightest white of one colour temperature."""

    temperature_k: float = Field(ge=COLDEST_K, le=HOTTEST_K)
    codes: tuple[int, int, int]
    shares: Triple
    """Each channel's share of this white."""
    sensor: SensorLine
    """The line as measured with these codes on the screen."""


class MonitorProfile(Versioned):
    """What was measured of one monitor, so that it needs no meter again.

    Attributes
    ----------
    name, bits, version
        The monitor, the depth of its codes, and the file format's version.
    sensor, colour_sensor, whites
        The sensor's lines: for full white, for each colour, and for each colour temperature.
    dimmest_nits, brightest_nits : float
        Full white at the two ends of the backlight's range.
    codes, response, colour
        The measured greys, their luminance over white's, and the three channels.

    Examples
    --------
    >>> profile = backlit.load_profile("examples/calibration/profile.json")
    >>> len(profile.readings().greys)
    18
    """

    version: int = Field(default=PROFILE_VERSION, ge=1)
    name: str = Field(default="", max_length=200)
    bits: int = Field(ge=6, le=16)
    sensor: SensorLine
    """The line for full white."""
    dimmest_nits: float = Field(ge=0)
    brightest_nits: float = Field(ge=1e-3, le=1e6)
    """Full white at the two ends of the backlight's range, when it was measured."""
    codes: tuple[int, ...] = Field(min_length=5, max_length=2**16)
    response: tuple[Annotated[float, Field(ge=0, le=10)], ...]
    """The luminance of the grey of each code, over white's."""
    colour: ProfileColour | None = None
    whites: tuple[ProfileWhite, ...] = ()
    colour_sensor: tuple[SensorLine, SensorLine, SensorLine] | None = None
    """For an RGB sensor: each colour's line, against the full white that holds that much of it."""

    def __repr__(self) -> str:
        ends = f"{self.dimmest_nits:.4g} to {self.brightest_nits:.4g} cd/m²"
        return f"MonitorProfile({self.name!r}, {self.bits} bits, {len(self.codes)} greys, {ends})"

    __str__ = __repr__

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        top = 2**self.bits - 1
        if sorted(set(self.codes)) != list(self.codes) or (self.codes[0], self.codes[-1]) != (
            0,
            top,
        ):
            raise ValueError(f"codes should rise from 0 to {top}")
        rows = {len(self.response), len(self.colour.responses if self.colour else self.codes)}
        if rows != {len(self.codes)}:
            raise ValueError(f"each response should have {len(self.codes)} values, one a code")
        if self.dimmest_nits >= self.brightest_nits:
            raise ValueError("dimmest_nits should be below brightest_nits")
        if self.colour and np.linalg.cond(self.colour.primaries) > 1e6:
            raise ValueError("the primaries should span a colour space")
        if self.colour_sensor and not self.colour:
            raise ValueError("colour_sensor needs colour")
        return self

    def white_primaries(self) -> Floats:
        """As columns, the XYZ of red, green and blue in a full white of 1 cd/m², black included."""
        assert self.colour is not None
        primaries = np.array(self.colour.primaries).T
        return primaries * (1 + np.linalg.solve(primaries, self.colour.black))

    def stored_line(self, temperature_k: float | None) -> SensorLine | None:
        """The sensor's line for this colour temperature, if one was measured."""
        kelvin = temperature_k or 0
        near = (w.sensor for w in self.whites if abs(w.temperature_k - kelvin) < _SAME_K)
        return next(near, None)

    def channel_light(self) -> Floats:
        """At even steps of drive: grey in cd/m², or with colour each channel's XYZ, (n, 3, 3)."""
        top = 2**self.bits - 1
        drives, steps = np.array(self.codes) / top, np.linspace(0, 1, top * -(-_STEPS // top) + 1)
        grey = np.maximum.accumulate(interpolate_rising(drives, np.array(self.response), steps))
        if self.colour is None:
            return grey * self.brightest_nits
        responses = np.array(self.colour.responses).T
        lift = np.maximum.accumulate([interpolate_rising(drives, r, steps) for r in responses], 1)
        lift = (lift - lift[:, :1]) / np.maximum(np.ptp(lift, axis=1, keepdims=True), 1e-30)
        # A panel leaks the same share of each channel, so its black has the colour of its white.
        light = grey[0] + (grey[-1] - grey[0]) * lift.T
        primaries = np.array(self.colour.primaries)
        return light[..., None] * primaries * self.brightest_nits / primaries[:, 1].sum()

    def readings(self, source: str = "profile") -> Readings:
        """The stored response as readings, at the brightest backlight."""
        drives = np.repeat(np.array(self.codes)[:, None], 3, axis=1) / (2**self.bits - 1)
        light, xyz = np.array(self.response), None
        if self.colour:
            transmittances = np.concatenate([self.colour.responses, np.eye(3)])
            xyz = self.colour.black + transmittances @ np.array(self.colour.primaries)
            xyz[: len(light), 1] = light
            drives, light = np.concatenate([drives, np.eye(3)]), xyz[:, 1]
        return Readings(
            drives,
            light * self.brightest_nits,
            xyz=None if xyz is None else xyz * self.brightest_nits,
            bits=self.bits,
            display=self.name,
            source=source,
        )
