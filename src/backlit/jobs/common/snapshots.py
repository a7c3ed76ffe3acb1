"""The few frames of a run that its report shows, at a size that a page can hold."""

from typing import NamedTuple

import numpy as np
from PIL import Image

from backlit.base.arrays import Codes, Floats
from backlit.jobs.common.evaluation import FrameResult
from backlit.simulator.metrics import Metrics

STILL_PIXELS, VIDEO_PIXELS = 1280 * 720, 960 * 540
MOST_FRAMES = 8


class Snapshot(NamedTuple):
    """One frame. Its pictures are float32, (height, width, channels), shrunk in linear light."""

    number: int
    white_nits: float
    area: tuple[int, int, int, int]
    """Top, left, bottom and right of the picture inside its black bars, after shrinking."""
    wanted: Floats
    light: Floats
    field: Floats
    leds: Codes
    metrics: Metrics


def snapshot(number: int, result: FrameResult, pixels: int) -> Snapshot:
    """A frame, shrunk to at most about this many pixels."""
    wanted = result.wanted
    height, width = wanted.codes.shape[:2]
    scale = min((pixels / (width * height)) ** 0.5, 1.0)
    size = max(round(width * scale), 1), max(round(height * scale), 1)
    top, left, bottom, right = (edge * scale for edge in wanted.area)
    return Snapshot(
        number,
        wanted.white_nits,
        (int(top), int(left), int(np.ceil(bottom)), int(np.ceil(right))),
        _shrunk(wanted.codes, size, wanted.table),
        _shrunk(result.light, size),
        _shrunk(result.field, size),
        result.drive.leds,
        result.metrics,
    )


def _shrunk(values: np.ndarray, size: tuple[int, int], table: Floats | None = None) -> Floats:
    """Whole rows are averaged first, which is quick and needs no frame-sized copy."""
    step = len(values) // size[1]
    rows = np.zeros((len(values) // step, *values.shape[1:]), np.float32)
    for y, row in enumerate(rows):
        band = values[y * step : (y + 1) * step]
        np.mean(band if table is None else table.take(band), axis=0, out=row)
    images = (Image.fromarray(np.ascontiguousarray(plane)) for plane in np.moveaxis(rows, 2, 0))
    small = (image.resize(size, Image.Resampling.HAMMING, reducing_gap=1) for image in images)
    return np.dstack([np.asarray(image) for image in small])


class SnapshotSampler:
    """Keeps evenly spaced frames of a clip of any length, and the one that was shown worst."""

    def __init__(self, count: int | None, *, is_video: bool) -> None:
        self._pixels = VIDEO_PIXELS if is_video else STILL_PIXELS
        self._stride = -(-(count or 1) // MOST_FRAMES)
        self._spaced: list[Snapshot] = []
        self._worst: Snapshot | None = None

    def offer(self, number: int, result: FrameResult) -> None:
        """Keep this frame if it is one of those."""
        if len(self._spaced) == MOST_FRAMES and number % self._stride == 0:
            self._spaced, self._stride = self._spaced[::2], 2 * self._stride
        due = number % self._stride == 0
        # The margin spares a slow fade from having every frame shrunk.
        worse = self._worst is None or result.metrics.cost > 1.1 * self._worst.metrics.cost
        if due or worse:
            kept = snapshot(number, result, self._pixels)
            self._spaced += [kept] if due else []
            self._worst = kept if worse else self._worst

    def snapshots(self) -> tuple[Snapshot, ...]:
        """The frames kept, in order."""
        kept = {shot.number: shot for shot in (*self._spaced, self._worst) if shot is not None}
        return tuple(kept[number] for number in sorted(kept))
