"""Light by the voltage across the crystal: `volts,luminance`, rising or falling."""

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.formats.output import PathLike
from backlit.formats.panel import crystal_sheets as sheets


def read(path: PathLike) -> Floats:
    """Rows of volts and luminance, in any unit."""
    sheet = sheets.open_sheet(path)
    rows = sheets.named_columns(sheet, ("volts", "voltage", "v", "vrms"), sheets.LIGHT)
    if rows[:, 0].min() < 0 or rows[:, 0].max() > 100:
        raise BacklitError(f"{path}: voltages should be in volts, from 0 to 100")
    rows = sheets.mean_of_repeats(rows)
    if len(rows) < 3 or np.ptp(rows[:, 1]) == 0:
        raise BacklitError(f"{path}: needs three voltages or more, over which the light changes")
    return rows
