"""One refresh of the LCD, line by line: how the crystal moves, and the light that it passes.

Time is in refreshes after vertical sync, and the crystal's state is its phase (`phase_of`).
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.errors import BacklitError
from backlit.base.jit import in_bands, inline, kernel
from backlit.drive import Drive, SubframeDrive
from backlit.panel.crystal.levels import code_openings
from backlit.panel.crystal.model import phase_of
from backlit.panel.crystal.response import response_of
from backlit.panel.crystal.voltage import part_openings
from backlit.panel.model import Panel
from backlit.simulator.modulation import STEADY, Modulation

_FEWEST_PIECES, _MOST_PIECES = 64, 256
"""How finely a refresh is stepped through: between these, in fifths of a time constant."""
_ARRIVED = 1e-4


def subframes_of(panel: Panel, drive: Drive) -> SubframeDrive:
    """What the LCD is sent, checked against the panel; a hold is a single sub-frame."""
    sent = drive.subframes or SubframeDrive((1.0,), drive.lcd[None])
    if sent.codes.shape != (len(sent.shares), panel.height, panel.width, 3):
        raise BacklitError(f"LCD codes of shape {sent.codes.shape} do not fit the panel")
    if sent.codes.min() < 0 or sent.codes.max() > panel.lcd.max_code:
        raise BacklitError(f"LCD codes should be from 0 to {panel.lcd.max_code}")
    if min(sent.shares) <= 0 or abs(sum(sent.shares) - 1) > 1e-4:
        raise BacklitError(f"shares should be above 0 and add up to 1, not {sent.shares}")
    if len(sent.polarity) not in (0, len(sent.shares)):
        raise BacklitError("polarity should have one sign for each sub-frame")
    return sent


@dataclass(frozen=True, eq=False)
class Scans:
    """What is written during one refresh, and how fast the crystal follows."""

    codes: Codes
    starts: Floats
    """When the top row gets each sub-frame, and then 1."""
    targets: Floats
    """(2, parts, 3, codes): phases at positive and at negative polarity."""
    negative: Indices
    """1 for each sub-frame whose polarity is negative at the top left pixel."""
    rates: Floats
    """As `Response.rates`, but for one refresh."""
    line: float
    """The time from one row of `codes` to the next."""

    @classmethod
    def of(cls, panel: Panel, drive: Drive, temperature_c: float | None, stride: int = 1) -> Self:
        sent, openings = subframes_of(panel, drive), code_openings(panel.lcd)
        signs = (1, 1 if sent.storage_follows_polarity else -1)
        parts = [part_openings(panel.crystal, openings, sent.storage_volts, s) for s in signs]
        return cls(
            codes=np.require(sent.codes[:, ::stride, ::stride], np.uint16, ["C", "W"]),
            starts=np.cumsum([0, *sent.shares]) / sum(sent.shares),
            targets=phase_of(np.array(parts)),
            negative=(np.array(sent.polarity or (1,) * len(sent.shares)) < 0).astype(np.int64),
            rates=response_of(panel, temperature_c).rates * panel.frame_ms,
            line=stride / panel.height,
        )

    def inverted(self) -> Self:
        """The same refresh with the opposite polarity."""
        return replace(self, negative=1 - self.negative)

    def last_targets(self) -> Floats:
        """The state of a crystal that has arrived: float32, (parts, height, width, 3)."""
        parts = self.targets[0].astype(np.float32)
        return np.stack([part[np.arange(3), self.codes[-1]] for part in parts])

    def after(self, state: Floats) -> Floats:
        """The state as each pixel's next refresh is written, from that as this one was."""
        return self._run(state, (0.0, 0.0), 0.0, np.zeros(2), STEADY, np.zeros((0, 0, 3), "f4"))

    def add_light(
        self,
        out: Floats,
        state: Floats,
        sync: float,
        window: tuple[float, float],
        view: Floats,
        light: Modulation,
    ) -> None:
        """Add to `out` the integral over `window` of transmittance times modulation.

        These scans began at the time `sync`. `view` is transmittance at evenly spaced phases.
        """
        self._run(state, window, sync, view, light, out)

    def _run(
        self,
        state: Floats,
        window: tuple[float, float],
        sync: float,
        view: Floats,
        light: Modulation,
        out: Floats,
    ) -> Floats:
        state = state.copy()
        scans = self.codes, self.starts + sync, self.targets, self.negative, self.rates
        seen = np.array(window, float), view, light.so_far, light.rows, light.columns
        in_bands(_scan, state.shape[1], *scans, self.line, *seen, state, out)
        return state


@inline
def _at(table: Floats, share: float) -> float:
    place = share * (len(table) - 1)
    i = min(int(place), len(table) - 2)
    return table[i] + (place - i) * (table[i + 1] - table[i])


@inline
def _rate(rates: Floats, start: float, end: float) -> float:
    down, across = start * (len(rates) - 1), end * (len(rates) - 1)
    i, j = min(int(down), len(rates) - 2), min(int(across), len(rates) - 2)
    upper = rates[i, j] + (across - j) * (rates[i, j + 1] - rates[i, j])
    lower = rates[i + 1, j] + (across - j) * (rates[i + 1, j + 1] - rates[i + 1, j])
    return upper + (down - i) * (lower - upper)


@inline
def _light_so_far(so_far: Floats, begin: float, step: float, pieces: int, out: Floats) -> None:
    for cell in range(len(so_far)):
        for c in range(3):
            for piece in range(pieces + 1):
                out[cell, c, piece] = _at(so_far[cell, c], begin + piece * step)


@kernel
def _scan(
    first: int,
    last: int,
    codes: Codes,
    starts: Floats,
    targets: Floats,
    negative: Indices,
    rates: Floats,
    line: float,
    window: Floats,
    view: Floats,
    so_far: Floats,
    cell_rows: Indices,
    cell_columns: Indices,
    state: Floats,
    out: Floats,
) -> None:
    parts, _, width, _ = state.shape
    fineness = int(min(max(5 * rates.max(), _FEWEST_PIECES), _MOST_PIECES))
    lit = np.empty((so_far.shape[1], 3, fineness + 2))
    for y in range(first, last):
        for scan in range(len(codes)):
            written, length = starts[scan] + y * line, starts[scan + 1] - starts[scan]
            begin, end = max(written, window[0]), min(written + length, window[1])
            pieces = math.ceil((end - begin) * fineness) if end > begin else 0
            step = (end - begin) / max(pieces, 1)
            if pieces:
                _light_so_far(so_far[cell_rows[y]], begin, step, pieces, lit)
            for x in range(width):
                sign, cell = (negative[scan] + x + y) & 1, cell_columns[x]
                for c in range(3):
                    for part in range(parts):
                        target = targets[sign, part, c, codes[scan, y, x, c]]
                        left, piece, total = state[part, y, x, c] - target, 0, 0.0
                        state[part, y, x, c] = target
                        if abs(left) > _ARRIVED:
                            rate = _rate(rates, target + left, target)
                            state[part, y, x, c] += left * math.exp(-rate * length)
                            if pieces:
                                left *= math.exp(-rate * (begin + step / 2 - written))
                                decay = math.exp(-rate * step)
                                while piece < pieces and abs(left) > _ARRIVED:
                                    weight = lit[cell, c, piece + 1] - lit[cell, c, piece]
                                    total += weight * _at(view, target + left)
                                    left, piece = left * decay, piece + 1
                        if pieces:
                            rest = lit[cell, c, pieces] - lit[cell, c, piece]
                            out[y, x, c] += (total + rest * _at(view, target)) / parts
