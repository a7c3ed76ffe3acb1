"""The user's own waveform: a column of light, with or without a column of time."""

from pathlib import Path

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.formats.tables.sheet import Sheet, read_sheet
from backlit.formats.text import log_notes

_TIMES = ("time", "t", "step", "period", "sample", "index", "phase", "ms", "us", "s")
_LIGHTS = ("light", "luminance", "level", "value", "code", "volts", "voltage", "current", "g")
_SAMPLED = 16
"""From this many evenly spaced rows on, a table is samples rather than a drawing's corners."""
_STEPS, _OVERSAMPLING = 1024, 16


def read(path: Path) -> Floats:
    """Light in equal steps. Whatever its times, the table spans one refresh."""
    sheet = read_sheet(path)
    time, place, guesses = _columns(sheet)
    log_notes(path, (*sheet.notes, *guesses), flags=False)
    light = sheet.complete([place])[:, 0]
    if (light < 0).any():
        row = int(np.argmax(light < 0))
        raise BacklitError(
            f"{path}: line {sheet.lines[row]}: the sample {light[row]:g} is negative; "
            "light cannot be"
        )
    if time is not None:
        light = _in_steps(sheet.complete([time])[:, 0], light, path)
    if not light.any():
        raise BacklitError(f"{path}: has no light: every sample is 0")
    return light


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
    if counted or (len(times) >= _SAMPLED and np.ptp(gaps) < 0.5 * gaps.mean()):
        return light
    moments = (np.arange(_STEPS * _OVERSAMPLING) + 0.5) / (_STEPS * _OVERSAMPLING)
    drawn = np.interp(times[0] + moments * np.ptp(times), times, light)
    return drawn.reshape(_STEPS, -1).mean(axis=1)
