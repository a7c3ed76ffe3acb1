"""One refresh of the LCD: what is written to each line and when, checked against the panel.

Time is in refreshes after vertical sync, and the crystal's state is its phase (`phase_of`).
"""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.buffers import recycled
from backlit.base.errors import BacklitError
from backlit.base.jit import in_bands
from backlit.drive import Drive, SubframeDrive
from backlit.panel.crystal.levels import code_transmissions
from backlit.panel.crystal.model import phase_of, transmission_of
from backlit.panel.crystal.response import Response, response_of
from backlit.panel.crystal.viewing import transmittance_at
from backlit.panel.crystal.voltage import part_transmissions
from backlit.panel.model import Panel
from backlit.simulator.modulation import STEADY, Modulation
from backlit.simulator.scanout_kernel import FULL, Exposure, Relaxation, View, scan

_NO_PLANE = np.zeros((0, 0, 0), np.float32)


def subframes_of(panel: Panel, drive: Drive, stride: int = 1) -> SubframeDrive:
    """What every `stride`th pixel is sent, checked; a hold is a single sub-frame."""
    sent = drive.subframes or SubframeDrive((1.0,), drive.lcd[None])
    if sent.codes.shape != (len(sent.shares), panel.height, panel.width, 3):
        raise BacklitError(f"LCD codes of shape {sent.codes.shape} do not fit the panel")
    codes = sent.codes[:, ::stride, ::stride]
    if codes.max() > panel.lcd.max_code or (codes.dtype.kind != "u" and codes.min() < 0):
        raise BacklitError(f"LCD codes should be from 0 to {panel.lcd.max_code}")
    if min(sent.shares) <= 0 or abs(sum(sent.shares) - 1) > 1e-4:
        raise BacklitError(f"shares should be above 0 and add up to 1, not {sent.shares}")
    if len(sent.polarity) not in (0, len(sent.shares)):
        raise BacklitError("polarity should have one sign for each sub-frame")
    return replace(sent, codes=np.require(codes, np.uint16, ["C", "W"]))


@dataclass(frozen=True, eq=False)
class Scans:
    """What is written during one refresh, and how fast the crystal follows.

    A state is uint16, (height, parts, 3, width): each pixel's phase as its line is written.
    """

    codes: Codes
    starts: Floats
    """When the top line gets each sub-frame, and then 1."""
    targets: Floats
    """float32, (parts, 3, 2, codes): phases at positive and at negative polarity."""
    negative: tuple[bool, ...]
    """Whether each sub-frame's polarity is negative at the top left pixel."""
    relaxation: Relaxation
    line: float
    """The time from one line of `codes` to the next."""

    @classmethod
    def of(cls, panel: Panel, drive: Drive, temperature_c: float | None, stride: int = 1) -> Self:
        sent = subframes_of(panel, drive, stride)
        return cls(
            codes=sent.codes,
            starts=np.cumsum([0, *sent.shares]) / sum(sent.shares),
            targets=_targets(panel, tuple(sent.storage_volts), sent.storage_follows_polarity),
            negative=tuple(sign < 0 for sign in sent.polarity or (1,) * len(sent.shares)),
            relaxation=_relaxation(response_of(panel, temperature_c), panel.frame_ms),
            line=stride / panel.height,
        )

    @property
    def polarity_shows(self) -> bool:
        return not np.array_equal(self.targets[:, :, 0], self.targets[:, :, 1])

    def inverted(self) -> Self:
        """The same refresh with the opposite polarity."""
        return replace(self, negative=tuple(not sign for sign in self.negative))

    def arrived(self) -> Codes:
        """The state that these scans leave in an instant crystal."""
        _, height, width, _ = self.codes.shape
        instant = replace(self, relaxation=self.relaxation._replace(nodes=1))
        return instant.run(np.zeros((height, len(self.targets), 3, width), np.uint16))

    def run(
        self,
        state: Codes,
        exposure: Exposure | None = None,
        sync: float = 0.0,
        *,
        in_place: bool = False,
    ) -> Codes:
        """The state that these scans leave, when they begin at the time `sync` and find `state`.

        With an `exposure`, the light that they pass is added to it.
        """
        left = state if in_place else recycled(state.shape, np.uint16)
        self._scan(state, left, exposure or _NO_EXPOSURE, sync)
        return left

    def expose(self, state: Codes, exposure: Exposure, *, sync: float) -> None:
        """The same, without the work of finding the state that they leave."""
        self._scan(state, state[:0], exposure, sync)

    def _scan(self, state: Codes, left: Codes, exposure: Exposure, sync: float) -> None:
        targets = self.targets.reshape(len(self.targets), 3, -1)
        written = self.codes, self.starts + sync, self.line, targets, np.array(self.negative)
        in_bands(scan, len(state), *written, self.relaxation, exposure, state, left)


def exposure_of(
    panel: Panel,
    angle_deg: float,
    window: tuple[float, float],
    field: Floats,
    light: Modulation,
    weight: float,
    out: Floats | None,
) -> Exposure:
    """For adding `weight` times the mean cd/m² during `window` to `out`, or to a new picture."""
    begin, end = window
    if out is None:
        out = recycled((*field.shape[:2], 3), np.float32)
        out.fill(0)
    scale = weight * panel.peak_nits / (end - begin)
    field = np.ascontiguousarray(field, np.float32)
    return Exposure(float(begin), float(end), scale, _view(panel, angle_deg), field, light, out)


@lru_cache(maxsize=8)
def _targets(panel: Panel, storage_volts: tuple[float, ...], follows: bool) -> Floats:
    transmissions, signs = code_transmissions(panel.lcd), (1, 1 if follows else -1)
    parts = [
        part_transmissions(panel.crystal, transmissions, storage_volts, sign) for sign in signs
    ]
    return np.ascontiguousarray(phase_of(np.stack(parts, axis=2)), np.float32)


@lru_cache(maxsize=8)
def _relaxation(response: Response, frame_ms: float) -> Relaxation:
    rates = response.rates * frame_ms
    slowest, fastest = float(rates.min()), float(rates.max())
    # Polynomials follow v to the power n with a degree that grows as the root of n.
    nodes = 1 if response.instant else min(max(math.ceil(4 * (fastest / slowest) ** 0.5), 7), 16)
    scaled = np.rint(rates.ravel() * (FULL / fastest)).astype(np.uint32)
    return Relaxation((scaled | np.roll(scaled, -1) << 16).view(np.int32), slowest, fastest, nodes)


@lru_cache(maxsize=8)
def _view(panel: Panel, angle_deg: float) -> View:
    if angle_deg:
        table = transmittance_at(panel, transmission_of(np.linspace(0, 1, FULL + 1)), angle_deg)
        return View(table.astype(np.float32), np.zeros(5, np.float32))
    phases, leak = np.linspace(0, 1, 65)[1:], panel.lcd.leak
    terms = np.polynomial.polynomial.polyfit(phases**2, transmission_of(phases) / phases**2, 3)
    return View(np.zeros(0, np.float32), np.array([leak, *(1 - leak) * terms / terms.sum()], "f4"))


_NO_EXPOSURE = Exposure(
    0.0, 0.0, 0.0, View(np.zeros(0, "f4"), np.zeros(5, "f4")), _NO_PLANE, STEADY, _NO_PLANE
)
