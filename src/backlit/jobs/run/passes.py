"""Passes over a clip: read, drive, evaluate and write, with every stage at work at once."""

import gc
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from itertools import count, islice
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.notes import Note, spell
from backlit.control.conditioning.target import HDR_TRANSFERS
from backlit.control.controller import Controller
from backlit.control.methods import OwnMethod
from backlit.drive import Drive
from backlit.formats.output import Outputs
from backlit.formats.signal.drive_files import DriveWriter
from backlit.jobs.common.clip import Clip, Progress
from backlit.jobs.common.compile_ahead import compiling_ahead
from backlit.jobs.common.disk import check_disk
from backlit.jobs.common.evaluation import Evaluator
from backlit.jobs.common.pipeline import ahead, can_replay
from backlit.jobs.common.simulation import Setup
from backlit.jobs.common.snapshots import Snapshot, SnapshotSampler
from backlit.jobs.run.seen import Pictures, PictureWriter, pictures_of
from backlit.jobs.run.selection import NOTHING, OutputSelection
from backlit.picture.frame import Frame
from backlit.simulator.metrics import Scores

_Ready = tuple[Drive, Pictures]
NO_TARGET = Note("HDR content states its own light, so the calibration target is not used")
_LARGE_PIXELS = 3_000_000
"""Above this, which lies between 1080p and 4K, memory matters more than busy stages."""
_NO_LCD = np.empty((0, 0, 3), np.uint16)


class Signals(Protocol):
    """Drives that were computed elsewhere, in place of the controller's."""

    name: str
    description: str

    def drive(self, frame: Frame) -> Drive: ...

    def finish(self) -> tuple[Note, ...]:
        """Called after the last frame: refuse any that are left over, and give the guesses."""


@dataclass(frozen=True)
class RunJob:
    """All that a run is asked to do."""

    clip: Clip
    name: str
    setup: Setup
    selection: OutputSelection
    folder: Path | None
    inputs: list[Path] = field(default_factory=list)
    """Files besides the clip's that must not be replaced."""
    progress: Progress | None = None
    signals: Signals | None = None
    """With these, the controller's own drives are judged beside them, as the reference."""


@dataclass(frozen=True, eq=False)
class Outcome:
    """What is left when the frames have gone by."""

    frames: int
    power_mean_led: float
    scores: Scores | None
    reference: Scores | None
    snapshots: tuple[Snapshot, ...]
    paths: tuple[Path, ...]
    leds: Codes | None
    """Every frame's, where there is no folder to hold them."""
    guesses: tuple[Note, ...]
    """What was guessed about any of the frames."""
    controller_notes: tuple[Note, ...]
    stepped: bool
    """Whether the frames' light came from stepping through time."""
    sample: tuple[int, Frame] | None
    """Beyond dimming, the middle frame and its number; the first, where the length is unknown."""


def play(job: RunJob, files: Outputs) -> Outcome:
    """Put a clip through the controller and the simulator, and write its streamed outputs."""
    tell, clip = job.progress or (lambda done, total: None), job.clip
    controller = Controller(job.setup.panel, settings=job.setup.settings)
    subframes = _subframe_count(job.setup) if clip.is_video and job.selection.lcd else 0
    if job.folder and clip.is_video and clip.count and not job.selection.any_size:
        advice = f"leave some out, take fewer {spell('frames')}, or give {spell('any_size', True)}"
        sizes = job.selection.sizes(job.setup.panel, clip.count, subframes)
        check_disk(job.folder, sizes, advice=advice)
    passes = _passes(job, subframes)
    total, done = clip.count and len(passes) * clip.count, count(1)
    paths: tuple[Path, ...] = ()
    for part in passes:
        if paths:
            gc.collect()  # PyAV's encoders are in reference cycles
            controller.reset()
        stages = _Stages(replace(job, selection=part.selection), controller)
        outcome = _one_pass(stages, part.only, files, lambda: tell(next(done), total))
        paths += outcome.paths
    return replace(outcome, paths=paths)


class _Pass(NamedTuple):
    selection: OutputSelection
    only: int | None = None
    """The one video of codes to write, as `DriveWriter` counts them."""


def _passes(job: RunJob, subframes: int) -> list[_Pass]:
    """FFV1 holds a buffer of 75 bytes a pixel: 0.6 GB at 4K. So each large video of codes gets a
    pass to itself, which is cheap, since reading and driving take a tenth of the encoder's time.

    That takes content that can be read again, and a method that is known to answer the same.
    """
    clip, selection = job.clip, job.selection
    is_ours = not (job.signals or isinstance(job.setup.settings.method, OwnMethod))
    repeats = is_ours and can_replay(clip)
    if not (_is_large(job.setup) and clip.is_video and selection.lcd and repeats):
        return [_Pass(selection)]
    codes = NOTHING.replace({"lcd": True})
    passes = [_Pass(codes.replace({"leds": selection.leds}), 0)]
    passes += [_Pass(codes, n + 1) for n in range(subframes)]
    rest = selection.replace({"leds": False, "lcd": False})
    return passes + ([_Pass(rest)] if selection.judged else [])


def _subframe_count(setup: Setup) -> int:
    """Found by trial, because the controller may choose the split."""
    if not setup.settings.subframes.on:
        return 0
    trial = Controller(setup.panel, "off", settings=setup.settings)
    subframes = trial.drive(Frame(np.zeros((1, 1, 3), np.uint8))).subframes
    return len(subframes.shares) if subframes else 0


def _is_large(setup: Setup) -> bool:
    return setup.panel.width * setup.panel.height > _LARGE_PIXELS


class _Stages:
    """The work between reading and writing. Each method is called by one thread, in order."""

    def __init__(self, job: RunJob, controller: Controller) -> None:
        self.job, self.controller, clip = job, controller, job.clip
        judged = job.selection.judged or job.folder is None
        self.evaluator = Evaluator(job.setup) if judged else None
        self.reference = Evaluator(job.setup) if judged and job.signals else None
        self.sampler = SnapshotSampler(clip.count, is_video=clip.is_video, spaced=bool(job.folder))
        self.guesses = dict.fromkeys(clip.notes)
        self.sample: tuple[int, Frame] | None = None
        weighed = job.setup.beyond_dimming and not job.signals
        self._middle = (clip.count or 0) // 2 if weighed else -1
        self._first_frame = ExitStack()

    def start(self, stack: ExitStack) -> Iterator[_Ready]:
        """Start the threads, which end with `stack`."""
        large = _is_large(self.job.setup)

        def stage(items: Iterator[Any]) -> Iterator[Any]:
            # A thread holds frames. Large ones do without: their kernels fill every core anyway.
            return items if large else stack.enter_context(ahead(items, depth=2))

        stack.enter_context(self._first_frame)
        frames = stage(self.job.clip.frames())
        if self.evaluator is None:
            return stage(map(self._signals, frames))
        return stack.enter_context(
            ahead(map(self._judge, count(), stage(map(self._drive, self._compiling_ahead(frames)))))
        )

    def _compiling_ahead(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        """The same frames. The block that the first one opens ends when that has been judged."""
        setup, is_video = self.job.setup, self.job.clip.is_video
        for frame in islice(frames, 1):
            self._first_frame.enter_context(compiling_ahead(setup, frame, is_video=is_video))
            yield frame
            del frame
        yield from frames

    def _drive(self, frame: Frame) -> tuple[Frame, Drive]:
        job, settings = self.job, self.job.setup.settings
        self.guesses.update(dict.fromkeys(frame.notes))
        if settings.target and frame.transfer in HDR_TRANSFERS:
            self.guesses[NO_TARGET] = None
        if job.signals:
            return frame, job.signals.drive(frame)
        in_time = not settings.waveform.steady or settings.timing.is_on(job.setup.panel)
        if self.evaluator or job.selection.lcd or in_time:
            return frame, self.controller.drive(frame)
        return frame, Drive(self.controller._leds(frame), _NO_LCD, duration_ms=frame.duration_ms)

    def _signals(self, frame: Frame) -> _Ready:
        return self._drive(frame)[1], {}

    def _judge(self, number: int, driven: tuple[Frame, Drive]) -> _Ready:
        (frame, drive), job = driven, self.job
        assert self.evaluator is not None
        result = self.evaluator.show(frame, drive)
        other = self.reference.show(frame, self.controller.drive(frame)) if self.reference else None
        if number <= self._middle:
            self.sample = number, frame
        if job.selection.report or job.folder is None:
            self.sampler.offer(number, result, other)
        drive = drive if job.selection.lcd else replace(drive, lcd=_NO_LCD, subframes=None)
        pictures = pictures_of(result, job.setup, job.selection, is_video=job.clip.is_video)
        self._first_frame.close()
        return drive, pictures


def _one_pass(
    stages: _Stages, only: int | None, files: Outputs, step: Callable[[], None]
) -> Outcome:
    job, panel = stages.job, stages.job.setup.panel
    selection, is_video, folder = job.selection, job.clip.is_video, job.folder
    kept: list[Codes] = []
    frames, code_ms, total_ms = 0, 0.0, 0.0
    with ExitStack() as stack:
        if folder:
            signals = DriveWriter(
                files,
                folder,
                lcd_bits=panel.lcd.bits,
                is_video=is_video,
                refresh_hz=panel.refresh_hz,
                leds=selection.leds,
                lcd=selection.lcd,
                only=only,
            )
            stack.enter_context(signals)
            seen = PictureWriter(stack, files, folder, job.setup, selection, is_video=is_video)
        for drive, pictures in stages.start(stack):
            if folder:
                signals.write(drive)
                seen.write(pictures, drive.duration_ms)
            else:
                kept.append(drive.leds)
            duration_ms = drive.duration_ms or panel.frame_ms
            code_ms += float(np.mean(drive.leds)) * duration_ms
            frames, total_ms = frames + 1, total_ms + duration_ms
            step()
            del drive, pictures  # their memory can be used again while the next are awaited
    dims = job.setup.shown_on.emitters.dims
    return Outcome(
        frames=frames,
        power_mean_led=code_ms / total_ms / panel.backlight.max_code if dims else 1.0,
        scores=stages.evaluator.scores() if stages.evaluator else None,
        reference=stages.reference.scores() if stages.reference else None,
        snapshots=stages.sampler.snapshots(),
        paths=(*signals.paths, *seen.paths) if folder else (),
        leds=None if folder else np.array(kept),
        guesses=tuple(stages.guesses),
        controller_notes=stages.controller.notes,
        stepped=stages.evaluator is not None and stages.evaluator.viewer.stepped,
        sample=stages.sample,
    )
