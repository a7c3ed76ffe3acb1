"""Passes over a clip: read, drive, evaluate and write, with every stage at work at once."""

import gc
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from backlit.base.arrays import Codes
from backlit.control.conditioning.target import HDR_TRANSFERS
from backlit.control.controller import Controller
from backlit.drive import Drive
from backlit.formats.media.picture_out import ViewableVideoWriter, write_png
from backlit.formats.output import Outputs, PathLike
from backlit.formats.signal.drive_files import DriveWriter
from backlit.jobs.common.clip import Clip, Progress
from backlit.jobs.common.evaluation import Evaluator, FrameResult, Setup
from backlit.jobs.common.pipeline import ahead
from backlit.jobs.common.preview import viewable
from backlit.jobs.common.snapshots import Snapshot, SnapshotSampler
from backlit.picture.frame import Frame
from backlit.simulator.metrics import Scores

_Ready = tuple[Drive, Codes | None]
"""A frame's signals, and its picture for `seen`, ready to be written."""
_NO_TARGET = "HDR content states its own light, so the calibration target is not used"
_LARGE_PIXELS = 3_000_000
_NO_LCD = np.empty((0, 0, 3), np.uint16)


class OutputSelection(NamedTuple):
    """Which outputs to make."""

    report: bool = True
    metrics: bool = True
    leds: bool = True
    lcd: bool = True
    seen: bool = True

    @property
    def judged(self) -> bool:
        """Whether any of them needs the simulator."""
        return self.report or self.metrics or self.seen


@dataclass(frozen=True, eq=False)
class Outcome:
    """What is left when the frames have gone by."""

    frames: int
    power_mean_led: float
    scores: Scores | None
    snapshots: tuple[Snapshot, ...]
    paths: tuple[Path, ...]
    guesses: tuple[str, ...]
    """What was guessed about any of the frames."""
    remarks: tuple[str, ...]
    """What the controller did not do as asked, and why."""
    stepped: bool
    """Whether the frames' light came from stepping through time."""
    sample: tuple[int, Frame] | None
    """Beyond dimming, the middle frame and its number; the first, where the length is unknown."""


def play(
    clip: Clip,
    setup: Setup,
    selection: OutputSelection,
    files: Outputs,
    folder: PathLike,
    progress: Progress | None = None,
) -> Outcome:
    """Put a clip through the controller and the simulator, and write its streamed outputs."""
    tell = progress or (lambda done, total: None)
    controller = Controller(setup.panel, settings=setup.settings)
    passes = _passes(clip, setup, selection, controller)
    total, done = clip.count and len(passes) * clip.count, count(1)
    paths: tuple[Path, ...] = ()
    for part in passes:
        if paths:
            gc.collect()  # PyAV's encoders are in reference cycles
            controller.reset()
        stages = _Stages(clip, setup, part.selection, controller)
        outcome = _one_pass(
            clip, stages, part.only, files, Path(folder), lambda: tell(next(done), total)
        )
        paths += outcome.paths
    return replace(outcome, paths=paths)


class _Pass(NamedTuple):
    selection: OutputSelection
    only: int | None = None
    """The one video of codes to write, as `DriveWriter` counts them."""


def _passes(
    clip: Clip, setup: Setup, selection: OutputSelection, controller: Controller
) -> list[_Pass]:
    """FFV1 holds a buffer of 75 bytes a pixel: 0.6 GB at 4K. So each large video of codes gets a
    pass to itself, which is cheap, since reading and driving take a tenth of the encoder's time.
    """
    if not (_is_large(setup) and clip.is_video and selection.lcd):
        return [_Pass(selection)]
    codes = OutputSelection(report=False, metrics=False, leds=False, seen=False)
    passes = [_Pass(codes._replace(leds=selection.leds), 0)]
    passes += [_Pass(codes, n + 1) for n in range(_subframe_count(controller))]
    return passes + ([_Pass(selection._replace(leds=False, lcd=False))] if selection.judged else [])


def _subframe_count(controller: Controller) -> int:
    """Found by trial, because the controller may choose the split."""
    if not controller.settings.subframes.on:
        return 0
    subframes = controller.drive(Frame(np.zeros((1, 1, 3), np.uint8))).subframes
    controller.reset()
    return len(subframes.shares) if subframes else 0


def _is_large(setup: Setup) -> bool:
    """Whether memory matters more than keeping every stage busy."""
    return setup.panel.width * setup.panel.height > _LARGE_PIXELS


class _Stages:
    """The work between reading and writing. Each method is called by one thread, in order."""

    def __init__(
        self, clip: Clip, setup: Setup, selection: OutputSelection, controller: Controller
    ) -> None:
        self.setup, self.selection, self.controller = setup, selection, controller
        self.evaluator = Evaluator(setup) if selection.judged else None
        self.sampler = SnapshotSampler(clip.count, is_video=clip.is_video)
        self.guesses = dict.fromkeys(clip.notes)
        self.sample: tuple[int, Frame] | None = None
        self._middle = (clip.count or 0) // 2 if setup.beyond_dimming else -1

    def start(self, frames: Iterator[Frame], stack: ExitStack) -> Iterator[_Ready]:
        """Start the threads, which end with `stack`."""
        large = _is_large(self.setup)

        def stage(items: Iterator[Any]) -> Iterator[Any]:
            # A thread holds frames. Large ones do without: their kernels fill every core anyway.
            return items if large else stack.enter_context(ahead(items, depth=2))

        if self.evaluator is None:
            return stage(map(self._signals, stage(frames)))
        driven = stage(map(self._control, stage(frames)))
        return stack.enter_context(ahead(map(self._judge, count(), driven)))

    def _control(self, frame: Frame) -> tuple[Frame, Drive]:
        self.guesses.update(dict.fromkeys(frame.notes))
        if self.setup.settings.target and frame.transfer in HDR_TRANSFERS:
            self.guesses[_NO_TARGET] = None
        if self.selection.judged or self.selection.lcd or not self.setup.settings.waveform.steady:
            return frame, self.controller.drive(frame)
        return frame, Drive(self.controller._leds(frame), _NO_LCD, duration_ms=frame.duration_ms)

    def _signals(self, frame: Frame) -> _Ready:
        return self._control(frame)[1], None

    def _judge(self, number: int, driven: tuple[Frame, Drive]) -> _Ready:
        frame, drive = driven
        assert self.evaluator is not None
        result = self.evaluator.show(frame, drive)
        if number <= self._middle:
            self.sample = number, frame
        if self.selection.report:
            self.sampler.offer(number, result)
        drive = drive if self.selection.lcd else replace(drive, lcd=_NO_LCD, subframes=None)
        return drive, _seen(self.setup, result) if self.selection.seen else None


def _one_pass(
    clip: Clip,
    stages: _Stages,
    only: int | None,
    files: Outputs,
    folder: Path,
    step: Callable[[], None],
) -> Outcome:
    selection, panel = stages.selection, stages.setup.panel
    seen_path = folder / ("seen.mp4" if clip.is_video else "seen.png")
    signals = DriveWriter(
        files,
        folder,
        lcd_bits=panel.lcd.bits,
        is_video=clip.is_video,
        refresh_hz=panel.refresh_hz,
        leds=selection.leds,
        lcd=selection.lcd,
        only=only,
    )
    code_ms = total_ms = 0.0
    with signals, ExitStack() as stack:
        show = (
            _seen_writer(stack, files.add(seen_path), panel.refresh_hz) if selection.seen else None
        )
        for drive, seen in stages.start(clip.frames(), stack):
            signals.write(drive)
            if show is not None and seen is not None:
                show(seen, drive.duration_ms)
            duration_ms = drive.duration_ms or panel.frame_ms
            code_ms += float(np.mean(drive.leds)) * duration_ms
            total_ms += duration_ms
            step()
            del drive, seen  # their memory can be used again while the next are awaited
    return Outcome(
        signals.count,
        code_ms / total_ms / panel.backlight.max_code,
        stages.evaluator.scores() if stages.evaluator else None,
        stages.sampler.snapshots(),
        (*signals.paths, *([seen_path] if selection.seen else [])),
        tuple(stages.guesses),
        stages.controller.notes,
        stages.evaluator is not None and stages.evaluator.viewer.stepped,
        stages.sample,
    )


def _seen(setup: Setup, result: FrameResult) -> Codes:
    white = result.wanted.white_nits
    top = setup.panel.peak_nits if result.hdr else white
    return viewable(
        result.light, white_nits=white, top_nits=top, primaries=setup.shown_on.primaries
    )


def _seen_writer(
    stack: ExitStack, path: Path, refresh_hz: float
) -> Callable[[Codes, float | None], None]:
    if path.suffix == ".png":
        return lambda pixels, _: write_png(path, pixels)
    return stack.enter_context(ViewableVideoWriter(path, refresh_hz=refresh_hz)).write
