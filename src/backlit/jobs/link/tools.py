"""The link's smaller jobs: its budget, a display's description, and the LED bus."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.notes import spell
from backlit.base.results import Result
from backlit.control.controller import Controller
from backlit.control.settings import Settings
from backlit.formats.json_text import to_json
from backlit.formats.media.content import ReadOptions
from backlit.formats.output import PathLike, outputs
from backlit.formats.panel.panel_file import open_panel
from backlit.formats.tables.csv_out import write_csv
from backlit.jobs.common.clip import ContentLike, clip_of
from backlit.jobs.link.streams import read_description
from backlit.jobs.link.vector_files import write_bus_vcd
from backlit.link.bus import BusRate, LedBus
from backlit.link.format import Format
from backlit.link.lanes import MAPPINGS
from backlit.link.negotiation import CARRIERS, Agreement, Description, check_names, choose_carrier
from backlit.link.sender import Sender
from backlit.link.timing import Porches, Standard
from backlit.link.wire import LinkSettings, Wire
from backlit.panel.model import Panel


@dataclass(frozen=True)
class Room:
    """Whether one carrier holds a panel's levels."""

    carrier: str
    room_bits: int | None
    refusal: str = ""


@dataclass(frozen=True, repr=False)
class Budget(Result):
    """A panel's video timing, and each carrier's room for its levels.

    Attributes
    ----------
    format
        The sizes and depths of the two layers.
    timing : dict
        The pixel clock in kHz, the porches and syncs, and the syncs' polarities.
    level_bits : int
        One frame's levels.
    carriers : tuple
        Each with its `carrier`, and its `room_bits` or else the `refusal`.

    Examples
    --------
    >>> backlit.link_budget("mini-led").level_bits
    6912
    """

    format: Format
    timing: dict[str, int]
    level_bits: int
    carriers: tuple[Room, ...]


# By the words that follow `--carrier`.
_FORMS: dict[str, dict[str, Any]] = {
    **{name: {} for name in CARRIERS},
    "pixels --robust": {"robust": True},
    "pixels --watermark": {"watermark": True},
    "blanking --horizontal": {"horizontal": True},
    "lvds --horizontal": {"horizontal": True},
    "lvds --channels 2": {"channels": 2},
}


def link_budget(
    panel: Panel | PathLike, *, timing: Standard = "auto", porches: Porches | str | None = None
) -> Budget:
    """How a panel's levels fit each carrier.

    Parameters
    ----------
    panel : Panel, preset or path
        The panel.
    timing, porches
        As in `LinkSettings`.

    Returns
    -------
    Budget
        The video timing, and each carrier's room.

    Examples
    --------
    >>> budget = backlit.link_budget("mini-led")
    >>> budget.timing["clock_khz"], budget.carriers[1].room_bits
    (148500, 99000)
    """
    found, link = open_panel(panel)[0], LinkSettings.parse({"timing": timing, "porches": porches})
    form, rooms = Format.of(found), []
    times = Wire.of(form, link).timing
    for name, choice in _FORMS.items():
        try:
            sender = Sender(found, link.replace({"carrier": name.split()[0], **choice}))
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
    channels: Literal[1, 2] = 1,
    horizontal: bool = False,
    porches: Porches | str | None = None,
    output: PathLike | None = None,
) -> Description:
    """The message with which a display opens a negotiation.

    Parameters
    ----------
    panel : Panel, preset or path
        The display's panel.
    carriers, mappings, lossy, channels, horizontal, porches
        What it can receive, as in `Description`.
    output : path, optional
        A file to store the message in, as JSON.

    Returns
    -------
    Description
        For `negotiate` and `encode`.

    Examples
    --------
    >>> backlit.describe_display("mini-led", mappings=["jeida-30"], channels=2).channels
    2
    """
    check_names(carriers, (*CARRIERS, "plain"), "carrier")
    check_names(mappings, tuple(MAPPINGS), "mapping")
    found, inputs = open_panel(panel)
    offer = {"carriers": tuple(carriers), "mappings": tuple(mappings), "lossy": lossy}
    form = {"channels": channels, "horizontal": horizontal, "porches": porches}
    display = Description.parse({**offer, **form, "panel": found})
    if output is not None:
        with outputs(inputs=inputs) as files:
            files.add(output).write_text(to_json(display.message()) + "\n", "utf-8")
    return display


def negotiate(display: Description | PathLike, *, carriers: Sequence[str] = CARRIERS) -> Agreement:
    """The first of the sender's `carriers` that the display has and that holds its levels.

    Parameters
    ----------
    display : Description or path
        What `describe_display` gave, or the file that it wrote.
    carriers : sequence of str
        Those that the sender has, the preferred one first.

    Returns
    -------
    Agreement
        The carrier, with the settings for a `Sender`.

    Examples
    --------
    >>> display = backlit.describe_display("mini-led", carriers=["lvds"], mappings=["jeida-30"])
    >>> backlit.negotiate(display).settings.mapping
    'jeida-30'
    """
    found = display if isinstance(display, Description) else read_description(display)
    return choose_carrier(found, carriers=carriers)


def led_bus(
    panel: Panel | PathLike,
    *,
    reads_per_frame: int = 1,
    source: ContentLike | None = None,
    vcd: PathLike | None = None,
    readings: PathLike | None = None,
    settings: Settings | None = None,
    reading: ReadOptions | None = None,
) -> BusRate:
    """The bit rate that a panel's LED bus needs, and what passes on it.

    Parameters
    ----------
    panel : Panel, preset or path
        The panel. Its drift sets what the simulated sensors read.
    reads_per_frame : int
        How many sensors are read in each refresh.
    source, vcd : content and path, optional
        Write the line during the first frame of `source`, for a waveform viewer. The controller
        has first read every light sensor over the bus, unless `settings` gives it readings.
    readings : path, optional
        Write each light sensor's reply, as a CSV file that the setting `sensors` takes.
    settings, reading
        As for `encode`.

    Returns
    -------
    BusRate
        The lengths of the messages, and the bit rates.

    Examples
    --------
    >>> round(backlit.led_bus("mini-led").bits_per_s / 1e6, 2)
    2.4
    """
    found, inputs = open_panel(panel)
    bus = LedBus(found)
    rate = bus.rate(reads_per_frame=reads_per_frame)
    if (source is None) != (vcd is None):
        raise BacklitError(
            f"a picture and {spell('vcd')} go together: the dump is of the picture's levels"
        )
    if source is None and (
        settings not in (None, Settings()) or reading not in (None, ReadOptions())
    ):
        raise BacklitError(f"controller and reading options are for a picture, with {spell('vcd')}")
    content = None if source is None else clip_of(source, found, reading)
    with outputs(inputs=[*(content.paths if content else ()), *inputs]) as files:
        if content and vcd is not None:
            controller = Controller(found, settings=settings)
            bus.poll(None if controller.settings.sensors else controller)
            line = bus.write(controller.drive(next(content.frames())).leds)
            bus.listen(line)
            line = np.append(line, bus.poll(count=reads_per_frame))
            write_bus_vcd(files.add(vcd), line, rate.bits_per_s)
        if readings is not None:
            bus.poll()
            names = ("red", "green", "blue") if found.backlight.rgb else ("reading",)
            places = np.ndindex(found.backlight.shape)
            rows = ([*at, *np.atleast_1d(bus.readings[at]).tolist()] for at in places)
            write_csv(files.add(readings), ("row", "column", *names), rows)
    return rate
