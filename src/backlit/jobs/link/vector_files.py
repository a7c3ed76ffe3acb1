"""Test vectors for hardware: `$readmemh` files, their sizes for Verilog, and VCD."""

from collections.abc import Mapping
from pathlib import Path
from typing import BinaryIO

import numpy as np

from backlit.base.arrays import Codes
from backlit.formats.signal.vcd import write_vcd
from backlit.link.clocks import named_signals
from backlit.link.wire import Wire

_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)
_ROWS = 2**18
_SLOTS = 7
# The LVDS clock is high in the first two slots and the last two.
_LVDS_CLOCK = 0b1100011


def append_hex(file: BinaryIO, fields: Codes, bits: int) -> int:
    """A line for each row, its fields side by side in whole digits; gives the count of lines.

    The table writer cannot do this: these files grow frame by frame, and words pass 32 bits.
    """
    fields = fields.reshape(len(fields), -1)
    shifts = np.arange((bits - 1) // 4 * 4, -1, -4, dtype=fields.dtype)
    for start in range(0, len(fields), _ROWS):
        rows = fields[start : start + _ROWS]
        digits = _DIGITS[rows[..., None] >> shifts & 15].reshape(len(rows), -1)
        file.write(np.pad(digits, ((0, 0), (0, 1)), constant_values=ord("\n")).data)
    return len(fields)


def write_parameters(path: Path, values: Mapping[str, int]) -> None:
    """Verilog `localparam`s, for a test bench to include."""
    lines = [f"localparam {name} = {value};" for name, value in values.items()]
    path.write_text("\n".join(["// The sizes of backlit's link vectors.", *lines, ""]), "ascii")


def write_link_vcd(path: Path, wire: Wire, words: Codes, *, first: int, clock_hz: float) -> None:
    """A stretch of clock words that starts at clock `first`; for `lvds`, the serial lanes too."""
    signals = named_signals(wire, words)
    values = {name: array.tolist() for name, (_, array) in signals.items()}
    lanes = [name for name in signals if "lane" in name]
    widths = {"clock": 1} | {name: bits for name, (bits, _) in signals.items()}
    widths |= {f"{lane}_serial": 1 for lane in lanes}
    steps = _SLOTS if lanes else 2
    step_ps = 1e12 / clock_hz / steps
    end = round((first + len(words)) * steps * step_ps)
    with write_vcd(
        path, widths, timescale="1 ps", scope="link", title=str(wire), end=end
    ) as change:
        for clock in range(len(words)):
            for step in range(steps):
                time, bit = round(((first + clock) * steps + step) * step_ps), _SLOTS - 1 - step
                change(time, "clock", _LVDS_CLOCK >> bit & 1 if lanes else step)
                for name in values if step == 0 else ():
                    change(time, name, values[name][clock])
                for lane in lanes:
                    change(time, f"{lane}_serial", values[lane][clock] >> bit & 1)


def write_bus_vcd(path: Path, line: Codes, bits_per_s: float) -> None:
    """The LED bus's one line, with an idle bit at each end."""
    bits, step_ps = [1, *line.tolist(), 1], 1e12 / bits_per_s
    end = round(len(bits) * step_ps)
    with write_vcd(path, {"line": 1}, timescale="1 ps", scope="led_bus", end=end) as change:
        for place, bit in enumerate(bits):
            change(round(place * step_ps), "line", bit)
