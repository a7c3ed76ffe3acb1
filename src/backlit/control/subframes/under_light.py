"""Sub-frames under a backlight waveform, where every pixel has its own shares of the light.

A table for each pixel's light would take too long to solve. But seen light is linear in the
waveform, so one *path* of codes from black to white serves all: each pixel goes as far along it
as its own mix of zones, shapes and delays needs for the light of its held code.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices, at_least, trimmed
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands
from backlit.base.pieces import picked
from backlit.base.tracing import Array, Variable, blocks, lane_mask, steps, traced, when
from backlit.base.vectors import HAS_AVX_512, WIDTH, Vector, constant, maximum, minimum, where
from backlit.control.subframes.segments import PATH_STEPS
from backlit.control.subframes.tables import TableSet
from backlit.control.waveform.shapes import resample
from backlit.drive import Drive, WaveformDrive
from backlit.panel.backlight.lighting import light_of
from backlit.panel.backlight.mix_grid import nodes_along
from backlit.panel.crystal.levels import code_transmissions
from backlit.panel.model import Panel

_MOST_LINES, _MOST_COLUMNS, _COLUMNS_PER_ZONE = 360, 129, 4
"""The grid of light. It is fine down the screen, where a pulse crosses a sub-frame's edge."""
_BLOCK = 16
"""Ends that are compared in one unrolled loop."""
_AT_ONCE = 3
"""Vectors that are searched for together."""
_WHITE = 1.000001
"""The last segment's end, which lies past every target."""


class PathFinder:
    """Finds each sub-pixel's place on a path. Light is worked out on a grid, and blended."""

    def __init__(self, panel: Panel) -> None:
        light = light_of(panel)
        columns = min(_COLUMNS_PER_ZONE * light.zones[1] + 1, _MOST_COLUMNS)
        ys, xs = nodes_along(panel, 0, _MOST_LINES), nodes_along(panel, 1, columns)
        self._downs, self._acrosses = (
            np.interp(np.arange(side), nodes, np.arange(len(nodes)))
            for side, nodes in ((panel.height, ys), (panel.width, xs))
        )
        self._starts, self._written = np.append(xs[:-1], panel.width), ys / panel.height
        self._forward, self._lcd = light.on_grid(ys + 0.5, xs + 0.5).forward, panel.lcd

    def __call__(self, drive: Drive, waveform: WaveformDrive, tables: TableSet) -> Codes:
        """uint16 places on `tables.path`, in the shape of `drive.lcd`."""
        factors, found = waveform.factors(), recycled(drive.lcd.shape, np.uint16)
        if (
            drive.leds.ndim == 2
            and not tables.channels_differ
            and (factors == factors[:, :1]).all()
        ):
            self._find(drive.lcd, self._light(drive, waveform, tables, 0), tables, 0, found)
            return found
        plane = np.empty((*found.shape[:2], 1), np.uint16)
        for c in range(3):
            self._find(
                drive.lcd[..., c, None], self._light(drive, waveform, tables, c), tables, c, plane
            )
            found[..., c, None] = plane
        return found

    def _find(self, lcd: Codes, light: Floats, tables: TableSet, c: int, out: Codes) -> None:
        (height, _, depth), segments = lcd.shape, tables.segments(c)
        table = code_transmissions(self._lcd)[c].astype(np.float32)
        across = self._acrosses - np.minimum(self._acrosses.astype(int), len(self._starts) - 2)
        across = at_least(WIDTH, np.repeat(across, depth).astype(np.float32))
        lines = at_least(WIDTH, np.require(lcd, np.uint16, ["C", "W"]).reshape(height, -1))
        ends = np.ascontiguousarray(light, np.float32).reshape(len(light), -1)
        given = lines, table, ends, light.shape[2], segments.places_each, self._downs, across
        places = at_least(WIDTH, out.reshape(height, -1))

        def band(first: int, last: int) -> None:
            room = np.zeros((2, ends.shape[1] + 2 * WIDTH), np.float32)
            _find(first, last, *given, depth * self._starts, room, np.empty_like(across), places)

        in_bands(band, height)
        if not np.may_share_memory(places, out):
            out[:] = trimmed(places, out.shape)

    def _light(self, drive: Drive, waveform: WaveformDrive, tables: TableSet, c: int) -> Floats:
        """What passes at the start of each segment: float32, (lines, columns, segments)."""
        zones, factors = waveform.shape_of_zone, waveform.factors()[:, c]
        means = factors.mean(axis=1)
        shapes = np.array([resample(shape, PATH_STEPS) for shape in factors / means[:, None]])
        # By shape, by how long after the line's writing that shape starts, and by segment.
        traces = np.fft.rfft(tables.segments(c).traces[:, :-1], axis=0)
        spectra = np.fft.rfft(shapes).conj()[..., None] * traces
        passed = (np.fft.irfft(spectra, PATH_STEPS, axis=1) / PATH_STEPS).astype(np.float32)
        levels = (drive.leds if drive.leds.ndim == 2 else drive.leds[..., c]) * means[zones]
        rows, played, weights = self._sources(levels, zones)
        delays = waveform.delay_steps[rows] / waveform.samples.shape[-1]
        step, part = np.divmod((delays - self._written[:, None]) * PATH_STEPS, 1)
        early, late = (passed[played, (step.astype(int) + n) % PATH_STEPS] for n in (0, 1))
        return weights @ (early + part[..., None].astype(np.float32) * (late - early))

    def _sources(self, levels: Floats, zones: Codes) -> tuple[Indices, Indices, Floats]:
        """Each row and shape that occur together, and their share of the light on the grid."""
        pairs = 256 * np.arange(len(zones))[:, None] + zones
        found = np.unique(pairs)
        fields = np.stack([self._forward(levels * (pairs == pair)) for pair in found], axis=1)
        fields += 1e-20  # A place with no light counts as lit by all alike.
        fields /= fields.sum(axis=1, keepdims=True)
        return found // 256, found % 256, fields.transpose(0, 2, 1)


@traced
def _find(
    first: Vector,
    last: Vector,
    lcd: Array,
    table: Array,
    ends: Array,
    segments: Vector,
    places_each: Vector,
    downs: Array,
    across: Array,
    starts: Array,
    line: Array,
    targets: Array,
    out: Array,
) -> None:
    """`lcd` and `out` are (height, sub-pixels); a row of `ends` has `segments` for each column.
    Sub-pixels from `starts[column]` on lie `across` of the way from that column to the next."""
    size, each = lcd.shape[1], places_each.astype(np.float32)
    highest = (table.shape[0] - 1).astype(np.uint16)
    for y in steps(first, last):
        row = minimum(downs[y].astype(np.int64), ends.shape[0] - 2)
        share = (downs[y] - row.astype(np.float64)).astype(np.float32)
        for i in steps(0, ends.shape[1], WIDTH):
            upper, lower = ends[row].load(i), ends[row + 1].load(i)
            line[0].store(i, upper + share * (lower - upper))
        for i in steps(0, ends.shape[1] - segments, WIDTH):
            line[1].store(i, line[0].load(i + segments) - line[0].load(i))
        for x in blocks(size):
            targets.store(x, table.take(minimum(lcd[y].load(x), highest)))
        for column in steps(0, starts.shape[0] - 1):
            path = _Path(line[0][column * segments :], line[1][column * segments :], segments)
            # A column runs on into the next, which writes over that. The line's end cannot.
            for left in steps(starts[column], starts[column + 1], _AT_ONCE * WIDTH):
                xs = [minimum(left + n * WIDTH, size - WIDTH) for n in range(_AT_ONCE)]
                found = path.along([(targets.load(x), across.load(x)) for x in xs])
                for x, along in zip(xs, found, strict=True):
                    place = Variable((along * each + 0.5).astype(np.int32))
                    with when(x < starts[column]):
                        earlier = lane_mask(constant(0, np.int64), starts[column] - x, np.int32)
                        kept = out[y].load(x).astype(np.int32)
                        place.value = where(earlier < 0, kept, place.value)
                    out[y].store(x, place.value)


_Wish = tuple[Vector, Vector]
"""Targets, and how far their ends are up their rises."""


class _Path(NamedTuple):
    """In a traced kernel: the segments' ends at one column, and their rises to the next."""

    ends: Array
    rises: Array
    segments: Vector

    def along(self, wishes: list[_Wish]) -> list[Vector]:
        """How many segments along it each target lies."""
        found = [Variable(target) for target, _ in wishes]
        fits = (self.segments <= 2 * WIDTH) & HAS_AVX_512
        with when(~fits):
            for along, wish in zip(found, wishes, strict=True):
                along.value = self._compared(*wish)
        if HAS_AVX_512:
            with when(fits):
                for along, searched in zip(found, self._searched(wishes), strict=True):
                    along.value = searched
        most = self.segments.astype(np.float32)
        return [
            where(target >= 1, most, where(target > 0, maximum(along.value, 0), 0))
            for along, (target, _) in zip(found, wishes, strict=True)
        ]

    def _searched(self, wishes: list[_Wish]) -> Iterator[Vector]:
        """By halves, with the ends in registers. The vectors take turns, so that none waits."""

        def end(number: Vector, way: Vector) -> Vector:
            at, rise = (picked(line.load(0), line.load(WIDTH), number) for line in self[:2])
            level: Vector = at + way * rise
            return level

        count, belows = self.segments.astype(np.int32), [constant([0] * WIDTH, "i4")] * len(wishes)
        for step in (16, 8, 4, 2, 1):
            belows = [
                where((end(below + step, way) <= target) & (count > step), below + step, below)
                for below, (target, way) in zip(belows, wishes, strict=True)
            ]
        for below, (target, way) in zip(belows, wishes, strict=True):
            low, high = end(below, way), where(below + 1 < count, end(below + 1, way), _WHITE)
            yield below.astype(np.float32) + (target - low) / maximum(high - low, 1e-12)

    def _compared(self, target: Vector, way: Vector) -> Vector:
        """With every end, which is quicker than a search through memory. Of the differences'
        bits, the least as unsigned is the smallest above zero, and as signed the smallest below."""
        past, short = Variable(constant([-1] * WIDTH, "u4")), Variable((target - _WHITE).view("i4"))
        below = Variable(self.segments.astype(np.int32) + constant([-1] * WIDTH, np.int32))
        for block in steps(0, self.segments, _BLOCK):
            for j in range(_BLOCK):
                gap = (target - self.ends[block + j] - way * self.rises[block + j]).view(np.int32)
                past.value = minimum(past.value, gap.view(np.uint32))
                short.value = minimum(short.value, gap)
                below.value += gap >> 31
        over = maximum(past.value.view(np.int32), 0).view(np.float32)
        share = over / maximum(over - short.value.view(np.float32), 1e-12)
        along: Vector = below.value.astype(np.float32) + share
        return along
