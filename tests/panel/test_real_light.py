"""Lobes in millimetres, walls, and measured backlights, against closed forms and convolutions."""

import numpy as np
import pytest
from scipy.signal import fftconvolve
from scipy.special import ndtr

import backlit
from backlit.control.compensation.field import FieldMaker
from backlit.panel.backlight.lighting import light_of
from backlit.panel.backlight.line_light import row_weights
from backlit.panel.backlight.model_error import perturbed
from tests.control.backlights import BACKLIGHTS
from tests.jobs.fit_spread.monitors import Monitor, two_exponentials

W, H = 320, 180
LEDS = np.array([(4 + 8 * c + 4 * (r % 2), 3 + 7 * r) for r in range(25) for c in range(39)])
RADIUS = np.hypot(*np.mgrid[-128:129, -128:129]) / 8
SIM2 = sum(
    share / sigma**2 * np.exp(-((RADIUS / sigma) ** 2) / 2)
    for share, sigma in ((0.2, 1.05), (0.33, 2.15), (0.47, 5))
)
NOISE = np.random.default_rng(0).normal(0, 2e-4, SIM2.shape)
PSFS = {
    "cut off square": SIM2,
    "cut off round": SIM2 * (RADIUS < 14),
    "pointed": two_exponentials(15 * RADIUS),
    "noisy": (SIM2 + NOISE).clip(0),
    "lopsided": np.exp(-(RADIUS**2) / 2) + 0.2 * np.roll(np.exp(-(RADIUS**2) / 8), (9, 20), (0, 1)),
}


def small_fald(**keys):
    changes = {"width": 768, "height": 432, "pixel_mm": 5 * 0.1845}
    return backlit.load_panel("fald-2304").replace(
        changes | {f"backlight.{k}": v for k, v in keys.items()}
    )


def one_led(light, row, column):
    levels = np.zeros(light.shape, np.float32)
    levels[row, column] = 1
    return light.on_pixels().forward(levels)


def controllers_field(light, levels):
    rows, _, first, weights = FieldMaker(light)(levels).lines(0, light.height)
    return sum(weights[:, k, None] * rows[first + k] for k in range(4))


def measured(make_panel, **keys):
    backlight = {"kind": "measured", "bits": 8} | keys
    return light_of(make_panel({"width": W, "height": H, "backlight": backlight}))


def convolved(psf, levels, leds=LEDS, mirror=False):
    points = np.zeros((H, W))
    np.add.at(points, (leds[:, 1], leds[:, 0]), levels)
    return fftconvolve(
        np.pad(points, 128, "symmetric" if mirror else "constant"), psf, "valid"
    ).clip(0)


def within_promise(field, true):
    return (abs(field - true) <= 0.05 * true + 1e-4 * true.max()).all()


def test_exponentials_are_round_on_oblong_zones():
    field, true = one_led(light_of(small_fald(wall_reflectance=0)), 24, 24), Monitor().picture()
    errors = abs(field / true - 1)
    assert errors[true > 1e-6 * true.max()].max() < 0.04
    assert errors[(true > 1e-5 * true.max()) & (true < 0.5 * true.max())].max() < 0.006


def test_an_exponential_blurs_a_rectangle():
    panel = small_fald(spread=[{"share": 1, "decay_mm": 10.8}])
    zone = np.zeros((432, 768))
    zone[216:225, 384:400] = 1
    kernel = np.exp(-np.hypot(*np.mgrid[-150:151, -150:151]) * panel.pixel_mm / 10.8)
    true = fftconvolve(zone, kernel / kernel.sum(), "same")
    assert abs(one_led(light_of(panel), 24, 24) / true.clip(1e-9) - 1)[true > 1e-5].max() < 0.025


def test_round_and_millimetres_say_the_same():
    lobes = {"sigma": 0.7, "round": True}, {"sigma_mm": 0.7 * 80 * 0.1845}
    a, b = (one_led(light_of(small_fald(spread=[{"share": 1} | lobe])), 5, 7) for lobe in lobes)
    assert a == pytest.approx(b, abs=1e-6)


@pytest.mark.parametrize("reflectance", [0, 0.4, 1])
def test_a_wall_sends_back_its_share(make_panel, reflectance):
    keys = {"spread": [{"share": 1, "sigma": 0.3}], "wall_reflectance": reflectance}
    panel = make_panel({f"backlight.{key}": value for key, value in keys.items()})
    field = light_of(panel).on_pixels().forward(np.ones((5, 8), np.float32))
    kept = ndtr((np.arange(100) + 0.5) * 8 / 203 / 0.3)
    assert field[58, :100] == pytest.approx(kept + reflectance * (1 - kept), abs=1e-5)
    assert panel.backlight.is_even == (reflectance == 1)


def test_the_coarse_grid_of_wide_lobes_changes_nothing():
    light, rng = light_of(small_fald(wall_reflectance=0.5)), np.random.default_rng(0)
    ys, xs = np.linspace(0, 432, 9), np.linspace(0, 768, 13)
    matrix = light.at_points(np.repeat(ys, 13), np.tile(xs, 9))
    levels, weights = rng.random(light.shape, "f4") ** 20, rng.random((9, 13), "f4")
    grid = light.on_grid(ys, xs)
    assert grid.forward(levels).ravel() == pytest.approx(matrix @ levels.ravel(), rel=2e-4)
    assert grid.adjoint(weights).ravel() == pytest.approx(weights.ravel() @ matrix, rel=2e-4)


def test_the_controller_follows_pointed_lobes():
    light = light_of(small_fald(columns=8, rows=8, spread_scale=6))
    levels = np.random.default_rng(0).random(light.shape, "f4") ** 8
    assert min(light.blur_px) > 8
    assert (
        abs(controllers_field(light, levels) / light.on_pixels().forward(levels) - 1).max() < 1e-3
    )


@pytest.mark.parametrize(
    ("psf", "walls", "scattered"),
    [
        *((psf, "absorb", False) for psf in PSFS),
        ("pointed", "mirror", False),
        ("lopsided", "absorb", True),
    ],
)
def test_a_measured_field_is_the_plain_convolution(make_panel, psf, walls, scattered):
    rng, psf = np.random.default_rng(1), PSFS[psf]
    leds = LEDS + scattered * rng.integers(-3, 4, LEDS.shape)
    light = measured(make_panel, spread_image=psf, positions=leds + 0.5, walls=walls)
    mean = convolved(psf, 1, leds, walls == "mirror").mean()
    for on in (LEDS[:, 0] < 100, np.arange(len(LEDS)) == 500, rng.random(len(LEDS)) ** 9):
        true, levels = convolved(psf, on, leds, walls == "mirror") / mean, on[None].astype("f4")
        simulated = light.on_pixels().forward(levels)
        assert (abs(simulated - true) <= 2e-4 * true + 1e-9).all()
        assert within_promise(controllers_field(light, levels), true)


def test_the_convolutions_adjoint_is_its_transpose(make_panel):
    light = measured(make_panel, spread_image=PSFS["lopsided"], positions=LEDS + 0.2)
    rng, pixels = np.random.default_rng(0), light.on_pixels()
    levels, weights = rng.random(light.shape), rng.standard_normal((H, W))
    both = np.sum(pixels.forward(levels) * weights), np.sum(pixels.adjoint(weights) * levels)
    assert both[0] == pytest.approx(both[1], rel=1e-4)


def test_a_large_stack_of_pictures_does_not_glow_in_the_dark(make_panel):
    leds = LEDS[::3]
    stack = np.array(
        [np.pad(SIM2, 320)[448 - y : 448 - y + H, 448 - x : 448 - x + W] for x, y in leds], "f4"
    )
    light = measured(make_panel, spread_images=stack)
    ys, xs = np.arange(0, H, 4), np.arange(0, W, 4)
    levels = (leds[None, :, 0] < 100).astype("f4")
    true = convolved(SIM2, levels[0], leds) / convolved(SIM2, 1, leds).mean()
    assert light.on_pixels().forward(levels) == pytest.approx(true, abs=1e-5)
    assert within_promise(controllers_field(light, levels), true)
    solvers = light.on_grid(ys + 0.5, xs + 0.5).forward(levels)
    assert within_promise(solvers, true[::4, ::4])
    assert solvers[:, 70:].max() < 2e-5


@pytest.mark.parametrize("kind", ["direct", "edge-bottom", "hexagons", "each-measured"])
def test_a_perturbed_panel_has_wider_or_moved_light(make_panel, kind):
    def moments(panel):
        light = light_of(panel)
        nearest = np.hypot(*(light.centres().reshape(-1, 2) - (58, 101)).T).argmin()
        line = one_led(light, *np.unravel_index(nearest, light.shape)).sum(axis=0)
        mean = np.average(np.arange(203), weights=line)
        return mean, np.sum(line > line.max() / 4)

    panel = make_panel(BACKLIGHTS[kind])
    middle, width = moments(panel)
    assert 1.08 * width < moments(perturbed(panel, scale=1.3))[1] < 1.35 * width
    zone = 203 / light_of(panel).zones[1]
    assert moments(perturbed(panel, shift=(0.2, 0)))[0] - middle == pytest.approx(
        0.2 * zone, rel=0.25
    )


def test_the_viewpixx_gives_each_row_its_measured_share(shared):
    levels = np.loadtxt(shared / "panels" / "viewpixx_row_levels.csv", delimiter=",", skiprows=1)
    predicted = row_weights(backlit.load_panel("viewpixx"), np.linspace(0, 1, 801))
    for shares in levels[:, 1:] / levels[:, 1:].sum(axis=1, keepdims=True):
        seen = shares > 0.01
        assert abs(predicted[:, seen] / shares[seen] - 1).mean(axis=1).min() < 0.04


def test_the_sim2_has_its_published_layout_and_power():
    panel = backlit.load_panel("sim2-hdr47")
    mm = panel.backlight.positions.values * panel.pixel_mm
    assert len(mm) == 2202
    ends = [
        (0.64, 8.01),
        (0.64 + 59 * 17.6, 8.01),
        (9.44, 23.81),
        (0.64 + 59 * 17.6, 8.01 + 36 * 15.8),
    ]
    np.testing.assert_allclose(mm[[0, 59, 60, -1]], ends, atol=0.01)
    assert panel.backlight.watts(panel.backlight.power_limit) == pytest.approx(1400, abs=0.5)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"spread": [{"share": 1, "decay_mm": 9}]}, "needs pixel_mm"),
        ({"spread": [{"share": 1, "decay": 1, "sigma": 1}]}, "give one of sigma"),
        ({"spread": [{"share": 1, "sigma": 0, "point": True}]}, "needs a width above 0"),
        ({"kind": "edge", "wall_reflectance": 0}, 'wall_reflectance is for kind = "direct"'),
        ({"kind": "measured", "positions": {"columns": 3, "row": 2}}, 'did you mean "rows"'),
    ],
)
def test_an_impossible_spread_is_named(make_panel, keys, cause):
    with pytest.raises(backlit.BacklitError, match=cause):
        make_panel({f"backlight.{key}": value for key, value in keys.items()})
