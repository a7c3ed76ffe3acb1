"""The pass over a clip: read, drive, evaluate and write, with every stage at work at once."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import count, islice
from operator import itemgetter
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.jit import as_one_of
from backlit.base.notes import Note, spell
from backlit.control.conditioning.target import HDR_TRANSFERS
from backlit.control.controller import Controller
from backlit.drive import Drive
from backlit.formats.output import Outputs
from backlit.formats.signal.drive_files import DriveWriter
from backlit.jobs.common.clip import Clip, Progress
from backlit.jobs.common.compile_ahead import compiling_ahead
from backlit.jobs.common.disk import check_disk
from backlit.jobs.common.evaluation import Evaluator, FrameResult
from backlit.jobs.common.pipeline import ahead
from backlit.jobs.common.simulation import Setup
from backlit.jobs.common.snapshots import MOST_FRAMES, Snapshot, SnapshotSampler
from backlit.jobs.run.seen import Pictures, PictureWriter, pictures_of
from backlit.jobs.run.selection import OutputSelection
from backlit.picture.frame import Frame
from backlit.simulator.metrics import Scores

_Ready = Drive | Pictures | FrameResult
"""A frame's signals, which are written while it is judged; or the pictures that follow them, or the
result that they are still to be drawn from."""
_BUSY_THREADS = 3
"""Beside judging, which takes longest and so alone shares its kernels out: reading, driving and
writing."""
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


def _check_disk(job: RunJob) -> None:
    clip, selection = job.clip, job.selection
    if job.folder and clip.is_video and clip.count and not selection.any_size:
        subframes = _subframe_count(job.setup) if selection.lcd else 0
        advice = f"leave some out, take fewer {spell('frames')}, or give {spell('any_size', True)}"
        check_disk(
            job.folder, selection.sizes(job.setup.panel, clip.count, subframes), advice=advice
        )


def _subframe_count(setup: Setup) -> int:
    """Found by trial, because the controller may choose the split."""
    if not setup.settings.subframes.on:
        return 0
    trial = Controller(setup.panel, "off", settings=setup.settings)
    subframes = trial.drive(Frame(np.zeros((1, 1, 3), np.uint8))).subframes
    return len(subframes.shares) if subframes else 0


class _Stages:
    """The work between reading and writing. Each method is called by one thread, in order."""

    def __init__(self, job: RunJob) -> None:
        self.job, clip = job, job.clip
        self.controller = Controller(job.setup.panel, settings=job.setup.settings)
        judged = job.selection.judged or job.folder is None
        self.evaluator = Evaluator(job.setup) if judged else None
        self.reference = Evaluator(job.setup) if judged and job.signals else None
        self._large = job.setup.panel.width * job.setup.panel.height > _LARGE_PIXELS
        spaced = MOST_FRAMES // 2 if self._large and self.reference else MOST_FRAMES
        self.sampler = SnapshotSampler(
            clip.count, is_video=clip.is_video, spaced=spaced if job.folder else 0
        )
        self.guesses = dict.fromkeys(clip.notes)
        self.sample: tuple[int, Frame] | None = None
        weighed = job.setup.beyond_dimming and not job.signals
        self._middle = (clip.count or 0) // 2 if weighed else -1
        self._first_frame = ExitStack()

    def start(self, stack: ExitStack) -> Iterator[_Ready]:
        """Start the threads, which end with `stack`."""

        def stage(items: Iterator[Any]) -> Iterator[Any]:
            # A thread holds frames. Large ones do without: their kernels fill every core anyway.
            if self._large:
                return items
            busy = _BUSY_THREADS if self.evaluator else 0
            return stack.enter_context(ahead(items, depth=2, one_of=busy))

        stack.enter_context(self._first_frame)
        frames = stage(self.job.clip.frames())
        if self.evaluator is None:
            return stage(map(itemgetter(1), map(self._drive, frames)))
        driven = stage(map(self._drive, self._compiling_ahead(frames)))
        # At a depth of 1, a frame is driven only when the last one's signals have been written.
        return stack.enter_context(ahead(self._judged(driven), depth=1 if self._large else 4))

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

    def _judged(self, driven: Iterator[tuple[Frame, Drive]]) -> Iterator[_Ready]:
        numbers = count()
        for frame, drive in driven:
            yield drive
            pictures = self._judge(number := next(numbers), frame, drive)
            self._first_frame.close()
            del drive  # its memory can be used again
            yield pictures
            if self.reference:
                self.sampler.compare(
                    number, self.reference.show(frame, self.controller.drive(frame))
                )
            del frame, pictures

    def _judge(self, number: int, frame: Frame, drive: Drive) -> Pictures | FrameResult:
        assert self.evaluator is not None
        job, result = self.job, self.evaluator.show(frame, drive)
        if number <= self._middle:
            self.sample = number, frame
        if job.selection.report or job.folder is None:
            self.sampler.offer(number, result)
        return self.drawn(result) if self._large else result  # a large one must not wait

    def drawn(self, result: Pictures | FrameResult) -> Pictures:
        """What is to be written of a frame."""
        if not isinstance(result, FrameResult):
            return result
        job = self.job
        with as_one_of(0 if self._large else _BUSY_THREADS):
            return pictures_of(result, job.setup, job.selection, is_video=job.clip.is_video)


def play(job: RunJob, files: Outputs) -> Outcome:
    """Put a clip through the controller and the simulator, and write its streamed outputs."""
    stages, panel = _Stages(job), job.setup.panel
    _check_disk(job)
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
            )
            stack.enter_context(signals)
            seen = PictureWriter(stack, files, folder, job.setup, selection, is_video=is_video)
        for ready in stages.start(stack):
            if isinstance(ready, Drive):
                if folder:
                    signals.write(ready)
                else:
                    kept.append(ready.leds)
                duration_ms = ready.duration_ms or panel.frame_ms
                code_ms += float(np.mean(ready.leds)) * duration_ms
                frames, total_ms = frames + 1, total_ms + duration_ms
            elif folder:
                seen.write(stages.drawn(ready), duration_ms)
            if job.progress and not (stages.evaluator and isinstance(ready, Drive)):
                job.progress(frames, job.clip.count)
            del ready  # its memory can be used again while the next is awaited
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
