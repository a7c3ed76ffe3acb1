"""The method `fixed` against the exact optimum and the classic rules, on windows, and for speed."""

import numpy as np
from scipy.stats import gmean

import backlit
from backlit.control.controller import target_image
from backlit.picture.transfer import nits_to_pq
from benchmarks.harness import Figure, shared_file
from benchmarks.oracles import SPREADS, ExactCost, ExactLight

_CLASSICS = ("max", "mean", "sqrt", "cho")
_GAINS = np.geomspace(0.5, 8, 9)
_SMALLEST_WINDOW = {"narrow": 1.0, "wide": 1.5}
"""In zones a side. Anything smaller is a highlight, and is weighed against its blooming."""
_NOT_TUNED_ON = ("hubble", "kodim20", "night_panorama", "tulips", "bigbuckbunny", "hdr10", "hlg")
"""The search for the solver's constants saw none of these."""


def best_under(panel, frame, field):
    """The light nearest to a frame's that a field allows, with every pixel's hue kept."""
    nits, limit = target_image(panel, frame).nits(), panel.peak_nits * np.atleast_3d(field)
    short = (nits / np.maximum(limit, 1e-12)).max(axis=2, keepdims=True)
    return np.maximum(nits / np.maximum(short, 1), limit * panel.lcd.transmittance()[:, 0])


def dimmest_corner(panel, windows, seed, smallest=1.0):
    """The least share of its light that a corner gets, in windows from `smallest` zones a side.

    Their places, their light and their backgrounds are drawn at random.
    """
    random, light = np.random.default_rng(seed), ExactLight(panel)
    size, controller = np.array([panel.height, panel.width]), backlit.Controller(panel, "fixed")
    least, pitch = np.inf, size / panel.backlight.shape
    for _ in range(windows):
        zones = np.exp(random.uniform(*np.log([smallest, 0.8 * panel.backlight.rows])))
        sides = np.ceil(zones * pitch * (1, random.uniform(1, 1.8))).astype(int)
        (top, left), nits = (
            random.integers(size - sides),
            random.choice([10, 100, 203, 400, 700, 1000]),
        )
        bottom, right = top + sides[0] - 1, left + sides[1] - 1
        pixels = np.full((*size, 3), random.choice([0, 0, 20, 100]), np.uint8)
        pixels[top : bottom + 1, left : right + 1] = 255
        controller.reset()
        leds = controller.drive(backlit.Frame(pixels, white_nits=float(nits))).leds
        corners = light.rows(np.repeat([top, bottom], 2), np.tile([left, right], 2))
        field = corners @ leds.ravel() / panel.backlight.max_code
        least = min(least, field.min() * panel.peak_nits / nits)
    return least


def _one_picture(panel, frame):
    cost, light = ExactCost(panel, target_image(panel, frame).nits()), ExactLight(panel)
    drives = {m: backlit.Controller(panel, m).drive(frame) for m in ("fixed", *_CLASSICS)}
    levels = {method: drive.leds / 4095 for method, drive in drives.items()}
    least = min(cost.least(levels[start], 250) for start in ("fixed", "max"))
    classic = min(cost(np.minimum(g * levels[m], 1)) for m in _CLASSICS for g in _GAINS)
    best = best_under(panel, frame, light.field(levels["fixed"]))
    error = 1023 * abs(nits_to_pq(backlit.simulate(panel, drives["fixed"])) - nits_to_pq(best))
    return cost(levels["fixed"]) / least, classic / least, np.quantile(error, 0.999)


def _quality():
    paths = [p for folder in ("pictures", "video") for p in sorted(shared_file(folder).iterdir())]
    frames = [next(iter(backlit.read(path))) for path in paths]
    unseen = [path.name.startswith(_NOT_TUNED_ON) for path in paths]
    for columns, rows in ((32, 18), (16, 9)):
        for name, spread in SPREADS.items():
            zones = {
                "backlight.columns": columns,
                "backlight.rows": rows,
                "backlight.spread": spread,
            }
            panel = backlit.load_panel("mini-led").replace({"width": 483, "height": 271} | zones)
            cost, classic, codes = np.transpose([_one_picture(panel, frame) for frame in frames])
            smallest = _SMALLEST_WINDOW[name]
            corner = dimmest_corner(panel, 200, 0, smallest)
            for what, *figure in [
                ("cost / the optimum's, geometric mean", gmean(cost), 1.45),
                ("the same, on pictures that it was not tuned on", gmean(cost[unseen]), 1.45),
                ("the same, worst", cost.max()),
                (
                    "the best classic rule and gain for each picture",
                    gmean(classic),
                    None,
                    gmean(cost),
                ),
                ("PQ codes from the best that the field allows, 99.9%", codes.max(), 2),
                (f"dimmest corner of 200 windows, from {smallest:g} zones", corner, None, 0.8),
            ]:
                yield Figure(f"{columns}×{rows} zones, {name} spread: {what}", *figure)


def measure():
    return list(_quality())
