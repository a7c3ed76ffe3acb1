"""An LED's light as a picture or a grid of numbers; or all LEDs', as a stack or a folder."""

from pathlib import Path
from tokenize import TokenError

import numpy as np

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.limits import MAX_PIXELS
from backlit.base.notes import Note, log_notes
from backlit.formats.file_kind import file_kind, naming
from backlit.formats.media.stills.folder import numbered_frames
from backlit.formats.panel.zone_light import from_sheet, read_measurement
from backlit.formats.tables.matlab import is_matlab, read_matlab, split_variable
from backlit.formats.tables.sheet import Sheet, SheetOptions


def read(path: Path) -> Floats:
    """Linear light in any unit: (rows, columns), or (LEDs, rows, columns)."""
    if is_matlab(path):
        return _from_matlab(path)
    with naming(split_variable(path)[0]):
        if path.is_dir():
            return _folder(path)
        light, notes = _picture(path)
    log_notes(notes, path, remedies=False)
    return light


def _from_matlab(path: Path) -> Floats:
    """MATLAB stacks pictures along the last axis, as in `psf(:, :, led)`."""
    with np.errstate(over="ignore"):
        light = read_matlab(path).astype(np.float32)
    return np.moveaxis(light, 2, 0) if light.ndim == 3 else light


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


def _picture(path: Path) -> tuple[Floats, tuple[Note, ...]]:
    with naming(path):
        if file_kind(path) == "array":
            return load_array(path), ()
        measured = read_measurement(path, None, SheetOptions())
        zone = from_sheet(measured) if isinstance(measured, Sheet) else measured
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
            given, right = ("×".join(map(str, each.shape[::-1])) for each in (light, first))
            raise BacklitError(
                f"{path.name} is the wrong size: {given}, but {paths[0].name} is {right}"
            )
        stack[place], notes = light, notes + own
    log_notes(notes, folder, remedies=False)
    return stack
