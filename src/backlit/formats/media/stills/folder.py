"""A folder of numbered frames."""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from backlit.base.errors import BacklitError
from backlit.base.notes import Note

_SUFFIX = re.compile(
    r"\.(png|jpe?g|tiff?|exr|hdr|bmp|tga|dpx|p[bgpnf]m|webp|gif|jp2|j2k|jx[lr]|wdp|avif|hei[cf]|hif"
    r"|psd|dcm|npy)"
)
_Series = list[tuple[int, Path]]


def numbered_frames(folder: Path) -> tuple[list[Path], tuple[Note, ...]]:
    """The longest series of pictures whose names differ in one number, and notes on it."""
    pictures = [
        path
        for path in sorted(folder.iterdir())
        if _SUFFIX.fullmatch(path.suffix.lower()) and not path.name.startswith(".")
    ]
    if not (longest := _longest(pictures)):
        raise BacklitError("the folder holds no numbered pictures, such as frame_001.png")
    taken = {path for _, path in longest}
    other = _longest([path for path in pictures if path not in taken])
    if 2 * len(other) > len(longest):
        raise BacklitError(
            f"the folder holds more than one series of frames, such as {longest[0][1].name} and "
            f"{other[0][1].name}; give each its own folder"
        )
    notes = _on_numbering(longest)
    if unread := len(pictures) - len(longest):
        notes += (f"pictures not named like {longest[0][1].name} are left out ({unread})",)
    return [path for _, path in longest], tuple(map(Note, notes))


def _longest(pictures: list[Path]) -> _Series:
    alike: dict[tuple[str, ...], list[tuple[list[str], Path]]] = {}
    for path in pictures:
        pieces = re.split(r"([0-9]+)", path.stem)
        alike.setdefault((*pieces[::2], path.suffix.lower()), []).append((pieces[1::2], path))
    found = (series for names in alike.values() for series in _series(names))
    longest: _Series = max(found, key=len, default=[])
    return sorted(longest)


def _series(names: list[tuple[list[str], Path]]) -> Iterator[_Series]:
    """Of names that differ only in their numbers, the series along each of those numbers."""
    for place in range(len(names[0][0])):
        series: dict[tuple[str, ...], _Series] = {}
        for numbers, path in names:
            rest = (*numbers[:place], *numbers[place + 1 :])
            series.setdefault(rest, []).append((int(numbers[place]), path))
        yield from series.values()
        # A count beside a time or a score, which changes with it.
        counted = sorted((int(numbers[place]), path) for numbers, path in names)
        if all(later == number + 1 for (number, _), (later, _) in pairwise(counted)):
            yield counted


def _on_numbering(series: _Series) -> tuple[str, ...]:
    notes: tuple[str, ...] = ()
    for (number, path), (later, following) in pairwise(series):
        if later == number:
            raise BacklitError(f"{path.name} and {following.name} are both frame {number}")
        if later > number + 1 and not notes:
            notes = (f"numbers are missing, first after {path.name}; the gaps are closed up",)
    return notes
