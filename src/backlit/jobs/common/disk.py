"""Before long work: how much disk its outputs will take, and whether that is free."""

import shutil
from collections.abc import Mapping
from pathlib import Path

from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.formats.output import PathLike

_WORTH_SAYING = 200e6
"""Bytes. Smaller outputs are written in seconds, and get no note."""
_CODES_SHARE = 0.5
"""What lossless video of a photograph's LCD codes takes, over the codes' own bits."""


def codes_video_bytes(pixels: int, bits: int) -> float:
    """The usual size of `lcd.mkv`. Noisy content takes up to twice that, and flat far less."""
    return _CODES_SHARE * pixels * 3 * bits / 8


def check_disk(folder: PathLike, sizes: Mapping[str, float], *, advice: str = "") -> None:
    """Say what files of these expected sizes, in bytes, will take; refuse if it is not free.

    Earlier results stay until the new ones are whole, so their room does not count as free.
    """
    path, total = Path(folder).absolute(), sum(sizes.values())
    free = shutil.disk_usage(next(p for p in (path, *path.parents) if p.exists())).free
    largest = max(sizes, key=sizes.__getitem__, default="")
    most = f" ({largest}: {_size(sizes[largest])})" if len(sizes) > 1 else ""
    fact = f"the outputs will take about {_size(total)}{most}"
    if total > free:
        refusal = f"{folder}: {fact}, but only {_size(free)} is free"
        raise BacklitError(f"{refusal}; {advice}" if advice else refusal)
    if total > _WORTH_SAYING:
        log_notes([Note(f"{fact}; {_size(free)} is free")])


def _size(count: float) -> str:
    scale, unit = next(
        (u for u in ((1e12, "TB"), (1e9, "GB"), (1e6, "MB")) if count >= u[0]), (1e3, "kB")
    )
    return f"{float(f'{count / scale:.2g}'):g} {unit}"
