"""The two-layer signal's own jobs: comparing its forms, and merging its units."""

from dataclasses import dataclass
from itertools import islice, product
from pathlib import Path
from typing import get_args

import numpy as np

from backlit.base.results import Result
from backlit.formats.media.content import ReadOptions
from backlit.formats.output import PathLike, outputs
from backlit.formats.signal import bkl_layers
from backlit.jobs.common.clip import ContentLike, Progress, clip_of
from backlit.jobs.link.decode import read_layers
from backlit.jobs.link.shared import check_bkl_name, counted
from backlit.jobs.link.streams import open_stream
from backlit.link.layers import LayerSettings, Unit, clip_extent, split_layers
from backlit.picture.transfer import nits_to_pq


@dataclass(frozen=True, repr=False)
class LayerForm(Result):
    """What one form of the two-layer signal costs, and how near it multiplies out.

    Attributes
    ----------
    unit, form : str
        Such as "block" and "per colour".
    bits_per_pixel : float
        Both layers together.
    psnr_pq_db : float
        Infinite where there is no error.

    Examples
    --------
    >>> form = backlit.compare_layers(np.ones((16, 16, 3)))[0]
    >>> form.unit, form.form, form.bits_per_pixel
    ('frame', 'common', 24.125)
    """

    unit: str
    form: str
    bits_per_pixel: float
    psnr_pq_db: float


_FORMS: dict[str, dict[str, bool]] = {
    "common": {},
    "per colour": {"per_colour": True},
    "common, offset": {"offset": True},
    "per colour, offset": {"per_colour": True, "offset": True},
    "shared exponent": {"shared_exponent": True},
}


def compare_layers(
    source: ContentLike,
    *,
    block: int = 8,
    bits: int = 8,
    reading: ReadOptions | None = None,
    progress: Progress | None = None,
) -> tuple[LayerForm, ...]:
    """The size and the error of each form of the two-layer signal.

    Parameters
    ----------
    source : path, array, Frame or iterable of them
        Its first frame is judged; the unit `clip` takes its coefficient from all the frames.
    block, bits : int
        A block's side in pixels, and the depth of the values.
    reading, progress
        As for `encode`.

    Returns
    -------
    tuple of LayerForm
        One for each unit and form.

    Examples
    --------
    >>> len(backlit.compare_layers(np.ones((16, 16, 3))))
    20
    """
    base = LayerSettings.parse({"block": block, "bits": bits})
    content = clip_of(source, None, reading, again=True)
    (frame,) = islice(content.frames(), 1)
    clip, target, rows = clip_extent(content.frames()), nits_to_pq(frame.nits()), []
    choices = list(product(get_args(Unit)[not content.is_video :], _FORMS))
    for unit, form in counted(choices, len(choices), progress):
        layers = split_layers(frame, base.replace({"unit": unit, **_FORMS[form]}), clip=clip)
        error = float(np.mean((nits_to_pq(layers.nits()) - target) ** 2))
        psnr = -10 * float(np.log10(error)) if error else np.inf
        rows.append(LayerForm(unit, form, layers.bits_per_pixel, psnr))
    return tuple(rows)


@dataclass(frozen=True, repr=False)
class Merged(Result):
    """What `merge_layers` wrote.

    Attributes
    ----------
    frames : int
        The length of the stream.
    files : tuple of Path
        The new one.

    Examples
    --------
    >>> sent = backlit.encode(np.ones((36, 64, 3)), "any.bkl", carrier="layers")
    >>> backlit.merge_layers("any.bkl", "coarse.bkl").frames
    1
    """

    frames: int
    files: tuple[Path, ...]


def merge_layers(
    source: PathLike,
    output: PathLike,
    *,
    down: int = 2,
    across: int = 2,
    compress: bool = False,
    progress: Progress | None = None,
) -> Merged:
    """Join the units of a display-independent stream into larger ones.

    Parameters
    ----------
    source, output : path
        A `.bkl` file made with the carrier `layers`, and the new one.
    down, across : int
        How many units join from top to bottom, and from left to right.
    compress, progress
        As for `encode`.

    Returns
    -------
    Merged
        The count of frames, and the file.

    Examples
    --------
    >>> sent = backlit.encode(np.ones((36, 64, 3)), "any.bkl", carrier="layers")
    >>> merged = backlit.merge_layers("any.bkl", "coarse.bkl", down=2, across=4)
    >>> next(backlit.read_layers("coarse.bkl")).unit
    (16, 32)
    """
    check_bkl_name(output, "layers")
    with open_stream(source) as stream:
        still, count = not stream.is_video, stream.count
    merged = (one.merged(down, across) for one in counted(read_layers(source), count, progress))
    with outputs(inputs=[Path(source)]) as files:
        frames = bkl_layers.write(files.add(output), merged, still, compress)
    return Merged(frames, (Path(output),))
