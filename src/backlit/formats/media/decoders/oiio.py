"""OpenImageIO, made to fail loudly and to leave alpha and orientation as they are stored."""

import os
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.limits import MAX_PIXELS, MAX_SIDE
from backlit.formats.media.decoders.process import damaged

Stored = Path | bytes
"""A file by its absolute path, or a picture that has been taken out of one."""

_STRAY_BYTES = re.compile(r".*extraneous bytes before marker 0x(?!d[0-79])..[^\n]*\s*$")


@dataclass(frozen=True)
class Part:
    """The header of one of a file's pictures."""

    form: str
    """OpenImageIO's name for the file's format."""
    index: int
    size: tuple[int, int]
    display_window: tuple[int, int, int, int]
    """Where the data's left and top lie in the window that is shown, and that window's size."""
    channels: tuple[str, ...]
    alpha: int
    bits: int
    is_flat: bool
    tags: dict[str, Any]


def parts(stored: Stored) -> list[Part]:
    """The headers of all the pictures in a file."""
    with _opened(stored) as file:
        found = [_part(file, 0)]
        while file.seek_subimage(len(found), 0):
            found.append(_part(file, len(found)))
    return found


def samples(
    stored: Stored, part: int, channels: range, *, raw_colour: bool = False
) -> tuple[np.ndarray, bool]:
    """(height, width, channels) in their own type, and whether stray bytes were skipped."""
    with _opened(stored, raw_colour=raw_colour) as file:
        if not file.seek_subimage(part, 0):
            raise _failed(_error_text(file))
        spec = file.spec()
        kind = "float" if str(spec.format) in ("half", "double") else str(spec.format)
        values = file.read_image(part, 0, channels.start, channels.stop, kind)
        failure = _error_text(file)
    if values is None or (failure and not _STRAY_BYTES.match(failure)):
        raise _failed(failure)
    return values.reshape(spec.height, spec.width, -1), bool(failure)


@contextmanager
def unicode_name(stored: Stored) -> Iterator[str]:
    """OpenImageIO takes only Unicode names: bytes get a file, and an old code page a link."""
    name = "" if isinstance(stored, bytes) else os.fspath(stored.absolute())
    if name and re.search("[\\ud800-\\udfff]", name) is None:
        yield name
        return
    with tempfile.TemporaryDirectory() as folder:
        stand_in = Path(folder, "picture")
        stand_in.write_bytes(stored) if isinstance(stored, bytes) else stand_in.symlink_to(name)
        yield os.fspath(stand_in)


def _part(file: Any, index: int) -> Part:
    spec, tags = file.spec(), {}
    for tag in spec.extra_attribs:
        try:
            tags[tag.name] = tag.value
        except UnicodeDecodeError:  # a caption in an old code page
            continue
    return Part(
        file.format_name(),
        index,
        (spec.width, spec.height),
        (spec.x - spec.full_x, spec.y - spec.full_y, spec.full_width, spec.full_height),
        tuple(spec.channelnames),
        spec.alpha_channel,
        tags.get("oiio:BitsPerSample") or 8 * spec.format.size(),
        not spec.deep and spec.depth <= 1,
        tags,
    )


@contextmanager
def _opened(stored: Stored, *, raw_colour: bool = False) -> Iterator[Any]:
    import OpenImageIO

    with ExitStack() as stack:
        name, hints = stack.enter_context(unicode_name(stored)), OpenImageIO.ImageSpec()
        hints["oiio:UnassociatedAlpha"] = 1
        hints["oiio:reorient"] = 0
        hints["oiio:RawColor"] = int(raw_colour)
        # The newer EXR reader reports its errors, but only the older knows luminance and chroma.
        for core in (1, 0):
            OpenImageIO.attribute("openexr:core", core)
            if (file := OpenImageIO.ImageInput.open(name, hints)) is not None:
                break
            if "Subsampled" not in (failure := _error_text(OpenImageIO)) or not core:
                raise _failed(failure)
        stack.callback(file.close)
        stack.callback(_error_text, file)
        yield file


def _error_text(source: Any) -> str:
    try:
        return str(source.geterror())
    except UnicodeDecodeError:
        return "unreadable data"


def _failed(failure: str) -> BacklitError:
    if "limits:" in failure or "may not exceed" in failure:
        return BacklitError(
            f"is past the limit of {MAX_SIDE:,} pixels a side and {MAX_PIXELS:,} in all, "
            "or its header is damaged"
        )
    return damaged(re.sub(r'\s*\(?"[^"]*"\)?', "", failure))
