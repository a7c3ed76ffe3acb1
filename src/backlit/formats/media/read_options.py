"""What a user can say about a picture or video, in place of its tags or of a guess."""

from typing import Literal

from pydantic import Field, PositiveFloat, field_validator

from backlit.base.errors import BacklitError
from backlit.base.schema import Frozen, suggest
from backlit.picture.frame import TRANSFERS
from backlit.picture.primaries import Primaries, find_primaries


class ReadOptions(Frozen):
    """How to read a picture or video. What is left out comes from the file, or is guessed."""

    transfer: str | None = None
    """The curve from values to light: srgb, bt1886, gamma2.2, pq, hlg, linear or gsdf."""
    primaries: str | Primaries | None = None
    """The primaries, by name or as chromaticities."""
    white_nits: PositiveFloat | None = None
    """What a signal of 1 stands for; pq and hlg have their own scale."""
    black_nits: PositiveFloat | None = None
    """For gsdf, what a signal of 0 stands for."""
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
