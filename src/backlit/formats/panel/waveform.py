"""The user's own waveform: a column of light, with or without a column of time."""

import re
from pathlib import Path

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.formats.tables.sheet import Sheet, read_sheet

_TIMES = ("time", "t", "step", "period", "sample", "index", "phase", "ms", "us", "s")
_LIGHTS = ("light", "luminance", "level", "value", "code", "volts", "voltage", "current", "g")
_SAMPLED = 16
"""From this many evenly spaced rows on, a table is samples rather than a drawing's corners."""
_STEPS, _OVERSAMPLING = 1024, 16
"""Corners are drawn in so many steps, each the mean of so many instants."""
_PREFIXES = {"": 1e3, "m": 1.0, "u": 1e-3, "μ": 1e-3, "n": 1e-6}
_PREFIXES |= {"milli": 1.0, "micro": 1e-3, "nano": 1e-6}
_MS = {
    prefix + unit: ms
    for prefix, ms in _PREFIXES.items()
    for unit in ("s", "sec", "secs", "second", "seconds")
}
_LONGEST_SECONDS = 0.25
"""Times without a unit that span less than this are seconds."""
_NOISE = 0.03
"""A recorded trace may dip below zero by this share of its peak."""


def read(path: Path) -> Floats:
    """Light in equal steps; or, for a trace whose times have a unit, rows of ms and light."""
    sheet = read_sheet(path)
    time, place, guesses = _columns(sheet)
    light = sheet.complete([place])[:, 0]
    times = None if time is None else sheet.complete([time])[:, 0]
    step_ms = None if time is None else _step_ms(sheet.headings[time], sheet.values[:, time])
    if step_ms and -_NOISE * light.max() <= light.min() < 0:
        light = np.maximum(light, 0)
        guesses.append("samples a little below zero were taken as noise on black")
    if times is not None and not step_ms and len(times) >= _SAMPLED and _is_clock(times):
        guesses.append(
            "its times have no unit or are uneven, so all of it was taken as one refresh; "
            'a trace has even steps, under a heading such as "time (ms)"'
        )
    log_notes((*sheet.notes, *map(Note, guesses)), path, remedies=False)
    if (light < 0).any():
        row = int(np.argmax(light < 0))
        raise BacklitError(
            f"{path}: line {sheet.lines[row]}: the sample {light[row]:g} is negative; "
            "light cannot be"
        )
    if times is not None:
        light = _in_steps(times, light, path)
    if not light.any():
        raise BacklitError(f"{path}: has no light: every sample is 0")
    return np.column_stack([np.arange(len(light)) * step_ms, light]) if step_ms else light


def _step_ms(heading: str, times: Floats) -> float | None:
    """The time between samples, if the table is a trace and its unit is known."""
    if not _is_sampled(np.diff(np.sort(times))):
        return None
    units = [_MS[word] for word in re.findall(r"[^\W\d_]+", heading.casefold()) if word in _MS]
    if not units and np.ptp(times) >= _LONGEST_SECONDS:
        return None
    return float(np.ptp(times)) / (len(times) - 1) * (units[-1] if units else _MS["s"])


def _is_clock(times: Floats) -> bool:
    """Whether these are neither a count of the rows nor shares of a refresh."""
    is_share = times.min() >= 0 and 0.9 <= times.max() <= 1
    return not is_share and bool((np.diff(np.sort(times)) != 1).any())


def _is_sampled(gaps: Floats) -> bool:
    return len(gaps) + 1 >= _SAMPLED and bool(np.ptp(gaps) < 0.5 * gaps.mean())


def _columns(sheet: Sheet) -> tuple[int | None, int, list[str]]:
    """The column of time, if there is one, that of light, and what was guessed."""
    count = len(sheet.headings)
    time, light = sheet.find(*_TIMES), sheet.find(*_LIGHTS)
    if count == 1:
        if time == 0 and light is None and sheet.find("sample") is None:
            raise BacklitError(f"{sheet.source}: has a column of times, but none of light")
        return None, 0, []
    if time is None or time == light:
        time = 1 if light == 0 else 0
    if light is None:
        light = count - 1 if time != count - 1 else count - 2
    taken = f"of {count} columns, {time + 1} was read as time and {light + 1} as light"
    return time, light, [taken] if count > 2 else []


def _in_steps(times: Floats, light: Floats, path: Path) -> Floats:
    if (np.diff(times) <= 0).all():
        times, light = times[::-1], light[::-1]
    order = np.argsort(times, kind="stable")
    times, light = times[order], light[order]
    gaps = np.diff(times)
    if not gaps.any():
        raise BacklitError(f"{path}: needs at least two different times")
    counted = (gaps == 1).all() and len(times) > 3
    if counted or _is_sampled(gaps):
        return light
    moments = (np.arange(_STEPS * _OVERSAMPLING) + 0.5) / (_STEPS * _OVERSAMPLING)
    drawn = np.interp(times[0] + moments * np.ptp(times), times, light)
    return drawn.reshape(_STEPS, -1).mean(axis=1)
