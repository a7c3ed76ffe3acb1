import io
import sys

import imagecodecs
import numpy as np
import pillow_heif
import pytest


@pytest.fixture(params=["heic", "avif"])
def encode(request):
    """From 8-bit pixels to the bytes of a file that is all but lossless."""

    def heic(pixels):
        mode = "L" if pixels.ndim == 2 else "RGBA"[: pixels.shape[2]]
        image = pillow_heif.from_bytes(mode, pixels.shape[1::-1], np.ascontiguousarray(pixels).data)
        image.save(file := io.BytesIO(), quality=-1, chroma=444, enc_params={"preset": "ultrafast"})
        return file.getvalue()

    def avif(pixels):
        return bytes(imagecodecs.avif_encode(pixels, 100, speed=10, primaries=1, transfer=13))

    return {"heic": heic, "avif": avif}[request.param]


@pytest.fixture
def without_stills(monkeypatch):
    """Call it to go on as if the extra were not installed."""
    return lambda: monkeypatch.setitem(sys.modules, "imagecodecs", None)
