"""The job: build the model, design the core that matches it, and run the model for its vectors."""

from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, BinaryIO

from backlit.base.arrays import Indices
from backlit.base.errors import check_kind
from backlit.base.notes import Note, log_notes
from backlit.base.results import Result
from backlit.control.fixed.controller import FixedController
from backlit.control.settings import Settings
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.output import Outputs, PathLike, outputs
from backlit.formats.panel.panel_file import open_panel
from backlit.jobs.common.clip import ContentLike, Progress, clip_of
from backlit.jobs.rtl.design import CoreDesign, Rom, check_servable, design_of
from backlit.jobs.rtl.files import hex_lines, rom_lines, sources
from backlit.jobs.rtl.options import CoreOptions
from backlit.jobs.rtl.schedule import VIDEO_CLOCKS
from backlit.jobs.rtl.stimulus import Stimulus, stimulus_of
from backlit.panel.model import Panel

_USUAL_LATENCY = 2
"""The solver then has a whole frame, and not only the vertical blanking."""
_LONG_SIMULATION = 3_000_000
"""Clocks from which an optimising compiler saves more time than it takes."""
_IN_THE_CORE = ("version", "method", "fixed", "smoothing")


@dataclass(frozen=True, repr=False)
class Core(Result):
    """A core that `rtl` made, and the model's values for it.

    Attributes
    ----------
    latency : int
        Frames from a picture to the LED codes solved for it.
    input : str
        The depth and the transfer of the video input.
    frames : int
        In the vectors.
    clock_mhz : float or None
        The pixel clock. This and the next four are None with `model_only`.
    blanking : tuple of int or None
        Pixels between lines, and lines between frames.
    solver_clocks, send_clocks, frame_clocks : int or None
        What the solver and the LED driver take for each frame, and what a frame has.
    tables : dict of ndarray
        Every table of the model, by its name in the specification.
    stages : list of dict of ndarray
        With `stages`, each frame's input, the values of each stage, and its codes.
    files : tuple of Path
        What was written.
    notes : tuple of Note
        What was guessed or converted, and what the core needs beyond the standard timing.

    Examples
    --------
    >>> small = backlit.load_panel("mini-led").replace({"width": 960, "height": 540})
    >>> core = backlit.rtl(small, model_only=True, stages=True)
    >>> core.tables["input_log"].shape, core.stages[0]["levels"].shape
    ((256,), (1, 13, 18, 32))
    """

    latency: int
    input: str
    frames: int
    clock_mhz: float | None = None
    blanking: tuple[int, int] | None = None
    solver_clocks: int | None = None
    send_clocks: int | None = None
    frame_clocks: int | None = None
    tables: dict[str, Indices] = field(default_factory=dict, repr=False)
    stages: list[dict[str, Indices]] = field(default_factory=list, repr=False)
    files: tuple[Path, ...] = ()
    notes: tuple[Note, ...] = ()


def rtl(
    panel: Panel | PathLike,
    output: PathLike | None = None,
    *,
    vectors: ContentLike | None = None,
    settings: Settings | None = None,
    reading: ReadOptions | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Core:
    """Write Verilog that matches the method `fixed` on every code, with tables and a test bench.

    Parameters
    ----------
    panel : Panel, preset or path
        A display with a direct backlight of white LEDs.
    output : path, optional
        The folder. Without it nothing is written.
    vectors : path, array, Frame or iterable of them, optional
        What the test bench plays; by default a generated scene with a cut. The last frame is
        repeated until its LED codes are shown.
    settings : Settings, optional
        Its `fixed` and `smoothing` are built in. The latency is 2 unless it says 1.
    reading : ReadOptions, optional
        How to read `vectors`. The core's input takes the first frame's transfer and white.
    progress : callable, optional
        Called with the frames done and their total.
    **options
        `input_bits`, `clock_mhz`, `driver`, `word_bits`, `spi_header`, `led_clock_mhz`, `stages`
        and `model_only`, as the flags of `backlit rtl`.

    Returns
    -------
    Core

    Examples
    --------
    >>> small = {"width": 320, "height": 180, "backlight.columns": 4, "backlight.rows": 3}
    >>> core = backlit.rtl(backlit.load_panel("mini-led").replace(small), "core", driver="spi")
    >>> core.latency, core.solver_clocks < core.frame_clocks
    (2, True)
    """
    shown_on, inputs = open_panel(panel)
    chosen, reading, settings = (
        CoreOptions.parse(options),
        reading or ReadOptions(),
        settings or Settings(),
    )
    check_kind(settings, Settings, "backlit.Settings(fixed={...}) makes one")
    fixed = settings.fixed
    if not chosen.model_only:
        if "latency" not in fixed.model_fields_set:
            fixed = fixed.replace({"latency": _USUAL_LATENCY})
        check_servable(shown_on, fixed)
    model = FixedController(shown_on, fixed, settings.smoothing)
    design = None if chosen.model_only else design_of(model, chosen)
    clip = None if vectors is None else clip_of(vectors, shown_on, reading)
    stimulus = stimulus_of(shown_on, clip, reading, chosen.input_bits)
    stimulus.frames.extend(stimulus.frames[-1:] * fixed.latency)

    form = stimulus.format
    ramp = model.video(form.every_code())
    tables = {"input_log": ramp.logs[ramp.codes[0, :, 0]]} | model.tables()
    notes = (*_left_out(settings), *stimulus.notes, *model.notes)
    notes += design.schedule.notes if design else ()
    log_notes(notes)
    core = Core(
        fixed.latency, f"{form.bits}-bit {form.transfer}", len(stimulus.frames), tables=tables
    )
    if design:
        plan, timing = design.schedule, design.schedule.timing
        core = replace(
            core,
            clock_mhz=timing.clock_khz / 1000,
            blanking=(timing.h_blank, timing.v_blank),
            solver_clocks=plan.solver_clocks,
            send_clocks=plan.send_clocks,
            frame_clocks=plan.frame_clocks,
        )
    with outputs(inputs=[*inputs, *(clip.paths if clip else ())]) as files, ExitStack() as opened:
        folder = _Folder(files, opened, output)
        for name, table in tables.items():
            folder.write(f"tables/{name}.hex", table)
        if design:
            _write_core(folder, model, design, core, stimulus, chosen)
        core.stages.extend(_write_vectors(folder, model, stimulus, chosen.stages, progress))
    return replace(core, files=tuple(folder.streams), notes=(*(clip.notes if clip else ()), *notes))


class _Folder:
    """Files that grow by each write. Without a path it writes nothing."""

    def __init__(self, files: Outputs, opened: ExitStack, path: PathLike | None) -> None:
        self._files, self._opened, self._path = files, opened, path
        self.streams: dict[Path, BinaryIO] = {}

    def write(self, name: str, content: bytes | Indices, bits: int | None = None) -> None:
        if self._path is None:
            return
        if (path := Path(self._path, name)) not in self.streams:
            self.streams[path] = self._opened.enter_context(self._files.add(path).open("wb"))
        self.streams[path].write(
            content if isinstance(content, bytes) else hex_lines(content, bits)
        )


def _left_out(settings: Settings) -> list[Note]:
    usual = Settings()
    keys = [
        key for key, value in settings if key not in _IN_THE_CORE and value != getattr(usual, key)
    ]
    fact = f"The core and its vectors leave out these settings: {', '.join(keys)}."
    return [Note(fact, "warning")] if keys else []


def _write_core(
    folder: _Folder,
    model: FixedController,
    design: CoreDesign,
    core: Core,
    stimulus: Stimulus,
    options: CoreOptions,
) -> None:
    panel, schedule, form = model.panel, design.schedule, stimulus.format
    values = schedule._asdict() | {
        "panel": panel,
        "rows": panel.backlight.shape[0],
        "columns": panel.backlight.shape[1],
        "fixed": model.fixed,
        "layout": model.layout,
        "options": options,
        "parameters": design.parameters,
        "densities": core.tables["lcd"].shape[1],
        "input_bits": form.bits,
        "transfer": form.transfer,
        "white_nits": form.every_code().ends(panel.peak_nits)[1],
        "frames": core.frames,
        "clock_mhz": core.clock_mhz,
        "video_clocks": VIDEO_CLOCKS,
        "long_simulation": core.frames * schedule.frame_clocks > _LONG_SIMULATION,
    }
    for name, text in sources(values).items():
        folder.write(name, text.encode())
    eotf = Rom(core.tables["input_log"], model.fixed.log_bits + 5)
    for name, rom in (design.roms | {"input_log": eotf}).items():
        folder.write(f"rom/{name}.mem", rom_lines(rom))
    folder.write("vectors/chain.hex", panel.wiring.chain(panel.backlight.shape))


def _write_vectors(
    folder: _Folder,
    model: FixedController,
    stimulus: Stimulus,
    with_stages: bool,
    progress: Progress | None,
) -> list[dict[str, Indices]]:
    panel, stages = model.panel, []
    for number, codes in enumerate(stimulus.frames, 1):
        video = model.video(stimulus.format.frame(codes))
        leds, lcd = model.leds(video, panel.frame_ms), model.lcd(video)
        folder.write("vectors/input.hex", codes, stimulus.format.bits)
        folder.write("vectors/leds.hex", leds, panel.backlight.bits)
        folder.write("vectors/lcd.hex", lcd, panel.lcd.bits)
        if with_stages:
            values = model.stages(video)
            for name, array in values.items():
                folder.write(f"stages/{name}.hex", array)
            stages.append({"input": codes} | values | {"leds": leds, "lcd": lcd})
        if progress:
            progress(number, len(stimulus.frames))
    return stages
