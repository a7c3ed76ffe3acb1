"""A waveform's signal as a table for firmware, or as a value change dump."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.control.waveform.signal import Signal
from backlit.formats.output import PathLike
from backlit.formats.signal.vcd import REAL, write_vcd
from backlit.formats.tables.lut import Table, table_format, write_table

_VCD_REFRESHES = 2
_PS_PER_MS = 1e9

Event = tuple[float, str, float]
"""Time in periods, a signal's name and its new value."""


def signal_format(path: PathLike, name: str | None = None) -> str:
    """`vcd`, or the table format, that a name or else the path's suffix stands for."""
    if (name or Path(path).suffix).lower().lstrip(".") == "vcd":
        return "vcd"
    try:
        return table_format(path, name)
    except BacklitError as error:
        raise BacklitError(f"{error} (or .vcd)") from None


def write_signal(
    path: PathLike, signal: Signal, *, format: str, title: str, row_delays_ms: Sequence[float]
) -> None:
    """Write at a path that `Outputs.add` gave, in a format from `signal_format`."""
    if format == "vcd":
        _write_dump(path, signal, title, row_delays_ms)
        return
    columns = {name: signal.codes[colour] for name, colour in _colours(signal, "code").items()}
    remarks = (*_meaning(signal), "Delay of each row of zones, in ms: " + _listed(row_delays_ms))
    table = Table(
        f"waveform {signal.kind}", columns, signal.bits, title=title, index="step", remarks=remarks
    )
    write_table(path, table, format)


def _colours(signal: Signal, white: str) -> dict[str, int]:
    return {white: 0} if (signal.codes == signal.codes[0]).all() else {"r": 0, "g": 1, "b": 2}


def _meaning(signal: Signal) -> tuple[str, str]:
    code = {
        "dac": "a DAC sample",
        "pwm": f"the clocks, out of {signal.top}, for which a pulse is on",
        "pam": f"the height of a pulse that is on for {signal.width:.1%} of its step",
    }
    return (
        f"Each code is {code[signal.kind]}. A step lasts {1000 * signal.period_ms:.4f} us.",
        f"Full scale is {signal.full_scale.max():.5g} times the zone's steady level.",
    )


def _listed(values: Sequence[float]) -> str:
    return " ".join(f"{value:.3f}" for value in values)


def _write_dump(path: PathLike, signal: Signal, title: str, delays_ms: Sequence[float]) -> None:
    """The first row's pin and light, vertical sync, and a start pulse for each row of zones."""
    periods = signal.codes.shape[1]
    starts = np.array(delays_ms) / signal.period_ms
    widths, events = {"vsync": 1}, [(0.0, "vsync", 1.0), (0.5, "vsync", 0.0)]
    for name, colour in _colours(signal, "").items():
        pin, light = (f"{stem}_{name}".rstrip("_") for stem in (signal.kind, "light"))
        widths |= {pin: 1 if signal.kind == "pwm" else signal.bits, light: REAL}
        events += _pulses(signal, colour, pin, light, float(starts[0]))
    for row, start in enumerate(starts if np.ptp(starts) else starts[:1]):
        widths[f"start_row{row}"] = 1
        events += [(start, f"start_row{row}", 1.0), (start + 0.5, f"start_row{row}", 0.0)]
    once = sorted(((time % periods, name, value) for time, name, value in events), key=_time)
    tick = signal.period_ms * _PS_PER_MS
    end = round(_VCD_REFRESHES * periods * tick)
    with write_vcd(path, widths, timescale="1 ps", title=title, end=end) as change:
        # A refresh starts with what the one before it left.
        first = {n: v for _, n, v in once} | {n: v for time, n, v in once if time == 0}
        for name, value in first.items():
            change(0, name, value)
        for refresh in range(_VCD_REFRESHES):
            for time, name, value in once:
                change(round((refresh * periods + time) * tick), name, value)


def _time(event: Event) -> float:
    return event[0]


def _pulses(signal: Signal, colour: int, pin: str, light: str, start: float) -> list[Event]:
    heights, widths = (part[colour] for part in signal.pulses())
    values: Floats = np.ones(len(widths)) if signal.kind == "pwm" else signal.codes[colour]
    events: list[Event] = []
    for period, (value, height, width) in enumerate(zip(values, heights, widths, strict=True)):
        if width > 0:
            events += [(start + period, pin, value), (start + period, light, height)]
        if width < 1:
            events += [(start + period + width, name, 0.0) for name in (pin, light)]
    return events
