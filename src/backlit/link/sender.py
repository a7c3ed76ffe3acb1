"""The sending end: a `Drive` in, the lines of one frame out."""

from dataclasses import replace

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError
from backlit.drive import Drive
from backlit.link import pixels, raster
from backlit.link.format import Format
from backlit.link.histograms import InputHistogram, input_histogram, lcd_histogram
from backlit.link.packet import Packet
from backlit.link.watermark import GUARD_BYTES
from backlit.link.wire import Lines, LinkSettings, Wire
from backlit.panel.model import Panel
from backlit.picture.frame import Frame


class Sender:
    """Numbers a panel's drives and puts them on a carrier. What cannot fit is refused at once.

    Parameters
    ----------
    panel : Panel
        The panel that the drives are for.
    settings : LinkSettings, optional
        The carrier and its form; by default, `blanking`.

    Attributes
    ----------
    wire
        What a `Receiver` is set up with.
    packet_bits : int
        The size of the largest packet so far.

    Examples
    --------
    >>> panel = backlit.load_panel("mini-led").replace({"width": 128, "height": 72})
    >>> drive = backlit.Controller(panel, "max").drive(backlit.Frame(np.ones((72, 128, 3))))
    >>> [(words.shape, active) for words, active in backlit.Sender(panel).send(drive)]
    [((15, 128, 3), False), ((72, 128, 3), True)]
    """

    def __init__(self, panel: Panel, settings: LinkSettings | None = None) -> None:
        self.settings = settings or LinkSettings()
        self.wire = Wire.of(Format.of(panel), self.settings)
        self.packet_bits = 0
        self.reset()
        form = self.wire.format
        crc = None if self.settings.robust else 0
        Packet(form, 0, np.zeros(form.led_shape, np.uint16), crc).check_fit(
            self.room_bits, str(self.wire)
        )

    def reset(self) -> None:
        """Start again at frame 0."""
        self._number = 0

    @property
    def room_bits(self) -> int:
        """The largest packet that the carrier holds."""
        if self.wire.carrier == "pixels":
            return pixels.room(self.wire, move=self.settings.move)
        return raster.room(self.wire)

    def send(self, drive: Drive, frame: Frame | None = None) -> list[Lines]:
        """One frame, in sending order: vertical blanking, the picture, then any sub-frames.

        Each part is a pair `(words, active)`. `words` is uint16 RGB, (lines, width, 3), or on
        `lvds` uint8 lane words, (lines, clocks, lanes). `active` is false in vertical blanking.
        `frame` is the drive's input, which only `input_histogram` needs.
        """
        form = self.wire.format
        pictures = [_checked(drive.lcd, form.lcd_shape, form.lcd_bits, "LCD codes")]
        if drive.subframes is not None:
            shape = (len(drive.subframes.shares), *form.lcd_shape)
            pictures += list(_checked(drive.subframes.codes, shape, form.lcd_bits, "sub-frames"))
        packet = Packet(
            form,
            self._number,
            _checked(drive.leds, form.led_shape, form.led_bits, "LED levels"),
            picture_crc=None if self.settings.robust else 0,
            duration_ms=drive.duration_ms,
            histogram=lcd_histogram(pictures[0], form.lcd_bits)
            if self.settings.histogram
            else None,
            subframes=drive.subframes,
            waveform=drive.waveform,
            timing=drive.timing,
            input_histogram=self._histogram_of(frame),
        )
        if self.wire.carrier == "pixels" and drive.subframes is not None:
            raise BacklitError(
                "the pixels carrier holds one picture a frame, so it cannot carry sub-frame codes "
                "(nor overdrive, polarity or storage volts); use blanking or lvds"
            )
        if self.settings.watermark:
            guarded = replace(packet, guard=bytes(GUARD_BYTES))
            packet = guarded if 8 * len(guarded.pack()) <= self.room_bits else packet
        packet, aside = raster.set_aside(self.wire, packet)
        packet.check_fit(self.room_bits, str(self.wire))
        self.packet_bits = max(self.packet_bits, 8 * len(packet.pack()))
        self._number = (self._number + 1) % 2**32
        if self.wire.carrier == "pixels":
            return pixels.send(self.wire, packet, pictures[0], move=self.settings.move)
        return raster.send(self.wire, packet, pictures, aside)

    def _histogram_of(self, frame: Frame | None) -> InputHistogram | None:
        if not self.settings.input_histogram:
            return None
        if frame is None:
            raise BacklitError("input_histogram needs the input too: call send(drive, frame)")
        return input_histogram(frame, self.settings.input_histogram, self.settings.histogram_bins)


def _checked(codes: Codes, shape: tuple[int, ...], bits: int, what: str) -> Codes:
    if codes.shape != shape or codes.dtype.kind not in "ui":
        raise BacklitError(
            f"{what}: the panel takes integers of shape {shape}, not {codes.dtype} {codes.shape}"
        )
    if int(codes.max()) >= 2**bits or (codes.dtype.kind == "i" and codes.min() < 0):
        raise BacklitError(f"{what}: the panel takes codes from 0 to {2**bits - 1}")
    return np.ascontiguousarray(codes, dtype=np.uint16)
