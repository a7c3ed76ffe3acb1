"""Everything that one frame sends to the hardware."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from backlit.base.arrays import Codes, Floats

TICKS = 128
"""The unit of `LedTiming`: there are this many ticks in a refresh."""


@dataclass(frozen=True, eq=False)
class SubframeDrive:
    """What the source drivers write, scan by scan, within one refresh.

    Overdrive alone is a single sub-frame with a share of 1.
    """

    shares: tuple[float, ...]
    """Each sub-frame's part of the refresh, in time order; they add up to 1."""
    codes: Codes
    """uint16 LCD codes, (sub-frames, height, width, 3)."""
    polarity: tuple[int, ...] = ()
    """+1 or -1 for each sub-frame, at the top left pixel of a checkerboard; empty if not set."""
    storage_volts: tuple[float, ...] = ()
    """For split pixels, what its storage line adds to each part's voltage at positive polarity."""
    storage_follows_polarity: bool = True


@dataclass(frozen=True, eq=False)
class WaveformDrive:
    """Each zone's light within one refresh, as a factor on its level."""

    samples: Codes
    """uint16 DAC codes, (shapes, 3, steps): a bank of shapes for red, green and blue, in equal
    steps that span the refresh."""
    scale: Floats
    """float32, (shapes, 3): the factor that one DAC code stands for."""
    shape_of_zone: Codes
    """uint8, (rows, columns): which shape of the bank each zone plays."""
    delay_steps: Codes
    """uint16, (rows,): how long after vertical sync each row of zones starts its shape; what
    then passes the end of the refresh wraps to its start."""

    def factors(self) -> Floats:
        """Light over the steady level, (shapes, 3, steps)."""
        return self.samples * self.scale[..., None].astype(np.float64)


@dataclass(frozen=True, eq=False)
class LedTiming:
    """When each row of LEDs takes up a frame's codes (JP 5116208, ¶32 and 170).

    Times are in ticks, 128 to a refresh, after the frame's vertical sync. An LED shows the code
    and the waveform of the latest frame whose time has come.

    Attributes
    ----------
    rise : ndarray
        uint8, (rows,): the time for LEDs whose code is at least that of the frame before.
    fall : ndarray
        uint8, (rows,): the time for the others.
    lead : int
        0 to 65535: the picture is held back, so that the LEDs are sent all this so many ticks
        sooner. It makes up for LEDs that lag.

    Examples
    --------
    >>> panel = backlit.load_panel("va-tv")
    >>> scan = (128 * (np.arange(9) + 0.5) / 9).astype(np.uint8)  # as each row's middle is written
    >>> timing = backlit.LedTiming(rise=scan + 40, fall=scan)
    >>> round(float(timing.rise[0] / 128 * panel.frame_ms), 1)
    6.1
    """

    rise: Codes
    fall: Codes
    lead: int = 0


@dataclass(frozen=True, eq=False)
class Drive:
    """The signals for one frame. It stays valid after later frames.

    Attributes
    ----------
    leds : ndarray
        uint16 LED codes, (rows, columns), or (rows, columns, 3) for RGB LEDs.
    lcd : ndarray
        uint16 LCD codes, (height, width, 3), that show the frame when held under steady light.
    duration_ms : float or None
        How long the frame is shown; None is one refresh.
    subframes : SubframeDrive or None
        What the LCD is sent in place of `lcd`, with sub-frames, split pixels or overdrive:
        `shares` of the refresh, `codes` (sub-frames, height, width, 3) and `polarity`.
    waveform : WaveformDrive or None
        How each zone's light varies within a refresh; None is steady light.
    timing : LedTiming or None
        When each row of LEDs changes; None is at vertical sync.

    Examples
    --------
    >>> panel = backlit.load_panel("mini-led").replace({"width": 64, "height": 36})
    >>> leds = np.full(panel.backlight.shape, panel.backlight.max_code, np.uint16)
    >>> lcd = np.full((36, 64, 3), panel.lcd.max_code, np.uint16)
    >>> round(float(backlit.simulate(panel, backlit.Drive(leds, lcd)).mean()))
    1000
    """

    leds: Codes
    lcd: Codes
    _: KW_ONLY
    duration_ms: float | None = None
    subframes: SubframeDrive | None = None
    waveform: WaveformDrive | None = None
    timing: LedTiming | None = None
