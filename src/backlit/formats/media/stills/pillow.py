"""What Pillow does better: animations (GIF, WebP, APNG) and the inks of CMYK."""

import struct
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
from PIL import Image

from backlit.base.errors import BacklitError
from backlit.base.limits import check_picture_size
from backlit.formats.media.decoded import Picture, Source
from backlit.formats.media.icc import with_profile
from backlit.formats.media.read_options import ReadOptions
from backlit.formats.media.stills.exif import exif_orientation
from backlit.formats.media.stills.png import PngTags
from backlit.formats.media.stills.window import with_known_white

_BROWSER_MS = 100.0


def open_animation(path: Path, options: ReadOptions, png: PngTags | None = None) -> Source:
    """A file that may hold one frame or many. Frames come composed, as a browser shows them."""
    with _plain_errors(), Image.open(path) as image:
        check_picture_size(*image.size, str(path))
        hidden = int(bool(image.info.get("default_image")))
        count, kind = getattr(image, "n_frames", 1) - hidden, str(image.format)
    if kind == "GIF":
        _check_gif_trailer(path)

    def pictures(start: int) -> Iterator[Picture]:
        with _plain_errors():
            image = Image.open(path)
        with image:
            for index in range(start, count):
                with _plain_errors():
                    image.seek(index + hidden)
                    pixels = np.array(image.convert("RGBA"))
                picture = Picture(pixels[..., :3], alpha=pixels[..., 3])
                picture = with_known_white(picture, options.window)
                if png is not None:
                    picture = png.describe(picture, options)
                else:
                    orientation = exif_orientation(image.info.get("exif", b""))
                    picture = replace(picture, orientation=orientation)
                    picture = with_profile(picture, image.info.get("icc_profile"), options)
                yield timed(picture, image.info.get("duration")) if count > 1 else picture

    return Source(f"animated {kind}" if count > 1 else kind, pictures, count, is_video=count > 1)


def read_inks(path: Path) -> np.ndarray:
    """The four channels of a CMYK JPEG as stored, with 255 for full ink."""
    with _plain_errors(), Image.open(path) as image:
        return np.array(image.convert("CMYK"))


def check_whole(path: Path) -> None:
    """Refuse a picture that Pillow cannot read to its end."""
    with _plain_errors(), Image.open(path) as image:
        image.load()


def timed(picture: Picture, duration_ms: float | None) -> Picture:
    """The picture as a frame of an animation."""
    if duration_ms:
        return replace(picture, duration_ms=float(duration_ms))
    guess = f"frames with no duration are shown for {_BROWSER_MS:g} ms, as in a browser"
    return replace(picture, duration_ms=_BROWSER_MS).noting(fps=guess)


def _check_gif_trailer(path: Path) -> None:
    """A GIF does not count its frames, so only its end shows that none is missing."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 1024, 0))
        if not file.read().rstrip(b"\0\r\n").endswith(b"\0;"):
            raise BacklitError("the GIF file is cut short")


@contextmanager
def _plain_errors() -> Iterator[None]:
    with warnings.catch_warnings(action="ignore"):
        try:
            yield
        except BacklitError:
            raise
        except Image.DecompressionBombError:
            limit = 2 * (Image.MAX_IMAGE_PIXELS or 0)
            raise BacklitError(f"is past the limit of {limit:,} pixels for its format") from None
        except (OSError, EOFError, SyntaxError, ValueError, IndexError, struct.error):
            raise BacklitError("the picture is cut short or damaged") from None
