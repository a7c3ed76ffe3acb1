"""How near `lossless` and `optimal` with no tolerance come to solvers that see every pixel."""

import numpy as np

import backlit
from backlit.control.controller import target_image
from backlit.picture.transfer import nits_to_pq
from benchmarks.harness import Figure, shared_file
from benchmarks.oracles import SPREADS, ExactCost, ExactLight, best_under, least_power

_CLASSICS = ("max", "mean", "sqrt", "cho")


def panels():
    """16×9 zones that do not divide the pixels, with each light spread."""
    size = {"width": 803, "height": 451, "backlight.columns": 16, "backlight.rows": 9}
    preset = backlit.load_panel("mini-led")
    return {name: preset.replace(size | {"backlight.spread": s}) for name, s in SPREADS.items()}


def pictures():
    return {p.name: next(iter(backlit.read(p))) for p in sorted(shared_file("pictures").iterdir())}


def _one_picture(panel, frame):
    nits, light = target_image(panel, frame).nits(), ExactLight(panel)
    methods = "optimal", "lossless", *_CLASSICS
    drives = {m: backlit.Controller(panel, m, tolerance=0).drive(frame) for m in methods}
    levels = {method: drive.leds / 4095 for method, drive in drives.items()}
    cost = ExactCost(panel, nits)
    least = min(cost.least(levels[start], 400) for start in ("optimal", "max"))
    gains = np.geomspace(0.25, 16, 19)
    classic = min(cost(np.minimum(g * levels[m], 1)) for m in _CLASSICS for g in gains)
    limit = panel.peak_nits * light.field(levels["optimal"])[..., None]
    best = best_under(limit, nits, panel.lcd.leak)
    error = 1023 * abs(nits_to_pq(backlit.simulate(panel, drives["optimal"])) - nits_to_pq(best))
    given = np.maximum(panel.peak_nits * light.field(levels["lossless"]), 1e-20)
    is_sdr = frame.transfer != "linear" or nits.max() <= 204
    return {
        "need": (nits.max(axis=2) / given).max(),
        "power": levels["lossless"].mean() / least_power(panel, nits) if is_sdr else np.nan,
        "cost": cost(levels["optimal"]) / least,
        "classic": classic / cost(levels["optimal"]),
        "codes": np.quantile(error, 0.999),
    }


def measure():
    figures, frames = [], pictures().values()
    for name, panel in panels().items():
        rows = [_one_picture(panel, frame) for frame in frames]
        need, power, cost, classic, codes = (np.array([r[key] for r in rows]) for key in rows[0])
        figures += [
            Figure(f"{name} spread: {what}", value, at_most, at_least)
            for what, value, at_most, at_least in [
                ("lossless, need / light at the worst pixel", need.max(), 1.005, None),
                ("lossless, SDR power / HiGHS's, mean", np.nanmean(power), 1.03, None),
                ("lossless, SDR power / HiGHS's, worst", np.nanmax(power), 1.06, None),
                ("optimal, cost / L-BFGS-B's, mean", cost.mean(), 1.03, None),
                ("optimal, cost / L-BFGS-B's, worst", cost.max(), 1.03, None),
                ("best classic rule's cost / optimal's, mean", classic.mean(), None, None),
                ("PQ codes from the best that the field allows, 99.9%", codes.max(), 2, None),
            ]
        ]
    return figures
