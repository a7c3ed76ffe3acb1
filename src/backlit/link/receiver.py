"""The receiving end. Lines go in, and come out again at once, after their own frame's levels."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.base.results import Result
from backlit.base.schema import suggest
from backlit.drive import Drive, LedTiming, SubframeDrive, WaveformDrive
from backlit.link import pixels, raster
from backlit.link.format import Damaged
from backlit.link.histograms import InputHistogram
from backlit.link.packet import Packet
from backlit.link.wire import Lines, Wire

Fallback = Literal["even", "hold", "full"]
FALLBACKS = {
    "even": "every LED at the last good frame's mean level",
    "hold": "the last good frame's levels",
    "full": "every LED at full drive",
}
_FIRST_LEVEL = 0.2
"""Before any good frame: about reference white on a 1000 cd/m² panel."""


@dataclass(frozen=True, eq=False)
class Levels:
    """A frame begins, with all of its drive except the LCD codes."""

    leds: Codes
    number: int | None = None
    """The sender's frame number; None where the levels are the fallback."""
    duration_ms: float | None = None
    subframes: SubframeDrive | None = None
    """Without their codes, which follow the picture."""
    waveform: WaveformDrive | None = None
    histogram: Codes | None = None
    timing: LedTiming | None = None
    input_histogram: InputHistogram | None = None
    kind: Literal["levels"] = "levels"


@dataclass(frozen=True, eq=False)
class PictureLines:
    """LCD codes (lines, width, 3) from line `first`. Lines past the height are sub-frames."""

    first: int
    codes: Codes
    kind: Literal["picture"] = "picture"


@dataclass(frozen=True)
class End:
    """A frame is over."""

    faults: tuple[str, ...]
    kind: Literal["end"] = "end"


Event = Levels | PictureLines | End


@dataclass(frozen=True, eq=False, repr=False)
class Received(Result):
    """One whole frame as it arrived.

    Attributes
    ----------
    drive : Drive
        Its signals.
    number : int or None
        The sender's frame number; None where the levels are the fallback.
    faults : tuple of str
        What was wrong with the frame or the stream ahead of it; empty if the frame is sound.
    histogram : ndarray or None
        Of the LCD codes, if it was sent.
    input_histogram : InputHistogram or None
        If it was sent: its `space`, its `counts` (3, bins), and `extremes()` from them.
    notes : tuple of Note
        Sections that were skipped.

    Examples
    --------
    >>> panel = backlit.load_panel("mini-led").replace({"width": 128, "height": 72})
    >>> red = np.full((72, 128, 3), (200, 0, 0), np.uint8)
    >>> sent = backlit.encode(red, "red.bkl", panel=panel, input_histogram="rgb")
    >>> [frame] = backlit.receive("red.bkl")
    >>> frame.number, frame.faults, frame.input_histogram.counts.argmax(axis=1).tolist()
    (0, (), [25, 0, 0])
    """

    drive: Drive
    number: int | None
    faults: tuple[str, ...] = ()
    histogram: Codes | None = None
    notes: tuple[Note, ...] = ()
    input_histogram: InputHistogram | None = None


class Receiver:
    """Locks on at the first sound packet, and from then on gives every frame or its fallback.

    Parameters
    ----------
    wire
        That of a `Sender` with the same panel and settings.
    fallback : {"even", "hold", "full"}
        For a frame whose levels are damaged: every LED at the last good frame's mean, that
        frame's levels, or full drive.
    exact : bool
        False for pictures that have lost depth, and so cannot pass their CRC.

    Examples
    --------
    >>> panel = backlit.load_panel("mini-led").replace({"width": 128, "height": 72})
    >>> drive = backlit.Controller(panel, "max").drive(backlit.Frame(np.ones((72, 128, 3))))
    >>> sender = backlit.Sender(panel)
    >>> receiver = backlit.Receiver(sender.wire)
    >>> [event.kind for lines in sender.send(drive) for event in receiver.push(*lines)]
    ['levels', 'picture', 'end']
    """

    def __init__(self, wire: Wire, *, fallback: Fallback = "even", exact: bool = True) -> None:
        if fallback not in get_args(Fallback):
            raise BacklitError(f'unknown fallback "{fallback}"; {suggest(fallback, FALLBACKS)}')
        self.wire, self._fallback, self._exact = wire, fallback, exact
        self.reset()

    def reset(self) -> None:
        """Forget the stream so far, and wait for the next frame."""
        form = self.wire.format
        first = np.ceil(_FIRST_LEVEL * (2**form.led_bits - 1))
        self._good = np.full(form.led_shape, first, np.uint16)
        self._due: int | None = None
        self._locked = False
        self._reader: raster.RasterReader | pixels.PixelsReader | None = None
        self._in_blanking = False
        self._levels: Levels | None = None
        self._packet: Packet | None = None
        self._line = 0
        self._faults: list[str] = []

    def push(self, words: Codes, active: bool) -> list[Event]:
        """Take one line or many, as `Sender.send` gives them; say what can go to the hardware now.

        Each event has a `kind`. A frame gives one `"levels"` (`leds`, `number`, `duration_ms`,
        `subframes`, `waveform`, `timing`, `histogram`, `input_histogram`), then `"picture"`s
        (`codes` from line `first`), and one `"end"` (`faults`).
        """
        if words.shape[1:] != self.wire.line_shape:
            raise BacklitError(
                f"{self.wire} has lines of shape (n, {self.wire.line_shape[0]}, "
                f"{self.wire.line_shape[1]}), not {words.shape}"
            )
        lvds = self.wire.carrier == "lvds"
        events: list[Event] = []
        for run in raster.by_enable(self.wire, words) if lvds else [Lines(words, active)]:
            events += self._picture(run.words) if run.active else self._blanking(run.words)
        return events

    def receive(self, signal: Iterable[tuple[Codes, bool]]) -> Received:
        """Take all that arrived of one frame. Lines that are missing are black."""
        self._locked, self._reader = True, None
        self._begin()
        events = [event for lines in signal for event in self.push(*lines)]
        if not any(isinstance(event, End) for event in events):
            events += self._end()
        self._reader = None
        return self._gather(events[: [event.kind for event in events].index("end") + 1])

    def _begin(self) -> None:
        if self.wire.carrier == "pixels":
            self._reader = pixels.PixelsReader(self.wire, exact=self._exact)
        else:
            self._reader = raster.RasterReader(self.wire)
        self._in_blanking, self._levels, self._line, self._faults = True, None, 0, []

    def _blanking(self, words: Codes) -> list[Event]:
        events = []
        if not self._in_blanking:
            events = self._end() if self._reader and self._locked else []
            self._begin()
        assert self._reader is not None
        self._reader.blanking(words)
        return events

    def _picture(self, words: Codes) -> list[Event]:
        self._in_blanking = False
        if self._reader is None or not len(codes := self._reader.picture(words)):
            return []
        events: list[Event] = [] if self._levels else [self._open()]
        if not self._locked:
            self._reader = None
            return []
        top = 2**self.wire.format.lcd_bits - 1
        codes = codes[: self._total_lines() - self._line]
        events.append(
            PictureLines(self._line, codes if codes.max() <= top else np.minimum(codes, top))
        )
        self._line += len(codes)
        return events + (self._end() if self._line == self._total_lines() else [])

    def _open(self) -> Levels:
        assert self._reader is not None
        try:
            packet = self._reader.packet()
            if packet.format != self.wire.format:
                raise Damaged(f"its header is for another panel ({packet.format})")
        except Damaged as fault:
            self._faults.append(f"{fault}, so it has the fallback: {FALLBACKS[self._fallback]}")
            self._due = None if self._due is None else (self._due + 1) % 2**32
            self._packet, self._levels = None, Levels(self._safe_levels())
            return self._levels
        if self._due not in (None, packet.number):
            self._faults.append(
                f"it is number {packet.number} where {self._due} was due, "
                "so frames were dropped or repeated"
            )
        self._locked, self._good, self._due = True, packet.leds.copy(), (packet.number + 1) % 2**32
        parts = (packet.duration_ms, packet.subframes, packet.waveform, packet.histogram)
        later = (packet.timing, packet.input_histogram)
        self._packet, self._levels = packet, Levels(packet.leds, packet.number, *parts, *later)
        return self._levels

    def _safe_levels(self) -> Codes:
        if self._fallback == "hold":
            return self._good.copy()
        if self._fallback == "full":
            return np.full_like(self._good, 2**self.wire.format.led_bits - 1)
        return np.full_like(self._good, np.ceil(self._good.mean(axis=(0, 1))))

    def _total_lines(self) -> int:
        return self.wire.format.height * (self._packet.scans if self._packet else 1)

    def _end(self) -> list[Event]:
        assert self._reader is not None
        levels = self._levels or self._open()
        events: list[Event] = [] if self._line else [levels]
        if self._line < self._total_lines():
            self._faults.append(f"it stops after {self._line} of {self._total_lines()} lines")
        elif self._packet and not self._reader.matches(self._packet):
            self._faults.append("its picture is damaged, or not the one sent with these levels")
        self._reader = None
        return [*events, End(tuple(self._faults))]

    def _gather(self, events: list[Event]) -> Received:
        levels, *middle, end = events
        assert isinstance(levels, Levels) and isinstance(end, End)
        form = self.wire.format
        blocks = [event.codes for event in middle if isinstance(event, PictureLines)]
        missing = -sum(map(len, blocks)) % form.height if blocks else form.height
        if missing:
            blocks.append(np.zeros((missing, form.width, 3), np.uint16))
        scans = (blocks[0] if len(blocks) == 1 else np.concatenate(blocks)).reshape(
            -1, *form.lcd_shape
        )
        subframes = None
        if levels.subframes and len(scans) == 1 + len(levels.subframes.shares):
            subframes = replace(levels.subframes, codes=scans[1:])
        drive = Drive(
            levels.leds,
            scans[0],
            duration_ms=levels.duration_ms,
            subframes=subframes,
            waveform=levels.waveform,
            timing=levels.timing,
        )
        skipped = self._packet.skipped if self._packet else ()
        notes = tuple(Note(f'skipped the optional section "{tag}"') for tag in skipped)
        return Received(
            drive, levels.number, end.faults, levels.histogram, notes, levels.input_histogram
        )
