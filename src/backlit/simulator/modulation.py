"""How the backlight at each place varies within a refresh, when zones play waveforms."""

import math
from dataclasses import dataclass

import numpy as np

from backlit.base.arrays import Floats, Indices
from backlit.base.errors import BacklitError
from backlit.base.limits import MAX_SIDE
from backlit.drive import Drive, WaveformDrive
from backlit.panel.backlight.lighting import light_of
from backlit.panel.backlight.mix_grid import cells_along
from backlit.panel.model import Panel

_CELLS = 16_384
_STEPS = 128


@dataclass(frozen=True, eq=False)
class Modulation:
    """The field over the steady field. It is kept for cells of pixels that are lit alike."""

    so_far: Floats
    """float32, (cell rows, cell columns, 3, times): its integral from vertical sync, in refreshes,
    at evenly spaced times from 0 to 1."""
    rows: Indices
    """The row of cells that each row of pixels is in."""
    columns: Indices


_ONE_CELL = np.zeros(MAX_SIDE, np.int64)
STEADY = Modulation(np.tile(np.array([0, 1], np.float32), (1, 1, 3, 1)), _ONE_CELL, _ONE_CELL)


def modulation_of(panel: Panel, drive: Drive, stride: int = 1) -> Modulation:
    """Each place mixes the waveforms of the zones that light it, in proportion to their light.

    With a `stride`, it is for every so-manyth pixel, and cells count those.
    """
    waveform = drive.waveform
    if waveform is None:
        return STEADY
    zones = waveform.shape_of_zone
    if zones.shape != drive.leds.shape[:2] or waveform.delay_steps.shape != zones.shape[:1]:
        raise BacklitError(f"a waveform for {zones.shape} zones does not fit the LED levels")
    steps = waveform.samples.shape[-1]
    if np.ptp(zones) == 0 and np.ptp(waveform.delay_steps) == 0:
        so_far = _rows_so_far(waveform, steps)[:1, zones.flat[0], None]
        return Modulation(np.ascontiguousarray(so_far), _ONE_CELL, _ONE_CELL)
    so_far = _rows_so_far(waveform, min(steps, _STEPS))[np.arange(len(zones))[:, None], zones]
    cell_px = max(round(math.sqrt(panel.width * panel.height / _CELLS) / stride), 1) * stride
    rows, columns = (
        cells_along(panel, axis, math.ceil(side / cell_px), stride)
        for axis, side in enumerate((panel.height, panel.width))
    )
    ys, xs = (_middles(cells) * stride + 0.5 for cells in (rows, columns))
    forward = light_of(panel).on_grid(ys, xs).forward
    levels = np.broadcast_to(np.atleast_3d(drive.leds), (*zones.shape, 3)).astype(np.float32)
    mixed = np.empty((len(ys), len(xs), 3, so_far.shape[-1]), np.float32)
    for c in range(3):
        if c and drive.leds.ndim == 2 and np.array_equal(so_far[:, :, c], so_far[:, :, 0]):
            mixed[:, :, c] = mixed[:, :, 0]
            continue
        fields = [forward(levels[..., c] * then) for then in np.moveaxis(so_far[:, :, c], -1, 0)]
        steady = np.maximum(forward(np.ascontiguousarray(levels[..., c])), 1e-30)
        mixed[:, :, c] = np.moveaxis(np.array(fields) / steady, 0, -1)
    return Modulation(mixed, rows, columns)


def _middles(cells: Indices) -> Floats:
    return np.bincount(cells, np.arange(len(cells))) / np.bincount(cells)


def _rows_so_far(waveform: WaveformDrive, steps: int) -> Floats:
    """The integral of each shape as each row of zones plays it: (rows, shapes, 3, steps + 1)."""
    factors = waveform.factors()
    given = factors.shape[-1]
    played = np.array([np.roll(factors, int(delay), axis=-1) for delay in waveform.delay_steps])
    before = np.cumsum(played, axis=-1) - played
    places = np.linspace(0, given, steps + 1)
    step = np.minimum(places.astype(int), given - 1)
    return ((before[..., step] + (places - step) * played[..., step]) / given).astype(np.float32)
