"""`backlit play`."""

import signal
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from backlit.cli import console
from backlit.cli.control_flags import ControlFlags
from backlit.cli.flags import Flags, flags_from
from backlit.cli.read_flags import ReadFlags

EXAMPLE = "film.mp4 --panel mine.toml --leds ddp://HOST:4048"


@flags_from("backlit.jobs.play.options:PlayOptions", "The window")
class PlayFlags(Flags):
    """How content is played."""


@contextmanager
def _ending_tidily() -> Iterator[None]:
    """Being told to stop, or losing the terminal, acts as Ctrl-C does: the LEDs go dark."""
    with ExitStack() as stack:
        for name in ("SIGTERM", "SIGHUP", "SIGQUIT"):
            number = getattr(signal, name, None)
            main = threading.current_thread() is threading.main_thread()
            if number and main and signal.getsignal(number) is signal.SIG_DFL:
                signal.signal(number, signal.default_int_handler)
                stack.callback(signal.signal, number, signal.SIG_DFL)
        yield


def command(
    input: Annotated[Path, Parameter(allow_leading_hyphen=True)],
    /,
    *,
    panel: console.PanelName,
    leds: str | None = None,
    json: console.Json = False,
    playing: PlayFlags | None = None,
    control: ControlFlags | None = None,
    reading: ReadFlags | None = None,
) -> None:
    """Drive a real LCD and LED matrix live, or watch the simulated display.

    Parameters
    ----------
    input
        A picture, a video, - for a pipe, or pattern:NAME. To set a display up: pattern:wiring,
        pattern:delay (up and down change the delay) and pattern:zone. While it plays, space
        pauses, the right arrow steps, m changes the method, and q quits.
    leds
        ddp://HOST:PORT, adalight://DEVICE?baud=RATE or pixels. Without it, the window shows the
        simulated display.
    """
    from backlit.jobs.play.job import play

    with _ending_tidily(), console.progress("Playing") as progress:
        result = play(
            input,
            panel=panel,
            leds=leds,
            settings=(control or ControlFlags()).settings(),
            reading=(reading or ReadFlags()).options(),
            progress=progress,
            **(playing or PlayFlags()).given(),
        )
    if json:
        console.print_json(result)
        return
    print(
        f"Frames: {result.frames_shown} shown and {result.frames_dropped} dropped in "
        f"{result.seconds:.1f} s; mean LED level {result.power_mean_led:.1%}"
    )
    print(f"A frame took {result.drive_ms:.1f} ms to drive, and {result.window_ms:.1f} ms to show")
    if result.led_delay_ms:
        print(f"--led-delay-ms {result.led_delay_ms:g}")
    if result.connections_lost:
        print(f"Lost connections: {result.connections_lost}; frames unsent: {result.frames_unsent}")
