"""Sub-frames under a backlight waveform, where every pixel has its own shares of the light.

A table for each pixel's light would take too long to solve. But seen light is linear in the
waveform, so one *path* of codes from black to white serves all: each pixel goes as far along it
as its own mix of zones, shapes and delays needs for the light of its held code.
"""

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.buffers import recycled
from backlit.base.jit import in_bands, kernel, lean
from backlit.base.simd import f32, i32, index, lookup, vectorise
from backlit.control.subframes.segments import PATH_STEPS, SHARES
from backlit.control.subframes.tables import TableSet
from backlit.control.waveform.shapes import resample
from backlit.drive import Drive, WaveformDrive
from backlit.panel.backlight.lighting import light_of
from backlit.panel.backlight.mix_grid import nodes_along
from backlit.panel.crystal.levels import code_openings
from backlit.panel.model import Panel

_MOST_LINES, _MOST_COLUMNS, _COLUMNS_PER_ZONE = 360, 129, 4
"""The grid of light. It is fine down the screen, where a pulse crosses a sub-frame's edge."""
_STRETCH = 128
"""Pixels that are searched together, within the first cache."""


class PathFinder:
    """Finds each sub-pixel's place on a path. Light is worked out on a grid, and blended."""

    def __init__(self, panel: Panel) -> None:
        light = light_of(panel)
        columns = min(_COLUMNS_PER_ZONE * light.zones[1] + 1, _MOST_COLUMNS)
        ys, xs = nodes_along(panel, 0, _MOST_LINES), nodes_along(panel, 1, columns)
        self._on_grid = [
            np.interp(np.arange(side), nodes, np.arange(len(nodes))).astype(np.float32)
            for side, nodes in ((panel.height, ys), (panel.width, xs))
        ]
        self._written = ys / panel.height
        self._forward = light.on_grid(ys + 0.5, xs + 0.5).forward
        self._targets = np.ascontiguousarray(code_openings(panel.lcd), np.float32)

    def __call__(self, drive: Drive, waveform: WaveformDrive, tables: TableSet) -> Codes:
        """uint16 places on `tables.path`, in the shape of `drive.lcd`."""
        factors = waveform.factors()
        alike = drive.leds.ndim == 2 and not tables.channels_differ
        colours = range(1 if alike and (factors == factors[:, :1]).all() else 3)
        light = np.concatenate([self._light(drive, waveform, tables, c) for c in colours], axis=2)
        places = np.array([tables.segments(c).places for c in colours])
        lcd = np.require(drive.lcd, np.uint16, ["C", "W"]).reshape(len(drive.lcd), -1)
        found = recycled(lcd.shape, np.uint16)
        in_bands(_find, len(lcd), lcd, self._targets, light, places, *self._on_grid, found)
        return found.reshape(drive.lcd.shape)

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
        light = weights @ (early + part[..., None].astype(np.float32) * (late - early))
        light /= weights.sum(axis=2, keepdims=True)
        return light

    def _sources(self, levels: Floats, zones: Codes) -> tuple[Indices, Indices, Floats]:
        """Each row and shape that occur together, and their light on the grid."""
        pairs = 256 * np.arange(len(zones))[:, None] + zones
        found = np.unique(pairs)
        fields = np.stack([self._forward(levels * (pairs == pair)) for pair in found], axis=1)
        fields += 1e-20  # A place with no light counts as lit by all alike.
        return found // 256, found % 256, fields.transpose(0, 2, 1)


@kernel
def _find(
    first: int,
    last: int,
    lcd: Codes,
    targets: Floats,
    light: Floats,
    places: Indices,
    downs: Floats,
    acrosses: Floats,
    out: Codes,
) -> None:
    colours, depth = len(places), light.shape[2]
    segments, each = depth // colours, np.arange(3 * _STRETCH)
    colour = (each % colours).astype(np.int32)
    starts = (each // 3 * depth + colour * segments).astype(np.int32)
    by_code, by_share = colour * i32(targets.shape[1]), colour * i32(places.shape[1])
    line, ends = np.empty_like(light[0]), np.empty(_STRETCH * depth, np.float32)
    work, segment = np.empty((3, 3 * _STRETCH), np.float32), np.empty(3 * _STRETCH, np.int32)
    target, low, high = work[0], work[1], work[2]
    all_targets, all_places, top = targets.ravel(), places.ravel(), targets.shape[1] - 1
    for y in range(first, last):
        row = min(int(downs[y]), len(light) - 2)
        _blend(light[row].ravel(), light[row + 1].ravel(), f32(downs[y] - row), line.ravel())
        for left in range(0, len(acrosses), _STRETCH):
            codes = lcd[y, 3 * left : 3 * (left + _STRETCH)]
            _widen(line, acrosses[left : left + _STRETCH], ends)
            _start(codes, top, all_targets, by_code, target, low, high, segment)
            step = segments // 2
            while step:
                _halve(ends, starts, i32(step), target, low, high, segment[: len(codes)])
                step //= 2
            found = out[y, 3 * left : 3 * (left + _STRETCH)]
            _finish(
                all_places, i32(places.shape[1] - 1), by_share, target, low, high, segment, found
            )


@lean
def _blend(upper: Floats, lower: Floats, share: float, out: Floats) -> None:
    vectorise()
    for i in range(len(out)):
        out[i] = upper[i] + share * (lower[i] - upper[i])


@lean
def _widen(line: Floats, acrosses: Floats, out: Floats) -> None:
    vectorise()
    depth = line.shape[1]
    for block in range(0, depth, 16):
        for x in range(len(acrosses)):
            column = min(i32(acrosses[x]), i32(len(line) - 2))
            share, here, at = acrosses[x] - f32(column), index(column), index(x * depth + block)
            for i in range(16):
                a = line[here, index(block + i)]
                out[at + index(i)] = a + share * (line[here + index(1), index(block + i)] - a)


@lean
def _start(
    codes: Codes,
    top: int,
    targets: Floats,
    offsets: Indices,
    target: Floats,
    low: Floats,
    high: Floats,
    segment: Indices,
) -> None:
    vectorise()
    for i in range(len(codes)):
        target[i] = lookup(targets, i32(min(i32(codes[i]), i32(top)) + offsets[i]))
        low[i], high[i], segment[i] = 0, 1, 0


@lean
def _halve(
    ends: Floats,
    starts: Indices,
    step: int,
    target: Floats,
    low: Floats,
    high: Floats,
    segment: Indices,
) -> None:
    """One step of a binary search."""
    vectorise()
    for i in range(len(segment)):
        middle = i32(segment[i] + step)
        light = lookup(ends, i32(starts[i] + middle))
        above = light < target[i]
        low[i], high[i] = light if above else low[i], high[i] if above else light
        segment[i] = middle if above else segment[i]


@lean
def _finish(
    places: Indices,
    white: int,
    offsets: Indices,
    target: Floats,
    low: Floats,
    high: Floats,
    segment: Indices,
    out: Codes,
) -> None:
    vectorise()
    for i in range(len(out)):
        share = min(max((target[i] - low[i]) / max(high[i] - low[i], f32(1e-12)), f32(0)), f32(1))
        along = (f32(segment[i]) + share) * f32(SHARES) + f32(0.5)
        place = i32(along) if target[i] < f32(0.999999) else white  # also in the dark
        out[i] = lookup(places, i32(place + offsets[i]))
