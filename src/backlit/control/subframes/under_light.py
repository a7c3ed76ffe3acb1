"""Sub-frames under a backlight waveform, where every pixel has its own shares of the light.

A table for each pixel's light would take too long to solve. But seen light is linear in the
backlight's course, so one *path* of codes from black to white serves all: each pixel goes as far
along it as its own mix of zones, shapes and delays needs for the light of its held code.
"""

import numpy as np

from backlit.base.arrays import Codes, Floats
from backlit.base.jit import in_bands, inline, kernel
from backlit.control.subframes.tables import PATH_STEPS, TableSet
from backlit.control.waveform.shapes import resample
from backlit.drive import Drive, WaveformDrive
from backlit.panel.backlight.lighting import light_of
from backlit.panel.backlight.mix_grid import nodes_along
from backlit.panel.crystal.levels import code_openings
from backlit.panel.model import Panel

_MOST_LINES, _MOST_COLUMNS, _COLUMNS_PER_ZONE = 360, 129, 4


class PathFinder:
    """Finds each sub-pixel's place on a path. Light is worked out on a grid, and blended."""

    def __init__(self, panel: Panel) -> None:
        light = light_of(panel)
        columns = min(_COLUMNS_PER_ZONE * light.zones[1] + 1, _MOST_COLUMNS)
        ys, xs = nodes_along(panel, 0, _MOST_LINES), nodes_along(panel, 1, columns)
        self._on_grid = [
            np.interp(np.arange(side), nodes, np.arange(len(nodes)))
            for side, nodes in ((panel.height, ys), (panel.width, xs))
        ]
        self._written = ys / panel.height
        self._forward = light.on_grid(ys + 0.5, xs + 0.5).forward
        self._openings = np.ascontiguousarray(code_openings(panel.lcd), np.float32)

    def __call__(self, drive: Drive, waveform: WaveformDrive, tables: TableSet) -> Codes:
        """uint16 places on `tables.path`, in the shape of `drive.lcd`."""
        factors = waveform.factors()
        alike = drive.leds.ndim == 2 and not tables.channels_differ
        alike = alike and bool((factors == factors[:, :1]).all())
        light = [self._light(drive, waveform, tables, c) for c in range(1 if alike else 3)]
        lcd = np.require(drive.lcd, np.uint16, ["C", "W"])
        places = np.empty_like(lcd)
        last = tables.path.shape[1] - 1
        for c in range(3):
            given = lcd, self._openings[c], light[c % len(light)], tables.path_nodes, last, c
            in_bands(_find, len(lcd), *given, *self._on_grid, places)
        return places

    def _light(self, drive: Drive, waveform: WaveformDrive, tables: TableSet, c: int) -> Floats:
        """The light-weighted opening on the grid: float32, (lines, columns, nodes of the path)."""
        zones, courses = waveform.shape_of_zone, waveform.factors()[:, c]
        means = courses.mean(axis=1)
        courses = np.array([resample(course, PATH_STEPS) for course in courses / means[:, None]])
        # By shape, by how long after the line's writing that shape starts, and by node.
        spectra = np.fft.rfft(courses).conj()[..., None] * tables.path_spectra[c]
        passed = (np.fft.irfft(spectra, PATH_STEPS, axis=1) / PATH_STEPS).astype(np.float32)
        levels = (drive.leds if drive.leds.ndim == 2 else drive.leds[..., c]) * means[zones]
        rows, shapes, weights = self._sources(levels, zones)
        delays = waveform.delay_steps[rows] / waveform.samples.shape[-1]
        light = np.empty((*weights.shape[:2], passed.shape[-1]), np.float32)
        for line, written in enumerate(self._written):
            step, part = np.divmod((delays - written) * PATH_STEPS, 1)
            early, late = (passed[shapes, (step.astype(int) + n) % PATH_STEPS] for n in (0, 1))
            light[line] = weights[line] @ (early + part[:, None].astype("f4") * (late - early))
        return light

    def _sources(self, levels: Floats, zones: Codes) -> tuple[Codes, Codes, Floats]:
        """Each row and shape that occur together, and their share of the light on the grid."""
        row_of_zone = np.indices(zones.shape)[0]
        rows, shapes = np.unique([row_of_zone.ravel(), zones.ravel()], axis=1)
        lit = ((row_of_zone == r) & (zones == s) for r, s in zip(rows, shapes, strict=True))
        # A place with no light counts as lit by all alike.
        weights = np.dstack([self._forward((levels * mask).astype("f4")) for mask in lit]) + 1e-20
        return rows, shapes, weights / weights.sum(axis=2, keepdims=True)


@inline
def _blend(line: Floats, column: int, part: float, node: int) -> float:
    return line[column, node] + part * (line[column + 1, node] - line[column, node])


@kernel
def _find(
    first: int,
    last: int,
    lcd: Codes,
    openings: Floats,
    light: Floats,
    nodes: Floats,
    white: int,
    c: int,
    downs: Floats,
    acrosses: Floats,
    out: Codes,
) -> None:
    lines, columns, count = light.shape
    top = len(openings) - 1
    for y in range(first, last):
        down = downs[y]
        row = min(int(down), lines - 2)
        line = light[row] + np.float32(down - row) * (light[row + 1] - light[row])
        node = 0
        for x in range(lcd.shape[1]):
            code = lcd[y, x, c]
            if code == 0 or code >= top:
                out[y, x, c] = white if code else 0
                continue
            across = acrosses[x]
            column = min(int(across), columns - 2)
            part, wanted = across - column, openings[code]
            # Neighbours are mostly alike, so the search starts where the last one ended.
            while node > 0 and _blend(line, column, part, node) > wanted:
                node -= 1
            while node < count - 2 and _blend(line, column, part, node + 1) < wanted:
                node += 1
            low, high = _blend(line, column, part, node), _blend(line, column, part, node + 1)
            share = min(max((wanted - low) / max(high - low, 1e-12), 0.0), 1.0)
            out[y, x, c] = int(nodes[node] + share * (nodes[node + 1] - nodes[node]) + 0.5)
