"""What each technique adds and costs: one picture, with the techniques switched on in turn."""

import logging
import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.results import Result
from backlit.control.controller import Controller, target_image
from backlit.control.settings import Settings
from backlit.control.subframes.settings import Subframes
from backlit.drive import Drive
from backlit.jobs.common.simulation import Setup
from backlit.jobs.run.moving_edge import mean_blur_ms
from backlit.jobs.run.techniques_flicker import flat_flicker
from backlit.panel.crystal.viewing import widest_angle
from backlit.panel.lcd import Lcd
from backlit.panel.model import Panel
from backlit.picture.frame import Frame
from backlit.picture.primaries import rgb_to_xyz
from backlit.picture.transfer import linear_to_lstar
from backlit.simulator.angle import white_from_side
from backlit.simulator.stepping import Stepper

_SAMPLES = 30_000
"""About so many pixels are stepped through time, which is ample for a mean."""
_BLACK_NITS = 0.01
"""A target below this is black, as in the metrics."""
_NOMINAL_GAMMA = 2.2
"""What an uncalibrated controller takes the LCD for."""
_UNDIMMED = ("plain drive", "calibration")


@dataclass(frozen=True)
class Technique:
    """The display with this technique, and those before it, switched on."""

    technique: str
    power_vs_undimmed: float
    power_mean_led: float
    black_nits: float
    """The mean luminance where the target is under 0.01 cd/m²; if nowhere, the lowest."""
    face_on_error_lstar: float
    """The mean difference of the picture's lightness from the target's."""
    off_axis_error_lstar: float
    """The same from the side, against the white that is seen there."""
    blur_edge_ms: float
    """The mean of twenty steps between greys, on the middle line of the screen."""
    percent_flicker: float
    """The worst of flat mid-grey and white as they are driven, as are the next two."""
    svm: float
    visible_flicker: float
    """In multiples of the threshold."""
    visible_flicker_grey: float = 0.0
    visible_flicker_white: float = 0.0


@dataclass(frozen=True, repr=False)
class Techniques(Result):
    """The plain drive, and then each technique that is on."""

    frame: int
    """The number of the frame that was judged, as a still."""
    angle_deg: float
    temperature_c: float
    rows: tuple[Technique, ...]


def weigh_techniques(
    setup: Setup, frame: Frame, undimmed_level: float, number: int = 0
) -> Techniques:
    """Drive the frame anew for each technique, and step an even sample of it through time."""
    meter = _TechniqueMeter(setup, replace(frame, duration_ms=None), undimmed_level)
    with _quietly():
        rows = tuple(meter.weigh(*step) for step in _steps(setup.panel, setup.settings))
    return Techniques(number, meter.angle_deg, meter.temperature_c, rows)


def _steps(panel: Panel, settings: Settings) -> Iterator[tuple[str, Panel, Settings]]:
    """Each row's name, the panel as its controller knows it, and its settings."""
    asked, waveform = settings.subframes, settings.waveform
    temperature = {"subframes": Subframes(temperature_c=asked.temperature_c)}
    now = Settings(method="off").replace(temperature)
    if panel.lcd.readings is None:
        yield "plain drive", panel, now
    else:
        nominal = Lcd(bits=panel.lcd.bits, contrast=1 / panel.lcd.leak, gamma=_NOMINAL_GAMMA)
        yield "plain drive", panel.model_copy(update={"lcd": nominal}), now
    if panel.lcd.readings is not None or settings.calibration:
        target = {"target": settings.target, "temperature_k": settings.temperature_k}
        yield "calibration", panel, now.replace(target)
    now = settings.replace({"waveform": {}, **temperature})
    yield "full backlight" if now.method == "off" else "dimming", panel, now
    still = asked.replace({"overdrive": False})
    whole = still.replace({"split_pixels": 1, "storage_volts": None, "storage_phase": "follow"})
    shape = waveform.replace(
        {"adaptive": False, "shape": None if waveform.samples else waveform.name}
    )
    for name, is_on, changes in (
        ("sub-frames", asked.split != "hold", {"subframes": whole}),
        ("split pixels", asked.split_pixels > 1, {"subframes": still}),
        ("overdrive", asked.overdrive, {"subframes": asked}),
        ("waveform", not waveform.steady, {"subframes": asked, "waveform": shape}),
    ):
        if is_on:
            now = now.replace(changes)
            yield name, panel, now


class _TechniqueMeter:
    """One picture on one display, to judge drives by."""

    def __init__(self, setup: Setup, frame: Frame, undimmed_level: float) -> None:
        self._panel, self._frame = setup.shown_on, frame
        panel, subframes = self._panel, setup.settings.subframes
        side = subframes.best_angle_deg
        reach = min(abs(side), widest_angle(panel, side))
        self.angle_deg = setup.angle_deg or math.copysign(reach, side)
        self.temperature_c = panel.crystal.temperature(subframes.temperature_c)
        self._level = undimmed_level
        self._stride = stride = int(math.sqrt(panel.width * panel.height / _SAMPLES)) | 1
        target = target_image(setup.panel, frame, setup.settings)
        self._white = target.white_nits
        self._target = _luminance(target.table[target.codes[::stride, ::stride]], setup.panel)
        top, left, bottom, right = (-(-edge // stride) for edge in target.area)
        self._picture = np.s_[top:bottom, left:right] if top < bottom and left < right else np.s_[:]

    def weigh(self, name: str, known: Panel, settings: Settings) -> Technique:
        panel, drive = self._panel, self._drive(known, settings, plain=name in _UNDIMMED)
        stepper = Stepper(panel, temperature_c=self.temperature_c, stride=self._stride)
        stepper.advance(drive)
        face_on, side = (_luminance(stepper.light(angle_deg=a), panel) for a in (0, self.angle_deg))
        black = self._target < _BLACK_NITS
        controller = Controller(known, settings=settings)
        flicker = flat_flicker(controller, panel, self._white, self.temperature_c)
        power, undimmed = float(drive.leds.mean()) / panel.backlight.max_code, self._level
        if not panel.emitters.dims:
            power = undimmed = 1.0
        return Technique(
            technique=name,
            power_vs_undimmed=power / undimmed,
            power_mean_led=power,
            black_nits=float(face_on[black].mean() if black.any() else face_on.min()),
            face_on_error_lstar=self._error(face_on),
            off_axis_error_lstar=self._error(side / white_from_side(panel, self.angle_deg)),
            blur_edge_ms=mean_blur_ms(panel, settings.subframes, drive),
            **flicker._asdict(),
        )

    def _drive(self, known: Panel, settings: Settings, *, plain: bool) -> Drive:
        """The plain backlight just reaches the content's white."""
        if not plain:
            return Controller(known, settings=settings).drive(self._frame)
        full = known.backlight.max_code
        level = math.ceil(self._level * full) / full
        dimmer = known.model_copy(update={"peak_nits": known.peak_nits * level})
        drive = Controller(dimmer, settings=settings).drive(self._frame)
        return replace(drive, leds=np.rint(drive.leds * level).astype(np.uint16))

    def _error(self, seen: Floats) -> float:
        ours, theirs = (linear_to_lstar(light / self._white) for light in (seen, self._target))
        return float(np.abs(ours - theirs)[self._picture].mean())


def _luminance(light: Floats, panel: Panel) -> Floats:
    return light @ rgb_to_xyz(panel.primaries)[1]


@contextmanager
def _quietly() -> Iterator[None]:
    """The run has given its controller's warnings; these copies of it need not repeat them."""
    logger = logging.getLogger("backlit")

    def nothing(_: logging.LogRecord) -> bool:
        return False

    logger.addFilter(nothing)
    try:
        yield
    finally:
        logger.removeFilter(nothing)
