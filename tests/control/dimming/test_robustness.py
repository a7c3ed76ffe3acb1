"""The default picture on an imperfect panel and in motion, by the benchmark's own measures."""

import itertools

import numpy as np
import pytest

import backlit
from backlit import Controller
from backlit.control.dimming.table import METHODS
from benchmarks import robustness as measures
from benchmarks.oracles import SPREADS
from benchmarks.robustness import canvas, frame_of, preset, shown

PANEL = preset(480)


@pytest.mark.parametrize(("level", "surround"), [(117, 0), (600, 0), (203, 9)])
def test_a_wrong_spread_draws_no_rings_in_a_window(level, surround):
    assert measures.ring(PANEL, level, surround, (3.3, 6.7)) < 0.03


def test_the_exact_optimum_does_ring():
    assert measures.ring(PANEL, 117, 0, (3.3, 6.7), tolerance=0) > 0.06


@pytest.mark.parametrize("spread", SPREADS)
def test_photographs_have_less_model_error_than_under_max(shared, spread):
    names = "neon_street_night.png", "kodim23_parrots.png", "GoldenGate.exr", "lake_jetty.png"
    frames = (measures.cropped(next(backlit.read(shared / "pictures" / name))) for name in names)
    error, cost, exact = measures.on_photographs(preset(480, spread), frames, steps=20)
    assert error < 1 and cost < 1.35 and exact < 1.03


def test_more_tolerance_gives_less_model_error():
    nits = canvas(PANEL, 5)
    nits[60:140, 100:230] = 203
    drives = [Controller(PANEL, tolerance=t).drive(frame_of(nits)) for t in (0, 0.05, 0.1, 0.3)]
    errors = [measures.model_error(PANEL, nits, drive) for drive in drives]
    assert errors == sorted(errors, reverse=True)


@pytest.mark.parametrize("tolerance", [-0.01, 0.6, float("nan")])
def test_a_tolerance_out_of_range_is_named(tolerance):
    with pytest.raises(backlit.BacklitError, match="tolerance: should be"):
        Controller(PANEL, tolerance=tolerance)


@pytest.mark.parametrize("rgb", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_a_light_that_is_short_keeps_its_hue(make_panel, method, rgb):
    panel = make_panel({"backlight.rgb": rgb})
    settings = {"gain": 30} if method in ("mean", "sqrt") else {}
    assert measures.hue_error(panel, method, **settings) < 0.02
    assert measures.hue_error(panel, method, roll_off=0.3, **settings) < 0.02


@pytest.mark.parametrize(("width", "count"), [(480, 1), (1920, 200)])
def test_stars_get_their_share_at_any_resolution(width, count):
    panel = preset(width)
    assert measures.star_share(panel, 203, count) > 0.5
    assert measures.star_share(panel, 1000, count) > 0.2


def test_highlight_weight_trades_stars_against_halo():
    nits = canvas(PANEL)
    nits[130, 250] = 1000
    seen = [shown(Controller(PANEL, highlight_weight=w), nits) for w in (3, 30, 300)]
    assert [s.max() for s in seen] == pytest.approx([141, 251, 446], rel=0.05)
    assert seen[0][130, 255, 1] < seen[1][130, 255, 1] < seen[2][130, 255, 1]


@pytest.mark.parametrize("sky", [((203,), 1, 1), ((100, 203, 1000), 1, 3), ((600,), 2, 2, 2.0)])
def test_panning_stars_do_not_twinkle(sky):
    median, worst = measures.twinkle(PANEL, *sky, frames=14)
    assert median < 0.1 and worst < 0.2


@pytest.mark.parametrize("square", [(1000,), (203,), (1000, 0.5, 0.4), (600, 0.5, 0.1, 5.0)])
def test_a_moving_square_is_steady_while_a_far_window_is_lit(square):
    assert measures.square_swing(PANEL, *square, frames=14) < 0.05


@pytest.mark.parametrize(("side", "spread"), [(2, "narrow"), (6, "narrow"), (2, "wide")])
def test_a_dot_fades_evenly_and_forgets_its_past(side, spread):
    assert measures.fade_jump(preset(480, spread), side, 25) < 0.01
    assert measures.memory(preset(480, spread), side, frames=8) < 0.05


@pytest.mark.parametrize("bits", [10, 12])
@pytest.mark.parametrize("tolerance", [0, 0.1])
def test_near_black_is_shown(bits, tolerance):
    assert measures.shadow_error(preset(480, bits=bits), tolerance=tolerance) < 0.1


def test_near_black_is_shown_in_part_of_a_picture_and_after_a_fade():
    controller, nits = Controller(preset(480, bits=10)), canvas(PANEL)
    nits[20:60, 20:60] = 203
    for level in np.geomspace(0.2, 0.005, 20):
        nits[150:, 300:] = level
        seen = shown(controller, nits)
    np.testing.assert_allclose(seen[150:, 300:], 0.005, rtol=0.1)


def test_a_dragged_window_leaves_no_trail_of_power():
    assert measures.power_in_motion(PANEL, measures.dragged_window(PANEL, frames=20)) < 1.5


@pytest.mark.parametrize("name", ["bigbuckbunny.mp4", "hdr10_av1_rooftop.mp4"])
def test_a_clip_draws_little_more_than_its_frames_as_stills(shared, name):
    frames = itertools.islice(backlit.read(shared / "video" / name), 25)
    assert measures.power_in_motion(PANEL, frames, every=8) < 1.2


@pytest.mark.parametrize(
    ("changes", "lack"),
    [
        ({}, None),
        ({"backlight.bits": 10}, None),
        ({"backlight.bits": 5}, "too few bits"),
        ({"backlight.columns": 4, "backlight.rows": 2}, "too few zones"),
    ],
)
def test_a_coarse_panel_is_driven_and_told_what_it_lacks(changes, lack):
    controller, nits = Controller(PANEL.replace(changes)), canvas(PANEL)
    nits[130, 250] = 203
    assert shown(controller, nits).max() > 0.5 * 203
    assert [lack in note for note in controller.notes] == [True] * bool(lack)
