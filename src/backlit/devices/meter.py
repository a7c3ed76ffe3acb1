"""Meters other than `spotread`: a command that prints a reading, and a person who types it."""

import re
import sys
from collections.abc import Sequence
from pathlib import Path

from backlit.base.errors import BacklitError
from backlit.devices.meter_process import one_line, run
from backlit.devices.monitor_screen import Operator
from backlit.formats.tables.readings import parts
from backlit.formats.tables.readings.logs import spotread_result

MAX_METER_NITS = 1e7
"""cd/m² in one reading of a meter; more is how meters say that they are overloaded."""
_BELOW_ZERO = 0.05
"""A meter's noise can take black this far under 0 cd/m²; a lower number is a code for a fault."""
_NUMBER = r"(?<![\w.^/])[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


class MisreadError(BacklitError):
    """The meter works, but has no reading of this patch: an OLED's black can be too dark."""


class CommandMeter:
    """Runs a command for each reading. With `raw`, its numbers are in any unit: a sensor's."""

    def __init__(
        self, words: Sequence[str], operator: Operator, timeout_s: float, *, raw: bool = False
    ) -> None:
        self._words, self._operator, self._timeout_s, self._raw = words, operator, timeout_s, raw

    def read(self) -> list[float]:
        name = Path(self._words[0]).name
        status, out, err = run(self._words, self._timeout_s, self._operator.idle)
        said = one_line((err.strip() or out.strip()).rpartition("\n")[2])
        if status:
            raise BacklitError(f"{name}: failed with status {status}" + f": {said}" * bool(said))
        if (values := parse_reading(out, raw=self._raw)) is None:
            raise MisreadError(f"{name}: printed no reading" + f", but {said!r}" * bool(said))
        return values


class TypedMeter:
    """Asks for each reading, under a `label` that says which it is."""

    def __init__(self, operator: Operator) -> None:
        self._operator = operator
        self.label = "Reading"

    def read(self) -> list[float]:
        question = f"{self.label}: luminance in cd/m², or X Y Z:"
        while (values := parse_reading(typed := self._operator.ask(question))) is None:
            if not (sys.stdin and sys.stdin.isatty()):
                # From a file, the next line would be taken for this patch's.
                raise BacklitError(f"{one_line(typed)!r} is no luminance, and no X Y Z")
            question = f"Not understood. {self.label}: one number in cd/m², or three for X Y Z:"
        return values


def parse_reading(text: str, *, raw: bool = False) -> list[float] | None:
    """A luminance or XYZ in cd/m²: `spotread`'s result, or the last line that has numbers."""
    lines = [line[:400] for line in text.splitlines() if re.search(r"\d", line)]
    line = " ".join(spotread_result(text) or lines[-1:])
    if re.search(r"(?i)err|fail|fault|over|under|time.?out|invalid|\bn[ao]n?\b|\binf\b", line):
        return None
    if "." not in line:
        line = re.sub(r"(?<![\d,])(\d+),(\d+)(?!,?\d)", r"\1.\2", line)
    values = _labelled(line) or [float(number) for number in re.findall(_NUMBER, line)]
    if len(values) not in (1, 3) or not all(abs(value) <= MAX_METER_NITS for value in values):
        return None
    if raw:
        return values
    luminance = values[len(values) // 2]
    # No display has an X twenty times its Y, or a Z fifty times: those are Yxy, or xyY.
    most = max(values[0] / 20, values[-1] / 50)
    if luminance < -_BELOW_ZERO or most > max(luminance, 0.1):
        return None
    return [value * parts.nits_per(parts.unit_in(line)) for value in values]


def _labelled(line: str) -> list[float]:
    """As in `X=95 Y=100 Z=108`, `Lv: 100 x: 0.31 y: 0.33` or `Yxy 100 0.31 0.33`."""
    named = {k: float(v) for k, v in re.findall(rf"\b(Lv|[LXYZxy]) *[=:]? *({_NUMBER})", line)}
    if listed := re.search(rf"\b(Yxy|xyY)\b[ :=]*((?:{_NUMBER}[ ,;]*){{3}})", line):
        named = dict(zip(listed[1], map(float, re.findall(_NUMBER, listed[2])), strict=False))
    nits = next((named[key] for key in ("Y", "Lv", "L") if key in named), None)
    if nits is None:
        return []
    if {"X", "Z"} <= named.keys():
        return [named["X"], nits, named["Z"]]
    x, y = named.get("x", 0), named.get("y", 0)
    return [nits * x / y, nits, nits * (1 - x - y) / y] if 0 < x < 1 and 0 < y < 1 else [nits]
