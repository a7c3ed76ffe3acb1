"""An LED's light as a picture or a grid of numbers; or all LEDs', as a stack or a folder."""

from pathlib import Path
from tokenize import TokenError

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.limits import MAX_PIXELS
from backlit.formats.file_kind import file_kind, naming
from backlit.formats.media.stills.folder import numbered_frames
from backlit.formats.panel.zone_light import read_zone_light
from backlit.formats.tables.sheet import SheetOptions
from backlit.formats.text import log_notes


def read(path: Path) -> Floats:
    """Linear light in any unit: (rows, columns), or (LEDs, rows, columns)."""
    with naming(path):
        if path.is_dir():
            return _folder(path)
        if file_kind(path) == "array":
            return load_array(path)
        light, notes = _picture(path)
    log_notes(path, notes, flags=False)
    return light


def load_array(path: Path) -> Floats:
    """A `.npy` file's numbers, as they are."""
    try:
        stored = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError, SyntaxError, TypeError, OverflowError, TokenError):
        raise BacklitError("the array is cut short or damaged, or holds Python objects") from None
    if stored.dtype.kind not in "buif":
        raise BacklitError(f"holds {stored.dtype} values, not real numbers")
    _check_size(stored.size)
    with np.errstate(over="ignore"):
        return np.array(stored, np.float32)


def _check_size(samples: int) -> None:
    if samples > MAX_PIXELS:
        raise BacklitError(f"{samples:,} samples are past the limit of {MAX_PIXELS:,}")


def _picture(path: Path) -> tuple[Floats, tuple[str, ...]]:
    with naming(path):
        if file_kind(path) == "array":
            return load_array(path), ()
        zone = read_zone_light(path, None, SheetOptions())
        if np.isnan(zone.light).any():
            raise BacklitError("the grid has gaps")
        for steps in (np.diff(zone.ys), np.diff(zone.xs)):
            if len(steps) and np.ptp(steps) > 0.05 * steps.mean():
                raise BacklitError("its samples should be evenly spaced")
    return zone.light.astype(np.float32), zone.notes


def _folder(folder: Path) -> Floats:
    paths, notes = numbered_frames(folder)
    first = _picture(paths[0])[0]
    _check_size(len(paths) * first.size)
    stack = np.empty((len(paths), *first.shape), np.float32)
    for place, path in enumerate(paths):
        light, own = _picture(path)
        if light.shape != first.shape:
            given, wanted = ("×".join(map(str, each.shape[::-1])) for each in (light, first))
            raise BacklitError(
                f"{path.name} is the wrong size: {given}, but {paths[0].name} is {wanted}"
            )
        stack[place], notes = light, notes + own
    log_notes(folder, notes, flags=False)
    return stack
