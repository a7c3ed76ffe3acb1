"""The patches of a measurement, in order."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from backlit.calibration.uniformity import usual_places
from backlit.devices.monitor_screen import Box, Colour
from backlit.jobs.measure.settings import MeasureSettings

BLACK, WHITE = (0, 0, 0), (255, 255, 255)
_TINTS = ((0, 0, 1), (1, 0, 0), (1, 0, 1), (0, 1, 0), (0, 1, 1), (1, 1, 0))
"""What is added to a grey to step towards the next, in the usual order of their light."""
_FIELD_LEVELS = (26, 128, 204)
"""10%, 50% and 80%: the three fields of AAPM Report 270's routine test."""
_WINDOW_GROWTH = 1.35
"""Windows grow, and step away, by this factor: about three readings to a Gaussian's width."""
_STEPPING_SHARE = 1 / 12
"""The side of the window that steps away, over the screen's height: a zone or two."""


class MeterPatch(NamedTuple):
    """One reading to take: a colour in a box, and the meter at a pixel."""

    kind: str
    colour: Colour
    box: Box
    meter: tuple[int, int]

    @property
    def label(self) -> str:
        colour = self.colour[0] if len(set(self.colour)) == 1 else self.colour
        if self.kind == "window":
            return "the window of {2}×{3} pixels at {0}, {1}".format(*self.box)
        return "room light" if self.kind == "ambient" else f"{self.kind} {colour}"


def plan(settings: MeasureSettings, size: tuple[int, int], points: int) -> list[MeterPatch]:
    """Each set that the settings name; a colour that two of them share is read once."""
    centre, sets = (size[0] // 2, size[1] // 2), settings.patches
    side = round((size[0] * size[1] * settings.area_percent / 100) ** 0.5)
    wide = min(max(side, round(side * side / size[1])), size[0])
    box = _around(centre, wide, min(round(side * side / wide), size[1]))
    box = (0, 0, *size) if settings.area_percent == 100 else box
    patches = [
        MeterPatch(kind, colour, box, centre) for colour, kind in _colours(sets, points).items()
    ]
    if "windows" in sets:
        boxes = _windows(size, centre)
        patches += [MeterPatch("window", WHITE if b[2] else BLACK, b, centre) for b in boxes]
    if "uniformity" in sets:
        side = min(size) // 6
        for x, y in np.rint(usual_places(settings.places) * size).astype(int).tolist():
            box = _around((x, y), side, side)
            patches += [MeterPatch("uniformity", (v, v, v), box, (x, y)) for v in _FIELD_LEVELS]
    return patches + [MeterPatch("ambient", BLACK, _around(centre, 0, 0), centre)] * (
        "ambient" in sets
    )


def _colours(sets: tuple[str, ...], points: int) -> dict[Colour, str]:
    levels = np.linspace(0, 255, points).round().astype(int).tolist()
    colours: dict[Colour, str] = {}
    if "near-greys" in sets:
        for v in range(256):
            colours[v, v, v] = "grey"
            colours |= {(v + r, v + g, v + b): "near-grey" for r, g, b in _TINTS if v < 255}
    elif "greys" in sets:
        colours |= {(v, v, v): "grey" for v in levels}
    ramp = levels if "channels" in sets else [255] * ("primaries" in sets)
    for r, g, b in np.eye(3, dtype=int).tolist():
        for v in ramp:
            colours.setdefault((v * r, v * g, v * b), "channel" if v else "grey")
    return colours


def _windows(size: tuple[int, int], centre: tuple[int, int]) -> Iterator[Box]:
    """Black; squares that grow over the meter; a square that steps right, then down; black."""
    yield _around(centre, 0, 0)
    for side in _growing(max(size[1] / 100, 2), max(size)):
        yield _around(centre, min(side, size[0]), min(side, size[1]))
    yield 0, 0, *size
    side = max(round(size[1] * _STEPPING_SHARE / 2) * 2, 2)
    for across, down in ((1, 0), (0, 1)):
        furthest = size[down] - centre[down] - side // 2
        for offset in (*_growing(side, furthest), furthest):
            yield _around((centre[0] + across * offset, centre[1] + down * offset), side, side)
    yield _around(centre, 0, 0)


def _growing(start: float, below: int) -> list[int]:
    """Even numbers, so that a window's centre is a whole pixel."""
    count = int(np.log(max(below / start, 1)) / np.log(_WINDOW_GROWTH)) + 1
    steps = {2 * round(start * _WINDOW_GROWTH**n / 2) for n in range(count)}
    return sorted(step for step in steps if step < below)


def _around(centre: tuple[int, int], width: int, height: int) -> Box:
    return centre[0] - width // 2, centre[1] - height // 2, width, height
