"""Meter readings as an LCD's response, for `readings` in a panel file."""

from pathlib import Path

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import log_notes
from backlit.calibration.response import channel_ramps, grey_response, interpolate_rising
from backlit.formats.tables.readings import read_readings

_FEWEST_STEPS = 4000
"""Straight lines between this many points stay within a 16-bit code of a gamma curve."""


def read(path: Path) -> Floats:
    """Luminance, never falling, at even steps that land on each code that was measured.

    Where each channel was measured as finely as grey, there is a column for each, which runs
    from grey's black to its white.
    """
    readings = read_readings(path)
    response = grey_response(readings)
    log_notes((*readings.notes, *response.notes, *response.warnings), path, remedies=False)
    signal = np.linspace(0, 1, readings.max_code * -(-_FEWEST_STEPS // readings.max_code) + 1)
    grey = np.maximum.accumulate(response.rising(signal))
    ramps = channel_ramps(readings)
    if not ramps or min(len(drives) for drives, _ in ramps) < len(response.drives):
        return grey
    light = np.column_stack([interpolate_rising(d, xyz[:, 1], signal) for d, xyz in ramps])
    lift = np.maximum.accumulate(light) - light[0]
    if lift[-1].min() <= 0:
        raise BacklitError(f"{path}: the luminance of red, green and blue should each rise")
    return grey[0] + np.ptp(grey) * lift / lift[-1]
