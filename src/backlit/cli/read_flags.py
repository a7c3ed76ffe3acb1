"""The flags of every command that reads a picture or video."""

from typing import TYPE_CHECKING

from backlit.cli.flags import Flags, flags_from

if TYPE_CHECKING:
    from backlit.formats.media.read_options import ReadOptions


@flags_from(
    "backlit.formats.media.read_options:ReadOptions",
    "Reading the input (by default, as its tags say)",
)
class ReadFlags(Flags):
    """Use as `reading: ReadFlags | None = None` among a command's keyword parameters."""

    def options(self) -> "ReadOptions":
        """The checked options that these flags stand for."""
        from backlit.formats.media.read_options import ReadOptions

        return ReadOptions.parse(self.given())
