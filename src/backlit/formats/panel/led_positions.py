"""Where a measured backlight's LEDs are: `x,y` in pixels from the top left corner."""

import re
from pathlib import Path

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.formats.file_kind import file_kind, naming
from backlit.formats.panel import crystal_sheets as sheets
from backlit.formats.panel.light_spread import load_array
from backlit.formats.tables.matlab import split_variable


def read(path: Path) -> Floats:
    """One row of x and y for each LED, in the order of `Drive.leds`."""
    with naming(file := split_variable(path)[0]):
        if file_kind(file) == "array":
            return load_array(path)
    sheet = sheets.open_sheet(path)
    named = [sheet.headings[p] for p in map(sheet.find, "xy") if p is not None]
    if len(named) == 1:
        raise BacklitError(f"{path}: needs a column of x and one of y, but has only {named[0]}")
    for heading in named:
        if unit := re.search(r"(?<![a-z])(mm|cm|inch)(?![a-z])", heading.lower()):
            raise BacklitError(f"{path}: positions should be in pixels, not {unit[0]}")
    return sheets.named_columns(sheet, ("x",), ("y",))
