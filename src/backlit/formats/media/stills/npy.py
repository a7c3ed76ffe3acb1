"""NumPy arrays as pictures and clips."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from tokenize import TokenError

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.limits import check_picture_size
from backlit.base.notes import spell
from backlit.formats.media.decoded import Picture, Source
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.media.stills.samples import with_alpha_apart
from backlit.formats.media.stills.window import with_known_white


def open_array(path: Path, options: ReadOptions) -> Source:
    """An array of (height, width[, channels]), or with frames first. It is mapped, not loaded."""
    try:
        with warnings.catch_warnings(action="ignore"):
            stored = np.load(path, mmap_mode="r", allow_pickle=False)
    except (ValueError, EOFError, SyntaxError, TypeError, OverflowError, TokenError):
        raise BacklitError("the array is cut short or damaged, or holds Python objects") from None
    if stored.dtype.kind not in "buif":
        raise BacklitError(f"holds {stored.dtype} values, not real numbers")
    frames, notes = _as_frames(stored)
    check_picture_size(frames.shape[2], frames.shape[1], str(path))
    is_video = len(frames) > 1

    def pictures(start: int) -> Iterator[Picture]:
        for frame in frames[start:]:
            picture = _picture(np.array(frame, frame.dtype.newbyteorder("=")), options)
            yield (picture.untimed("an array") if is_video else picture).noting(*notes)

    return Source(f"{stored.dtype.name} array", pictures, len(frames), is_video)


def _as_frames(array: np.ndarray) -> tuple[np.ndarray, tuple[str, ...]]:
    """The array as (frames, height, width, channels)."""
    shape = array.shape
    if array.ndim == 2:
        return array[None, ..., None], ()
    if array.ndim in (3, 4) and array.size:
        frames = array if array.ndim == 4 else array[None]
        if shape[-1] <= 4:
            return frames, ()
        if shape[-3] in (1, 3):
            return np.moveaxis(frames, 1, -1), (f"its shape {shape} is taken as channels first",)
        if array.ndim == 3:
            return array[..., None], (f"its shape {shape} is taken as grey frames, frames first",)
    raise BacklitError(f"an array of shape {shape} is not a picture, such as (height, width, 3)")


def _picture(values: np.ndarray, options: ReadOptions) -> Picture:
    if values.dtype.kind == "b":
        values = values * np.uint8(255)
    picture = with_known_white(with_alpha_apart(values), options.window)
    is_scaled = options.white_nits or values.dtype.kind != "f"
    if not is_scaled and np.mean(picture.samples[::4, ::4] > 4) > 0.25:
        return picture.noting(
            "many values are far above 1, which is white; if they are cd/m², "
            f"give {spell('white_nits', 1)}, and if they are 8-bit codes, save them as uint8"
        )
    return picture
