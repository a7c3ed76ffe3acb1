"""A file of levels and luminances as a calibration target."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.calibration.readings import Readings
from backlit.calibration.response import END_GAP, average, interpolate
from backlit.formats.tables.readings import read_readings
from backlit.formats.tables.sheet import read_sheet


def read(path: Path) -> Floats:
    """The curve's luminance at every 16-bit code."""
    table = _table(path)
    drives, means = average(table.rgb[table.greys, 0], table.nits[table.greys, None])
    if len(drives) < 2 or drives[0] > END_GAP or drives[-1] < 1 - END_GAP:
        raise BacklitError(f"{path}: a target needs rows for black and for white")
    if (np.diff(means[:, 0]) < 0).any() or means[-1, 0] == means[0, 0]:
        raise BacklitError(f"{path}: a target should rise, and never fall")
    return np.maximum.accumulate(interpolate(drives, means[:, 0], np.linspace(0, 1, 2**16)))


def _table(path: Path) -> Readings:
    try:
        return read_readings(path)
    except BacklitError:
        # A target's column is seldom headed as a meter's would be.
        columns = read_sheet(path).values.shape[1]
        with suppress(BacklitError):
            if columns == 2:
                return read_readings(path, level_column=1, luminance_column=2)
        raise BacklitError(
            f"{path}: a target should be two columns: levels from black to white, and luminance"
        ) from None
