"""Raw frames, which say nothing of themselves: their layout comes from options or their name."""

import re
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path

import av
import numpy as np

from backlit.base.errors import BacklitError
from backlit.base.limits import check_picture_size
from backlit.base.notes import spell
from backlit.base.schema import suggest
from backlit.formats.media.decoded import GUESSED_FPS
from backlit.formats.media.read_options import SIZE, ReadOptions

_NAMED_SIZES = {
    **{"qcif": (176, 144), "cif": (352, 288), "4cif": (704, 576)},
    **{"720p": (1280, 720), "1080p": (1920, 1080), "2160p": (3840, 2160)},
}
_ALIASES = {
    **{"i420": "yuv420p", "iyuv": "yuv420p", "i422": "yuv422p", "i444": "yuv444p"},
    **{"yuy2": "yuyv422", "yuyv": "yuyv422", "uyvy": "uyvy422", "rgb": "rgb24", "bgr": "bgr24"},
    "grey": "gray",
}
_RATE = r"(\d+(?:\.\d+)?)(?:fps|hz)"
_RATE_AFTER_SIZE = r"(?:\dx\d+p?[_@-]|0p)(24|25|30|48|50|60|100|120)(?![0-9a-z])"
_SAMPLE_BYTES = 2**22
"""How much of a file is looked at to tell its depth: enough to pass a frame's black bars."""


@dataclass(frozen=True)
class RawFormat:
    """The layout of raw frames, with FFmpeg's name for their pixels."""

    width: int
    height: int
    pixels: str
    fps: float
    guesses: dict[str, str] = field(default_factory=dict)

    @property
    def demuxer_options(self) -> dict[str, str]:
        rate = Fraction(self.fps).limit_denominator(1001)
        size = f"{self.width}x{self.height}"
        return {"video_size": size, "pixel_format": self.pixels, "framerate": str(rate)}

    @property
    def frame_bytes(self) -> int:
        form = av.VideoFormat(self.pixels, self.width, self.height)
        if not form.is_planar:
            columns = form.chroma_width() * 64 // form.chroma_width(64)  # whole pairs, in YUYV
            return columns * self.height * form.padded_bits_per_pixel // 8
        return sum(part.width * part.height * -(-part.bits // 8) for part in form.components)


def raw_format(name: str, options: ReadOptions) -> RawFormat:
    """The layout that the options give, completed from a name like `a_1920x1080_50fps_nv12.yuv`."""
    name, guesses = name.lower(), {}
    words = re.split(r"[^a-z0-9]+", name)
    standard = (re.sub(r"(?<=p)\d+$", "", word) for word in words)
    named = next((_NAMED_SIZES[word] for word in standard if word in _NAMED_SIZES), None)
    if found := re.search(SIZE, options.raw_size or name):
        named = int(found[1]), int(found[2])
    if named is None:
        raise BacklitError(
            f"raw frames do not say their size; give {spell('raw_size', '1920x1080')} "
            f"and {spell('raw_format', 'yuv420p10le')}, or put both in the file's name"
        )
    check_picture_size(*named, "raw frames")
    guesses["raw_size"] = f"its frames are taken as {named[0]}×{named[1]}, by its name"
    if options.raw_format:
        if (pixels := _pixel_format(options.raw_format.lower())) is None:
            usual = ("yuv420p", "yuv420p10le", "yuv422p10le", "yuv444p", "nv12", "rgb24", "rgb48le")
            hint = suggest(options.raw_format, usual)
            raise BacklitError(f'unknown {spell("raw_format")} "{options.raw_format}"; {hint}')
    else:
        pixels = next(filter(None, map(_pixel_format, words[::-1])), None) or _spelt_out(words)
        if (bits := _depth(words)) > 8 and re.fullmatch(r"yuv4..p|gray|gbrp", pixels):
            pixels = _pixel_format(f"{pixels}{bits}") or pixels
    guesses["raw_format"] = f"its pixels are taken as {pixels}"
    rate = re.search(_RATE, name) or re.search(_RATE_AFTER_SIZE, name)
    fps = float(rate[1]) if rate and 0.001 <= float(rate[1]) <= 1000 else GUESSED_FPS
    guesses["fps"] = f"raw frames have no timestamps; taken as {fps:g} a second"
    return RawFormat(*named, pixels, fps, guesses)


def checked_against_file(raw: RawFormat, path: Path, options: ReadOptions) -> RawFormat:
    """A wrong layout would show as noise, so the file's depth and length must bear it out."""
    with path.open("rb") as file:
        head = file.read(_SAMPLE_BYTES)
    highest = int(np.frombuffer(head, "<u2", len(head) // 2).max(initial=0))
    if re.fullmatch(r"yuv4..p", raw.pixels) and not options.raw_format and 256 <= highest < 1024:
        guess = f"every second byte is under 4, so its pixels are taken as {raw.pixels}10le"
        raw = replace(raw, pixels=f"{raw.pixels}10le", guesses=raw.guesses | {"raw_format": guess})
    layout = f"{raw.width}×{raw.height} {raw.pixels}"
    advice = f"check {spell('raw_size')} and {spell('raw_format')}"
    deep = re.fullmatch(r"(?:yuva?4..p|gray|gbra?p)(\d+)le", raw.pixels)
    if deep and highest >> int(deep[1]):
        raise BacklitError(f"holds values past the {deep[1]} bits of {layout}; {advice}")
    if path.stat().st_size % raw.frame_bytes:
        raise BacklitError(
            f"holds {path.stat().st_size / raw.frame_bytes:.3f} frames of {layout}, "
            f"so it is cut short or has another layout; {advice}"
        )
    return raw


def _pixel_format(word: str) -> str | None:
    """FFmpeg's name for a format; little-endian, unless it says otherwise."""
    word = _ALIASES.get(word, word)
    return next((name for name in (f"{word}le", word) if name in av.video.format.names), None)


def _spelt_out(words: list[str]) -> str:
    """The planar Y′CbCr of a name such as `10bit_444`; 4:2:0 is what a bare `.yuv` means."""
    found = (
        re.fullmatch(r"(?:yuv|p)?(400|420|422|444)p?(?:\d\d?(?:le)?)?", word) for word in words
    )
    sampling = next((match[1] for match in found if match), "420")
    return "gray" if sampling == "400" else f"yuv{sampling}p"


def _depth(words: list[str]) -> int:
    found = (re.fullmatch(r"(\d\d?)b(?:its?)?|4[024]{2}p(\d\d?)(?:le)?", word) for word in words)
    return next((int(match[1] or match[2]) for match in found if match), 8)
