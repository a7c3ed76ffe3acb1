"""Small clips made plane by plane, so that no converter stands between a test and its file."""

from fractions import Fraction

import av
import colour
import numpy as np

WEIGHTS = {"bt601": "ITU-R BT.601", "bt709": "ITU-R BT.709", "bt2020": "ITU-R BT.2020"}


def yuv_codes(rgb, matrix="bt709", bits=8, full=False):
    """R′G′B′ from 0 to 1 as Y′CbCr codes, by colour-science."""
    weights = colour.WEIGHTS_YCBCR[WEIGHTS[matrix]]
    return colour.RGB_to_YCbCr(rgb, weights, out_bits=bits, out_legal=not full, out_int=True)


def frame_of(planes, form="yuv420p", size=(48, 32)):
    """Each plane is one code, or an array of the plane's size."""
    frame = av.VideoFrame(*size, form)
    dtype = "u1" if frame.format.components[0].bits == 8 else "<u2"
    for plane, codes in zip(frame.planes, planes, strict=True):
        rows = np.frombuffer(plane, dtype).reshape(plane.height, -1)
        rows[:] = 77
        rows[:, : plane.width] = codes
    return frame


def noise(count, size=(64, 48)):
    rng, (width, height) = np.random.default_rng(1), size
    return [
        frame_of((rng.integers(16, 235, (height, width)), 128, 128), size=size)
        for _ in range(count)
    ]


def write_clip(path, frames, codec="ffv1", *, options=None, times_ms=None, rate=25, **more):
    """`more` holds `muxing`, `turn`, and attributes of the encoder such as `colorspace`."""
    with av.open(f"file:{path}", "w", options=more.pop("muxing", {})) as file:
        stream = file.add_stream(codec, rate, options or {})
        first = frames[0]
        stream.width, stream.height, stream.pix_fmt = first.width, first.height, first.format.name
        if turn := more.pop("turn", None):
            stream.set_display_rotation(turn[0], hflip=turn[1])
        for name, value in more.items():
            setattr(stream.codec_context, name, value)
        tick = Fraction(1, 1000) if times_ms else 1 / Fraction(rate)
        stream.codec_context.time_base = tick
        for frame, time in zip(frames, times_ms or range(len(frames)), strict=True):
            frame.pts, frame.time_base = time, tick
            file.mux(stream.encode(frame))
        file.mux(stream.encode())
    return path
