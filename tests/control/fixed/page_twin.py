"""The fixed method as docs/method/fixed.md gives it, in plain Python, with no code of ours."""

import math
from functools import cache
from itertools import accumulate, pairwise

PEAK = 6144


def rnd(x):
    return math.floor(x + 0.5 + 2**-20)


def clamp(x, low, high):
    return min(max(x, low), high)


def log(v, f=8):
    if not v:
        return 0
    n = v.bit_length() - 1
    return n * 2**f + rnd(2**f * math.log2((v * 2 ** (f + 1) >> n) / 2 ** (f + 1)))


def exp(level):
    return rnd(2 ** (14 + level % 256 / 256)) * 2 ** (level >> 8) >> 14


def each(rule, *grids):
    return [[rule(*cell) for cell in zip(*rows, strict=True)] for rows in zip(*grids, strict=True)]


class Axis:
    def __init__(self, pixels, zones, narrowest):
        sigma = round(narrowest * pixels / zones, 6) if zones > 1 else math.inf
        halved = 0 < sigma < 0.8 * pixels / zones and pixels >= 4 * zones
        self.zones, self.count = zones, min((1 + halved) * zones, pixels)
        count = self.count
        self.cells = [
            [x for x in range(pixels) if (2 * x + 1) * count // (2 * pixels) == c]
            for c in range(count)
        ]
        if sigma in (0, math.inf):
            self.touching = [(i, i) for i in range(count)]
            self.points = [(i + 0.5) * zones / count for i in range(count)]
            self.areas = [zones / count] * count
        else:
            self.touching = [(i - 1, i) for i in range(count + 1)]
            self.points = [i * zones / count for i in range(count + 1)]
            self.areas = [zones / count / (1 + (i in (0, count))) for i in range(count + 1)]
        self.s = max([s for s in range(8) if 2**s <= sigma / 2.5], default=0)
        knots = range((pixels - 1 >> self.s) + 2)
        self.knots = [(j * 2**self.s + 0.5) * zones / pixels for j in knots]

    def light(self, p, sigma):
        def phi(z):
            return math.erfc(-z / sigma / math.sqrt(2)) / 2

        def g(j, z=self.zones):
            if not sigma:
                return j > min(math.floor(p), z - 1)
            return sum(phi(2 * n * z + j - p) - phi(2 * n * z - j - p) for n in range(-20, 21))

        return [g(z + 1) - g(z) for z in range(self.zones)]

    def forward(self, sigma):
        return [self.light(p, sigma) for p in self.points]

    def backward(self, sigma):
        rows = zip(*self.forward(sigma), strict=True)
        return [[v * area for v, area in zip(row, self.areas, strict=True)] for row in rows]

    def field(self, sigma):
        return [self.light(p, sigma) for p in self.knots]


def blur(matrix, down, across, lobes, length):
    def weights(axis, sigma, share, h):
        sums = ([0, *accumulate(row)] for row in matrix(axis, sigma))
        return [[b - a for a, b in pairwise(rnd(2**h * share * s) for s in row)] for row in sums]

    def dot(a, b):
        return sum(x * y for x, y in zip(a, b, strict=True))

    total = sum(lobe.share for lobe in lobes)
    for h in range(length, 0, -1):
        downs = [weights(down, lobe.sigma, lobe.share / total, h) for lobe in lobes]
        acrosses = [weights(across, lobe.sigma, 1, h) for lobe in lobes]
        if max(max(row) for rows in downs + acrosses for row in rows) < 2**length:
            break

    def apply(v):
        ts = [[[dot(w, c) >> h for c in zip(*v, strict=True)] for w in rows] for rows in downs]
        parts = [
            [[dot(w, line) for w in rows] for line in t]
            for t, rows in zip(ts, acrosses, strict=True)
        ]
        return each(lambda *sums: sum(sums) >> h, *parts)

    return apply


def twin(panel, settings, pictures):
    """For 8-bit sRGB pictures, yields each frame's LED and LCD codes as lists."""
    back, fixed, e = panel.backlight, settings.fixed, 1 / panel.lcd.contrast
    f, most, count = fixed.log_bits, 2**back.bits - 1, back.rows * back.columns
    narrowest = min(lobe.sigma for lobe in back.spread)
    ys, xs = Axis(panel.height, back.rows, narrowest), Axis(panel.width, back.columns, narrowest)
    forward = blur(Axis.forward, ys, xs, back.spread, fixed.solver_bits)
    backward = blur(Axis.backward, ys, xs, back.spread, fixed.solver_bits)
    field = blur(Axis.field, ys, xs, back.spread, fixed.weight_bits)

    signals = [c / 255 for c in range(1, 256)]
    nits = [203 * (v / 12.92 if v <= 0.04045 else ((v + 0.055) / 1.055) ** 2.4) for v in signals]
    lam = [0] + [max(rnd(2**f * (24 + math.log2(v / panel.peak_nits))), 0) for v in nits]
    top_code = 2**panel.lcd.bits - 1
    passed = [e + (1 - e) * (c / top_code) ** panel.lcd.gamma for c in range(top_code + 1)]
    lcd = cache(lambda t: min((abs(v - 2 ** (-t / 2**f)), c) for c, v in enumerate(passed))[1])

    sizes = [len(a) * len(b) for a in ys.cells for b in xs.cells]
    dark_level = max(rnd(256 * (24 + math.log2(e / 2))), 0)
    d = max((7 * max(sizes)).bit_length() - 6, 0)
    black = 28 * min(sizes) / 2**d
    blooming, shade = min(rnd(64 * 21 * panel.peak_nits * e / black), 65535), rnd(256 * 148 / black)
    is_halved = ys.count > ys.zones or xs.count > xs.zones
    corner, filled, shift = (222, 0, 0) if is_halved else (236, 10, 2)
    fall = max(rnd(256 * min(panel.frame_ms / settings.smoothing.fall_ms / math.log(2), 24)), 1)

    def statistics(logs):
        ps = [min(math.ceil(max(pixel) / 2 ** (f - 8)), PEAK) for pixel in logs]
        energy = max(log(sum(exp(max(2 * p - PEAK, 0)) for p in ps)) - log(min(sizes)), 0) >> 5
        return max(ps) + 3 >> 2, energy, sum(clamp(dark_level - p >> 6, 0, 7) for p in ps) >> d

    def point(cells, rows, columns):
        def at(y, x):
            return cells[clamp(y, 0, ys.count - 1)][clamp(x, 0, xs.count - 1)]

        four = [(y, x) for y in rows for x in columns]
        near = [
            at(y, x)
            for y in range(rows[0] - 1, rows[1] + 2)
            for x in range(columns[0] - 1, columns[1] + 2)
        ]
        *_, second, top = sorted(
            at(y, x)[0] * (0 <= y < ys.count and 0 <= x < xs.count) for y, x in four
        )
        dark = sum(at(*place)[2] for place in four)
        sparse = max((top >> 2) - 193 - max(at(*place)[1] for place in four), 0)
        outside = max((top >> 2) - 193 - filled - max(cell[1] for cell in near), 0)
        w = 187 - (3 * sparse >> 2) + 2 * max(11 - sparse, 0)
        if top - second > 64:
            need, w = top, max(w, corner - 6 * outside)
        else:
            relief = clamp(min(5 * sparse >> 1, (dark * shade >> 8) - 68), 0, 52)
            need = max(top - (relief >> shift), 0)
        return need, top and clamp(w - (top >> 4) >> 1, 0, 127), 64 + blooming * dark

    def solve(points):
        cost = each(lambda v: min(log(v), PEAK), backward(each(lambda p: p[2], points)))
        seeds = backward(each(lambda p: exp(4 * p[0]), points))
        level, velocity = each(lambda v: min(log(v) + 320, PEAK), seeds), each(lambda _: 0, cost)
        for i in range(fixed.iterations):
            way = i / (fixed.iterations - 1)

            def press(p, light, slope=rnd(1968 * (8192 / 1968) ** way)):  # noqa: B008
                short = 4 * p[0] - 46 - log(light)
                return exp(clamp(64 * p[1] + (short * (slope if short < 0 else 608) >> 8), 0, PEAK))

            def move(v, pressure, price, step=rnd(96 * (14 / 96) ** way)):  # noqa: B008
                return (v >> 1) + (clamp(log(pressure) - price, -1024, 2304) * step >> 8)

            pressures = backward(each(press, points, forward(each(exp, level))))
            velocity = each(move, velocity, pressures, cost)
            level = each(lambda was, v: clamp(was + v, 0, PEAK), level, velocity)
        return level

    def smooth(held, level):
        if 0 <= held - level <= 12:
            return held
        return level if held - fall < (23 - back.bits) * 256 else max(held - fall, level)

    def limit(codes):
        total, budget = sum(map(sum, codes)), math.floor(back.power_limit * most * count)
        rest = 0

        def scaled(code):
            nonlocal rest
            code, rest = divmod(rest + code * (budget * 2**16 // total), 2**16)
            return code

        return each(scaled, codes) if total > budget else codes

    def mix(a, b, x, s):
        return a + ((b - a) * (x % 2**s) + (2**s >> 1) >> s)

    def compensate(knot, y, x, pixel):
        j, i = y >> ys.s, x >> xs.s
        rows = (mix(knot[r][i], knot[r][i + 1], x, xs.s) for r in (j, j + 1))
        available = max(mix(*rows, y, ys.s), *pixel)
        return [level and lcd(available - level) for level in pixel]

    queue = [limit([[most] * back.columns] * back.rows)] * fixed.latency
    before = held = None
    for picture in pictures:
        logs = each(lambda pixel: [lam[c] for c in pixel], picture.tolist())
        cells = [
            [statistics([logs[y][x] for y in rows for x in columns]) for columns in xs.cells]
            for rows in ys.cells
        ]
        level = solve([[point(cells, a, b) for b in xs.touching] for a in ys.touching])
        changed = before and sum(map(sum, each(lambda a, b: abs(a[1] - b[1]) > 12, cells, before)))
        is_cut = not before or changed > math.floor(settings.smoothing.cut_threshold * len(sizes))
        before, held = cells, level if is_cut else each(smooth, held, level)
        queue.append(limit(each(lambda h: (h > 1024) * -(-exp(h) * most // 2**24), held)))
        leds = queue.pop(0)
        light = field(each(lambda code: min(code * 2**24 // most, 2**24 - 1), leds))
        knot = each(lambda v: log(v, f), light)
        yield leds, [
            [compensate(knot, y, x, pixel) for x, pixel in enumerate(line)]
            for y, line in enumerate(logs)
        ]  # fmt: skip
