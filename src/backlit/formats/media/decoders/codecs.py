"""Native decoders: libheif, those in imagecodecs, Pillow's libavif, and pydicom's."""

import io
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from backlit.base.errors import BacklitError, require


def require_stills(what: str) -> None:
    """Say what to install, in the caller's process, if these decoders are missing."""
    for module in ("imagecodecs", "pillow_heif"):
        require(module, extra="stills", purpose=f"reading {what}")


def has_stills() -> bool:
    """Whether they are installed."""
    try:
        require_stills("it")
    except BacklitError:
        return False
    return True


def with_imagecodecs(codec: str, data: bytes, **options: Any) -> np.ndarray:
    """(height, width, channels), in the codes of the file's own depth."""
    import imagecodecs

    return np.atleast_3d(getattr(imagecodecs, f"{codec}_decode")(data, **options))


def with_libheif(data: bytes) -> tuple[np.ndarray, int, bool]:
    """The primary item, cropped and upright; its depth; and whether its alpha is premultiplied."""
    import pillow_heif

    pillow_heif.options.THUMBNAILS = pillow_heif.options.DEPTH_IMAGES = False
    file = pillow_heif.open_heif(io.BytesIO(data), convert_hdr_to_8bit=False, hdr_to_16bit=False)
    if not file.info["primary"]:
        raise BacklitError("its primary item is of a kind that libheif cannot decode")
    return np.atleast_3d(np.array(file)), file.info["bit_depth"], file.premultiplied_alpha


def avif_alphas(data: bytes, start: int) -> Iterator[np.ndarray]:
    """The alpha of each frame of an animated AVIF; none from a Pillow that cannot open it."""
    from PIL import Image, UnidentifiedImageError

    with suppress(UnidentifiedImageError), Image.open(io.BytesIO(data)) as image:
        for index in range(start, getattr(image, "n_frames", 0)):
            image.seek(index)
            yield np.array(image.convert("RGBA").getchannel("A"))


def dicom_frame(path: Path, index: int) -> np.ndarray | None:
    """One frame of a compressed DICOM file; None if no decoder of pydicom's can read it."""
    import pydicom

    try:
        return pydicom.pixels.pixel_array(_dataset(path, path.stat().st_ctime_ns), index=index)
    except (RuntimeError, NotImplementedError):
        return None


@lru_cache(maxsize=1)
def _dataset(path: Path, changed: int) -> Any:
    import pydicom

    return pydicom.dcmread(path, force=True)
