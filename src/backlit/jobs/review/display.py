"""One method driving two simulated displays, the panel and a wrong one, with a meter on each."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from backlit.base.arrays import Codes, Floats
from backlit.control.controller import Controller, target_image
from backlit.control.own_method import MethodError
from backlit.drive import Drive
from backlit.jobs.common.evaluation import viewer_of
from backlit.jobs.common.simulation import Setup
from backlit.jobs.review.pictures import Photo, photograph
from backlit.panel.model import Panel
from backlit.picture.frame import Frame
from backlit.picture.patterns import Pattern
from backlit.picture.patterns.shapes import Patch
from backlit.picture.primaries import conversion, rgb_to_xyz
from backlit.simulator.stepping import Stepper
from backlit.simulator.transient import has_transients

_PATTERN_HZ = 60.0
"""Patterns move at this rate at most, so that a fast panel's review takes no longer."""
_STEPPED_PIXELS = 480 * 270
"""About so many are stepped through time: enough for a picture."""
_MORE_TO_SEE = 0.03
"""Between frames whose readings differ by less, the one that shows more is pictured."""
_BT709_LUMA = rgb_to_xyz("bt709")[1]


def luminance_of(patch: Patch) -> float:
    """The cd/m² that a patch asks for."""
    return float(_BT709_LUMA @ patch.nits)


class MeterView(NamedTuple):
    """A frame on one display, for a meter to read."""

    panel: Panel
    light: Floats
    """Of the pixels `[::stride, ::stride]`."""
    stride: int
    patches: list[Patch]
    power: float
    """The mean LED level."""

    def rgb(self, top: float, left: float, bottom: float, right: float) -> Floats:
        """The light of a rectangle of pixels, of which at least one is taken."""
        spans = []
        for first, last, size in zip((top, left), (bottom, right), self.light.shape, strict=False):
            start = min(max(math.ceil(first / self.stride), 0), size - 1)
            spans.append(slice(start, max(math.ceil(last / self.stride), start + 1)))
        return self.light[spans[0], spans[1]]

    def nits(self, top: float, left: float, bottom: float, right: float) -> Floats:
        """The same rectangle's luminance."""
        luma = rgb_to_xyz(self.panel.primaries)[1].astype(np.float32)
        return self.rgb(top, left, bottom, right) @ luma

    def line(self, y: float) -> Floats:
        """The luminance along a row."""
        return self.nits(y, 0, y + 1, self.panel.width)[0]

    def centre(self, patch: Patch) -> float:
        """The luminance in the middle of a patch."""
        y, x = (patch.top + patch.bottom) // 2, (patch.left + patch.right) // 2
        return float(self.nits(y, x, y + 1, x + 1)[0, 0])

    def share(self, patch: Patch) -> float:
        """A patch's mean luminance over its target."""
        nits = self.nits(*patch[:4])
        if patch.mask is not None:
            mask = patch.mask[max(-patch.top, 0) :, max(-patch.left, 0) :]
            nits = nits[mask[: nits.shape[0], : nits.shape[1]]]
        return float(nits.mean()) / luminance_of(patch) if nits.size else 0.0

    def colour(self, patch: Patch) -> Floats:
        """A patch's mean light in BT.709, as it is drawn."""
        return conversion(self.panel.primaries, "bt709") @ self.rgb(*patch[:4]).mean(axis=(0, 1))


Read = Callable[[MeterView], ArrayLike]


class MeteredDisplays:
    """Plays patterns, each from a reset controller. Readings come as (2 displays, frames, ...)."""

    def __init__(self, setup: Setup, wrong: Panel) -> None:
        self.panel, self._settings = setup.panel, setup.settings
        self._setups = setup.but(actual_panel=None), setup.but(actual_panel=wrong)
        self.controller = Controller(setup.panel, settings=setup.settings)
        self.pictures: dict[str, list[Codes]] = {}
        """The target, and then the light on each display."""

    def pattern(self, name: str, nits: float | None = None, hz: float = _PATTERN_HZ) -> Pattern:
        """A pattern for the panel, at its peak or at `nits`. Each frame lasts whole refreshes."""
        panel = self.panel
        rate = panel.refresh_hz / max(round(panel.refresh_hz / hz), 1)
        return Pattern(name, panel.width, panel.height, rate, nits or panel.peak_nits)

    def still(self, pattern: Pattern | str, read: Read, photo: Photo | None = None) -> Floats:
        """The readings of a pattern's first frame, as (2 displays, ...)."""
        pattern = self.pattern(pattern) if isinstance(pattern, str) else pattern
        return self.watch(pattern, read, range(1), photo)[:, 0]

    def watch(
        self,
        pattern: Pattern,
        read: Read,
        numbers: Iterable[int] | None = None,
        photo: Photo | None = None,
        *,
        stepped: bool = False,
    ) -> Floats:
        """Read these frames, or all. If `stepped`, a slow panel is stepped through time."""
        numbers = range(len(pattern)) if numbers is None else numbers
        frames = ((pattern[n], pattern.patches(n)) for n in numbers)
        return self.show(pattern.name, frames, read, photo, stepped=stepped)

    def show(
        self,
        name: str,
        frames: Iterable[tuple[Frame, list[Patch]]],
        read: Read,
        photo: Photo | None = None,
        *,
        stepped: bool = False,
    ) -> Floats:
        """`watch`, for any frames."""
        screens = [_screen(setup, stepped) for setup in self._setups]
        readings, highest = [], -math.inf
        for number, (frame, patches) in enumerate(frames):
            try:
                if not number:
                    self.controller.reset()
                drive = self.controller.drive(frame)
            except MethodError as error:
                raise MethodError(f"pattern:{name}: {error}") from error.__cause__
            level = float(drive.leds.mean()) / self.panel.backlight.max_code
            views = [
                MeterView(
                    setup.shown_on,
                    *screen(drive),
                    patches,
                    level if self.panel.emitters.dims else 1,
                )
                for setup, screen in zip(self._setups, screens, strict=True)
            ]
            readings.append(np.array([read(view) for view in views], float))
            first = readings[-1].reshape(2, -1)[:, 0].max() + _MORE_TO_SEE * len(patches)
            if photo and (not photo.of_highest or first > highest):
                kept, highest = (frame, views), first
        if photo:
            target = target_image(self.panel, kept[0], self._settings).nits()
            lights = [(target, self.panel), *((view.light, view.panel) for view in kept[1])]
            self.pictures[photo.name] = [photograph(*pair, photo) for pair in lights]
        return np.stack(readings, axis=1)


def _screen(setup: Setup, stepped: bool) -> Callable[[Drive], tuple[Floats, int]]:
    """From each drive in turn to its light, and the stride of that."""
    panel = setup.shown_on
    if stepped and has_transients(panel, setup.led_lag_ms):
        stride = int(math.sqrt(panel.width * panel.height / _STEPPED_PIXELS)) | 1
        celsius = setup.settings.subframes.temperature_c
        stepper = Stepper(panel, temperature_c=celsius, stride=stride, led_lag_ms=setup.led_lag_ms)
        return lambda drive: (stepper.show(drive), stride)
    viewer = viewer_of(setup)
    return lambda drive: (viewer.show(replace(drive, subframes=None, waveform=None))[1], 1)
