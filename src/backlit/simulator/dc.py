"""The voltage across each pixel's crystal, and the DC that it leaves."""

from collections.abc import Sequence

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.drive import Drive
from backlit.panel.crystal.levels import code_transmissions
from backlit.panel.crystal.voltage import source_volts
from backlit.panel.model import Panel
from backlit.simulator.scanout import subframes_of


def pixel_volts(panel: Panel, drive: Drive) -> Floats:
    """Signed volts, (sub-frames, parts, height, width, 3). Polarity lies in a checkerboard."""
    sent = subframes_of(panel, drive)
    if not sent.polarity:
        raise BacklitError("this drive has no polarity, so its voltages have no sign")
    by_code = source_volts(panel.crystal, code_transmissions(panel.lcd), sent.storage_volts)
    source = by_code.astype(np.float32)[np.arange(3), sent.codes][:, None]
    board = 1 - 2 * (np.indices((panel.height, panel.width)).sum(axis=0) % 2)
    signs = np.multiply.outer(sent.polarity, board).astype(np.float32)[:, None, ..., None]
    added = np.array(sent.storage_volts or (0,), np.float32)[:, None, None, None]
    return signs * (source + added) if sent.storage_follows_polarity else signs * source + added


def residual_dc(panel: Panel, refreshes: Sequence[Drive]) -> Floats:
    """Mean volts over successive refreshes, (parts, height, width, 3); balanced is 0 over two."""
    means = [
        np.tensordot(subframes_of(panel, drive).shares, pixel_volts(panel, drive), 1)
        for drive in refreshes
    ]
    return np.mean(means, axis=0)
