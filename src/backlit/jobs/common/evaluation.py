"""Driving, simulating and judging frames, with no files."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.control.conditioning.target import HDR_TRANSFERS
from backlit.control.controller import Controller, target_image
from backlit.control.settings import Settings
from backlit.drive import Drive
from backlit.formats.output import PathLike
from backlit.formats.panel.panel_file import find_panel, load_panel
from backlit.panel.crystal.viewing import transmittance_at
from backlit.panel.model import Panel
from backlit.picture.frame import Frame
from backlit.picture.target_image import TargetImage
from backlit.picture.transfer import hlg_ootf
from backlit.simulator.lag import LedLag
from backlit.simulator.metrics import MetricLimits, Metrics, MetricsMeter, Scores
from backlit.simulator.watching import Viewer


@dataclass(frozen=True)
class Setup:
    """A controller, and the display that it drives."""

    panel: Panel
    """The panel as the controller knows it."""
    settings: Settings
    actual_panel: Panel | None = None
    """The panel that is simulated, where that is another."""
    led_lag_ms: float = 0.0
    angle_deg: float = 0.0
    """How far to the side the viewer sits."""

    def __post_init__(self) -> None:
        LedLag(self.led_lag_ms)
        transmittance_at(self.shown_on, np.ones(1), self.angle_deg)
        ours, theirs = _wiring(self.panel), _wiring(self.shown_on)
        for what in ours:
            if ours[what] != theirs[what]:
                raise BacklitError(
                    f'the actual panel "{self.shown_on.name}" cannot take the signals for '
                    f'"{self.panel.name}": it has {theirs[what]} {what}, not {ours[what]}'
                )

    @property
    def beyond_dimming(self) -> bool:
        """Whether time or a viewing angle comes into it."""
        return self.settings.in_time or self.angle_deg != 0

    @property
    def shown_on(self) -> Panel:
        return self.actual_panel or self.panel


def _wiring(panel: Panel) -> dict[str, object]:
    rows, columns = panel.backlight.shape
    return {
        "pixels": f"{panel.width}×{panel.height}",
        "LEDs": f"{columns}×{rows} {'RGB' if panel.backlight.rgb else 'white'}",
        "LCD bits": panel.lcd.bits,
        "LED bits": panel.backlight.bits,
    }


class FrameResult(NamedTuple):
    """One frame, from what was wanted to what was seen."""

    wanted: TargetImage
    hdr: bool
    drive: Drive
    field: Floats
    light: Floats
    metrics: Metrics


class Evaluator:
    """The simulated display and its judge, for one clip."""

    def __init__(self, setup: Setup) -> None:
        self._panel, self._settings = setup.panel, setup.settings
        self.viewer = Viewer(
            setup.shown_on,
            angle_deg=setup.angle_deg,
            temperature_c=setup.settings.subframes.temperature_c,
            led_lag_ms=setup.led_lag_ms,
        )
        self._judge = MetricsMeter(setup.panel, setup.shown_on)

    def show(self, frame: Frame, drive: Drive) -> FrameResult:
        """Simulate the next drive, and judge it against its frame."""
        wanted = target_image(self._panel, frame, self._settings)
        field, light = self.viewer.show(drive)
        hdr = frame.transfer in HDR_TRANSFERS
        limits = MetricLimits(hdr, _over_peak(frame, self._panel.peak_nits))
        duration_ms = drive.duration_ms or self._panel.frame_ms
        metrics = self._judge.add(
            wanted, drive.leds, field, light, duration_ms=duration_ms, limits=limits
        )
        return FrameResult(wanted, hdr, drive, field, light, metrics)

    def scores(self) -> Scores:
        """The figures of the frames so far."""
        return self._judge.scores()


def _over_peak(frame: Frame, peak_nits: float) -> bool:
    highest = np.full((1, 1, 3), np.fmax.reduce(frame.pixels, axis=None))
    values, table = replace(frame, pixels=highest).decoded(peak_nits)
    light = values if table is None else table[values]
    return bool((hlg_ootf(light) if frame.transfer == "hlg" else light).max() > 1.005 * peak_nits)


def score(
    panel: Panel, frame: Frame, drive: Drive, *, actual_panel: Panel | None = None
) -> Metrics:
    """The metrics of one drive for `panel`, against the frame that it is meant to show.

    With an `actual_panel`, that one is simulated in its place.
    """
    return Evaluator(Setup(panel, Settings(), actual_panel)).show(frame, drive).metrics


def score_frames(setup: Setup, frames: Iterable[Frame]) -> Scores:
    """Drive and judge a clip, on the calling thread; `.clip()` gives its overall figures."""
    controller, evaluator = Controller(setup.panel, settings=setup.settings), Evaluator(setup)
    for frame in frames:
        evaluator.show(frame, controller.drive(frame))
    return evaluator.scores()


def set_up(
    panel: Panel | PathLike,
    method: str | None,
    settings: Settings | None,
    actual_panel: Panel | PathLike | None,
    led_lag_ms: float,
) -> tuple[Setup, list[Path]]:
    """The checked setup, and the panel files that it came from."""
    paths = [find_panel(p) for p in (panel, actual_panel) if not isinstance(p, Panel | None)]
    settings = (settings or Settings()).replace({} if method is None else {"method": method})
    actual = None if actual_panel is None else _panel(actual_panel)
    return Setup(_panel(panel), settings, actual, led_lag_ms), paths


def _panel(panel: Panel | PathLike) -> Panel:
    return panel if isinstance(panel, Panel) else load_panel(panel)
