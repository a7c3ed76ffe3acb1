"""Content, a panel and an LED output, checked against each other and then played."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes, spell
from backlit.base.results import Result
from backlit.control.controller import Controller
from backlit.control.methods import MethodLike, own_function
from backlit.control.settings import Settings
from backlit.devices.leds import find_output
from backlit.devices.leds.feed import LedFeed, title_of
from backlit.devices.leds.in_picture import InPicture
from backlit.devices.leds.output import LedOutput
from backlit.devices.window import WINDOW_BITS, Window
from backlit.drive import Drive
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.output import PathLike
from backlit.formats.panel.panel_file import open_panel
from backlit.jobs.common.clip import ContentLike, Progress, clip_of
from backlit.jobs.play.display import Presenter, ReceivingDisplay, WiredDisplay
from backlit.jobs.play.options import PlayOptions
from backlit.jobs.play.player import Player
from backlit.jobs.play.setup_patterns import setup_pattern
from backlit.jobs.play.simulated import SimulatedDisplay
from backlit.jobs.play.supply import FrameSupply, Item
from backlit.panel.model import Panel
from backlit.picture.frame import Frame

_WARM_UP_FRAMES = 3
"""A first frame and two that move reach the kernels that a clip needs."""
_NOTICED_S = 0.25
"""A slow source is warned of once it has put the clock back by this much."""


@dataclass(frozen=True, repr=False)
class Playback(Result):
    """What `play` showed.

    Attributes
    ----------
    frames_shown, frames_dropped : int
        A dropped frame reached neither the screen nor the LEDs.
    seconds, frames_per_s : float
        From the first frame to the end, pauses included.
    power_mean_led : float
        The mean LED level of the frames that were shown, from 0 to 1.
    drive_ms, window_ms : float
        The mean time for a frame in the controller, and in the window. That includes any wait for
        the screen's refresh.
    led_delay_ms : float
        As the keys left it.
    connections_lost, frames_unsent : int
        How often the LEDs could not be reached, and for how many frames.
    notes : tuple of Note
        Guesses about the input, and what was not done as asked.

    Examples
    --------
    >>> backlit.play("pattern:moving-dot", panel="mini-led").frames_dropped  # doctest: +SKIP
    0
    """

    frames_shown: int
    frames_dropped: int
    seconds: float
    frames_per_s: float
    power_mean_led: float
    drive_ms: float
    window_ms: float
    led_delay_ms: float
    connections_lost: int
    frames_unsent: int
    notes: tuple[str, ...]


def play(
    source: ContentLike,
    *,
    panel: Panel | PathLike,
    leds: str | LedOutput | None = None,
    method: MethodLike | None = None,
    settings: Settings | None = None,
    reading: ReadOptions | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Playback:
    """Drive a real LCD and its LEDs at the content's own pace, or watch the simulated display.

    It returns at the end of a clip, or when q is pressed. However it ends, the LEDs are switched
    off. Call it from the main thread; it needs a screen, and the extra `devices`.

    Parameters
    ----------
    source : path, array, Frame or iterable of them
        The content; `"-"` is standard input. Besides the test patterns, `"pattern:wiring"`,
        `"pattern:delay"` and `"pattern:zone"` help to set a display up.
    panel : Panel, preset or path
        The display. With `leds`, it has the screen's size and an LCD of up to 8 bits.
    leds : str or LedOutput, optional
        `"ddp://HOST:PORT"`, `"adalight://DEVICE?baud=RATE"`, `"pixels"`, or an output of your own.
        Without it, the window shows the simulated display.
    method : str or callable, optional
        The dimming method; by default that of `settings`.
    settings, reading, progress
        As for `run`.
    **options
        Keys of `PlayOptions`.

    Returns
    -------
    Playback
        The frames shown and dropped, the times that they took, and any lost connections.

    Examples
    --------
    >>> backlit.play("pattern:moving-dot", panel="mini-led", seconds=5)  # doctest: +SKIP
    >>> backlit.play("pattern:wiring", panel="mini-led", leds="pixels")
    Traceback (most recent call last):
    backlit.base.errors.BacklitError: mini-led: lcd.bits is 10, but a window carries 8...
    """
    found, chosen = open_panel(panel)[0], PlayOptions.parse(options)
    output = find_output(leds) if isinstance(leds, str) else leds
    _check_output(output, found, chosen)
    controller = Controller(found, method, settings=settings)
    pattern = setup_pattern(source, found)
    content = pattern or clip_of(source, found, reading)
    items: Iterator[Item] = content.frames()
    first = next(items)
    if chosen.loop and content.is_video:
        items = _looped(items, content.frames)
    with ExitStack() as stack:
        feed = None
        if isinstance(output, LedOutput):
            rate_hz = min(1000 / (first.duration_ms or found.frame_ms), found.refresh_hz)
            feed = stack.enter_context(LedFeed(output, found, rate_hz))
        display = _open_display(stack, controller, feed or output, chosen)
        notes = _warm_up(controller, display, first, output, content.is_video)
        supply = stack.enter_context(FrameSupply(chain([first], items), live=chosen.live))
        stack.callback(display.close)
        if feed:
            stack.push(feed)  # once more, so that the LEDs go dark before anything is waited for
        player = Player(controller, supply, display, chosen)
        count = None if chosen.loop else content.count
        try:
            player.run(holds=not content.is_video, count=count, progress=progress)
        finally:  # Ctrl-C is the usual end of a capture, which has to hear of its losses too
            notes += _shortfalls(player)
        seconds = max(time.monotonic() - player.tally.started, 0)
    return _result(player, display, feed, seconds, (*getattr(content, "notes", ()), *notes))


def _check_output(output: object, panel: Panel, options: PlayOptions) -> None:
    if output is not None and not isinstance(output, LedOutput | InPicture):
        raise BacklitError(
            f"{spell('leds')} is an address, or an object with bits, open, send and close; "
            f"not {type(output).__name__}"
        )
    if options.led_delay_ms and not isinstance(output, LedOutput):
        raise BacklitError(f"{spell('led_delay_ms')} is for LEDs with a connection of their own")
    if output is None:
        return
    if options.exposure:
        raise BacklitError(f"{spell('exposure')} is for the simulated display, without LEDs")
    depths = {
        "lcd.bits": (panel.lcd.bits, "a window", WINDOW_BITS),
        "backlight.bits": (panel.backlight.bits, title_of(output), output.bits),
    }
    faults = [
        f"{k} is {n}, but {by} carries {most}" for k, (n, by, most) in depths.items() if n > most
    ]
    if faults:
        raise BacklitError(
            f"{panel.name}: {'; '.join(faults)}; set that in the panel file "
            "(`backlit panels NAME` prints a preset's)"
        )


def _looped(items: Iterator[Item], again: Callable[[], Iterator[Item]]) -> Iterator[Item]:
    yield from items
    while True:
        yield from again()


def _open_display(
    stack: ExitStack, controller: Controller, output: object, options: PlayOptions
) -> Presenter:
    panel = controller.panel
    sender = output.sender(panel) if isinstance(output, InPicture) else None
    window = Window(
        (panel.width, panel.height),
        screen=options.screen,
        fullscreen=output is not None and not options.windowed,
        scaled=output is None,
        title=f"backlit: {panel.name}",
    )
    stack.enter_context(window)
    if isinstance(output, LedFeed):
        return WiredDisplay(window, panel, output, options.led_delay_ms)
    if sender:
        return ReceivingDisplay(window, panel, sender)
    return SimulatedDisplay(window, panel, controller.settings, options.exposure)


def _warm_up(
    controller: Controller, display: Presenter, first: Item, output: object, moves: bool
) -> list[Note]:
    """Load the kernels before the clock starts, and see what the drives hold."""
    if isinstance(first, Drive):
        display.warm_up(None, first)
        return []
    # A user's own method sees only the real frames: its state may be more than it can reset.
    own = own_function(controller.settings.method)
    trial = Controller(controller.panel, "max" if own else None, settings=controller.settings)
    for step in range(_WARM_UP_FRAMES if moves else 1):
        frame: Frame = replace(first, pixels=np.roll(first.pixels, 4 * step, axis=1))
        drive = trial.drive(frame)
    notes = _left_out(drive, output)
    log_notes(notes)
    display.warm_up(first, drive)
    return notes


def _left_out(drive: Drive, output: object) -> list[Note]:
    """Refuse what a real display cannot be sent, and note what is merely not shown."""
    parts = {"sub-frames or overdrive": drive.subframes, "a waveform": drive.waveform}
    if isinstance(output, InPicture):
        del parts["a waveform"]
    names = " and ".join(name for name, part in parts.items() if part is not None)
    if output is None:
        return [Note(f"the window shows settled light, without {names}")] if names else []
    if names:
        raise BacklitError(f"{title_of(output)} and a window cannot carry {names}")
    if drive.timing is not None and not isinstance(output, InPicture):
        fact = f"{title_of(output)} changes all LEDs at once, and not in step with scan-out"
        return [Note(fact, option="led_delay_ms", remedy=f"{spell('led_delay_ms')} sets when")]
    return []


def _shortfalls(player: Player) -> list[Note]:
    tally, facts = player.tally, []
    if player.dropped:
        facts.append(f"{player.dropped} of {player.dropped + tally.shown} frames were dropped")
    if tally.slipped_s > _NOTICED_S:
        facts.append(
            f"the input came too slowly for its rate, and took {tally.slipped_s:.1f} s more"
        )
    warnings = [Note(fact, "warning") for fact in facts]
    log_notes(warnings)
    return warnings


def _result(
    player: Player, display: Presenter, feed: LedFeed | None, seconds: float, notes: tuple[str, ...]
) -> Playback:
    tally, frames = player.tally, max(player.tally.shown, 1)
    return Playback(
        frames_shown=tally.shown,
        frames_dropped=player.dropped,
        seconds=seconds,
        frames_per_s=tally.shown / seconds if seconds else 0.0,
        power_mean_led=float(tally.level_sum) / frames,
        drive_ms=1000 * tally.driving_s / frames,
        window_ms=1000 * display.window_s / frames,
        led_delay_ms=display.delay_ms if isinstance(display, WiredDisplay) else 0.0,
        connections_lost=feed.losses if feed else 0,
        frames_unsent=feed.unsent if feed else 0,
        notes=(*notes, *player.controller.notes),
    )
