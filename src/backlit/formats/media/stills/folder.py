"""A folder of numbered frames."""

import re
from itertools import pairwise
from pathlib import Path

from backlit.base.errors import BacklitError

_SUFFIX = re.compile(
    r"\.(png|jpe?g|tiff?|exr|hdr|bmp|tga|dpx|p[bgpnf]m|webp|gif|jp2|j2k|jxl|avif|psd|dcm|npy)"
)


def numbered_frames(folder: Path) -> tuple[list[Path], tuple[str, ...]]:
    """The longest series of pictures whose names differ in their last number, and notes on it."""
    pictures = [
        path
        for path in sorted(folder.iterdir())
        if _SUFFIX.fullmatch(path.suffix.lower()) and not path.name.startswith(".")
    ]
    series: dict[tuple[str, str], list[tuple[int, Path]]] = {}
    for path in pictures:
        if found := re.fullmatch(r"(.*?)(\d+)(\D*)", path.stem, re.DOTALL):
            pattern = found[1], found[3] + path.suffix.lower()
            series.setdefault(pattern, []).append((int(found[2]), path))
    if not series:
        raise BacklitError("the folder holds no numbered pictures, such as frame_001.png")
    longest, *others = sorted(map(sorted, series.values()), key=len, reverse=True)
    if others and 2 * len(others[0]) > len(longest):
        raise BacklitError(
            f"the folder holds more than one series of frames, such as {longest[0][1].name} and "
            f"{others[0][0][1].name}; give each its own folder"
        )
    notes = _on_numbering(longest)
    if unread := len(pictures) - len(longest):
        notes += (f"pictures not named like {longest[0][1].name} are left out ({unread})",)
    return [path for _, path in longest], notes


def _on_numbering(series: list[tuple[int, Path]]) -> tuple[str, ...]:
    notes: tuple[str, ...] = ()
    for (number, path), (later, following) in pairwise(series):
        if later == number:
            raise BacklitError(f"{path.name} and {following.name} are both frame {number}")
        if later > number + 1 and not notes:
            notes = (f"numbers are missing, first after {path.name}; the gaps are closed up",)
    return notes
