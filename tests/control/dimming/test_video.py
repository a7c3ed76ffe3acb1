"""Steady video: noise, motion, fades and cuts."""

import math

import numpy as np
import pytest

from backlit import Controller, Frame, read, simulate
from benchmarks.oracles import SPREADS, ExactCost
from benchmarks.steadiness import noise_movement, square_variation
from tests.scenes import landscape, square


@pytest.fixture(params=SPREADS)
def panel(request, make_panel):
    zones = {"backlight.columns": 16, "backlight.rows": 9}
    return make_panel(
        zones | {"width": 384, "height": 216, "backlight.spread": SPREADS[request.param]}
    )


@pytest.mark.parametrize("white", [203, 1000])
def test_noise_moves_the_leds_a_quarter_as_much_as_the_zone_maxima(panel, white):
    assert noise_movement(panel, Frame(landscape(216, 384), white_nits=white)) < 0.25


def test_noise_does_not_shake_leds_that_are_near_full_drive(panel, shared):
    assert noise_movement(panel, next(read(shared / "pictures" / "Desk.exr"))) < 0.25


@pytest.mark.parametrize("white", [203, 1000])
@pytest.mark.parametrize("speed", [3, 11])
def test_a_moving_square_keeps_its_luminance(panel, white, speed):
    assert square_variation(panel, white, speed) < 0.05


@pytest.mark.parametrize("method", ["optimal", "lossless"])
def test_a_cut_is_driven_like_a_still(panel, method):
    controller, after = Controller(panel, method), Frame(landscape(216, 384, seed=2) // 2)
    for shift in range(3):
        controller.drive(Frame(np.roll(landscape(216, 384), shift, axis=1)))
        assert controller.was_cut == (shift == 0)
    assert (controller.drive(after).leds == Controller(panel, method).drive(after).leds).all()


@pytest.mark.parametrize("method", ["optimal", "lossless"])
def test_a_repeated_picture_gets_the_same_leds(panel, method):
    controller, frame = Controller(panel, method), Frame(landscape(216, 384))
    leds = [controller.drive(frame).leds for _ in range(5)]
    assert (leds[-1] == leds[0]).all()


def test_a_slow_pan_stays_near_each_frames_own_optimum(panel):
    controller, picture = Controller(panel), landscape(216, 420)
    for shift in range(12):
        frame = Frame(picture[:, shift : shift + 384])
        leds = controller.drive(frame).leds
    cost = ExactCost(panel, frame.nits())
    assert cost(leds / 4095) < 1.15 * cost(Controller(panel).drive(frame).leds / 4095)


@pytest.mark.parametrize("method", ["optimal", "lossless"])
def test_light_rises_at_once(panel, method):
    dark = landscape(216, 384) // 6
    lit = np.maximum(dark, square(216, 384, 100, 250, 30))
    controller = Controller(panel, method, smoothing={"cut_threshold": 9})
    for _ in range(20):
        controller.drive(Frame(dark))
    drives = controller.drive(Frame(lit)), Controller(panel, method).drive(Frame(lit))
    sudden, still = (simulate(panel, d)[100:130, 250:280].mean() for d in drives)
    assert sudden > 0.97 * still


@pytest.mark.parametrize("method", ["optimal", "lossless", "max"])
@pytest.mark.parametrize("duration_ms", [None, 40])
def test_levels_fall_by_the_clock_not_by_the_frame(panel, method, duration_ms):
    controller = Controller(panel, method, smoothing={"fall_ms": 200, "cut_threshold": 9})
    lamp, black = square(216, 384, 96, 96, 24), np.zeros((216, 384, 3), np.uint8)
    lit = controller.drive(Frame(lamp, duration_ms=duration_ms)).leds.max()
    for _ in range(round(200 / (duration_ms or panel.frame_ms))):
        level = controller.drive(Frame(black, duration_ms=duration_ms)).leds.max()
    assert level == pytest.approx(lit / math.e, rel=0.02)
    for _ in range(30):
        leds = controller.drive(Frame(black, duration_ms=100)).leds
    assert not leds.any()


def test_a_sudden_change_to_a_like_scene_is_a_cut_but_a_pan_or_a_fade_is_not(make_panel):
    panel = make_panel()
    sky = np.linspace(230, 60, panel.height)[:, None, None] + np.zeros(3)
    clouds = 14 * np.sin(np.arange(panel.width) * 4 * np.pi / panel.width)[:, None]

    def cuts(pictures):
        controller, found = Controller(panel, "max"), []
        for pixels in pictures:
            controller.drive(Frame(pixels.astype(np.uint8)))
            found.append(controller.was_cut)
        return found[1:]

    assert cuts([sky + clouds, sky + clouds, sky - clouds]) == [False, True]
    assert cuts([sky + clouds, sky - clouds] * 2) == [True, False, False]  # as in a fast pan
    assert cuts([sky + clouds, sky + clouds, 0.92 * (sky + clouds)]) == [False, False]
