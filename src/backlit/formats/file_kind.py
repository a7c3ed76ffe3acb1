"""What kind of picture or video a file is, by its first bytes rather than its name."""

import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Literal

from backlit.base.errors import BacklitError
from backlit.base.limits import MAX_STILL_BYTES

Kind = Literal["png", "still", "animation", "dicom", "array", "heif", "jxr", "raw", "video"]
Y4M_SIGNATURE = b"YUV4MPEG2"
JPEG, JPEG_XL = rb"\xff\xd8\xff", rb"\xff\x0a|\0\0\0\x0cJXL "

_SIGNATURES: dict[Kind, bytes] = {
    # Before TIFF, whose header DICOM may also carry. Old files start at once with group 0008.
    "dicom": rb".{128}DICM|\x08\0[\0\x01\x05\x08\x12\x16]\0(UL|CS|DA|UI|.\0\0\0)",
    "png": rb"\x89PNG\r\n\x1a\n",
    "animation": rb"GIF8[79]a|RIFF....WEBP",
    "array": rb"\x93NUMPY",
    "heif": rb"....ftyp(avi[fs]|hei[cxms]|hev[cx]|mif[12]|miaf|msf1)",
    "jxr": rb"II\xbc[\0\x01]",
    "still": JPEG
    + b"|"
    + JPEG_XL
    + rb"|II[*+]\0|MM\0[*+]|v/1\x01|#\?|BM....\0\0\0\0|P[1-6Ff]\s|8BPS|SDPX|XPDS"
    rb"|\x80\x2a\x5f\xd7|\0\0\0\x0cjP  |\xff\x4f\xff\x51",
}
_UNSIGNED: dict[str, Kind] = {".tga": "still", ".dcm": "dicom"}
RAW_SUFFIXES = (
    ".yuv",
    ".i420",
    ".nv12",
    ".nv21",
    ".p010",
    ".yuyv",
    ".uyvy",
    ".rgb",
    ".rgba",
    ".gray",
)
CAMERA_RAW = (
    "is camera raw, which holds a sensor's values and a preview, not a finished picture; "
    "develop it, and save it as TIFF or EXR"
)
_CAMERAS = (
    rb"II\*\0....CR\x02|IIR[OS]|MMOR|IIU\0|FUJIFILMCCD-RAW|FOVb|\0MRM|....ftypcrx |II.{4}HEAP"
)
_MOTION_JPEG = "bare Motion JPEG is not supported; put it in an AVI or MOV file"
_NOT_READ = {
    ("still", ".mjpeg"): _MOTION_JPEG,
    ("still", ".mjpg"): _MOTION_JPEG,
    ("video", ".npz"): "is an archive of arrays; save the picture alone, with numpy.save",
}


class NamedError(BacklitError):
    """A `BacklitError` that already names its file."""


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Make the errors of a reader name its file, once."""
    try:
        yield
    except NamedError:
        raise
    except BacklitError as error:
        raise NamedError(f"{path}: {str(error).removeprefix(f'{path}: ')}") from None
    except FileNotFoundError:
        raise NamedError(f"{path}: no such file or folder") from None
    except OSError as error:
        raise NamedError(f"{path}: cannot be read: {error.strerror or error}") from None


def file_kind(path: Path) -> Kind:
    """Which reader a file needs. What is no known picture is left to the video reader to judge."""
    status = path.stat()
    if not stat.S_ISREG(status.st_mode):
        raise BacklitError("is not an ordinary file")
    if status.st_size == 0:
        raise BacklitError("the file is empty")
    with path.open("rb") as file:
        head = file.read(132)
    if head.startswith(b"version https://git-lfs"):
        raise BacklitError("is a Git LFS pointer, not the file itself; run git lfs pull")
    if path.suffix.lower() in RAW_SUFFIXES and not head.startswith(Y4M_SIGNATURE):
        return "raw"  # whose first pixels may look like any signature
    if re.match(_CAMERAS, head, re.DOTALL):
        raise BacklitError(CAMERA_RAW)
    signed = (kind for kind, mark in _SIGNATURES.items() if re.match(mark, head, re.DOTALL))
    kind = next(signed, _UNSIGNED.get(path.suffix.lower(), "video"))
    if advice := _NOT_READ.get((kind, path.suffix.lower())):
        raise BacklitError(advice)
    if kind not in ("video", "array") and status.st_size > MAX_STILL_BYTES:
        raise BacklitError(f"is past the limit of {MAX_STILL_BYTES // 2**30} GiB for a picture")
    return kind
