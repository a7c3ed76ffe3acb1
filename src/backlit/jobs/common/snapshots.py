"""The few frames of a run that its report shows, at a size that a page can hold."""

from typing import NamedTuple

import numpy as np
from PIL import Image

from backlit.base.arrays import Codes, Floats, at_least
from backlit.base.tracing import Array, Variable, blocks, steps, traced
from backlit.base.vectors import WIDTH, Vector, constant
from backlit.jobs.common.evaluation import FrameResult
from backlit.picture.tone_table import ToneTable, tone_table
from backlit.simulator.metrics import Metrics

STILL_PIXELS, VIDEO_PIXELS = 1280 * 720, 960 * 540
MOST_FRAMES = 8
"""With pictures of that size, what a page of about 10 MB holds."""
_WORSE = 1.1
"""A frame replaces the worst so far at this factor, or a slow fade would have all of its shrunk."""


class Snapshot(NamedTuple):
    """One frame. Its pictures are float32, (height, width, channels), shrunk in linear light."""

    number: int
    white_nits: float
    area: tuple[int, int, int, int]
    """Top, left, bottom and right of the picture inside its black bars, after shrinking."""
    target: Floats
    light: Floats
    field: Floats
    leds: Codes
    metrics: Metrics
    reference: "Snapshot | None" = None
    """The same frame by the method that it is compared with."""


def snapshot(number: int, result: FrameResult, pixels: int) -> Snapshot:
    """A frame, shrunk to at most about this many pixels."""
    target = result.target
    height, width = target.codes.shape[:2]
    scale = min((pixels / (width * height)) ** 0.5, 1.0)
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    top, left, bottom, right = (edge * scale for edge in target.area)
    return Snapshot(
        number,
        target.white_nits,
        (int(top), int(left), int(np.ceil(bottom)), int(np.ceil(right))),
        _shrunk(target.codes, size, target.table),
        _shrunk(result.light, size),
        _shrunk(result.field, size),
        result.drive.leds,
        result.metrics,
    )


def _shrunk(values: np.ndarray, size: tuple[int, int], table: Floats | None = None) -> Floats:
    """Whole blocks of pixels are averaged first, which is quick and needs no frame-sized copy."""
    height, width, depth = values.shape
    step = max(min(height // size[1], width // size[0]), 1)
    rows, columns = height // step, width // step
    lines = at_least(WIDTH, np.ascontiguousarray(values).reshape(height, -1))
    means, sums = np.empty((rows, columns, depth), np.float32), np.empty(lines.shape[1], np.float32)
    _block_means(lines, None if table is None else tone_table(table, exact=True), step, sums, means)
    if (columns, rows) == size:
        return means
    planes = (Image.fromarray(plane) for plane in np.moveaxis(means, 2, 0))
    return np.dstack([np.asarray(plane.resize(size, Image.Resampling.HAMMING)) for plane in planes])


@traced
def _block_means(
    lines: Array, tone: ToneTable | None, step: Vector, sums: Array, out: Array
) -> None:
    _, columns, depth = out.shape
    share = 1 / (step * step).astype(np.float32)
    for row in steps(0, out.shape[0]):
        for x in blocks(sums.shape[0]):
            total = Variable(constant([0] * WIDTH, np.float32))
            for y in steps(row * step, (row + 1) * step):
                total.value += tone.light(lines[y], x) if tone else lines[y].load(x).astype("f4")
            sums.store(x, total.value * share)
        for channel in steps(0, depth):
            for column in steps(0, columns):
                total = Variable(constant(0, np.float32))
                for x in steps(column * step, (column + 1) * step):
                    total.value += sums[x * depth + channel]
                out[row, column, channel] = total.value


class SnapshotSampler:
    """Keeps up to `spaced` evenly spaced frames of a clip of any length, and its worst."""

    def __init__(self, count: int | None, *, is_video: bool, spaced: int = MOST_FRAMES) -> None:
        self._most = spaced
        self._pixels = VIDEO_PIXELS if is_video else STILL_PIXELS
        self._stride = -(-(count or 1) // max(spaced, 1))
        self._spaced: list[Snapshot] = []
        self._worst: Snapshot | None = None
        self._references: dict[int, Snapshot] = {}

    def offer(self, number: int, result: FrameResult) -> None:
        """Keep this frame if it is one of those."""
        if 0 < self._most == len(self._spaced) and number % self._stride == 0:
            self._spaced, self._stride = self._spaced[::2], 2 * self._stride
        due = self._most > 0 and number % self._stride == 0
        worse = self._worst is None or result.metrics.cost > _WORSE * self._worst.metrics.cost
        if due or worse:
            kept = snapshot(number, result, self._pixels)
            self._spaced += [kept] if due else []
            self._worst = kept if worse else self._worst

    def compare(self, number: int, reference: FrameResult) -> None:
        """Give the frame just offered its `reference`, if it was kept."""
        kept = self._kept()
        self._references = {n: shot for n, shot in self._references.items() if n in kept}
        if number in kept:
            shot = snapshot(number, reference, self._pixels)
            self._references[number] = shot._replace(target=kept[number].target)

    def snapshots(self) -> tuple[Snapshot, ...]:
        """The frames kept, in order."""
        kept = self._kept()
        return tuple(kept[n]._replace(reference=self._references.get(n)) for n in sorted(kept))

    def _kept(self) -> dict[int, Snapshot]:
        return {shot.number: shot for shot in (*self._spaced, self._worst) if shot is not None}
