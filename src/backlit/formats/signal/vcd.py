"""Signals over time as a value change dump (IEEE 1364), which waveform viewers open."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from backlit.base.errors import require
from backlit.formats.output import PathLike
from backlit.formats.plain_names import comment, identifier

REAL = 0
"""The width of a signal that is a real number."""

Change = Callable[[int, str, float], None]
"""`change(time, name, value)`. Time is in whole steps of the timescale, and never falls."""


@contextmanager
def write_vcd(
    path: PathLike,
    widths: Mapping[str, int],
    *,
    timescale: str = "1 ns",
    scope: str = "backlit",
    title: str = "",
    end: int | None = None,
) -> Iterator[Change]:
    """Stream changes of the signals in `widths` (bits, or `REAL`) to a path from `Outputs.add`.

    A value that repeats is left out. `end` is the time at which the dump stops.
    """
    vcd = require("vcd", extra="vcd", purpose="writing a VCD file")
    with Path(path).open("w", encoding="ascii", newline="\n") as file:
        writer = vcd.VCDWriter(file, timescale=timescale, date="", comment=comment(title))
        signals = {
            name: writer.register_var(
                identifier(scope), identifier(name), "wire" if bits else "real", bits or 64
            )
            for name, bits in widths.items()
        }

        def change(time: int, name: str, value: float) -> None:
            writer.change(signals[name], int(time), int(value) if widths[name] else float(value))

        yield change
        writer.close(end)
