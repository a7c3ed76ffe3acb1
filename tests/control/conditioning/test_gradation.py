import numpy as np
import pytest
from scipy import ndimage

import backlit
from backlit.control.conditioning.gradation import Gradation, Grader
from backlit.control.controller import target_image
from tests.control.backlights import HEIGHT, WIDTH, night, short_of_reach

ALL = {"step_levels": 1.5, "contours": 1, "sharpen": 1}
YS, XS = np.mgrid[:HEIGHT, :WIDTH]


def frame_of(codes):
    return backlit.Frame(np.dstack([codes] * 3).astype(np.uint8), transfer="gamma2.2")


@pytest.fixture
def graded(make_panel):
    """The last of these grey pictures after gradation, on the input's scale of 0 to 255."""

    def grade(*pictures, **settings):
        grader = Grader(Gradation(**settings), 1000)
        shown = [grader(target_image(make_panel(), frame_of(codes))) for codes in pictures]
        return 255 * (shown[-1].nits()[..., 1].astype(float) / 203) ** (1 / 2.2)

    return grade


def test_a_banded_ramp_comes_nearer_to_the_true_one(graded):
    ramp = 20 + (XS + YS / 2) / 11
    errors = [np.std((v - ramp)[9:-9, 9:-9]) for v in (ramp.round(), graded(ramp.round(), **ALL))]
    assert errors[1] < 0.35 * errors[0]


def test_the_panel_shows_more_levels_than_the_input_has(make_panel):
    frame = frame_of(20 + XS // 16)
    drive = backlit.Controller(make_panel(), "global", gradation={"step_levels": 1.5}).drive(frame)
    assert len(np.unique(drive.lcd)) > 4 * len(np.unique(frame.pixels))


def test_the_last_frame_counts_only_where_nothing_moved(graded):
    now = np.full(XS.shape, 50)
    shown = graded(np.where(XS < 100, 51, 90), now, step_levels=1.5)
    assert shown[50, 20] == pytest.approx(50 + 1 / 18, abs=0.01)
    assert shown[50, 180] == pytest.approx(50, abs=0.01)


def test_a_jagged_edge_comes_nearer_to_the_true_line(graded):
    away = YS - 30 - XS / 3.3
    jagged, true = 40 + 160 * (away > 0), 40 + 160 * np.clip(away + 0.5, 0, 1)
    assert np.std(graded(jagged, contours=1) - true) < 0.7 * np.std(jagged - true)


def test_straight_edges_and_stars_are_left_alone(graded):
    codes = np.where(XS < 100, 10, 200)
    codes[40, 40] = 255
    assert graded(codes, **ALL) == pytest.approx(codes, abs=0.01)


def test_sharpening_against_scipy(graded):
    codes = np.random.default_rng(0).integers(100, 130, XS.shape).astype(float)
    blurred = ndimage.convolve(codes, np.outer([1, 2, 1], [1, 2, 1]) / 16, mode="mirror")
    ends = (f(codes, 3, mode="mirror") for f in (ndimage.minimum_filter, ndimage.maximum_filter))
    expected = np.clip(codes + 0.7 * (codes - blurred), *ends)
    assert graded(codes, sharpen=0.7) == pytest.approx(expected, abs=0.02)


def test_bars_stay_black_and_reset_forgets(make_panel):
    controller = backlit.Controller(make_panel(), "off", gradation=ALL)
    narrow = np.full((HEIGHT, 101), 90)
    first = controller.drive(frame_of(narrow)).lcd
    assert not first[:, :51].any() and not first[:, 152:].any() and np.ptp(first[:, 51:152]) == 0
    controller.drive(frame_of(narrow + 1))
    controller.reset()
    assert np.array_equal(controller.drive(frame_of(narrow)).lcd, first)


def test_the_backlight_is_set_for_the_graded_picture(make_panel):
    panel, frame = make_panel(), backlit.Frame(night())
    drive = backlit.Controller(panel, "lossless", gradation=ALL).drive(frame)
    shown = Grader(Gradation(**ALL), 1000)(target_image(panel, frame)).nits()
    assert short_of_reach(panel, backlit.Frame(shown / 203, "linear"), drive.leds) < 0.005
