"""What a user can say about a picture or video, in place of its tags or of a guess."""

import re
from typing import Literal

from pydantic import Field, PositiveFloat, field_validator

from backlit.base.errors import BacklitError
from backlit.base.schema import Frozen, suggest
from backlit.picture.frame import TRANSFERS
from backlit.picture.primaries import Primaries, find_primaries

SIZE = r"(\d{1,6})[xX×](\d{1,6})"
"""Width and height, as in an option or a file's name."""


class ReadOptions(Frozen):
    """How to read a picture or video. What is left out comes from the file, or is guessed.

    Parameters
    ----------
    **options
        Any of the fields, which are also the keywords of `read`. One that has no effect on an
        input gets a note, so the same options can serve several inputs.

    Examples
    --------
    >>> backlit.ReadOptions(transfer="PQ", raw_size="1920x1080").transfer
    'pq'
    """

    transfer: str | None = None
    """The EOTF, from values to light: srgb, bt1886, gamma2.2, pq, hlg, linear or gsdf."""
    primaries: str | Primaries | None = None
    """The primaries, by name or as chromaticities."""
    white_nits: PositiveFloat | None = None
    """What a signal of 1 stands for; pq and hlg have their own scale."""
    black_nits: PositiveFloat | None = None
    """For gsdf, what a signal of 0 stands for."""
    sdr_base: bool = False
    """Of a picture with a gain map, read the SDR rendition in place of the HDR one."""
    range: Literal["limited", "full"] | None = None
    """Whether video's black and white lie at 16 and 235 (in 8 bits) or at the ends."""
    matrix: Literal["bt601", "bt709", "bt2020", "smpte240m", "fcc", "ycgco"] | None = None
    """Video's matrix from luma and chroma to RGB."""
    chroma_siting: Literal["left", "center", "top-left", "top", "bottom-left", "bottom"] | None = (
        None
    )
    """Where video's chroma samples lie among its luma samples."""
    field_order: Literal["progressive", "top", "bottom"] | None = None
    """Which field of interlaced video comes first; progressive leaves frames whole."""
    raw_size: str | None = None
    """The size of raw frames, such as 1920x1080."""
    raw_format: str | None = None
    """The pixel format of raw frames, as FFmpeg names it: yuv420p10le, nv12, rgb24 and so on."""
    fps: float | None = Field(None, ge=0.001, le=1000)
    """Frames a second, in place of timestamps."""
    rotate: Literal[0, 90, 180, 270] | None = None
    """Degrees to turn the stored picture clockwise, in place of its own orientation."""
    pixel_aspect: float | None = Field(None, ge=0.01, le=100)
    """A stored pixel's width over its height."""
    window: tuple[float, PositiveFloat] | None = None
    """The centre and width of the values to show, for DICOM, an array or a still."""
    start: int = Field(0, ge=0)
    """How many frames to skip."""
    frames: int | None = Field(None, ge=1)
    """The most frames to read."""

    @field_validator("raw_size", mode="before")
    @classmethod
    def _width_by_height(cls, size: object) -> object:
        text = "x".join(map(str, size)) if isinstance(size, tuple | list) else size
        if text is not None and not re.fullmatch(SIZE, str(text)):
            raise BacklitError(f"should be a width and a height, as in 1920x1080, not {size!r:.40}")
        return text

    @field_validator("transfer")
    @classmethod
    def _known_transfer(cls, name: str | None) -> str | None:
        if name is not None and name.lower() not in TRANSFERS:
            raise BacklitError(f'unknown transfer "{name}"; {suggest(name, TRANSFERS)}')
        return name and name.lower()

    @field_validator("primaries")
    @classmethod
    def _known_primaries(cls, primaries: str | Primaries | None) -> str | Primaries | None:
        if primaries is not None:
            find_primaries(primaries)
        return primaries
