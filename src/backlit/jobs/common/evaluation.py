"""Driving, simulating and judging frames, with no files."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import check_kind
from backlit.control.conditioning.target import HDR_TRANSFERS
from backlit.control.controller import Controller, target_image
from backlit.control.settings import Settings
from backlit.drive import Drive
from backlit.jobs.common.simulation import Setup
from backlit.panel.model import Panel
from backlit.picture.frame import Frame
from backlit.picture.target_image import TargetImage
from backlit.picture.tone_map import clips_above
from backlit.simulator.metrics import MetricLimits, Metrics, MetricsMeter, Scores
from backlit.simulator.metrics_kernel import SHORT
from backlit.simulator.transient import TransientMeter, has_transients
from backlit.simulator.watching import Viewer


class FrameResult(NamedTuple):
    """One frame, from its target to what was seen."""

    target: TargetImage
    hdr: bool
    drive: Drive
    field: Floats
    light: Floats
    metrics: Metrics


def viewer_of(setup: Setup) -> Viewer:
    """The simulated display, as it is seen."""
    return Viewer(
        setup.shown_on,
        angle_deg=setup.angle_deg,
        temperature_c=setup.settings.subframes.temperature_c,
        led_lag_ms=setup.led_lag_ms,
    )


def transient_meter(setup: Setup) -> TransientMeter:
    """The same display, stepped through time on a sample of its pixels."""
    celsius = setup.settings.subframes.temperature_c
    return TransientMeter(setup.shown_on, led_lag_ms=setup.led_lag_ms, temperature_c=celsius)


class Evaluator:
    """The simulated display and its judge, for one clip."""

    def __init__(self, setup: Setup) -> None:
        self._panel, self._settings = setup.panel, setup.settings
        self.viewer = viewer_of(setup)
        self._meter = MetricsMeter(setup.panel, setup.shown_on)
        slow = has_transients(setup.shown_on, setup.led_lag_ms)
        self._transients = transient_meter(setup) if slow else None

    def show(self, frame: Frame, drive: Drive) -> FrameResult:
        """Simulate the next drive, and judge it against its frame."""
        target = target_image(self._panel, frame, self._settings)
        field, light = self.viewer.show(drive)
        hdr = frame.transfer in HDR_TRANSFERS
        metrics = self._meter.add(
            target,
            drive.leds,
            field,
            light,
            duration_ms=drive.duration_ms or self._panel.frame_ms,
            limits=MetricLimits(hdr, self._over_peak(frame)),
            transient=self._transients.add(drive).largest if self._transients else None,
        )
        return FrameResult(target, hdr, drive, field, light, metrics)

    def scores(self) -> Scores:
        """The figures of the frames so far."""
        return self._meter.scores()

    def _over_peak(self, frame: Frame) -> bool:
        peak_nits, kind = self._panel.peak_nits, frame.pixels.dtype

        def is_over(value: float) -> bool:
            values, table = replace(frame, pixels=np.full((1, 1, 3), value, kind)).decoded(
                peak_nits
            )
            light = values if table is None else table[values]
            return bool(SHORT * light.max() > clips_above(frame, peak_nits, self._settings))

        could_be = kind.kind != "u" or is_over(np.iinfo(kind).max)
        return could_be and is_over(np.fmax.reduce(frame.pixels, axis=None))


def score(
    panel: Panel, frame: Frame, drive: Drive, *, actual_panel: Panel | None = None
) -> Metrics:
    """The metrics of one drive, against the frame that it is meant to show.

    For a clip, or for signals in files, see `score_signals`.

    Parameters
    ----------
    panel : Panel
        The display that the drive is for.
    frame : Frame
        The picture.
    drive : Drive
        Its signals, from a `Controller`, from `compensate` or of your own making.
    actual_panel : Panel, optional
        The panel to simulate in place of `panel`.

    Returns
    -------
    Metrics

    Examples
    --------
    >>> panel = backlit.load_panel("mini-led")
    >>> frame = backlit.Pattern("window-10-hdr", panel.width, panel.height)[0]
    >>> round(backlit.score(panel, frame, backlit.Controller(panel, "off").drive(frame)).contrast)
    1000
    """
    check_kind(frame, Frame, "backlit.Frame(pixels) or backlit.read(path) gives one")
    check_kind(drive, Drive, "Controller.drive(frame) or backlit.Drive(leds, lcd) gives one")
    return Evaluator(Setup(panel, Settings(), actual_panel)).show(frame, drive).metrics


def score_frames(setup: Setup, frames: Iterable[Frame]) -> Scores:
    """Drive and judge a clip, on the calling thread; `.clip()` gives its overall figures."""
    controller, evaluator = Controller(setup.panel, settings=setup.settings), Evaluator(setup)
    for frame in frames:
        evaluator.show(frame, controller.drive(frame))
    return evaluator.scores()
