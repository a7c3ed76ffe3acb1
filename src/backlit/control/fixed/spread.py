"""The PSF as integer weights: from LEDs to a grid of points, and back."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from backlit.base.arrays import Floats, Indices, at_least
from backlit.base.tracing import Array, Variable, blocks, steps, traced
from backlit.base.vectors import WIDTH, Vector, constant
from backlit.control.fixed.layout import Layout
from backlit.control.fixed.portable import NORMAL_REACH, normal_cdf, rounded
from backlit.control.fixed.settings import FixedPoint
from backlit.panel.backlight.direct import DirectLight
from backlit.panel.backlight.lighting import light_of
from backlit.panel.model import Panel

_MOST_DENSE_WEIGHTS = 2**24
"""A weight for each LED at each knot is kept up to here: 128 MB."""
_EVEN_SIGMAS = 3
"""A Gaussian this many times as wide as the panel lights it evenly, to 1e-19."""

Terms = tuple[list[Floats], list[Floats]]
"""For each separable term of the PSF, a matrix (outputs, inputs) down and one across."""


class Bands(NamedTuple):
    """One axis of a separable blur. Each output takes a run of inputs for each term."""

    taps: Indices
    """The length of each term's runs."""
    firsts: Indices
    """(outputs, terms): the input at which each run starts."""
    weights: Indices
    """(outputs, all the taps): the runs' weights, term after term."""


class SeparableBlur(NamedTuple):
    """Each term is summed down, then all across. Each sum is shifted right by `shift`."""

    down: Bands
    across: Bands
    shift: int

    def __call__(self, values: Indices) -> Indices:
        lines, rows = at_least(WIDTH, np.ascontiguousarray(values, np.int32)), len(self.down.firsts)
        between = np.zeros((len(self.down.taps), lines.shape[1], max(rows, WIDTH)), np.int32)
        out = np.empty((between.shape[2], len(self.across.firsts)), np.int32)
        _blur(lines, self.down, self.across, self.shift, between, out)
        return out[:rows]

    def tables(self, name: str) -> dict[str, Indices]:
        """Its arrays, under names that start with `name`."""
        tables = {f"{name}_shift": np.array([self.shift])}
        for way, bands in (("down", self.down), ("across", self.across)):
            tables |= {f"{name}_{way}_{key}": array for key, array in bands._asdict().items()}
        return tables


class DenseBlur(NamedTuple):
    """For light that is not separable: a weight for each input at each output."""

    weights: Indices
    """(rows, columns, inputs)."""
    shift: int

    def __call__(self, values: Indices) -> Indices:
        return (self.weights @ values.ravel().astype(np.int64) >> self.shift).astype(np.int32)

    def tables(self, name: str) -> dict[str, Indices]:
        """Its arrays, under names that start with `name`."""
        return {f"{name}_shift": np.array([self.shift]), f"{name}_weights": self.weights}


Blur = SeparableBlur | DenseBlur | Callable[[Indices], Indices]
"""From one grid of int32 values to another."""


class Blurs(NamedTuple):
    """The three uses of the PSF."""

    forward: Blur
    """From LEDs to the solver's points."""
    backward: Blur
    """From the points to the LEDs: their mean, weighted by each LED's light."""
    field: Blur
    """From LEDs to the knots."""

    @property
    def in_integers(self) -> bool:
        """Whether they have tables. If not, the panel's own light model sums in floating point."""
        return isinstance(self.field, SeparableBlur | DenseBlur)


def blurs_of(panel: Panel, layout: Layout, fixed: FixedPoint) -> Blurs:
    """The blurs of any backlight."""
    light, (down, across) = light_of(panel), layout
    points, knots = (down.points, across.points), (down.knots, across.knots)
    if isinstance(light, DirectLight):
        forward, field = (_terms(panel, light, *places) for places in (points, knots))
        backward = [d.T * down.areas for d in forward[0]], [a.T * across.areas for a in forward[1]]
        return Blurs(
            _separable(forward, fixed.solver_bits),
            _separable(backward, fixed.solver_bits),
            _separable(field, fixed.weight_bits),
        )
    leds = math.prod(light.shape)
    areas = np.outer(down.areas, across.areas) * leds / math.prod(light.zones)
    weights = leds * len(knots[0]) * len(knots[1])
    if panel.backlight.kind == "measured" or weights > _MOST_DENSE_WEIGHTS:
        at_points, at_knots = light.on_grid(*points), light.on_grid(*knots)
        return Blurs(
            _in_floats(at_points.forward),
            _in_floats(lambda values: at_points.adjoint((values * areas).astype(np.float32))),
            _in_floats(at_knots.forward),
        )
    to_points, to_knots = (
        light.at_points(*map(np.ravel, np.meshgrid(ys, xs, indexing="ij"))).reshape(
            len(ys), -1, leds
        )
        for ys, xs in (points, knots)
    )
    to_leds = np.moveaxis(to_points * areas[..., None], 2, 0).reshape(*light.shape, -1)
    return Blurs._make(_dense(each, fixed.weight_bits) for each in (to_points, to_leds, to_knots))


def _terms(panel: Panel, light: DirectLight, ys: Floats, xs: Floats) -> Terms:
    backlight = panel.backlight
    lobes = [(lobe.share, lobe.sigma) for lobe in backlight.spread if lobe.sigma is not None]
    plain = len(lobes) == len(backlight.spread) and not any(s.round for s in backlight.spread)
    if not (plain and backlight.is_even):
        return light.profiles(ys, xs)
    (rows, columns), total = light.shape, math.fsum(share for share, _ in lobes)
    ys, xs, scale = ys * rows / panel.height, xs * columns / panel.width, backlight.spread_scale
    down = [share / total * _profiles(ys, rows, sigma * scale) for share, sigma in lobes]
    return down, [_profiles(xs, columns, sigma * scale) for _, sigma in lobes]


def _profiles(places: Floats, zones: int, sigma: float) -> Floats:
    """Each zone's light at `places`, in pitches: as `zone_profiles`, but to the same bit anywhere.

    With their mirror images, the zones before edge `j` cover −j to j, again every `2 × zones`.
    """
    edges, places = np.arange(zones + 1.0), places[:, None]
    if sigma == 0:
        return np.diff((np.minimum(np.floor(places), zones - 1) < edges).astype(np.float64))
    if sigma > _EVEN_SIGMAS * zones:
        return np.full((len(places), zones), 1 / zones)
    turns = int((NORMAL_REACH * sigma + places.max()) / (2 * zones)) + 1
    before = np.zeros((len(places), zones + 1))
    for turn in range(-turns, turns + 1):
        middle = 2 * zones * turn - places
        before += normal_cdf((middle + edges) / sigma) - normal_cdf((middle - edges) / sigma)
    return np.diff(before)


def _quantised(matrices: list[Floats], bits: int) -> tuple[list[Indices], int]:
    """Weights of `bits` bits, with as many of them behind the point as the largest allows.

    Running sums are rounded, so that an even field stays even and a faint tail keeps its light.
    """
    sums, shift = [np.cumsum(np.maximum(matrix, 0), axis=-1) for matrix in matrices], bits
    while True:
        weights = [np.diff(rounded(each * 2.0**shift), prepend=0) for each in sums]
        if not shift or max(each.max() for each in weights) < 1 << bits:
            return weights, shift
        shift -= 1


def _separable(terms: Terms, bits: int) -> SeparableBlur:
    weights, shift = _quantised([*terms[0], *terms[1]], bits)
    return SeparableBlur(
        _banded(weights[: len(terms[0])]), _banded(weights[len(terms[0]) :]), shift
    )


def _banded(terms: list[Indices]) -> Bands:
    taps, firsts, weights = [], [], []
    for matrix in terms:
        used, inputs = matrix != 0, matrix.shape[1]
        first, end = used.argmax(axis=1), inputs - used[:, ::-1].argmax(axis=1)
        taps.append((end - first)[used.any(axis=1)].max(initial=1))
        firsts.append(np.minimum(first, inputs - taps[-1]))
        weights.append(np.take_along_axis(matrix, firsts[-1][:, None] + np.arange(taps[-1]), 1))
    arrays = np.array(taps), np.column_stack(firsts), np.hstack(weights)
    return Bands(*(np.ascontiguousarray(array, np.int32) for array in arrays))


def _dense(matrix: Floats, bits: int) -> DenseBlur:
    (weights,), shift = _quantised([matrix], bits)
    return DenseBlur(weights, shift)


def _in_floats(blur: Callable[[Floats], Floats]) -> Blur:
    return lambda values: np.rint(blur(values.astype(np.float32)).clip(0, 2**30)).astype(np.int32)


@traced
def _blur(values: Array, down: Any, across: Any, shift: Vector, between: Array, out: Array) -> None:
    """The sums down are stored transposed, so that those across run along memory too."""
    terms, zeros, zero = down.taps.shape[0], constant([0] * WIDTH, np.int64), constant(0, np.int64)
    total, tap = Variable(zeros), Variable(zero)

    def add(bands: Any, output: Vector, term: Vector, lines: Array, x: Vector) -> None:
        first, weights = bands.firsts[output, term], bands.weights[output][tap.value :]
        for n in steps(0, bands.taps[term]):
            line = lines[first.astype(np.int64) + n].load(x).astype(np.int64)
            total.value += weights[n].astype(np.int64) * line
        tap.value += bands.taps[term].astype(np.int64)

    def store_transposed(target: Array, output: Vector, x: Vector) -> None:
        shifted = (total.value >> shift).astype(np.int32)
        for lane in range(WIDTH):
            target[x + lane, output] = shifted[lane]

    for row in steps(0, down.firsts.shape[0]):
        for x in blocks(values.shape[1]):
            tap.value = zero
            for term in steps(0, terms):
                total.value = zeros
                add(down, row, term, values, x)
                store_transposed(between[term], row, x)
    for y in blocks(between.shape[2]):
        for column in steps(0, out.shape[1]):
            total.value, tap.value = zeros, zero
            for term in steps(0, terms):
                add(across, column, term, between[term], y)
            store_transposed(out, column, y)
