"""The simulated display in a window, with its figures and the keys that change the view."""

import time
from functools import cached_property

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.control.conditioning.target import HDR_TRANSFERS
from backlit.control.controller import Controller
from backlit.control.settings import Settings
from backlit.devices.window import Window
from backlit.drive import Drive
from backlit.jobs.common.preview import viewable
from backlit.jobs.play.display import Presenter
from backlit.jobs.play.options import MAX_EXPOSURE
from backlit.panel.backlight.lighting import light_of
from backlit.panel.model import Panel
from backlit.picture.frame import REFERENCE_WHITE_NITS, Frame
from backlit.picture.transfer import linear_to_srgb
from backlit.simulator.settled import simulate

_EXPOSURE_KEYS = {"+": 1, "=": 1, "up": 1, "-": -1, "down": -1}
_HELP = "[space] pause  [.] step  [m] method  [+ -] exposure  [s] split  [l] LEDs  [h] hide"
_TILE = 0.9
"""The share of its pitch that an LED fills on the map, so that equal neighbours stay apart."""
_GAP_CODE = 24


class SimulatedDisplay(Presenter):
    """The light face on and settled, as `run` shows it in `seen.*`."""

    def __init__(self, window: Window, panel: Panel, settings: Settings, exposure: float) -> None:
        super().__init__(window, panel)
        self._settings, self._exposure = settings, exposure
        self._on = {"s": False, "l": False, "h": True}
        self._brightest_nits = 0.0

    def warm_up(self, frame: Frame | None, drive: Drive) -> None:
        self.window.draw(np.zeros_like(self._seen(frame, simulate(self._panel, drive))))

    def show(self, frame: Frame | None, drive: Drive, status: str) -> None:
        light = simulate(self._panel, drive)
        power = self._power(frame, drive, light)
        split = self._on["s"] and frame is not None and not self._on["l"]
        if split and frame is not None:
            middle = self._panel.width // 2
            light[:, middle:] = simulate(self._panel, self._undimmed.drive(frame))[:, middle:]
            light[:, middle] = self._panel.peak_nits / 20
        picture = self._led_map(drive.leds) if self._on["l"] else self._seen(frame, light)
        started = time.monotonic()
        self.window.draw(picture)
        if self._on["h"]:
            exposure = f"   exposure {self._exposure:+g}" * bool(self._exposure)
            self.window.label([status + exposure, power, _HELP], "bottomleft")
            if split or self._on["l"]:
                self.window.label(["local dimming" if split else "LED levels"], "topleft")
            if split:
                self.window.label(["undimmed"], "topright")
        self.window.flip()
        self.window_s += time.monotonic() - started

    def press(self, key: str) -> bool:
        if key in self._on:
            self._on[key] = not self._on[key]
        exposure = self._exposure + _EXPOSURE_KEYS.get(key, 0)
        self._exposure = min(max(exposure, -MAX_EXPOSURE), MAX_EXPOSURE)
        return key in self._on or key in _EXPOSURE_KEYS

    @cached_property
    def _undimmed(self) -> Controller:
        return Controller(self._panel, "off", settings=self._settings)

    def _white_nits(self, frame: Frame | None) -> float:
        peak = self._panel.peak_nits
        return min(frame.ends(peak)[1] if frame else REFERENCE_WHITE_NITS, peak)

    def _seen(self, frame: Frame | None, light: Floats) -> Codes:
        white, gain = self._white_nits(frame), 2**self._exposure
        top = self._panel.peak_nits if frame is None or frame.transfer in HDR_TRANSFERS else white
        return viewable(
            light, white_nits=white / gain, top_nits=top / gain, primaries=self._panel.primaries
        )

    def _power(self, frame: Frame | None, drive: Drive, light: Floats) -> str:
        """Also against an undimmed backlight that just reaches the content's white so far."""
        level = drive.leds.mean() / self._panel.backlight.max_code
        if frame is None:
            return f"mean LED level {level:.1%}"
        highlight = float(light.max()) if frame.transfer in HDR_TRANSFERS else 0.0
        self._brightest_nits = max(self._brightest_nits, self._white_nits(frame), highlight)
        undimmed = min(self._brightest_nits / self._panel.peak_nits, 1)
        return f"mean LED level {level:.1%}   power {level / undimmed:.0%} of undimmed"

    def _led_map(self, leds: Codes) -> Codes:
        levels = leds.reshape(leds.shape[0] * leds.shape[1], -1) / self._panel.backlight.max_code
        colours = np.full((len(levels) + 1, 3), _GAP_CODE, np.uint8)
        colours[:-1] = np.rint(255 * linear_to_srgb(np.minimum(levels * 2**self._exposure, 1)))
        return colours.take(self._tiles, axis=0)

    @cached_property
    def _tiles(self) -> np.ndarray:
        """The LED at each pixel of the map; between them, one past the last."""
        panel, light = self._panel, light_of(self._panel)
        centres, size = light.centres().reshape(-1, 2), (panel.height, panel.width)
        half = np.maximum(_TILE * np.divide(size, light.zones) / 2, 0.5)
        tiles = np.full(size, len(centres), np.intp)
        corners = np.maximum(np.rint([centres - half, centres + half]), 0).astype(int)
        for led, ((top, left), (bottom, right)) in enumerate(zip(*corners, strict=True)):
            tiles[top:bottom, left:right] = led
        return tiles
