"""The light of a measured backlight: LEDs anywhere, and pictures of how their light spreads."""

import logging
import math
from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.special import ndtr

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.panel.backlight.lattice import LatticeAxis, LatticeLight
from backlit.panel.backlight.model import Backlight, name_of

_NODES_PER_LED, _FEWEST_NODES = 25, 8192
_MOST_SAMPLES = 2048
"""Along an axis of a picture, before its samples are averaged in blocks."""


def measured_light(backlight: Backlight, width: int, height: int) -> LatticeLight:
    """The light model, scaled so that the field's mean is 1 with all LEDs on."""
    backlight.check_fits(width, height)
    size, count = np.array([height, width]), math.prod(backlight.shape)
    if backlight.spread_images:
        pictures = backlight.pictures()
        sample = size / pictures[0].shape
        sigmas = np.min([_sigmas(p, sample, size) for p in pictures[:: count // 16 + 1]], axis=0)
        axes = _axes(size, sigmas, count)
        leds = _each_its_own(pictures, axes)
    else:
        picture, sample = _shared_picture(backlight, size)
        sigmas = _sigmas(picture, sample, size)
        axes = _axes(size, sigmas, count)
        leds = _all_alike(backlight, picture, sample, axes)
    zones = np.clip(np.rint(size / sigmas * math.sqrt(count / np.prod(size / sigmas))), 1, size)
    with np.errstate(invalid="ignore", divide="ignore"):
        light = LatticeLight(
            axes, leds, shape=backlight.shape, zones=(int(zones[0]), int(zones[1]))
        )
    if backlight.spread_image:
        _check_cover(light, backlight)
        _check_centred(picture, name_of(backlight.spread_image))
    return light


def _check_cover(light: LatticeLight, backlight: Backlight) -> None:
    assert backlight.spread_image
    dark = 1 - np.mean(light.to_nodes(np.ones(light.shape))[1:-1, 1:-1] > 0.02)
    if dark > 0.25:
        rows, columns = np.multiply(backlight.spread_image.values.shape[-2:], backlight.sample_px)
        raise BacklitError(
            f"{name_of(backlight.spread_image)} is the wrong size: it spans {columns:g}×{rows:g} "
            f"pixels, which leaves {dark:.0%} of the panel dark; set backlight.sample_px"
        )


def _check_centred(picture: Floats, name: str) -> None:
    if picture[picture.shape[0] // 2, picture.shape[1] // 2] < picture.max() / 2:
        logging.getLogger("backlit").warning(
            "%s: the LED is taken to lie in the middle, though the light is brightest elsewhere",
            name,
        )


def _positions(backlight: Backlight, size: np.ndarray) -> Floats:
    """Each LED's (y, x)."""
    if backlight.positions:
        return backlight.positions.values[:, ::-1]
    return (np.indices(backlight.shape).reshape(2, -1).T + 0.5) * size / backlight.shape


def _shared_picture(backlight: Backlight, size: np.ndarray) -> tuple[Floats, Floats]:
    """The picture and its samples' size. Without one: a zone, blurred by the keys of `spread`."""
    if backlight.spread_image:
        values = backlight.spread_image.values
        return values.reshape(values.shape[-2:]), np.full(2, backlight.sample_px)
    count = math.prod(backlight.shape)
    gridded = count == backlight.rows * backlight.columns
    pitch = size / backlight.shape if gridded else np.full(2, math.sqrt(size.prod() / count))
    sigmas = [min(max(part.sigma, 0.15), (size / pitch).max()) for part in backlight.spread]
    reach = 0.5 + 4.5 * max(sigmas)
    at, step = np.linspace(-reach, reach, 501, retstep=True)
    profiles = [ndtr((at + 0.5) / sigma) - ndtr((at - 0.5) / sigma) for sigma in sigmas]
    parts = zip(backlight.spread, profiles, strict=True)
    return np.sum([part.share * np.outer(p, p) for part, p in parts], axis=0), step * pitch


def _sigmas(picture: Floats, sample: Floats, size: np.ndarray) -> Floats:
    """Down and across, in pixels, the sigma of a Gaussian that is as steep as this light."""
    row, column = np.unravel_index(picture.argmax(), picture.shape)
    sigmas = []
    for line, step, most in zip((picture[:, column], picture[row]), sample, size, strict=True):
        # Smoothing over a part of the peak's width keeps a camera's noise from counting as detail.
        line = uniform_filter1d(line.astype(float), max(np.sum(line > line.max() / 2) // 6, 1))
        steepest = max(abs(np.diff(line)).max() / line.max(), 1e-9)
        sigmas.append(min(0.607 * step / steepest, most))
    return np.array(sigmas)


def _axes(size: np.ndarray, sigmas: Floats, count: int) -> tuple[LatticeAxis, LatticeAxis]:
    steps = np.clip(2.2 * size / sigmas, 4, np.maximum(size / 2, 4))
    steps *= min(math.sqrt(max(_NODES_PER_LED * count, _FEWEST_NODES) / steps.prod()), 1)
    down, across = (
        LatticeAxis(int(n), min(math.ceil(k), 1024)) for n, k in zip(size, steps, strict=True)
    )
    return down, across


def _reader(places: Floats, samples: int, block: int, *, outside: bool) -> Floats:
    """Cubic weights, (places, samples / block), on a picture whose samples were joined in blocks.

    Places are in samples from the picture's edge. Beyond it there is no light, if `outside`.
    """
    blocks = -(-samples // block)
    place = places * (blocks / samples) - 0.5
    first = np.floor(place).astype(np.int64)
    t = (place - first)[:, None]
    u = 1 - t
    weights = np.hstack(
        [-t * u * u, u * (2 + t * (3 * u - 1)), t * (2 + u * (3 * t - 1)), -u * t * t]
    )
    if outside:
        weights[(places < 0) | (places > samples)] = 0
    matrix = np.zeros((len(places), blocks))
    taken = np.clip(first[:, None] + np.arange(-1, 3), 0, blocks - 1)
    np.add.at(matrix, (np.arange(len(places))[:, None], taken), weights / 2)
    return matrix


def _joiner(samples: int, block: int) -> Floats:
    """The means over equal blocks of about `block` samples: shape (blocks, samples)."""
    edges = np.linspace(0, samples, -(-samples // block) + 1)[:, None]
    inside = np.diff(np.clip(edges - np.arange(samples), 0, 1), axis=0)
    return (inside / inside.sum(axis=1, keepdims=True)).astype(np.float32)


def _block(axis: LatticeAxis, samples: int, sample: float) -> int:
    return max(int(axis.points[1] / sample), samples // _MOST_SAMPLES, 1)


def _each_its_own(
    pictures: list[Floats], axes: tuple[LatticeAxis, LatticeAxis]
) -> Iterator[Floats]:
    maps = []
    for axis, samples in zip(axes, pictures[0].shape, strict=True):
        block = _block(axis, samples, axis.size / samples)
        read = _reader(axis.points * samples / axis.size, samples, block, outside=False)
        maps.append(axis.fitter() @ read @ _joiner(samples, block))
    brightest = max(picture.max() for picture in pictures)
    return (maps[0] @ picture @ maps[1].T / brightest for picture in pictures)


def _all_alike(
    backlight: Backlight, picture: Floats, sample: Floats, axes: tuple[LatticeAxis, LatticeAxis]
) -> Iterator[Floats]:
    blocks = [_block(*each) for each in zip(axes, picture.shape, sample, strict=True)]
    down, across = (_joiner(*each) for each in zip(picture.shape, blocks, strict=True))
    small = down @ (picture / picture.max()) @ across.T
    mirror = backlight.walls == "mirror"
    at_y, at_x = (
        lru_cache(maxsize=256)(partial(_placed, axis, axis.fitter(), samples, step, block, mirror))
        for axis, samples, step, block in zip(axes, picture.shape, sample, blocks, strict=True)
    )
    rows = lru_cache(maxsize=4)(lambda y: at_y(y) @ small)
    size = np.array([axis.size for axis in axes])
    return (rows(y) @ at_x(x).T for y, x in _positions(backlight, size).tolist())


def _placed(
    axis: LatticeAxis,
    fitter: Floats,
    samples: int,
    sample: float,
    block: int,
    mirror: bool,
    led: float,
) -> Floats:
    """Along one axis, from the picture's blocks to nodes, with its middle at `led`."""
    images = [axis.points]
    if mirror:
        turns = min(math.ceil(samples * sample / (4 * axis.size)) + 1, 8)
        shifts = 2 * axis.size * np.arange(-turns, turns + 1)
        images = [sign * axis.points + shift for shift in shifts for sign in (1, -1)]
    places = [(image - led) / sample + samples / 2 for image in images]
    near = [p for p in places if p.max() >= 0 and p.min() <= samples] or places[:1]
    return fitter @ np.sum([_reader(p, samples, block, outside=True) for p in near], axis=0)
