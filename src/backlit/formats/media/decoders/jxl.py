"""JPEG XL through libjxl's own interface, in the copy that imagecodecs carries.

The wrappers in imagecodecs and OpenImageIO give neither durations nor the state of alpha, and cut
the linear light of a lossy picture with an ICC profile to 8 bits.
"""

import ctypes
import importlib
import os
from collections.abc import Iterator
from contextlib import closing
from ctypes import POINTER, byref, c_float, c_size_t, c_uint32, c_void_p
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from backlit.formats.media.decoders.process import damaged

# From libjxl's decode.h and types.h.
_SUCCESS, _ERROR, _NEED_MORE_INPUT, _NEED_BUFFER = 0, 1, 2, 5
_BASIC_INFO, _COLOUR, _FRAME, _FULL_IMAGE = 0x40, 0x100, 0x400, 0x1000
_ORIGINAL, _AS_DECODED = 0, 1
_TYPES = {"float32": 0, "uint8": 2, "uint16": 3}
_OLDEST_VERSION = 9000
_STRUCT_BYTES = 512
"""More than any of the structures that are only partly read here."""


class _BasicInfo(ctypes.Structure):
    _fields_ = (
        *((name, c_uint32) for name in ("container", "width", "height", "bits", "exponent_bits")),
        ("intensity_target", c_float),
        ("tone_mapping", c_uint32 * 3),
        *((name, c_uint32) for name in ("in_own_colours", "preview", "animated", "orientation")),
        *((name, c_uint32) for name in ("colours", "extra_channels", "alpha_bits")),
        ("alpha_and_preview", c_uint32 * 4),
        ("ticks", c_uint32),
        ("seconds", c_uint32),
        ("rest", ctypes.c_char * _STRUCT_BYTES),
    )


class _PixelFormat(ctypes.Structure):
    _fields_ = (
        ("channels", c_uint32),
        ("type", c_uint32),
        ("order", c_uint32),
        ("align", c_size_t),
    )


class Header(NamedTuple):
    """What a file says, and the form in which its frames are decoded."""

    shape: tuple[int, int, int]
    bits: int
    dtype: str
    orientation: int
    intensity_target: float
    profile: bytes
    """Describes the decoded values."""
    is_converted: bool
    """Whether those are linear light, since a lossy file keeps no values in its ICC profile."""
    durations_ms: tuple[float, ...]


@cache
def _library() -> Any:
    """A library's handle also finds the symbols of those that it is linked with."""
    library = ctypes.CDLL(importlib.import_module("imagecodecs._jpegxl").__file__)
    library.JxlDecoderCreate.restype = POINTER(c_void_p)
    library.JxlThreadParallelRunnerCreate.restype = POINTER(c_void_p)
    return library


def is_available() -> bool:
    """False where imagecodecs keeps libjxl to itself."""
    try:
        return bool(_library().JxlDecoderVersion() >= _OLDEST_VERSION)
    except (ImportError, OSError, AttributeError):
        return False


def header(data: bytes) -> Header:
    """Reads through the whole file, but decodes no pixel."""
    jxl, info, durations = _library(), _BasicInfo(), []
    space, size = (c_uint32 * _STRUCT_BYTES)(), c_size_t()
    for event, decoder in _events(data, _BASIC_INFO | _COLOUR | _FRAME):
        if event == _BASIC_INFO:
            _check(jxl.JxlDecoderGetBasicInfo(decoder, byref(info)))
        elif event == _COLOUR:
            has_icc = jxl.JxlDecoderGetColorAsEncodedProfile(decoder, _ORIGINAL, space) != _SUCCESS
            _check(jxl.JxlDecoderGetICCProfileSize(decoder, _AS_DECODED, byref(size)))
            profile = ctypes.create_string_buffer(size.value)
            _check(jxl.JxlDecoderGetColorAsICCProfile(decoder, _AS_DECODED, profile, size))
        elif event == _FRAME:
            _check(jxl.JxlDecoderGetFrameHeader(decoder, space))
            durations.append(1000 * space[0] * info.seconds / info.ticks if info.animated else 0.0)
    is_converted = has_icc and not info.in_own_colours
    exact = "uint8" if info.bits <= 8 and info.in_own_colours else "uint16"
    return Header(
        (info.height, info.width, info.colours + (info.alpha_bits > 0)),
        info.bits,
        "float32" if is_converted or info.exponent_bits else exact,
        info.orientation,
        info.intensity_target,
        profile.raw,
        is_converted,
        tuple(durations),
    )


def frames(data: bytes, head: Header, start: int = 0) -> Iterator[np.ndarray]:
    """Whole frames as they are shown, but not turned, and with straight alpha."""
    form = _PixelFormat(head.shape[2], _TYPES[head.dtype], 0, 0)
    with closing(_events(data, _FULL_IMAGE, start)) as events:
        for event, decoder in events:
            if event == _NEED_BUFFER:
                pixels = np.empty(head.shape, head.dtype)
                place = c_void_p(pixels.ctypes.data), c_size_t(pixels.nbytes)
                _check(_library().JxlDecoderSetImageOutBuffer(decoder, byref(form), *place))
            else:
                yield pixels


def first_frame(data: bytes, head: Header) -> np.ndarray:
    """The picture of a still."""
    return next(frames(data, head))


def _events(data: bytes, events: int, skipped: int = 0) -> Any:
    jxl = _library()
    decoder = jxl.JxlDecoderCreate(None)
    runner = jxl.JxlThreadParallelRunnerCreate(None, c_size_t(min(os.cpu_count() or 1, 8)))
    try:
        _check(jxl.JxlDecoderSetParallelRunner(decoder, jxl.JxlThreadParallelRunner, runner))
        _check(jxl.JxlDecoderSubscribeEvents(decoder, events))
        _check(jxl.JxlDecoderSetKeepOrientation(decoder, 1))
        _check(jxl.JxlDecoderSetUnpremultiplyAlpha(decoder, 1))
        _check(jxl.JxlDecoderSetInput(decoder, data, c_size_t(len(data))))
        jxl.JxlDecoderCloseInput(decoder)
        jxl.JxlDecoderSkipFrames(decoder, c_size_t(skipped))
        while (event := jxl.JxlDecoderProcessInput(decoder)) != _SUCCESS:
            if event in (_ERROR, _NEED_MORE_INPUT):
                raise damaged()
            yield event, decoder
    finally:
        jxl.JxlDecoderDestroy(decoder)
        jxl.JxlThreadParallelRunnerDestroy(runner)


def _check(status: int) -> None:
    if status != _SUCCESS:
        raise damaged()
