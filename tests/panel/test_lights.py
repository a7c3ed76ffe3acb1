"""The edge and measured light models."""

import numpy as np
import pytest
from scipy.special import ndtr

import backlit
from backlit.control.compensation.field import FieldMaker
from backlit.panel.backlight.lighting import light_of
from backlit.simulator.settled import backlight_field
from tests.control.backlights import BACKLIGHTS, HEIGHT, HEXAGONS, WIDE, WIDTH, blob

MINE = [
    name
    for name, keys in BACKLIGHTS.items()
    if keys.get("backlight.kind", "") in ("edge", "measured")
]
EDGE, MEASURED = {"backlight.kind": "edge"}, {"backlight.kind": "measured"}


def one(panel, led=None):
    """The field of one LED, or of all."""
    leds = np.full(panel.backlight.shape, 4095 * (led is None))
    leds.flat[led or 0] = 4095
    return backlight_field(panel, leds)[..., 0]


@pytest.mark.parametrize("kind", MINE)
def test_grids_points_and_adjoints_agree(make_panel, kind):
    light, rng = light_of(make_panel(BACKLIGHTS[kind])), np.random.default_rng(0)
    ys, xs = np.sort(rng.random(9)) * HEIGHT, np.sort(rng.random(13)) * WIDTH
    matrix = light.at_points(np.repeat(ys, 13), np.tile(xs, 9))
    levels, weights = rng.random(light.shape, "f4"), rng.standard_normal((9, 13), "f4")
    grid = light.on_grid(ys, xs)
    assert matrix.min() >= 0
    # At a picture's rim a cubic dips below zero, which `at_points` cuts off for each LED.
    close = 5e-4 if kind == "hexagons" else 1e-5
    assert grid.forward(levels).ravel() == pytest.approx(matrix @ levels.ravel(), abs=close)
    assert grid.adjoint(weights).ravel() == pytest.approx(weights.ravel() @ matrix, abs=10 * close)
    assert grid.adjoint(weights).shape == light.centres().shape[:2] == light.shape


@pytest.mark.parametrize("kind", MINE)
def test_the_controllers_field_is_the_simulators(make_panel, kind):
    keys = BACKLIGHTS[kind] | {"width": 8 * WIDTH, "height": 8 * HEIGHT}
    if kind == "hexagons":
        keys |= {"backlight.positions": 8 * np.array(HEXAGONS), "backlight.sample_px": 8}
    light = light_of(make_panel(keys))
    levels = (np.random.default_rng(0).random(light.shape) ** 8).astype("f4")
    rows, _, first, weights = FieldMaker(light)(levels).lines(0, light.height)
    field = sum(weights[:, k, None] * rows[first + k] for k in range(4))
    exact = light.on_pixels().forward(levels)
    assert (abs(field - exact) <= 1e-3 * exact + 1e-6).all()


@pytest.mark.parametrize(
    ("keys", "shape"),
    [
        ({}, (5, 2)),
        ({"columns": 1}, (5, 1)),
        ({"rows": 1}, (1, 8)),
        ({"rows": 2}, (2, 8)),
        ({"sides": "right", "fan": 2}, (5, 1)),
        ({"sides": ["bottom", "top"], "mixing": 0, "fan": 0.5}, (2, 8)),
        ({"sides": ["right", "top"]}, (1, 13)),
        ({"sides": ["left", "right", "top", "bottom"]}, (1, 26)),
    ],
)
def test_an_edge_backlight_is_even_with_all_leds_on(make_panel, keys, shape):
    panel = make_panel(EDGE | {f"backlight.{key}": value for key, value in keys.items()})
    assert panel.backlight.shape == shape
    assert abs(one(panel) - 1).max() < 1e-6


def test_an_edge_led_lights_its_strip_up_to_the_middle(make_panel):
    expected = np.zeros((HEIGHT, WIDTH))
    expected[29:58] = ndtr(((np.arange(WIDTH) + 0.5) / WIDTH - 0.5) / 0.08)
    assert abs(one(make_panel(BACKLIGHTS["edge"]), 3) - expected).max() < 1e-6


def test_a_beam_fans_out(make_panel):
    keys = {"backlight.sides": "left", "backlight.rows": 13, "backlight.fan": 1.2}
    field = one(make_panel(BACKLIGHTS["edge"] | keys), 6)
    pitches = (np.arange(HEIGHT) - 58) / 9
    variance = pitches**2 @ field / field.sum(axis=0)
    assert variance == pytest.approx(
        1 / 12 + (1.2 * (np.arange(WIDTH) + 0.5) / WIDTH) ** 2, abs=3e-3
    )


def test_seams_are_brighter(make_panel):
    field = one(make_panel(BACKLIGHTS["edge"] | {"backlight.seams": 0.6}))
    assert field[10, [0, 101, 202]] == pytest.approx([1, 1.6, 1], abs=1e-4)


@pytest.mark.parametrize("spread", [{}, {"backlight.spread": WIDE}])
def test_a_measured_grid_is_the_direct_backlight(make_panel, spread):
    direct, measured = make_panel(spread), make_panel(spread | MEASURED)
    for led in (0, 19, None):
        assert abs(one(measured, led) - one(direct, led)).max() < 0.006 * one(direct, led).max()


def test_a_shared_picture_is_placed_scaled_and_not_flipped(make_panel):
    def shape(height, width, y, x, sample):
        core = blob(height, width, y, x, 20 / sample)
        return core + 0.5 * blob(height, width, y + 10 / sample, x + 30 / sample, 20 / sample)

    keys = {"positions": [[60, 40], [150, 80]], "walls": "absorb", "sample_px": 2}
    keys["spread_image"] = shape(130, 220, 65, 110, 2)
    panel = make_panel(MEASURED | {f"backlight.{key}": value for key, value in keys.items()})
    first, second = shape(HEIGHT, WIDTH, 40, 60, 1), shape(HEIGHT, WIDTH, 80, 150, 1)
    expected = second / (first + second).mean()
    assert panel.backlight.shape == (1, 2) and one(panel).mean() == pytest.approx(1, abs=1e-5)
    assert abs(one(panel, 1) - expected).max() < 0.01 * expected.max()


def test_each_led_keeps_its_own_picture(make_panel):
    clean = np.array(
        [(1 + n) * blob(HEIGHT, WIDTH, 30 + 20 * n, 40 + 60 * n, 40) for n in range(3)]
    )
    noisy = clean * np.random.default_rng(0).normal(1, 0.02, clean.shape)
    keys = {"backlight.spread_images": noisy, "backlight.rows": 1, "backlight.columns": 1}
    expected = noisy[1] / noisy.sum(axis=0).mean()
    assert abs(one(make_panel(MEASURED | keys), 1) - expected).max() < 1e-5 * expected.max()


def test_a_picture_that_is_off_centre_is_remarked_on(make_panel, caplog):
    light_of(make_panel(MEASURED | {"backlight.spread_image": blob(161, 161, 80, 50, 30)}))
    assert "taken to lie in the middle" in caplog.text


def test_stripes_get_cells_along_the_axis_that_matters(make_panel):
    stripe = np.tile(blob(101, 1, 50.5, 0.5, 15), (1, 400))
    keys = {"backlight.spread_image": stripe, "backlight.rows": 8, "backlight.columns": 1}
    rows, columns = light_of(make_panel(MEASURED | keys)).zones
    assert rows >= 8 and columns == 1


def test_a_key_of_another_kind_is_refused(make_panel):
    with pytest.raises(backlit.BacklitError, match='seams is for kind = "edge", not "direct"'):
        make_panel({"backlight.seams": 0.5})
