"""Judging LED levels, with or without their LCD codes, that were computed elsewhere."""

from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.control.controller import Controller
from backlit.control.methods import MethodLike
from backlit.control.settings import Settings
from backlit.drive import Drive
from backlit.formats.media.content import ReadOptions
from backlit.formats.output import PathLike
from backlit.jobs.common.clip import Clip, ContentLike, Progress, clip_of, name_of
from backlit.jobs.common.pipeline import can_replay
from backlit.jobs.common.simulation import Setup, Simulation, set_up
from backlit.jobs.run.job import run_job
from backlit.jobs.run.passes import RunJob
from backlit.jobs.run.result import RunResult
from backlit.jobs.run.selection import OutputSelection
from backlit.jobs.score.dumps import DumpOptions, open_dump
from backlit.jobs.score.layout import Expected
from backlit.panel.model import Panel
from backlit.picture.frame import Frame

_OURS = ("leds.npy", "lcd.png", "lcd.mkv")


def score_signals(
    content: ContentLike,
    *,
    panel: Panel | PathLike,
    leds: PathLike | ArrayLike,
    lcd: PathLike | ArrayLike | None = None,
    output: PathLike | None = None,
    beside: MethodLike | None = None,
    settings: Settings | None = None,
    reading: ReadOptions | None = None,
    dumps: DumpOptions | None = None,
    write_lcd: bool = True,
    progress: Progress | None = None,
    **options: Any,
) -> RunResult:
    """`run`, with signals from MATLAB, C or an FPGA simulation, and `optimal` beside them.

    Parameters
    ----------
    content, panel, output, settings, reading, progress
        As for `run`.
    leds : path or array
        Each frame's LED codes, or levels from 0 to 1: `.npy`, `.mat`, CSV or `$readmemh`.
    lcd : path or array, optional
        Each frame's LCD codes, likewise, or as `run` writes them. By default they come from the
        controller's pixel compensation.
    beside : str or callable, optional
        The method to compare with; by default that of `settings`, which is `optimal`.
    dumps : DumpOptions, optional
        The scale and order of the values, in place of a guess.
    write_lcd : bool
        Whether to write `lcd.*`.
    **options
        Any other keyword of `run`, such as `led_lag_ms` or `report`.

    Returns
    -------
    RunResult
        `clip` and `per_frame` are the signals' figures, and `reference` the method's.

    Examples
    --------
    >>> np.savetxt("leds.csv", np.full((18, 32), 0.25), delimiter=",")
    >>> found = backlit.score_signals("pattern:window-10", panel="mini-led", leds="leds.csv")
    >>> round(found.clip.black_nits, 2), found.reference.clip().contrast > 5000
    (0.25, True)
    """
    simulated = {key: options.pop(key) for key in Simulation.model_fields if key in options}
    setup, inputs = set_up(panel, beside, settings, **simulated)
    selection = OutputSelection.parse({"lcd": write_lcd, **options})
    if lcd is not None and setup.settings.in_time:
        raise BacklitError("LCD codes are shown as they are given, with no sub-frames or waveform")
    clip = clip_of(content, setup.panel, reading)
    replay = _Replay(clip, setup, leds, lcd, dumps or DumpOptions())
    inputs += [path for dump in replay.dumps for path in dump.paths]
    folder = None if output is None else Path(output)
    if folder:  # A dump that an earlier run left there already is that output.
        held = {
            p.stem for p in inputs if p.parent.resolve() == folder.resolve() and p.name in _OURS
        }
        selection = selection.replace(dict.fromkeys(held, False))
    return run_job(
        RunJob(clip, name_of(content), setup, selection, folder, inputs, progress, replay)
    )


class _Replay:
    """Dumps, frame by frame, as drives."""

    def __init__(
        self,
        clip: Clip,
        setup: Setup,
        leds: PathLike | ArrayLike,
        lcd: PathLike | ArrayLike | None,
        options: DumpOptions,
    ) -> None:
        panel, backlight = setup.panel, setup.panel.backlight
        self._count = clip.count if clip.is_video else 1
        shape = (*backlight.shape, 3) if backlight.rgb else backlight.shape
        self._expected = [Expected("LED", shape, backlight.max_code, self._count)]
        if lcd is not None:
            size = panel.height, panel.width, 3
            self._expected.append(Expected("LCD", size, panel.lcd.max_code, self._count))
        given: Any = (leds, lcd)
        self.dumps = [
            open_dump(*pair, options) for pair in zip(given, self._expected, strict=False)
        ]
        if any(dump.count not in (None, self._count) for dump in self.dumps) and can_replay(clip):
            self._check_lengths(sum(1 for _ in clip.frames()))  # a video may misstate its length
        self._streams = [dump.frames() for dump in self.dumps]
        self._compensator = Controller(panel, "off", settings=setup.settings)
        self._backlight, self._done, self._over_limit = backlight, 0, 0
        self.name = self.dumps[0].name
        origin = self.dumps[-1].name if lcd is not None else "the controller's compensation"
        self.description = f"LED levels from {self.name}; LCD codes from {origin}"

    def drive(self, frame: Frame) -> Drive:
        leds, *lcd = (self._next(place) for place in range(len(self.dumps)))
        self._done += 1
        self._over_limit += leds.mean() > self._backlight.power_limit * self._backlight.max_code + 1
        if lcd:
            return Drive(leds, lcd[0], duration_ms=frame.duration_ms)
        return self._compensator.compensate(frame, leds)

    def finish(self) -> tuple[Note, ...]:
        for place, stream in enumerate(self._streams):
            if left := sum(1 for _ in stream):
                raise self._wrong_length(place, self._done + left, f"{self._done:,}")
        notes = [note.about(dump.name) for dump in self.dumps for note in dump.notes]
        if self._over_limit:
            limit = f"the panel's power limit of {self._backlight.power_limit:.0%}"
            fact = f"{self._over_limit} of {self._done} frames pass {limit}, and are shown as given"
            notes.append(Note(fact, "warning").about(self.name))
        return tuple(notes)

    def _next(self, place: int) -> Codes:
        codes = next(self._streams[place], None)
        if codes is None:
            known = self._count and self._count > self._done
            raise self._wrong_length(place, self._done, f"{self._count:,}" if known else "more")
        return codes

    def _check_lengths(self, frames: int) -> None:
        for place, dump in enumerate(self.dumps):
            if dump.count is not None and dump.count != frames:
                raise self._wrong_length(place, dump.count, f"{frames:,}")

    def _wrong_length(self, place: int, held: int, needed: str) -> BacklitError:
        dump = self.dumps[place]
        frames = f"{held:,} frame" + "s" * (held != 1)
        return BacklitError(
            f"{dump.name}: holds {frames} of {self._expected[place]}, but the content has {needed}"
        )
