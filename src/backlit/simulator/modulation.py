"""The backlight through one refresh: LEDs that switch on time or late, and play waveforms.

Time is in refreshes after this refresh's vertical sync.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.errors import BacklitError
from backlit.drive import TICKS, Drive, WaveformDrive
from backlit.panel.backlight.light import Sampling
from backlit.panel.backlight.lighting import light_of
from backlit.panel.backlight.mix_grid import nodes_along
from backlit.panel.model import Panel
from backlit.simulator.settled import field_of, led_levels

_NODES = 16_384
"""The light's variation in time is worked out at about this many places, and blended."""
_NODES_PER_ZONE, _MOST_NODES = 8, 384
"""Along each side. Eight to a zone blend a hundredfold step of one LED to within 2%."""
_ZONED_STEPS, _UNIFORM_STEPS = 128, 1024
"""The most steps in which a waveform is followed where zones differ, and where all are alike."""


class Modulation(NamedTuple):
    """The backlight field over its own mean, as steps in time on a grid of nodes."""

    times: Floats
    """The edges of the steps, from 0 to 1."""
    factors: Floats
    """float32, (lines of nodes, 1 or 3 colours, steps, columns of nodes)."""
    down: Floats
    """Each line's place among the nodes."""
    left: Indices
    """int32: the column of nodes at or before each pixel."""
    across: Floats
    """float32: how far each pixel lies from there towards the next."""


def uniform(times: Floats, factors: Floats) -> Modulation:
    """The same `factors`, (colours, steps), everywhere."""
    grid = np.ascontiguousarray(factors[None, :, :, None], np.float32)
    return Modulation(times, grid, np.zeros(0), np.zeros(0, np.int32), np.zeros(0, np.float32))


STEADY = uniform(np.array([0.0, 1.0]), np.ones((1, 1)))


@dataclass(eq=False)
class _Command:
    """One frame's LED levels and waveform, and when each LED takes them up."""

    levels: Floats
    waveform: WaveformDrive | None
    starts: Floats

    def same_light(self, other: "_Command") -> bool:
        ours, theirs = self.waveform, other.waveform
        if ours is None or theirs is None:
            same = ours is theirs
        else:
            same = all(map(np.array_equal, vars(ours).values(), vars(theirs).values()))
        return same and np.array_equal(self.levels, other.levels)


class LedDriver:
    """The LEDs of one panel, from refresh to refresh, and their light on every `stride`th pixel."""

    def __init__(self, panel: Panel, stride: int = 1) -> None:
        self._panel, self._stride = panel, stride
        self._commands: list[_Command] = []
        self._codes: Codes | None = None
        self._at_rest: tuple[Floats, Modulation] | None = None

    @property
    def at_rest(self) -> bool:
        """Whether this refresh is lit by the last frame sent, and so will all later ones be."""
        return len(self._commands) == 1

    def send(self, drive: Drive, late: float) -> None:
        """Go on to a refresh with a new frame, which the LEDs follow `late` refreshes late."""
        levels, zones = led_levels(self._panel, drive.leds), self._panel.backlight.shape
        if (waveform := drive.waveform) is not None:
            given = waveform.shape_of_zone.shape
            if given != zones or waveform.delay_steps.shape != zones[:1]:
                raise BacklitError(f"a waveform for {given} zones does not fit the LED levels")
        codes = np.reshape(drive.leds, (*zones, -1))
        command = _Command(levels, waveform, _starts(drive, codes, self._codes) + late)
        self._codes = codes
        self.repeat()
        if not self._commands:
            command.starts = np.full(levels.shape, -np.inf)
        elif self.at_rest and command.same_light(self._commands[0]):
            return
        self._commands.append(command)
        self._at_rest = None
        self._drop_replaced()

    def repeat(self) -> None:
        """Go on to a refresh in which nothing new is sent."""
        for command in self._commands:
            command.starts = command.starts - 1
        self._drop_replaced()

    def light(self) -> tuple[Floats, Modulation]:
        """This refresh's mean field, (height, width, 1 or 3), and its variation in time."""
        found = self._at_rest or self._light()
        self._at_rest = found if self.at_rest else None
        return found

    def _drop_replaced(self) -> None:
        done = [i for i, command in enumerate(self._commands) if command.starts.max() <= 0]
        del self._commands[: max(done, default=0)]

    def _light(self) -> tuple[Floats, Modulation]:
        commands = [command for command in self._commands if command.starts.min() < 1]
        first, waveform = commands[0], commands[0].waveform
        if len(commands) == 1 and waveform is None:
            return self._field(first.levels), STEADY
        if len(commands) == 1 and waveform and _all_alike(waveform):
            times = _even(waveform, _UNIFORM_STEPS)
            return self._field(first.levels), uniform(
                times, _factors(waveform, times, 1)[:, 0, 0].T
            )
        edges = [np.clip(command.starts, 0, 1).ravel() for command in commands]
        edges += [_even(c.waveform, _ZONED_STEPS) for c in commands if c.waveform]
        times = np.unique(np.concatenate([[0.0, 1.0], *edges]).round(9))
        middles = (times[1:] + times[:-1])[:, None, None, None] / 2
        levels = np.zeros((), np.float32)
        for command in commands:
            played = command.levels
            if command.waveform:
                played = played * _factors(command.waveform, times, len(played))
            levels = np.where(command.starts < middles, played, levels)
        mean = np.einsum("t,trck->rck", np.diff(times), levels).astype(np.float32)
        return self._field(mean), self._on_nodes(times, levels, mean)

    def _field(self, levels: Floats) -> Floats:
        return sampled_field(self._panel, levels, self._stride)

    def _on_nodes(self, times: Floats, levels: Floats, mean: Floats) -> Modulation:
        """Each place mixes the zones that light it, in proportion to their light."""
        sampling, down, across = _grid(self._panel, self._stride)
        planes = []
        for colour in range(mean.shape[-1]):
            # A place with no light counts as lit steadily.
            plane = np.stack([sampling.forward(then) for then in levels[..., colour]], axis=1)
            plane += 1e-20
            plane /= sampling.forward(mean[..., colour])[:, None] + np.float32(1e-20)
            planes.append(plane)
        factors = planes[0][:, None] if len(planes) == 1 else np.stack(planes, axis=1)
        left = np.minimum(across.astype(np.int32), factors.shape[-1] - 2)
        return Modulation(times, factors, down, left, (across - left).astype(np.float32))


def sampled_field(panel: Panel, levels: Floats, stride: int) -> Floats:
    """`field_of`, on every `stride`th pixel."""
    if stride == 1:
        return field_of(panel, levels)
    forward = _on_samples(panel, stride).forward
    return np.stack([forward(colour) for colour in np.moveaxis(levels, -1, 0)], axis=-1)


def _starts(drive: Drive, codes: Codes, before: Codes | None) -> Floats:
    if (timing := drive.timing) is None:
        return np.zeros(codes.shape)
    for ticks in (timing.rise, timing.fall):
        if np.shape(ticks) != codes.shape[:1] or not 0 <= np.min(ticks) <= np.max(ticks) <= 255:
            raise BacklitError(
                f"LED timing should be one delay of 0 to 255 ticks for each of {len(codes)} rows"
            )
    rise, fall = (np.reshape(ticks, (-1, 1, 1)) / TICKS for ticks in (timing.rise, timing.fall))
    return np.where(codes >= (codes if before is None else before), rise, fall)


def _all_alike(waveform: WaveformDrive) -> bool:
    return bool(np.ptp(waveform.shape_of_zone) == 0 and np.ptp(waveform.delay_steps) == 0)


def _even(waveform: WaveformDrive, most: int) -> Floats:
    return np.linspace(0, 1, min(waveform.samples.shape[-1], most) + 1)


def _factors(waveform: WaveformDrive, times: Floats, rows: int) -> Floats:
    """The first rows' mean factors between `times`: (steps, rows, columns, 1 or 3 colours)."""
    shapes = waveform.factors()
    shapes = shapes[:, :1] if (shapes == shapes[:, :1]).all() else shapes
    given = shapes.shape[-1]
    turns, places = np.divmod(times * given - waveform.delay_steps[:rows, None], given)
    step, totals = np.minimum(places.astype(int), given - 1), np.cumsum(shapes, axis=-1)
    so_far = totals[..., step] + (places - step - 1) * shapes[..., step]
    so_far += turns * totals[..., -1:, None]
    means = np.maximum(np.diff(so_far) / (np.diff(times) * given), 0).astype(np.float32)
    zones = waveform.shape_of_zone[:rows]
    return means.transpose(3, 2, 0, 1)[:, np.arange(rows)[:, None], zones]


@lru_cache(maxsize=8)
def _on_samples(panel: Panel, stride: int) -> Sampling:
    ys, xs = (np.arange(0, side, stride) + 0.5 for side in (panel.height, panel.width))
    return light_of(panel).exact(ys, xs)


@lru_cache(maxsize=8)
def _grid(panel: Panel, stride: int) -> tuple[Sampling, Floats, Floats]:
    """The map to the nodes, and each simulated line's and column's place among them."""
    light, sides = light_of(panel), (panel.height, panel.width)
    spacing = math.sqrt(panel.width * panel.height / _NODES)
    nodes, places = [], []
    for axis, side in enumerate(sides):
        count = max(
            math.ceil(side / spacing), min(_NODES_PER_ZONE * light.zones[axis], _MOST_NODES)
        )
        pixels = np.arange(0, side, stride)
        chosen = pixels if 2 <= len(pixels) <= count else nodes_along(panel, axis, count)
        nodes.append(chosen + 0.5)
        places.append(np.interp(pixels, chosen, np.arange(len(chosen))))
    return light.exact(*nodes), places[0], places[1]
