"""Sub-frames under a backlight waveform, where every pixel has its own shares of the light.

A table for each pixel's light would take too long to solve. But seen light is linear in the
waveform, so one *path* of codes from black to white serves all: each pixel goes as far along it
as its own mix of zones, shapes and delays needs for the light of its held code.
"""

from typing import Any

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands, kernel, lean
from backlit.base.simd import bits_of, f32, float_of, i32, index, lookup, vectorise
from backlit.base.vectors import WIDTH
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

u32: Any = np.uint32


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
        across = np.pad(np.repeat(across, depth), (0, WIDTH)).astype(np.float32)
        lines = np.require(lcd, np.uint16, ["C", "W"]).reshape(height, -1)
        given = lines, table, light, segments.places_each, self._downs, across
        in_bands(_find, height, *given, depth * self._starts, out.reshape(height, -1))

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


@kernel
def _find(
    first: int,
    last: int,
    lcd: Codes,
    table: Floats,
    ends: Floats,
    places_each: int,
    downs: Floats,
    across: Floats,
    starts: Indices,
    out: Codes,
) -> None:
    """`lcd` and `out` are (height, sub-pixels); `ends` is (lines, columns, segments). Sub-pixels
    from `starts[column]` on lie `across` of the way from that column to the next."""
    line, target = np.empty_like(ends[0]), np.zeros(len(across), np.float32)
    found = np.zeros((line.shape[1] // _BLOCK, 3, len(across)), np.int32)
    for y in range(first, last):
        row = min(int(downs[y]), len(ends) - 2)
        _blend(ends[row].ravel(), ends[row + 1].ravel(), f32(downs[y] - row), line.ravel())
        _targets(lcd[y], table, target)
        for block in range(len(found)):
            past, short, count = found[block, 0], found[block, 1], found[block, 2]
            _search(line, block * _BLOCK, starts, across, target, past, short, count)
            if block:
                _join(past, short, count, found[0, 0], found[0, 1], found[0, 2])
        sizes = f32(places_each), f32(line.shape[1])
        _place(target, found[0, 0], found[0, 1], found[0, 2], *sizes, out[y])


@lean
def _blend(upper: Floats, lower: Floats, share: float, out: Floats) -> None:
    vectorise()
    for i in range(len(out)):
        out[i] = upper[i] + share * (lower[i] - upper[i])


@lean
def _targets(codes: Codes, table: Floats, out: Floats) -> None:
    vectorise()
    for i in range(len(codes)):
        out[i] = lookup(table, i32(min(i32(codes[i]), i32(len(table) - 1))))


@lean
def _search(
    line: Floats,
    block: int,
    starts: Indices,
    across: Floats,
    target: Floats,
    past: Indices,
    short: Indices,
    count: Indices,
) -> None:
    """How far each target is `past` the end below it and `short` of the end above, as the bits of
    floats, and the `count` of ends above it.

    Comparing with every end is quicker than the look-ups of a binary search. Of the differences'
    bits, the least as unsigned is the smallest above zero, and as signed the smallest below.
    Each column runs on into the next, so that it is whole vectors.
    """
    vectorise()
    for column in range(len(starts) - 1):
        here, there, start = index(column), index(column + 1), index(starts[column])
        length = index(-((starts[column] - starts[column + 1]) // WIDTH) * WIDTH)
        for i in range(start, start + length):
            over, under, above = u32(0xFFFFFFFF), bits_of(target[i] - f32(1.000001)), i32(0)
            for j in range(_BLOCK):
                end = line[here, index(block + j)]
                gap = bits_of(target[i] - end - across[i] * (line[there, index(block + j)] - end))
                over, under = min(over, u32(gap)), min(under, gap)
                above = i32(above - i32(gap >> 31))
            past[i], short[i], count[i] = i32(over), under, above


@lean
def _join(
    a: Indices, b: Indices, c: Indices, past: Indices, short: Indices, count: Indices
) -> None:
    vectorise()
    for i in range(len(past)):
        past[i], short[i] = i32(min(u32(past[i]), u32(a[i]))), min(short[i], b[i])
        count[i] += c[i]


@lean
def _place(
    target: Floats,
    past: Indices,
    short: Indices,
    count: Indices,
    each: float,
    most: float,
    out: Codes,
) -> None:
    vectorise()
    for i in range(len(out)):
        over = float_of(max(past[i], i32(0)))
        share = over / max(over - float_of(short[i]), f32(1e-12))
        along = max(most - f32(1) - f32(count[i]) + share, f32(0))
        along = most if target[i] >= f32(1) else along if target[i] > f32(0) else f32(0)
        out[i] = i32(along * each + f32(0.5))
