"""Room light, drift and its sensors, roll-off and the power limit, through the controller."""

import numpy as np
import pytest

import backlit
from backlit.control.dimming.table import METHODS
from backlit.panel.backlight.lighting import led_gains, sensor_readings
from backlit.simulator.settled import backlight_field
from tests.control.backlights import BACKLIGHTS, HEIGHT, WIDTH, levels, night, short_of_reach

WORN = {"backlight.drift": {"temperature_c": 55, "gradient_c": 20, "age_hours": 15_000}}
GREY = backlit.Frame(np.full((HEIGHT, WIDTH, 3), 0.5), "linear", white_nits=200)


def shown(panel, frame, method="lossless", **settings):
    return backlit.simulate(panel, backlit.Controller(panel, method, **settings).drive(frame))


def test_reflected_light_is_taken_off(make_panel):
    panel = make_panel()
    assert shown(panel, GREY, reflected_nits=8) + 8 == pytest.approx(100, rel=0.004)
    assert not levels(panel, GREY, "lossless", reflected_nits=101).any()


def test_drift_follows_its_closed_form(make_panel):
    drift = {
        "temperature_c": 45,
        "age_hours": 25_000,
        "scatter": 0,
    }  # one lifetime, at twice the rate
    panel = make_panel({"backlight.drift": drift, "backlight.rgb": True})
    expected = 0.7 * np.exp(20 * np.array([-0.008, -0.003, -0.001]))
    assert backlight_field(panel, np.full((5, 8, 3), 4095))[50, 50] == pytest.approx(expected)


def test_the_top_is_warmer_and_leds_differ(make_panel):
    gains = led_gains(make_panel(WORN))[..., 0]
    assert gains[0].mean() < gains[-1].mean() < 1 and gains[2].std() > 0.01
    assert abs(sensor_readings(make_panel(WORN)) - gains).max() <= 2**-12


@pytest.mark.parametrize("kind", ["direct", "rgb", "edge-corner", "hexagons", "global"])
def test_sensors_undo_drift(make_panel, kind):
    panel = make_panel(BACKLIGHTS[kind] | WORN)
    assert shown(panel, GREY).mean() < 80
    assert shown(panel, GREY, simulate_sensors=True) == pytest.approx(100, rel=0.006)
    assert shown(panel, GREY, sensors=led_gains(panel)) == pytest.approx(100, rel=0.006)


@pytest.mark.parametrize("method", METHODS)
def test_a_dead_led_is_covered_by_its_neighbours(make_panel, method):
    panel, readings = make_panel(), np.ones((5, 8))
    readings[2, 3] = 0
    controller = backlit.Controller(panel, method)
    controller.drive(GREY)
    controller.set_sensor_readings(readings)
    frame = backlit.Frame(night())
    leds = controller.drive(frame).leds * readings
    assert leds.any() and not leds[2, 3]
    if METHODS[method].never_clips:
        controller.reset()
        assert short_of_reach(panel, GREY, controller.drive(GREY).leds * readings) < 0.005


@pytest.mark.parametrize(
    ("readings", "cause"),
    [
        (np.ones((8, 5)), "holds 8×5 readings, but mini-led has 5 rows of 8 LEDs"),
        (np.full(40, np.nan), "from 0 to 4"),
        (np.full(40, 900), "from 0 to 4"),
        (np.zeros(40), "every reading is 0"),
    ],
)
def test_bad_readings(make_panel, readings, cause):
    with pytest.raises(backlit.BacklitError, match=cause):
        backlit.Controller(make_panel(), "max", sensors=readings)


def test_roll_off_keeps_the_detail_that_a_hard_limit_loses(make_panel):
    ramp = np.broadcast_to(np.linspace(0, 1, WIDTH)[:, None], (HEIGHT, WIDTH, 3))
    panel, frame = make_panel(BACKLIGHTS["global"]), backlit.Frame(ramp, "linear", white_nits=200)
    hard, soft = (shown(panel, frame, "max", gain=0.5, roll_off=r)[0, :, 0] for r in (0, 0.3))
    assert np.ptp(hard[110:]) == 0 and (np.diff(soft[110::20]) > 0).all()
    assert np.array_equal(soft[:68], hard[:68])


def test_the_power_limit_scales_every_led_alike(make_panel):
    frame = backlit.Frame(night(), white_nits=1000)
    free = levels(make_panel(), frame, "max")
    held = levels(make_panel({"backlight.power_limit": 0.1}), frame, "max")
    assert free.mean() > 0.1 and held == pytest.approx(free * 0.1 / free.mean(), abs=1 / 4095)


@pytest.mark.parametrize("rgb", [False, True])
def test_a_power_limit_on_coarse_leds_is_spent_in_full_and_evenly(make_panel, rgb):
    panel = make_panel({"backlight.bits": 1, "backlight.power_limit": 0.5, "backlight.rgb": rgb})
    white = backlit.Frame(np.ones((panel.height, panel.width, 3)), white_nits=1000)
    leds = backlit.Controller(panel, "max").drive(white).leds
    assert leds.mean() == 0.5
    assert leds[:, :4].mean() == pytest.approx(0.5, abs=0.11)
    assert leds[:2].mean() == pytest.approx(0.5, abs=0.13)


def test_arguments_of_the_wrong_class_are_named(make_panel):
    with pytest.raises(backlit.BacklitError, match=r"expected a Panel, not str; .*load_panel"):
        backlit.Controller("mini-led")
    with pytest.raises(backlit.BacklitError, match="expected a Frame, not ndarray"):
        backlit.Controller(make_panel()).drive(night())
    with pytest.raises(backlit.BacklitError, match="expected a Drive, not ndarray"):
        backlit.simulate(make_panel(), night())


def test_settings_take_a_version_and_a_method_in_capitals():
    assert backlit.Settings.parse({"version": 1, "method": "OPTIMAL"}).method == "optimal"
    with pytest.raises(backlit.BacklitError, match="version"):
        backlit.Settings.parse({"version": 2})
