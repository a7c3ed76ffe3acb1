"""The frames that the test bench plays: any content, or a generated scene, in the core's input."""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Codes
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, spell
from backlit.control.controller import target_image
from backlit.control.fixed.video import is_native
from backlit.formats.media.read_options import ReadOptions
from backlit.jobs.common.clip import Clip
from backlit.panel.model import Panel
from backlit.picture.frame import Frame
from backlit.picture.primaries import find_primaries

MAX_VECTOR_PIXELS = 2**28
"""Pixels in all the frames of `rtl`'s vectors: about 6 GB of text."""
_USUAL_FRAMES = 8
"""Of a clip, unless more are asked for: a 1080p frame is 45 MB of text."""
_NO_TABLE = ("hlg", "linear")
"""HLG is not one table for each channel, and linear codes would band. Both are taken to PQ."""


class InputFormat(NamedTuple):
    """What the core's input codes mean. They are in the panel's primaries."""

    panel: Panel
    bits: int
    transfer: str
    white_nits: float | None
    black_nits: float | None

    def frame(self, codes: Codes) -> Frame:
        """The frame that the model is given for these codes."""
        if self.bits != 8:
            codes = _rescaled(codes, 2**self.bits - 1, 0xFFFF)
        return Frame(
            codes.astype(np.uint8 if self.bits == 8 else np.uint16),
            self.transfer,
            white_nits=self.white_nits,
            black_nits=self.black_nits,
            primaries=self.panel.primaries,
        )

    def every_code(self) -> Frame:
        """A row of pixels that holds each code once."""
        return self.frame(np.repeat(np.arange(2**self.bits), 3).reshape(1, -1, 3))

    def takes(self, frame: Frame) -> bool:
        """Whether a frame's codes mean the same here, but for their depth."""
        alike = find_primaries(frame.primaries) == find_primaries(self.panel.primaries)
        curve = frame.transfer, frame.white_nits, frame.black_nits
        return alike and is_native(frame, self.panel) and curve == self[2:]

    def codes(self, frame: Frame) -> Codes:
        """The nearest input to a frame."""
        if self.takes(frame):
            return _rescaled(frame.pixels, 256**frame.pixels.itemsize - 1, 2**self.bits - 1)
        values, table = self.every_code().decoded(self.panel.peak_nits)
        assert table is not None
        light, target = table[values[0, :, 0]], target_image(self.panel, frame)
        nearest = np.searchsorted((light[1:] + light[:-1]) / 2, target.table)
        return nearest.astype(np.uint16)[target.codes]


class Stimulus(NamedTuple):
    """The input's format, each frame's codes, and what was done to the content to get them."""

    format: InputFormat
    frames: list[Codes]
    notes: tuple[Note, ...]


def stimulus_of(
    panel: Panel, clip: Clip | None, reading: ReadOptions, bits: int | None
) -> Stimulus:
    """The input's format follows the first frame."""
    count = reading.frames or _USUAL_FRAMES
    source = clip.frames() if clip else _scene(panel, reading, bits)
    frames: list[Codes] = []
    form, notes = None, []
    for frame in islice(source, count):
        if (len(frames) + 1) * panel.width * panel.height > MAX_VECTOR_PIXELS:
            raise BacklitError(
                f"vectors: {len(frames) + 1:,} frames of {panel.width}×{panel.height} are past "
                f"the limit of {MAX_VECTOR_PIXELS:,} pixels"
            )
        form = form or _format_for(panel, frame, bits)
        frames.append(form.codes(frame))
        kept = form.takes(frame) and np.array_equal(form.frame(frames[-1]).pixels, frame.pixels)
        if clip and not kept:
            fact = f"The content was converted to the core's input: {form.bits}-bit {form.transfer}"
            notes.append(Note(f"{fact}, in the panel's size and primaries."))
        if not math.isclose(frame.duration_ms or panel.frame_ms, panel.frame_ms):
            fact = "The core takes a frame with each refresh, and not at the clip's own rate."
            remedy = f"`run` gives the same codes with {spell('fps', panel.refresh_hz)}"
            notes.append(Note(fact, option="fps", remedy=remedy))
    if form is None:
        raise BacklitError("vectors: the content holds no frames")
    if not reading.frames and next(source, None):
        notes.append(Note(f"The vectors hold the first {count} frames.", option="frames"))
    return Stimulus(form, frames, tuple(dict.fromkeys(notes)))


def _format_for(panel: Panel, frame: Frame, bits: int | None) -> InputFormat:
    if frame.transfer in _NO_TABLE:
        return InputFormat(panel, bits or 10, "pq", None, None)
    bits = bits or (8 if frame.pixels.dtype == np.uint8 else 10)
    return InputFormat(panel, bits, frame.transfer, frame.white_nits, frame.black_nits)


def _rescaled(codes: Codes, highest: int, new_highest: int) -> Codes:
    return ((2 * new_highest * codes.astype(np.int64) + highest) // (2 * highest)).astype(np.uint16)


def _scene(panel: Panel, reading: ReadOptions, bits: int | None) -> Iterator[Frame]:
    """Three frames of a night with a moving lamp, a cut, and two of a day that dims.

    It has black, white, stars and saturated colours, no symmetry, and LEDs that rise, fall and
    nearly stand still. It is drawn in integers, so its vectors are the same everywhere.
    """
    height, width = panel.height, panel.width
    y, x = (np.arange(size)[:, None] * 256 // size for size in (height, width))
    y, noise = y[:, None], np.random.default_rng(0).integers(0, 4096, (height, width, 3))
    night = np.where(y < 90, 0, (y - 80) * (x + 40) * (2, 3, 5) // 16 + noise // 2)
    night = np.where(noise[..., :1] < 3, 16 * np.roll(noise, 1, axis=1), night)
    day = np.where(x < 24, 0, abs(3 * x * (1, 0, 2) + y * (2, 5, 3) - 400) % 256 * 240 + noise)
    pictures = []
    for n in range(3):
        lamp = (abs(y - 70 - 25 * n) < 28) & (abs(x - 50 - 45 * n) < 20)
        pictures.append(np.where(lamp, (0xFFFF, 0xFFFF - 9000 * n, 0xFFFF - 25_000 * n), night))
    pictures += [day, day * (400 - x // 16 - y // 200 * 150) // 400]
    transfer = reading.transfer or "srgb"
    is_deep = (bits or (10 if transfer == "pq" else 8)) > 8
    for picture in pictures:
        yield Frame(
            picture.astype(np.uint16) if is_deep else (picture >> 8).astype(np.uint8),
            transfer,
            white_nits=reading.white_nits,
            black_nits=reading.black_nits,
            primaries=panel.primaries,
        )
