"""Opening a file with OpenImageIO so that it fails loudly, in one line, and prints nothing."""

import os
import re
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import OpenImageIO

from backlit.base.errors import BacklitError
from backlit.base.limits import MAX_PIXELS, MAX_SIDE

_SETTINGS_LOCK = threading.Lock()


@contextmanager
def opened(path: Path, *, raw_colour: bool = False) -> Iterator[Any]:
    """An `ImageInput` that leaves alpha and orientation as they are stored."""
    with ExitStack() as stack:
        # libpng prints its errors. With other threads about, their output would be lost too.
        if threading.active_count() == 1:
            stack.enter_context(_without_stderr())
        name, hints = _utf8_name(path, stack), OpenImageIO.ImageSpec()
        hints["oiio:UnassociatedAlpha"] = 1
        hints["oiio:reorient"] = 0
        hints["oiio:RawColor"] = int(raw_colour)
        file = _open(name, hints, exr_core=True)
        if file is None:
            failure = error_text(OpenImageIO)
            if "Subsampled" not in failure:
                raise damaged(failure)
            # Only the older EXR reader knows luminance-chroma files, and it prints its errors.
            stack.enter_context(_without_stderr())
            if (file := _open(name, hints, exr_core=False)) is None:
                raise damaged(error_text(OpenImageIO))
        stack.callback(file.close)
        stack.callback(error_text, file)
        yield file


def error_text(source: Any) -> str:
    """The pending error, which OpenImageIO prints when Python ends unless it has been taken."""
    try:
        return str(source.geterror())
    except UnicodeDecodeError:
        return "unreadable data"


def damaged(failure: str) -> BacklitError:
    """The error for a file that OpenImageIO cannot read, with the gist of its own message."""
    if "limits:" in failure or "may not exceed" in failure:
        return BacklitError(
            f"is past the limit of {MAX_SIDE:,} pixels a side and {MAX_PIXELS:,} in all, "
            "or its header is damaged"
        )
    detail = re.sub(r'\s*\(?"[^"]*"\)?', "", failure.strip().partition("\n")[0])
    detail = "".join(filter(str.isprintable, detail)).rstrip(". ")
    brief = 0 < len(detail) <= 100 and os.sep not in detail
    return BacklitError("the picture is cut short or damaged" + (f" ({detail})" if brief else ""))


def _open(name: str, hints: Any, *, exr_core: bool) -> Any:
    with _SETTINGS_LOCK:  # the choice of EXR reader is global, so it is put back
        earlier = OpenImageIO.get_int_attribute("openexr:core")
        OpenImageIO.attribute("openexr:core", int(exr_core))
        try:
            return OpenImageIO.ImageInput.open(name, hints)
        finally:
            OpenImageIO.attribute("openexr:core", earlier)


def _utf8_name(path: Path, stack: ExitStack) -> str:
    """OpenImageIO takes only Unicode names; a file named in an old code page gets a link."""
    name = os.fspath(path.absolute())
    if re.search("[\\ud800-\\udfff]", name) is None:
        return name
    link = Path(stack.enter_context(tempfile.TemporaryDirectory()), "picture")
    link.symlink_to(name)
    return os.fspath(link)


@contextmanager
def _without_stderr() -> Iterator[None]:
    if sys.stderr is None:
        yield
        return
    kept = os.dup(2)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 2)
        yield
    finally:
        os.dup2(kept, 2)
        os.close(kept)
