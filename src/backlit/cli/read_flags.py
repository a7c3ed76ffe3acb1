"""The flags of every command that reads a picture or video."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Literal

from cyclopts import Group, Parameter

if TYPE_CHECKING:
    from backlit.formats.media.read_options import ReadOptions


@Parameter(name="*", group=Group("Reading the input (by default, as its tags say)", sort_key=90))
@dataclass(frozen=True, kw_only=True)
class ReadFlags:
    """Use as `reading: ReadFlags | None = None` among a command's keyword parameters."""

    start: int | None = None
    """Skip this many frames."""
    frames: int | None = None
    """Read at most this many frames."""
    white_nits: float | None = None
    """The luminance of white: 203, or the panel's peak if lower. Not for pq or hlg."""
    black_nits: float | None = None
    """The luminance of black, for gsdf: a 350th of white."""
    transfer: str | None = None
    """srgb, bt1886, gamma2.2, pq, hlg, linear or gsdf."""
    primaries: str | None = None
    """bt709, bt2020, display-p3, dci-p3, adobe-rgb, bt601-525 or bt601-625."""
    range: Literal["limited", "full"] | None = None
    """The range of video's codes."""
    matrix: Literal["bt601", "bt709", "bt2020", "smpte240m", "fcc", "ycgco"] | None = None
    """Video's matrix from luma and chroma to RGB."""
    chroma_siting: Literal["left", "center", "top-left", "top", "bottom-left", "bottom"] | None = (
        None
    )
    """Where video's chroma samples lie."""
    field_order: Literal["progressive", "top", "bottom"] | None = None
    """Which field of interlaced video comes first."""
    fps: float | None = None
    """Frames a second, for a folder of frames or in place of timestamps."""
    rotate: Literal[0, 90, 180, 270] | None = None
    """Degrees to turn the stored picture clockwise."""
    pixel_aspect: float | None = None
    """A stored pixel's width over its height."""
    window: tuple[float, float] | None = None
    """The centre and width of the values to show, for DICOM, an array or a still."""

    def options(self) -> "ReadOptions":
        """The checked options that these flags stand for."""
        from backlit.formats.media.read_options import ReadOptions

        return ReadOptions.parse({k: v for k, v in asdict(self).items() if v is not None})
