"""Sub-frame tables, solved against the crystal's response so that face-on light is kept."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.errors import BacklitError
from backlit.base.notes import Note
from backlit.control.subframes.cycle import Cycle, nearest_step
from backlit.control.subframes.easing import easing_tables
from backlit.control.subframes.lookup import PackedTable, look_up, packed, packed_boosts
from backlit.control.subframes.overdrive import boosts, node_codes
from backlit.control.subframes.scheme import Scheme
from backlit.control.subframes.segments import Segments, segments_of
from backlit.panel.crystal.levels import GREEN, code_transmissions, level_transmissions
from backlit.panel.crystal.response import Response, response_of
from backlit.panel.model import Panel

LEVELS = 256
"""The rows of a written table: 8-bit grey levels."""


@dataclass(frozen=True)
class SpeedTest:
    """Within the shortest sub-frame, black to white must reach 90%, and white to black 5%."""

    shortest_ms: float
    rise_reached: float
    fall_reached: float
    needed_ms: float
    """The sub-frame that would just pass."""
    gap: float
    """How far apart the sub-frames are driven: 1 for black against white, 0 for a hold. It falls
    in a line from 1, where the test just passes, to 0, where the crystal needs twice as long."""


def speed_test(panel: Panel, scheme: Scheme, response: Response) -> SpeedTest:
    """Whether the crystal can follow these sub-frames."""
    shortest = min(scheme.shares) * panel.frame_ms
    needed = float(max(response.settling_ms(0, 1, 0.10), response.settling_ms(1, 0, 0.05)))
    rise, fall = float(response.after(0, 1, shortest)), float(response.after(1, 0, shortest))
    gap = min(max(2 - needed / shortest, 0.0), 1.0) if len(scheme.shares) > 1 else 0.0
    return SpeedTest(shortest, rise, fall, needed, gap)


class TableSet:
    """The tables of one scheme at one temperature under one light. Each is solved on first use."""

    def __init__(
        self, panel: Panel, scheme: Scheme, temperature_c: float, light: Floats | None
    ) -> None:
        self.scheme, self.temperature_c = scheme, temperature_c
        self._lcd, self._max_code = panel.lcd, panel.lcd.max_code
        response = response_of(panel, temperature_c)
        self.speed = speed_test(panel, scheme, response)
        transmissions = code_transmissions(panel.lcd)
        alike = np.all(transmissions == transmissions[0]) and (
            light is None or np.all(light == light[0])
        )
        self.channels_differ = not alike
        self._cycles = [
            Cycle(panel, scheme, response, channel, None if light is None else light[channel])
            for channel in range(1 if alike else 3)
        ]
        self._boosts: dict[tuple[int, bool], Floats] = {}
        self._packed: dict[tuple[int, bool], PackedTable] = {}
        """As `_boosts`, with the plain tables at 0 refreshes."""

    def cycle(self, channel: int = GREEN) -> Cycle:
        return self._cycles[channel if self.channels_differ else 0]

    @cached_property
    def by_code(self) -> Codes:
        """uint16, (3, 2**bits, sub-frames): what stands in for each of a hold's codes."""
        codes = np.arange(self._max_code + 1.0)
        return _for_three([self._solve(cycle, codes).T for cycle in self._cycles], np.uint16)

    @cached_property
    def by_level(self) -> Codes:
        """uint16, (3, 256, sub-frames): the same for 8-bit grey levels."""
        codes = np.linspace(0, self._max_code, LEVELS)
        return _for_three([self._solve(cycle, codes).T for cycle in self._cycles], np.uint16)

    @cached_property
    def path(self) -> Codes:
        """uint16, (3, places, sub-frames): the way of `by_code` from black to white, in steps
        that are fine enough for any other light."""
        return _for_three([segments.path for segments in self._segments], np.uint16)

    def segments(self, channel: int = GREEN) -> Segments:
        """That path, for finding places on it."""
        return self._segments[channel if self.channels_differ else 0]

    @cached_property
    def _segments(self) -> list[Segments]:
        return [segments_of(cycle, self.by_code[cycle.channel]) for cycle in self._cycles]

    def codes(self, places: Codes, before: Codes | None, refreshes: int, *, on_path: bool) -> Codes:
        """(sub-frames, height, width, 3) for held codes or places, overdriven from `before`."""
        if (0, on_path) not in self._packed:
            self._packed[0, on_path] = packed(self.path if on_path else self.by_code)
        if before is not None and (refreshes, on_path) not in self._packed:
            self._packed[refreshes, on_path] = packed_boosts(
                self.boosts(refreshes, on_path=on_path)
            )
        table, added = self._packed[0, on_path], self._packed.get((refreshes, on_path))
        scans = len(self.scheme.shares)
        return look_up(places, table, before, added, scans=scans, max_code=self._max_code)

    @cached_property
    def easing(self) -> tuple[Floats, ...]:
        """float32 `easing_tables`, with the three channels along a first axis."""
        each = [easing_tables(cycle, self.by_code[cycle.channel]) for cycle in self._cycles]
        return tuple(_for_three(list(tables), np.float32) for tables in zip(*each, strict=True))

    def boosts(self, refreshes: int = 1, *, on_path: bool = False) -> Floats:
        """float32, (3, from, to, sub-frames): what overdrive adds, on a grid of `node_codes` of
        held codes, or of places on the path."""
        if (refreshes, on_path) not in self._boosts:
            table = self.path if on_path else self.by_code
            still = table[:, node_codes(table.shape[1] - 1)].astype(np.int64)
            each = [boosts(cycle, still[cycle.channel].T, refreshes) for cycle in self._cycles]
            self._boosts[refreshes, on_path] = _for_three(each, np.float32)
        return self._boosts[refreshes, on_path]

    def overdriven(self) -> Codes:
        """(3, from, to, sub-frames): the codes that are sent, on the same grid."""
        nodes = node_codes(self._max_code).astype(float)
        still = _for_three([self._solve(cycle, nodes).T for cycle in self._cycles], np.float32)
        return (still[:, None] + self.boosts()).astype(np.uint16)

    def notes(self) -> tuple[Note, ...]:
        """Why the split was narrowed, if it was."""
        speed = self.speed
        if len(self.scheme.shares) == 1 or speed.gap == 1:
            return ()
        share = f"{min(speed.gap, 0.99):.0%} of the full gap between sub-frames"
        outcome = share if speed.gap else "a hold"
        fact = (
            f"Split {self.scheme.split} is narrowed to {outcome}: at {self.temperature_c:g} °C the "
            f"crystal is too slow. In the shortest sub-frame ({speed.shortest_ms:.2f} ms), black "
            f"to white reaches {speed.rise_reached:.1%} (90% is needed) and white to black "
            f"{speed.fall_reached:.1%} (5% is needed); it would pass in {speed.needed_ms:.2f} ms."
        )
        return (Note(fact, "warning", option="split", remedy=""),)

    def _solve(self, cycle: Cycle, held: Floats) -> Indices:
        """Codes (sub-frames, cases) with the light of held codes, which may be fractional.

        All sub-frames start at their black; one after another rises to its white, the one with
        the least light first, and of equals the last, until there is enough light.
        """
        nearest = np.rint(held).astype(np.int64)
        black, white = (limit * self._max_code for limit in self.scheme.limits)
        low = nearest - np.rint(self.speed.gap * np.maximum(nearest - np.floor(black), 0))
        high = nearest + np.rint(self.speed.gap * np.maximum(np.ceil(white) - nearest, 0))
        low, span = low.astype(np.int64), (high - low).astype(np.int64)
        shares = cycle.light_shares.round(9)
        turn = np.argsort(np.lexsort((-np.arange(len(shares)), shares)))[:, None]

        def codes_at(steps: Indices) -> Indices:
            return low + np.clip(steps - turn * span, 0, span)

        target = level_transmissions(self._lcd, held / self._max_code, cycle.channel)
        last = len(shares) * span
        return codes_at(nearest_step(lambda steps: cycle.light(codes_at(steps)), target, last))


def _for_three(tables: list[Floats], dtype: type) -> Floats:
    return np.ascontiguousarray(np.broadcast_to(tables, (3, *tables[0].shape)), dtype=dtype)


def table_set(
    panel: Panel, scheme: Scheme, temperature_c: float, light: Floats | None = None
) -> TableSet:
    """The tables, from a cache.

    `light` is the backlight over its steady level, (steps,) or (3, steps), in equal steps that
    span one refresh from the moment when the pixel's first sub-frame is written. Only its shape
    counts: it is scaled to a mean of 1.
    """
    if light is None:
        return _table_set(panel, scheme, temperature_c, None)
    light = np.asarray(light, dtype=np.float64)
    if light.shape[:-1] not in ((), (3,)) or light.ndim == 0 or light.size == 0:
        raise BacklitError(f"light should have the shape (steps,) or (3, steps), not {light.shape}")
    if not (np.isfinite(light).all() and light.min() >= 0 and light.max(axis=-1).all()):
        raise BacklitError("light should never be negative, and not be zero throughout")
    light = np.broadcast_to(light / light.mean(axis=-1, keepdims=True), (3, light.shape[-1]))
    return _table_set(panel, scheme, temperature_c, light.tobytes())


@lru_cache(maxsize=512)
def _table_set(panel: Panel, scheme: Scheme, temperature_c: float, light: bytes | None) -> TableSet:
    steps = None if light is None else np.frombuffer(light).reshape(3, -1)
    return TableSet(panel, scheme, temperature_c, steps)
