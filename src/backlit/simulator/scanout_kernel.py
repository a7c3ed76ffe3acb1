"""The pixel loops of scan-out: how the crystal moves on each line, and the light that it passes.

After a line is written, each pixel's phase relaxes exponentially, so its transmittance is a smooth
function of v = exp(-slowest rate × time). It is evaluated at a few Chebyshev nodes in v. The
polynomial through them is integrated against the backlight, which may jump, once for each line.
"""

import math
from typing import NamedTuple

import numpy as np

from backlit.base.arrays import Codes, Floats, Indices
from backlit.base.jit import inline, kernel, lean
from backlit.base.simd import bits_of, f32, float_of, i32, index, lookup, vectorise
from backlit.panel.crystal.response import NODES
from backlit.simulator.modulation import Modulation

FULL = 0xFFFF
"""The stored state of a phase of 1."""
ARRIVED = 4
"""A crystal that is within so many steps of `FULL` of its target has stopped."""
_LOG2_E = 1 / math.log(2)


class Relaxation(NamedTuple):
    """The crystal's speed, in time constants to a refresh."""

    rates: Indices
    """From and to `NODES` evenly spaced phases, flattened, in `FULL`ths of the fastest. Each int32
    has the next rate in its upper half, which saves a look-up."""
    slowest: float
    fastest: float
    nodes: int
    """How many follow a whole step; 1 for an instant crystal."""


class View(NamedTuple):
    """Transmittance by phase: a table by stored state or, if that is empty, terms in phase²."""

    table: Floats
    terms: Floats


class Exposure(NamedTuple):
    """A picture, `out`, that gathers `scale` × `field` × transmittance × `light` over a time."""

    begin: float
    end: float
    scale: float
    optics: View
    field: Floats
    light: Modulation
    out: Floats


@kernel
def scan(
    first: int,
    last: int,
    codes: Codes,
    starts: Floats,
    line: float,
    targets: Floats,
    negative: np.ndarray,
    relaxation: Relaxation,
    exposure: Exposure,
    state: Codes,
    state_left: Codes,
) -> None:
    """Step lines through one refresh's scans. `state_left` may be empty; see `Scans`."""
    _, parts, _, width = state.shape
    light, most = exposure.light, relaxation.nodes
    lines = np.empty((4, parts, 3, width), np.float32)
    phase, target, gap, rate = lines[0], lines[1], lines[2], lines[3]
    total, weights = np.empty((3, width), np.float32), np.empty((most, width), np.float32)
    times, basis = np.empty(most), np.empty((most, len(light.times) - 1), np.float32)
    on_grid = np.empty((most, light.factors.shape[3]), np.float32)
    spare = np.empty((3, most))
    unit = f32(-_LOG2_E * relaxation.fastest / FULL)
    for y in range(first, last):
        _load(state[y].ravel(), phase.ravel())
        total[:] = 0
        for number in range(len(codes)):
            written, length = starts[number] + y * line, starts[number + 1] - starts[number]
            if written >= exposure.end and not len(state_left):
                break
            moving, sign = False, (negative[number] + y) & 1
            for p in range(parts):
                for c in range(3):
                    _aim(codes[number, y].ravel()[c:], targets[p, c], sign, target[p, c])
                    aims = target[p, c], gap[p, c], rate[p, c]
                    given = relaxation.rates, unit, f32(most > 1), f32(length)
                    moving |= _move(*given, phase[p, c], *aims)
            begin, end = max(written, exposure.begin), min(written + length, exposure.end)
            if end <= begin:
                continue
            count = _node_count(relaxation, end - begin) if moving else 1
            _quadrature(light.times, begin, end, relaxation, times[:count], basis, spare)
            for c in range(3):
                if c < light.factors.shape[1]:
                    _weigh(light, y, c, basis[:count], on_grid, weights)
                for p in range(parts):
                    aims, (table, terms) = (target[p, c], gap[p, c], rate[p, c]), exposure.optics
                    for k in range(count):
                        since = f32(begin - written + times[k])
                        _gather(*aims, since, table, terms, weights[k], total[c])
        if exposure.end > exposure.begin:
            scale = f32(exposure.scale / parts)
            _add(total, exposure.field[y].ravel(), scale, exposure.out[y].ravel())
        if len(state_left):
            _store(phase.ravel(), state_left[y].ravel())


@lean
def _load(state: Codes, phase: Floats) -> None:
    vectorise()
    for x in range(len(phase)):
        phase[x] = f32(state[x]) * f32(1 / FULL)


@lean
def _store(phase: Floats, state: Codes) -> None:
    vectorise()
    for x in range(len(phase)):
        state[x] = i32(min(phase[x], f32(1)) * f32(FULL) + f32(0.5))


@lean
def _aim(codes: Codes, targets: Floats, sign: int, out: Floats) -> None:
    """The phases of every third code, whose polarity alternates. Scalar look-ups are quickest."""
    half = len(targets) // 2
    for x in range(len(out)):
        out[x] = targets[index(codes[index(3 * x)] + half * ((x + sign) & 1))]


@lean
def _move(
    rates: Indices,
    unit: float,
    slow: float,
    length: float,
    phase: Floats,
    target: Floats,
    gap: Floats,
    rate: Floats,
) -> bool:
    """Move `phase` on to the end of the sub-frame; the result is whether any pixel moves."""
    vectorise()
    moving = i32(0)
    for x in range(len(phase)):
        aim = target[x]
        halvings = _rate(rates, phase[x], aim) * unit
        left = (phase[x] - aim) * slow
        moving = max(moving, bits_of(abs(left)))
        gap[x], rate[x] = left, halvings
        phase[x] = aim + left * _decay(halvings * length)
    return float_of(moving) > f32(ARRIVED / FULL)


@inline
def _rate(rates: Indices, start: float, end: float) -> float:
    down, across = start * f32(NODES - 1), end * f32(NODES - 1)
    i, j = i32(min(down, f32(NODES - 2))), i32(min(across, f32(NODES - 2)))
    corner, right = i32(i32(i * NODES) + j), across - f32(j)
    above, below = lookup(rates, corner), lookup(rates, i32(corner + NODES))
    a, b = f32(i32(above & FULL)), f32(i32((above >> 16) & FULL))
    c, d = f32(i32(below & FULL)), f32(i32((below >> 16) & FULL))
    upper, lower = a + right * (b - a), c + right * (d - c)
    return upper + (down - f32(i)) * (lower - upper)


@inline
def _decay(power: float) -> float:
    """2 to a negative power, within 4e-6."""
    power = max(power, f32(-40))  # Anything smaller could end in slow, subnormal floats.
    whole = np.floor(power)
    f = power - whole
    series = f32(1) + f * (
        f32(0.693044) + f * (f32(0.241283) + f * (f32(0.052241) + f * f32(0.013426)))
    )
    return float_of(i32(bits_of(series) + i32(i32(whole) << 23)))


@lean
def _gather(
    target: Floats,
    gap: Floats,
    rate: Floats,
    time: float,
    table: Floats,
    terms: Floats,
    weights: Floats,
    total: Floats,
) -> None:
    vectorise()
    if len(table):
        for x in range(len(total)):
            phase = target[x] + gap[x] * _decay(rate[x] * time)
            total[x] += weights[x] * lookup(table, i32(min(phase, f32(1)) * f32(FULL) + f32(0.5)))
        return
    a, b, c, d, e = terms[0], terms[1], terms[2], terms[3], terms[4]
    for x in range(len(total)):
        phase = target[x] + gap[x] * (_decay(rate[x] * time) if time else f32(1))
        s = phase * phase
        total[x] += weights[x] * (a + s * (b + s * (c + s * (d + s * e))))


@lean
def _add(total: Floats, field: Floats, scale: float, out: Floats) -> None:
    vectorise()
    white = len(field) < len(out)
    for x in range(total.shape[1]):
        for c in range(3):
            behind = field[x] if white else field[3 * x + c]
            out[3 * x + c] += max(total[c, x], f32(0)) * behind * scale


@inline
def _node_count(relaxation: Relaxation, span: float) -> int:
    """Fewer nodes keep the error under 1e-4 where few time constants pass."""
    passed = relaxation.fastest * span
    needed = 2 if passed < 0.01 else 3 if passed < 0.1 else 5 if passed < 0.7 else relaxation.nodes
    return min(needed, relaxation.nodes)


@lean
def _quadrature(
    edges: Floats,
    begin: float,
    end: float,
    relaxation: Relaxation,
    times: Floats,
    basis: Floats,
    spare: Floats,
) -> None:
    """The nodes' `times` after `begin`, and each one's Lagrange polynomial integrated over each
    step of the backlight."""
    count, slowest = len(times), relaxation.slowest
    nodes, scales, before = spare[0], spare[1], spare[2]
    whole = -math.expm1(-slowest * (end - begin))
    for k in range(count):
        nodes[k] = (1 - math.cos(math.pi * k / max(count - 1, 1))) / 2
        times[k] = min(-math.log1p(-nodes[k] * whole) / slowest, end - begin)
    for k in range(count):
        scales[k] = 1.0
        for other in range(count):
            scales[k] /= nodes[k] - nodes[other] if other != k else 1.0
    settled = begin + (12 / slowest if count > 1 else 0.0)
    for step in range(len(edges) - 1):
        start, stop = max(edges[step], begin), min(edges[step + 1], end)
        for k in range(count):
            basis[k, step] = 0
        basis[count - 1, step] = max(stop - max(start, settled), 0.0)
        stop = min(stop, settled)
        if stop <= start:
            continue
        pieces = math.ceil((stop - start) * slowest * count)
        piece = (stop - start) / pieces
        for point in range(2 * pieces):  # two Gauss points to a piece
            time = start + piece * (point // 2 + 0.5 + (point % 2 - 0.5) / math.sqrt(3))
            place, product = -math.expm1(-slowest * (time - begin)) / whole, piece / 2
            for k in range(count):
                before[k], product = product, product * (place - nodes[k])
            product = 1.0
            for k in range(count - 1, -1, -1):
                basis[k, step] += before[k] * product * scales[k]
                product *= place - nodes[k]


@lean
def _weigh(light: Modulation, y: int, c: int, basis: Floats, grid: Floats, out: Floats) -> None:
    """Each node's weight at each pixel of a line."""
    factors = light.factors
    if factors.shape[-1] == 1:
        for k in range(len(basis)):
            weight = f32(0)
            for step in range(basis.shape[1]):
                weight += basis[k, step] * factors[0, c, step, 0]
            for x in range(out.shape[1]):
                out[k, x] = weight
        return
    row = min(int(light.down[y]), len(factors) - 2)
    _integrate(factors[row, c], factors[row + 1, c], f32(light.down[y] - row), basis, grid)
    for k in range(len(basis)):
        _widen(grid[k], light.left, light.across, out[k])


@lean
def _integrate(upper: Floats, lower: Floats, down: float, basis: Floats, out: Floats) -> None:
    vectorise()
    count = len(basis)
    for k in range(count):
        for x in range(out.shape[1]):
            out[k, x] = 0
    for step in range(basis.shape[1]):
        for k in range(count):
            weight = basis[k, step]
            if weight != 0:
                above, below = weight * (f32(1) - down), weight * down
                for x in range(out.shape[1]):
                    out[k, x] += above * upper[step, x] + below * lower[step, x]


@lean
def _widen(nodes: Floats, left: Indices, across: Floats, out: Floats) -> None:
    vectorise()
    for x in range(len(out)):
        low, high = lookup(nodes, left[x]), lookup(nodes, i32(left[x] + 1))
        out[x] = low + across[x] * (high - low)
