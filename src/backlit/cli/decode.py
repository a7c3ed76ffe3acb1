"""`backlit decode`."""

from pathlib import Path
from typing import Literal

from backlit.cli import console
from backlit.cli.control_flags import ControlFlags
from backlit.cli.link_flags import titled

EXAMPLE = "film.bkl -o out"


def command(
    file: Path,
    /,
    *,
    output: console.Output,
    fallback: Literal["even", "hold", "full"] = "even",
    panel: str | None = None,
    json: console.Json = False,
    control: ControlFlags | None = None,
) -> None:
    """Receive a link's signal; needs no panel file.

    Parameters
    ----------
    file
        A .bkl file, or a picture or video with levels in its pixels.
    output
        The folder for leds.npy, lcd.png or lcd.mkv, and link.json, which lists any faults.
    fallback
        For a frame whose levels are damaged: every LED at the last good frame's mean (even),
        that frame's levels (hold), or full drive (full).
    panel
        For a stream made with --carrier layers: the panel to convert it for, with the controller's
        flags. Without one, it is multiplied out for an ordinary display.
    """
    from backlit.jobs.link.decode import decode

    settings = (control or ControlFlags()).settings()
    with console.progress("Decoding") as progress:
        result = decode(
            file, output, panel=panel, fallback=fallback, settings=settings, progress=progress
        )
    if json:
        console.print_json(result)
        return
    name = titled(result.carrier, result.variant)
    flagged = len({fault.frame for fault in result.faults})
    print(f"{result.frames} frame{'s' * (result.frames != 1)} from {name}", end="")
    print(f", {flagged} flagged" * bool(flagged) + f": {result.format}" * bool(result.format))
    console.print_written(result.files)
