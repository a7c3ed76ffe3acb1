"""The light of a measured backlight: LEDs anywhere, and pictures of how their light spreads."""

import math

import numpy as np
from scipy.ndimage import uniform_filter1d

from backlit.base.arrays import Floats
from backlit.base.errors import BacklitError
from backlit.base.notes import Note, log_notes
from backlit.panel.backlight.convolution import WrappedAxis
from backlit.panel.backlight.light import Light
from backlit.panel.backlight.low_rank import CLOSE, Terms, separate
from backlit.panel.backlight.model import Backlight, name_of
from backlit.panel.backlight.placed import PlacedLight
from backlit.panel.backlight.separable import resampler
from backlit.panel.backlight.spread import gaussians
from backlit.panel.backlight.stacked import StackedLight

_SOFTEST_EDGE = 0.15
"""The least sigma of a zone's edge, in pitches: LEDs off a grid have no sharp zones."""
_REACH = 6.5
"""In sigmas: beyond it a Gaussian is under 1e-9 of its peak."""
_MOST_WIDTHS = 2.2
"""Of the panel, that a PSF can span and still light it from an LED at one end."""
_MOST_MIRRORED_WIDTHS = 8
"""The same between mirrors. Light that goes further is even, and is left out."""
_DARK, _MOST_DARK = 0.02, 0.25
"""A picture that leaves over a quarter of the panel under 2% of the mean has the wrong scale."""


def measured_light(
    backlight: Backlight, width: int, height: int, pixel_mm: float | None = None
) -> Light:
    """The light model, scaled so that the field's mean is 1 with all LEDs on."""
    backlight.check_fits(width, height)
    size, shape = np.array([height, width]), backlight.shape
    if backlight.spread_images:
        first, *others = backlight.spread_images
        stack = np.array(backlight.pictures()) if others else first.values
        stack = stack.reshape(-1, *stack.shape[-2:])
        some = stack[:: len(stack) // 16 + 1]
        sigmas = np.min([_sigmas(_cuts(p), size / p.shape, size) for p in some], axis=0)
        zones = _zones(size, sigmas, shape)
        return StackedLight(stack, (height, width), sigmas=sigmas, shape=shape, zones=zones)
    mirror, positions = backlight.walls == "mirror", _positions(backlight, size)
    longest = size * _MOST_MIRRORED_WIDTHS if mirror else size * _MOST_WIDTHS + 8
    if backlight.spread_image:
        terms, psf, sigmas = _from_picture(backlight, size, longest)
    else:
        (terms, sigmas), psf = _from_lobes(backlight, size, longest, pixel_mm), None
    overhang = np.maximum(np.abs(positions - size / 2).max(axis=0) - size / 2, 0)
    down, across = (
        WrappedAxis(int(size[axis]), len(terms[axis]), mirror, float(overhang[axis]))  # type: ignore[arg-type]
        for axis in (0, 1)
    )
    zones = _zones(size, sigmas, shape)
    light = PlacedLight(
        (down, across), positions, terms, psf, sigmas=sigmas, shape=shape, zones=zones
    )
    if backlight.spread_image:
        _check_cover(light, backlight)
    return light


def _from_picture(
    backlight: Backlight, size: np.ndarray, longest: Floats
) -> tuple[Terms, Floats, Floats]:
    """The picture's terms and the picture itself, both sampled at pixels, and its sigmas."""
    assert backlight.spread_image
    values, sample = backlight.spread_image.values, backlight.sample_px
    picture = values.reshape(values.shape[-2:]) / np.float64(values.max())
    if picture[picture.shape[0] // 2, picture.shape[1] // 2] < 0.5:
        fact = "the LED is taken to lie in the middle, though the light is brightest elsewhere"
        log_notes([Note(fact, "warning")], name_of(backlight.spread_image))
    readers = []
    for samples, most in zip(picture.shape, longest, strict=True):
        length = max(round(samples * sample), 1)
        length -= 2 * max(math.ceil((length - most) / 2), 0)
        places = (np.arange(length) + 0.5 - length / 2) / sample + samples / 2
        readers.append(resampler(places, samples, 1 / sample))
    down, across = readers
    terms = separate(picture, math.prod(backlight.shape) * sample**2 / size.prod())
    return (
        Terms(down @ terms.down, across @ terms.across, terms.tolerance),
        down @ picture @ across.T,
        _sigmas(_cuts(picture), np.full(2, sample), size),
    )


def _from_lobes(
    backlight: Backlight, size: np.ndarray, longest: Floats, pixel_mm: float | None
) -> tuple[Terms, Floats]:
    """A zone, blurred by the keys of `spread`, and its sigmas."""
    count = math.prod(backlight.shape)
    gridded = count == backlight.rows * backlight.columns
    pitch = size / backlight.shape if gridded else np.full(2, math.sqrt(size.prod() / count))
    parts = [
        term._replace(
            sigmas=tuple(np.clip(term.sigmas, _SOFTEST_EDGE * (not term.point), max(size / pitch)))
        )
        for term in gaussians(backlight.spread, tuple(pitch), pixel_mm)
    ]
    profiles = []
    for axis in (0, 1):
        reach = (0.5 + _REACH * max(term.sigmas[axis] for term in parts)) * pitch[axis]
        half = math.ceil(min(reach, longest[axis] / 2))
        offsets = np.arange(-half, half + 1) / pitch[axis]
        profiles.append(np.column_stack([term.profile(axis, offsets) for term in parts]))
    down, across = profiles[0] * [term.share for term in parts], profiles[1]
    cuts = down @ across[len(across) // 2], across @ down[len(down) // 2]
    return Terms(down, across, CLOSE), _sigmas(cuts, np.ones(2), size)


def _check_cover(light: Light, backlight: Backlight) -> None:
    assert backlight.spread_image
    ys, xs = (
        np.linspace(0.5, size - 0.5, min(size // 2, 61) + 1) for size in (light.height, light.width)
    )
    dark = 1 - np.mean(light.on_grid(ys, xs).forward(np.ones(light.shape, np.float32)) > _DARK)
    if dark > _MOST_DARK:
        rows, columns = np.multiply(backlight.spread_image.values.shape[-2:], backlight.sample_px)
        raise BacklitError(
            f"{name_of(backlight.spread_image)} is the wrong size: it spans {columns:g}×{rows:g} "
            f"pixels, which leaves {dark:.0%} of the panel dark; set backlight.sample_px"
        )


def _positions(backlight: Backlight, size: np.ndarray) -> Floats:
    """Each LED's (y, x)."""
    if backlight.positions:
        return backlight.positions.values[:, ::-1].astype(float)
    return (np.indices(backlight.shape).reshape(2, -1).T + 0.5) * size / backlight.shape


def _zones(size: np.ndarray, sigmas: Floats, shape: tuple[int, int]) -> tuple[int, int]:
    """As many zones as LEDs, in the shape of their light."""
    steps = size / sigmas
    rows, columns = np.clip(np.rint(steps * math.sqrt(math.prod(shape) / steps.prod())), 1, size)
    return int(rows), int(columns)


def _cuts(picture: Floats) -> tuple[Floats, Floats]:
    row, column = np.unravel_index(picture.argmax(), picture.shape)
    return picture[:, column], picture[row]


def _sigmas(cuts: tuple[Floats, Floats], sample: Floats, size: np.ndarray) -> Floats:
    """Down and across, in pixels, the sigma of a Gaussian that is as steep as this light."""
    sigmas = []
    for line, step, most in zip(cuts, sample, size, strict=True):
        # Smoothing over a part of the peak's width keeps a camera's noise from counting as detail.
        line = uniform_filter1d(line.astype(float), max(np.sum(line > line.max() / 2) // 6, 1))
        steepest = max(abs(np.diff(line)).max() / line.max(), 1e-9)
        sigmas.append(min(0.607 * step / steepest, most))
    return np.array(sigmas)
