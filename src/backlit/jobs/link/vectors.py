"""Test vectors for a hardware receiver, or for a hardware controller."""

from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError, require
from backlit.base.notes import Note
from backlit.base.results import Result
from backlit.control.controller import Controller
from backlit.control.settings import Settings
from backlit.drive import Drive
from backlit.formats.media.content import ReadOptions
from backlit.formats.output import PathLike, outputs
from backlit.formats.panel.panel_file import open_panel
from backlit.jobs.common.clip import ContentLike, Progress, clip_of
from backlit.jobs.link.shared import counted, noted
from backlit.jobs.link.vector_files import append_hex, write_link_vcd, write_parameters
from backlit.link import clocks
from backlit.link.sender import Sender
from backlit.link.wire import LinkSettings, Wire
from backlit.panel.model import Panel
from backlit.picture.frame import Frame

DEFAULT_FRAMES = 2
MAX_VCD_CLOCKS = 10_000_000
"""The most clocks of a link in one VCD file."""


@dataclass(frozen=True, repr=False)
class Vectors(Result):
    """What `link_vectors` exported.

    Attributes
    ----------
    parameters : dict
        Those of `link.vh`.
    files : tuple of Path
        What was written.
    notes : tuple of Note
        Guesses about the input, and what was left out.

    Examples
    --------
    >>> panel = backlit.load_panel("mini-led").replace({"width": 128, "height": 72})
    >>> vectors = backlit.link_vectors(np.ones((72, 128, 3)), "v", panel=panel, carrier="blanking")
    >>> vectors.parameters["LED_COUNT"]
    576
    """

    parameters: dict[str, int]
    files: tuple[Path, ...]
    notes: tuple[str, ...]


def link_vectors(
    source: ContentLike,
    output: PathLike,
    *,
    panel: Panel | PathLike,
    carrier: str = "lvds",
    vcd_start: int | None = None,
    vcd_clocks: int | None = None,
    settings: Settings | None = None,
    reading: ReadOptions | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Vectors:
    """Write the input, the levels, the LCD codes and each clock's word for `$readmemh`.

    Parameters
    ----------
    source : path, array, Frame or iterable of them
        The content. Two frames are taken unless `reading` says how many.
    output : path
        The folder.
    panel : Panel, preset or path
        The panel to drive.
    carrier : {"lvds", "blanking", "pixels"}
        `lvds` gives `lanes.hex`; the others give a parallel bus, in `bus.hex`.
    vcd_start, vcd_clocks : int, optional
        With either, that stretch goes to `link.vcd`: by default two lines from clock 0.
    settings, reading, progress, **options
        As for `encode`.

    Returns
    -------
    Vectors
        The sizes and the files.

    Examples
    --------
    >>> panel = backlit.load_panel("mini-led").replace({"width": 128, "height": 72})
    >>> panel = panel.replace({"backlight.columns": 8, "backlight.rows": 4})
    >>> [f.name for f in backlit.link_vectors(np.ones((72, 128, 3)), "v", panel=panel).files]
    ['input.hex', 'leds.hex', 'lcd.hex', 'lanes.hex', 'link.vh']
    """
    found, inputs = open_panel(panel)
    sender = Sender(found, LinkSettings.parse({"carrier": carrier, **options}))
    wire, folder, reading = sender.wire, Path(output), reading or ReadOptions()
    stretch = _stretch(wire, vcd_start, vcd_clocks)
    content = clip_of(source, found, reading.replace({"frames": reading.frames or DEFAULT_FRAMES}))
    controller = Controller(found, settings=settings)
    names = ["input.hex", "leds.hex", "lcd.hex", _clock_file(wire), "link.vh"]
    names += ["link.vcd"] * bool(stretch)
    with outputs(inputs=[*content.paths, *inputs]) as files, ExitStack() as stack:
        for name in ("lanes.hex", "bus.hex", "link.vcd"):
            files.outdate(folder / name)
        paths = [files.add(folder / name) for name in names]
        hexes = [stack.enter_context(path.open("wb")) for path in paths[:4]]
        totals, kept = Counter[str](), []
        for frame in counted(content.frames(), content.count, progress):
            drive = controller.drive(frame)
            words, done = clocks.clock_words(wire, sender.send(drive, frame)), totals["CLOCKS"]
            kept.append(words[max(stretch.start - done, 0) : max(stretch.stop - done, 0)].copy())
            totals.update(_append(hexes, wire, frame, drive, words))
        parameters = _parameters(wire, frame, drive) | totals
        write_parameters(paths[4], parameters)
        if stretch and stretch.start >= totals["CLOCKS"]:
            raise BacklitError(f"vcd_start: the frames end at clock {totals['CLOCKS']}")
        if stretch:
            hertz = clocks.clock_hz(wire, len(words))
            write_link_vcd(
                paths[5], wire, np.concatenate(kept), first=stretch.start, clock_hz=hertz
            )
    cut = Note(f"up to {DEFAULT_FRAMES} frames were taken", option="frames")
    notes = content.notes + controller.notes
    if content.is_video and reading.frames is None:
        notes += noted(cut)
    return Vectors(parameters, tuple(folder / name for name in names), notes)


def _clock_file(wire: Wire) -> str:
    return "lanes.hex" if wire.carrier == "lvds" else "bus.hex"


def _stretch(wire: Wire, start: int | None, count: int | None) -> range:
    if start is None and count is None:
        return range(0)
    require("vcd", extra="vcd", purpose="writing a VCD file")
    start, count = start or 0, 2 * wire.line_clocks // wire.channels if count is None else count
    if start < 0 or not 1 <= count <= MAX_VCD_CLOCKS:
        raise BacklitError(
            f"a VCD takes 1 to {MAX_VCD_CLOCKS:,} clocks from clock 0 or later, "
            f"not {count} from {start}"
        )
    return range(start, start + count)


def _append(
    files: Sequence[BinaryIO], wire: Wire, frame: Frame, drive: Drive, words: Codes
) -> dict[str, int]:
    form, size = wire.format, frame.pixels.itemsize
    scans = [drive.lcd, *(drive.subframes.codes if drive.subframes else ())]
    lcd = clocks.joined(np.reshape(scans, (-1, 3)), form.lcd_bits)
    return {
        "FRAMES": 1,
        "INPUT_WORDS": append_hex(files[0], frame.pixels.view(f"u{size}").reshape(-1, 3), 8 * size),
        "LED_WORDS": append_hex(files[1], drive.leds.reshape(-1), form.led_bits),
        "LCD_WORDS": append_hex(files[2], lcd, 3 * form.lcd_bits),
        "CLOCKS": append_hex(files[3], words[:, ::-1], clocks.word_bits(wire)),
    }


def _parameters(wire: Wire, frame: Frame, drive: Drive) -> dict[str, int]:
    bits = clocks.word_bits(wire)
    values = {
        **vars(wire.format),
        "led_count": wire.format.led_count,
        "scans": 1 + (len(drive.subframes.shares) if drive.subframes else 0),
        **wire.timing._asdict(),
        "lanes": bits // 7 if wire.carrier == "lvds" else 0,
        "channels": wire.channels,
        "horizontal": wire.horizontal,
        "jeida": wire.variant.startswith("jeida"),
        "word_bits": bits + (wire.channels - 1) * -(-bits // 4) * 4,  # a channel starts on a digit
        "input_width": frame.width,
        "input_height": frame.height,
        "input_bits": 8 * frame.pixels.itemsize,
    }
    return {name.upper(): int(value) for name, value in values.items()}
