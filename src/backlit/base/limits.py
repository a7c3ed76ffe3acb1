"""Sizes past which input is refused before anything is allocated. All lie above real hardware."""

from backlit.base.errors import BacklitError

MAX_SIDE = 32_768
"""Pixels on one side of a picture or panel."""
MAX_PIXELS = 2**28
"""Pixels in a picture or panel; 178,956,970 for GIF, WebP, APNG and CMYK JPEG."""
MAX_ZONES = 262_144
"""Zones of a backlight; about 90,000 for `scan` and `regions`."""
MAX_READINGS = 1_000_000
"""Readings in a file, or rows in a table."""
MAX_TABLE_BYTES = 64 * 2**20
"""A table's file."""
MAX_SETTINGS_BYTES = 2**20
"""A panel, settings or study file."""
MAX_STILL_BYTES = 4 * 2**30
"""A still's file, or one frame of a `.bkl`."""
MAX_DESIGNS = 100_000
"""Designs in a sweep."""
MAX_SWEEP_RESULTS = 1_000_000
"""Results in a sweep, each of one design on one content."""


def check_picture_size(width: int, height: int, what: str) -> None:
    """Refuse a picture that is empty or too large; `what` names it in the message."""
    if width < 1 or height < 1:
        raise BacklitError(f"{what}: a picture of {width}×{height} pixels is empty")
    if max(width, height) > MAX_SIDE or width * height > MAX_PIXELS:
        raise BacklitError(
            f"{what}: {width}×{height} pixels is past the limit of "
            f"{MAX_SIDE:,} a side and {MAX_PIXELS:,} in all"
        )
