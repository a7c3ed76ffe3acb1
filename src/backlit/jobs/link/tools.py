"""The link's smaller jobs: its budget, a display's description, the LED bus, and layers."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, product
from pathlib import Path
from typing import get_args

import numpy as np

from backlit.base.errors import BacklitError
from backlit.control.controller import Controller
from backlit.control.settings import Settings
from backlit.formats.json_text import to_json
from backlit.formats.media.content import ReadOptions, open_content
from backlit.formats.output import PathLike, outputs
from backlit.formats.panel.panel_file import open_panel
from backlit.formats.signal import bkl_layers
from backlit.jobs.common.clip import Progress
from backlit.jobs.link.decode import read_layers
from backlit.jobs.link.shared import check_bkl_name, counted
from backlit.jobs.link.streams import open_stream, read_description
from backlit.jobs.link.vector_files import write_bus_vcd
from backlit.link.bus import SENSORS, BusRate, LedBus
from backlit.link.format import Format
from backlit.link.lanes import MAPPINGS
from backlit.link.layers import LayerSettings, Unit, clip_extent, split_layers
from backlit.link.negotiation import CARRIERS, Agreement, Description, check_names, choose_carrier
from backlit.link.sender import Sender
from backlit.link.timing import Standard, Timing, find_timing
from backlit.link.wire import LinkSettings
from backlit.panel.model import Panel
from backlit.picture.transfer import nits_to_pq


@dataclass(frozen=True)
class Room:
    """Whether one carrier holds a panel's levels."""

    carrier: str
    room_bits: int | None
    refusal: str = ""


@dataclass(frozen=True)
class Budget:
    """A panel's timing, and each carrier's room for its levels."""

    format: Format
    timing: dict[str, int]
    level_bits: int
    carriers: tuple[Room, ...]


def link_budget(panel: Panel | PathLike, *, timing: Standard = "auto") -> Budget:
    """How a panel's levels fit each carrier."""
    found = open_panel(panel)[0]
    form, rooms = Format.of(found), []
    times: Timing = find_timing(form.width, form.height, form.refresh_hz, timing)
    choices = {name: {"carrier": name} for name in CARRIERS}
    choices |= {f"pixels --{n}": {"carrier": "pixels", n: "true"} for n in ("robust", "watermark")}
    for name, choice in choices.items():
        try:
            sender = Sender(found, LinkSettings.parse({**choice, "timing": timing}))
            rooms.append(Room(name, sender.room_bits))
        except BacklitError as error:
            rooms.append(Room(name, None, str(error)))
    return Budget(form, times._asdict(), form.led_count * form.led_bits, tuple(rooms))


def describe_display(
    panel: Panel | PathLike,
    *,
    carriers: Sequence[str] = CARRIERS,
    mappings: Sequence[str] = tuple(MAPPINGS),
    lossy: bool = False,
    output: PathLike | None = None,
) -> Description:
    """The message with which a display opens a negotiation; `output` stores it as JSON."""
    check_names(carriers, (*CARRIERS, "plain"), "carrier")
    check_names(mappings, tuple(MAPPINGS), "mapping")
    found, inputs = open_panel(panel)
    display = Description(
        carriers=tuple(carriers), mappings=tuple(mappings), lossy=lossy, panel=found
    )
    if output is not None:
        with outputs(inputs=inputs) as files:
            files.add(output).write_text(to_json(display.message()) + "\n", "utf-8")
    return display


def negotiate(display: Description | PathLike, *, carriers: Sequence[str] = CARRIERS) -> Agreement:
    """The first of the sender's `carriers` that the display has and that holds its levels.

    `display` is what `describe_display` gave, or the file that it wrote.
    """
    found = display if isinstance(display, Description) else read_description(display)
    return choose_carrier(found, carriers=carriers)


def led_bus(
    panel: Panel | PathLike,
    *,
    reads_per_frame: int = 1,
    source: PathLike | None = None,
    vcd: PathLike | None = None,
    settings: Settings | None = None,
    reading: ReadOptions | None = None,
) -> BusRate:
    """The bit rate that a panel's LED bus needs; `vcd` is the line in `source`'s first frame.

    In the dump, the LEDs are read in turn, and each one's light sensor reports its level.
    """
    found, inputs = open_panel(panel)
    bus = LedBus(found)
    rate = bus.rate(reads_per_frame=reads_per_frame)
    if source is None and vcd is None:
        if settings not in (None, Settings()) or reading not in (None, ReadOptions()):
            raise BacklitError("controller and reading flags are for a picture, with --vcd")
        return rate
    if source is None or vcd is None:
        raise BacklitError("a picture and --vcd go together: the dump is of the picture's levels")
    content = open_content(source, reading)
    leds = Controller(found, settings=settings).drive(next(content.frames())).leds
    line = [bus.write(leds)]
    bus.sensors[..., SENSORS.index("light")] = leds
    for turn in range(reads_per_frame):
        request = bus.read(turn % rate.leds, "light")
        line += [request, bus.listen(request)]
    with outputs(inputs=[*content.paths, *inputs]) as files:
        write_bus_vcd(files.add(vcd), np.concatenate(line), rate.bits_per_s)
    return rate


@dataclass(frozen=True)
class LayerForm:
    """What one way to normalise costs, and how near it multiplies out."""

    unit: str
    form: str
    bits_per_pixel: float
    psnr_pq_db: float
    """Infinite where there is no error."""


_FORMS: dict[str, dict[str, bool]] = {
    "common": {},
    "per colour": {"per_colour": True},
    "common, offset": {"offset": True},
    "per colour, offset": {"per_colour": True, "offset": True},
    "shared exponent": {"shared_exponent": True},
}


def compare_layers(
    source: PathLike,
    *,
    block: int = 8,
    bits: int = 8,
    reading: ReadOptions | None = None,
    progress: Progress | None = None,
) -> tuple[LayerForm, ...]:
    """Every unit and form on the first frame; `clip` takes its coefficient from all the frames."""
    base = LayerSettings.parse({"block": block, "bits": bits})
    content = open_content(source, reading)
    (frame,) = islice(content.frames(), 1)
    clip, wanted, rows = clip_extent(content.frames()), nits_to_pq(frame.nits()), []
    choices = list(product(get_args(Unit)[not content.is_video :], _FORMS))
    for unit, form in counted(choices, len(choices), progress):
        layers = split_layers(frame, base.replace({"unit": unit, **_FORMS[form]}), clip=clip)
        error = float(np.mean((nits_to_pq(layers.nits()) - wanted) ** 2))
        psnr = -10 * float(np.log10(error)) if error else np.inf
        rows.append(LayerForm(unit, form, layers.bits_per_pixel, psnr))
    return tuple(rows)


@dataclass(frozen=True)
class Merged:
    """What `merge_layers` wrote."""

    frames: int
    files: tuple[Path, ...]


def merge_layers(
    source: PathLike,
    output: PathLike,
    *,
    down: int = 2,
    across: int = 2,
    compress: bool = False,
    progress: Progress | None = None,
) -> Merged:
    """Join the units of a display-independent stream into larger ones."""
    check_bkl_name(output, "layers")
    with open_stream(source) as stream:
        still, count = not stream.is_video, stream.count
    merged = (one.merged(down, across) for one in counted(read_layers(source), count, progress))
    with outputs(inputs=[Path(source)]) as files:
        frames = bkl_layers.write(files.add(output), merged, still, compress)
    return Merged(frames, (Path(output),))
