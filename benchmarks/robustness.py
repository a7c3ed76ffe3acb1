"""The default picture on an imperfect panel and in motion: rings, stars, twinkle, black, power.

Patterns are laid out in zones or in shares of the panel, so tests use them on smaller panels.
"""

import dataclasses
import itertools

import numpy as np

from backlit import Controller, Frame, load_panel, read, simulate
from backlit.control.controller import target_image
from backlit.picture.transfer import nits_to_pq
from benchmarks.harness import Figure, shared_file
from benchmarks.oracles import SPREADS, ExactCost, ExactLight
from benchmarks.solvers import pictures

COLOURS = [(203, 71, 4), (203, 117, 82), (38, 82, 203), (1000, 700, 0.5)]


def preset(width=960, spread="narrow", **backlight):
    """`mini-led`, with its 32×18 zones, at any resolution."""
    changes = {f"backlight.{key}": value for key, value in backlight.items()}
    size = {"width": width, "height": width * 9 // 16, "backlight.spread": SPREADS[spread]}
    return load_panel("mini-led").replace(size | changes)


def canvas(panel, nits=0.0):
    return np.full((panel.height, panel.width, 3), nits, np.float32)


def frame_of(nits):
    return Frame(nits / 203, "linear", white_nits=203)


def shown(controller, nits):
    return simulate(controller.panel, controller.drive(frame_of(nits)))


def pitch(panel):
    return panel.width / panel.backlight.columns


def widened(panel, factor):
    spread = [{"share": p.share, "sigma": factor * p.sigma} for p in panel.backlight.spread]
    return panel.replace({"backlight.spread": spread})


def ring(panel, level, surround, corner, **settings):
    """The largest error, from two zones inside a flat window, with every sigma 10% off."""
    nits, zone = canvas(panel, surround), pitch(panel)
    top, left = (round(zone * each) for each in corner)
    bottom, right, inset = round(0.81 * panel.height), round(0.79 * panel.width), round(2 * zone)
    nits[top:bottom, left:right] = level
    drive = Controller(panel, **settings).drive(frame_of(nits))
    inside = np.s_[top + inset : bottom - inset, left + inset : right - inset]
    return max(
        abs(simulate(widened(panel, k), drive)[inside] / level - 1).max() for k in (0.9, 1.1)
    )


def model_error(panel, nits, drive):
    """RMS change in ten-bit PQ codes of sub-pixels over 1 cd/m²: the mean of four wrong fields."""
    levels, every = drive.leds / panel.backlight.max_code, np.s_[1::3, 1::3]
    seen, lit = simulate(panel, drive)[every], nits[every] > 1
    wrong = [ExactLight(widened(panel, factor)) for factor in (0.9, 1.1)]
    wrong += [ExactLight(panel, shift) for shift in ((0.1, 0), (0, 0.1))]
    field = np.maximum(ExactLight(panel).field(levels)[every], 1e-12)
    ratios = ((light.field(levels)[every] / field)[..., None] for light in wrong)
    changes = (nits_to_pq((seen * ratio)[lit]) - nits_to_pq(seen[lit]) for ratio in ratios)
    return 1023 * np.mean([np.sqrt(np.mean(change**2)) for change in changes])


def cropped(frame):
    """The middle of a picture that fills a 16:9 screen."""
    height, width = (
        min(frame.height, frame.width * 9 // 16),
        min(frame.width, frame.height * 16 // 9),
    )
    top, left = (frame.height - height) // 2, (frame.width - width) // 2
    return dataclasses.replace(frame, pixels=frame.pixels[top : top + height, left : left + width])


def on_photographs(panel, frames, steps=40):
    """Mean model error over `max`'s; and mean cost over the exact optimum's, with the default
    tolerance and with none."""
    rows = []
    for frame in frames:
        nits = target_image(panel, frame).nits()
        choices = {}, {"tolerance": 0}, {"method": "max"}
        robust, exact, classic = (Controller(panel, **each).drive(frame) for each in choices)
        cost = ExactCost(panel, nits)
        least = cost.least(exact.leds / 4095, steps)
        errors = [model_error(panel, nits, drive) for drive in (robust, classic)]
        rows.append([*errors, *(cost(drive.leds / 4095) / least for drive in (robust, exact))])
    ours, classics, *costs = np.mean(rows, axis=0)
    return ours / classics, *costs


def hue_error(panel, method, **settings):
    """The largest change in a channel's ratio to the brightest, of small lights on black."""
    nits, places = canvas(panel), []
    for n, colour in enumerate(COLOURS):
        places.append((panel.height // 2 + 3 * n, (2 * n + 1) * panel.width // 9))
        nits[places[-1][0] :, places[-1][1] :][:2, :2] = colour
    seen = shown(Controller(panel, method, **settings), nits)[tuple(np.transpose(places))]
    ratios = [each / np.max(each, axis=1, keepdims=True) for each in (seen, np.array(COLOURS))]
    return abs(ratios[0] - ratios[1]).max()


def star_share(panel, level, count=200, **settings):
    """The share of its light that the dimmest of some one-pixel stars gets."""
    nits, rng = canvas(panel), np.random.default_rng(1)
    stars = rng.integers(panel.height, size=count), rng.integers(panel.width, size=count)
    nits[stars] = level
    return shown(Controller(panel, **settings), nits)[stars].min() / level


def twinkle(panel, levels, side=2, speed=2, sky=0.0, frames=30):
    """Peak to peak over mean of 60 panning stars' light: the median star's and the worst's."""
    rng, controller, seen = np.random.default_rng(2), Controller(panel), []
    ys = rng.integers(panel.height - frames * speed // 4 - side, size=60)
    xs = rng.integers(panel.width - frames * speed - side, size=60)
    for step in range(frames):
        nits = canvas(panel, sky)
        corners = zip(ys + step * speed // 4, xs + step * speed, strict=True)
        stars = [np.s_[y : y + side, x : x + side] for y, x in corners]
        for star, level in zip(stars, itertools.cycle(levels)):
            nits[star] = level
        light = shown(controller, nits)
        seen.append([light[star].mean() for star in stars])
    swing = np.ptp(seen, axis=0) / np.mean(seen, axis=0)
    return np.median(swing), swing.max()


def square_swing(panel, level, zones=0.5, speed=0.1, surround=0.0, frames=30):
    """The same of a square that moves aslant, `speed` zones a frame, while a far window is lit."""
    controller, seen, zone = Controller(panel), [], pitch(panel)
    for step in range(frames):
        nits = canvas(panel, surround)
        nits[panel.height // 27 : panel.height * 2 // 5, panel.width * 2 // 3 : -10] = level
        y, x, side = (round(zone * n) for n in (2 + speed * step / 2, 2 + speed * step, zones))
        nits[y : y + side, x : x + side] = level
        seen.append(shown(controller, nits)[y : y + side, x : x + side].mean())
    return np.ptp(seen) / np.mean(seen)


def _dot(controller, level, side):
    nits = canvas(controller.panel)
    y, x = (round(pitch(controller.panel) * zones) for zones in (4.43, 6.43))
    nits[y : y + side, x : x + side] = level
    return shown(controller, nits)[y : y + side, x : x + side].mean()


def fade_jump(panel, side, frames=60):
    """The largest rise from frame to frame of a dot that fades by 1.5% a frame."""
    controller = Controller(panel)
    seen = np.array([_dot(controller, 1000 * 0.985**step, side) for step in range(frames)])
    return max((seen[1:] / seen[:-1]).max() - 1, 0)


def memory(panel, side, level=1000, frames=30):
    """How far a dot's light, some time after shrinking to its size, is from a first frame's."""
    controller = Controller(panel)
    for size in [*range(side + 16, side, -1), *[side] * frames]:
        seen = _dot(controller, level, size)
    return abs(seen / _dot(Controller(panel), level, side) - 1)


def shadow_error(panel, **settings):
    """The largest relative error of any pixel, in flat fields near black."""
    return max(
        abs(shown(Controller(panel, **settings), canvas(panel, level)) / level - 1).max()
        for level in (0.005, 0.01, 0.02, 0.04)
    )


def dragged_window(panel, zones=8.3, speed=0.53, desktop=9.2, frames=30):
    zone = pitch(panel)
    for step in range(frames):
        nits, left = canvas(panel, desktop), round(zone * (1.7 + speed * step))
        nits[round(5 * zone) :, left:][: round(0.8 * zones * zone), : round(zones * zone)] = 203
        yield frame_of(nits)


def power_in_motion(panel, frames, every=4, first=8, **settings):
    """The mean LED level of some frames of a clip, over that of the same frames as stills."""
    moving, still, powers = Controller(panel, **settings), Controller(panel, **settings), []
    for number, frame in enumerate(frames):
        leds = moving.drive(frame).leds
        if number >= first and (number - first) % every == 0:
            still.reset()
            powers.append((leds.mean(), still.drive(frame).leds.mean()))
    return np.divide(*np.sum(powers, axis=0))


def stills(panel):
    windows = itertools.product([(117, 0), (20, 0), (600, 0), (203, 9)], [(3.3, 6.7), (4, 5)])
    yield "ring in a window", max(ring(panel, *look, corner) for look, corner in windows), 0.03
    rgb = panel.replace({"backlight.rgb": True})
    cases = itertools.product((panel, rgb), ("optimal", "max", "cho", "regions"))
    yield "change in a small light's channel ratios", max(hue_error(*c) for c in cases), 0.02
    for width, count in ((480, 1), (1920, 200), (3840, 200)):
        sized = panel.replace({"width": width, "height": width * 9 // 16})
        for level, least in ((203, 0.5), (1000, 0.2)):
            share = star_share(sized, level, count)
            yield f"dimmest star of {level} cd/m², {width} wide", share, None, least
    for bits in (10, 12):
        error = shadow_error(panel.replace({"backlight.bits": bits}))
        yield f"error near black, {bits}-bit LEDs", error, 0.1


def motion(panel):
    skies = [((203,), 2, 2), ((1000,), 1, 5), ((100, 203, 500, 1000), 3, 1), ((600,), 2, 3, 2.0)]
    median, worst = np.max([twinkle(panel, *sky) for sky in skies], axis=0)
    yield "twinkle of the median star", median, 0.1
    yield "twinkle of the worst star", worst, 0.2
    squares = [(1000,), (203,), (1000, 0.5, 0.4), (600, 0.5, 0.1, 5.0), (1000, 0.25), (1000, 1)]
    yield "swing of a moving square", max(square_swing(panel, *s) for s in squares), 0.05
    yield "rise of a fading dot", max(fade_jump(panel, side) for side in (1, 4, 12)), 0.01
    yield "a dot's dependence on its past", max(memory(panel, side) for side in (4, 12)), 0.05
    drags = dragged_window(panel), dragged_window(panel, 5, 0.8, 2.0)
    yield "power of a dragged window / stills", max(power_in_motion(panel, d) for d in drags), 1.5
    clips = (read(path) for path in sorted(shared_file("video").iterdir()))
    power = max(power_in_motion(panel, itertools.islice(clip, 90), 8, 1) for clip in clips)
    yield "power of a real clip / stills", power, 1.2


def photographs(panel):
    whole = list(pictures().values())
    for name, frames in (("cropped", map(cropped, whole)), ("between bars", whole)):
        error, cost, exact = on_photographs(panel, frames)
        yield f"model error / max's, {name}", error, 1
        yield f"cost / exact optimum's, {name}", cost, 1.35
        yield f"the same with tolerance 0, {name}", exact, 1.03


def measure():
    """The wide spread has targets only on photographs."""
    figures = []
    for spread, rows in itertools.product(SPREADS, (stills, motion, photographs)):
        for name, value, *bounds in rows(preset(spread=spread)):
            bounds = bounds if spread == "narrow" or rows is photographs else ()
            figures.append(Figure(f"{spread} spread: {name}", value, *bounds))
    return figures
