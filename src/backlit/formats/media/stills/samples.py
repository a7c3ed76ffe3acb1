"""Decoders' samples in the one form that a `Picture` takes: full range, and straight alpha."""

from dataclasses import replace

import numpy as np

from backlit.formats.media.decoded import Picture, unit_values


def full_range(codes: np.ndarray, bits: int) -> np.ndarray:
    """Codes of any depth as uint8 or uint16 with their highest code for white."""
    if bits == 8 * codes.itemsize:
        return codes
    table = np.rint(np.linspace(0, 65535, 2**bits)).astype(np.uint16)
    return table.take(codes, mode="clip")


def with_alpha_apart(values: np.ndarray) -> Picture:
    """A picture from grey or RGB channels, last, which alpha may follow."""
    colours = 3 if values.shape[2] >= 3 else 1
    alpha = values[..., colours] if values.shape[2] > colours else None
    return Picture(values[..., :colours], alpha=alpha)


def without_empty_alpha(picture: Picture) -> Picture:
    """Where a fourth channel may be mere padding, one that is all 0 is taken for that."""
    if picture.alpha is None or picture.alpha.any():
        return picture
    return replace(picture, alpha=None).noting("its fourth channel is 0, and is ignored")


def unassociated(picture: Picture) -> Picture:
    """Undo premultiplied alpha, which scales coded values where light should be scaled."""
    if picture.alpha is None or picture.samples.dtype.kind == "f":
        return replace(picture, alpha=None)
    top = np.iinfo(picture.samples.dtype).max
    straight = picture.samples / np.maximum(unit_values(picture.alpha), 1e-9)[..., None]
    samples = np.rint(np.minimum(straight, top)).astype(picture.samples.dtype)
    return replace(picture, samples=samples)
